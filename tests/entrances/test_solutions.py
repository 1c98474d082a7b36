"""The k best solutions, and enumerations, against brute force."""

import itertools
import random
from dataclasses import astuple

import pytest
from brute_force import all_costs, uniform_formula
from quadratic_cases import is_right, objectives, random_case

from pysat_sos import SOSMS, Status
from pysat_sos.quadratic import max_cut, solve_ising, solve_qubo

SETUPS = [{}, {"engine": "sos"}, {"engine": "sos", "decode_budget": 30, "local_search": False}, {"engine": "core"}]


def glass(spins, seed):
    rng = random.Random(seed)
    return {pair: rng.gauss(0, 1) for pair in itertools.combinations(range(spins), 2)}


@pytest.mark.parametrize("setup", SETUPS)
def test_the_lowest_agree_with_brute_force(setup):
    for seed in range(40):
        variables, count = 9 + seed % 4, (2, 7, 40)[seed % 3]
        Q, constraints = random_case(seed, variables)
        everything = objectives(Q, constraints, variables)
        cutoff = everything[len(everything) // 50] if seed % 5 == 0 and everything else None
        result = solve_qubo(Q, constraints, solutions=count, cutoff=cutoff, tolerance=0, **setup)
        wanted = [objective for objective in everything[:count] if cutoff is None or objective <= cutoff]
        assert [objective for objective, _ in result.solutions] == wanted, seed
        assert len({tuple(assignment.values()) for _, assignment in result.solutions}) == len(wanted)
        assert all(is_right(Q, constraints, *solution) for solution in result.solutions)
        assert result.status is (Status.OPTIMAL if wanted else Status.UNSATISFIABLE)
        assert not wanted or result.solutions[0] == (result.objective, result.assignment)


@pytest.mark.parametrize("setup", SETUPS)
def test_there_may_be_fewer(setup):
    result = max_cut([("a", "b", 2), ("b", "c", 1)], solutions=100, **setup)
    assert [objective for objective, _ in result.solutions] == [3, 3, 2, 2, 1, 1, 0, 0]
    assert result.status is Status.OPTIMAL and result.bound == 3
    assert solve_qubo({}, solutions=3, **setup).solutions == [(0, {})]
    assert len(solve_qubo({(0, 0): 0, (1, 1): 0}, solutions=9, **setup).solutions) == 4


def test_one_search_lists_the_states_of_a_glass():
    J = glass(16, 0)
    Q = {(i, i): 0.0 for i in range(16)} | {pair: 4 * coupling for pair, coupling in J.items()}
    for pair, coupling in J.items():
        for spin in pair:
            Q[spin, spin] -= 2 * coupling
    wanted = [objective + sum(J.values()) for objective in objectives(Q, [], 16)[:501]]
    result = solve_ising({}, J, solutions=501, engine="sos", threads=1)
    assert [objective for objective, _ in result.solutions] == pytest.approx(wanted, abs=1e-9)
    assert result.stats["nodes"] < 10


def test_a_stopped_run_lists_what_it_has():
    J = glass(300, 0)
    result = solve_ising({}, J, solutions=20, time_limit=2)
    energies = [sum(q * spins[i] * spins[j] for (i, j), q in J.items()) for _, spins in result.solutions]
    assert result.status is Status.FEASIBLE and result.bound < result.objective == result.solutions[0][0]
    assert [objective for objective, _ in result.solutions] == pytest.approx(sorted(energies))


def test_the_callbacks_hear_only_of_better_assignments():
    models, progress = [], []
    result = solve_ising(
        {}, glass(9, 1), solutions=9, engine="core", on_model=models.append, on_progress=progress.append
    )
    assert [model.objective for model in models] == sorted({model.objective for model in models}, reverse=True)
    assert models[-1].objective == progress[-1].objective == result.objective
    assert solve_ising({}, glass(9, 1), solutions=9, engine="core", on_model=lambda _: True).status is Status.FEASIBLE


def test_without_the_keyword_there_is_one_and_the_fields_are_as_released():
    result = solve_qubo({("a", "a"): -1})
    assert result.solutions == [(-1, {"a": 1})] and len(astuple(result)) == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solutions": 0}, "at least 1"),
        ({"solutions": 2.5}, "an integer"),
        ({"solutions": 2, "gap": 0.1}, "best objective alone"),
        ({"solutions": 2, "proof": "unwritten"}, "best objective alone"),
        ({"num_solutions": 2}, "did you mean solutions"),
    ],
)
def test_bad_keywords_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve_qubo({(0, 1): 1}, **options)


@pytest.mark.parametrize("engine", ["auto", "sos"])
@pytest.mark.parametrize("seed", range(4))
def test_an_enumeration_takes_many_models_from_one_search(seed, engine):
    formula = uniform_formula(seed, 11, 120, 2 + seed % 2, hard=seed, heaviest=10**seed)
    solver, costs, seen = SOSMS(formula, engine=engine), all_costs(formula), []
    for count, model in enumerate(itertools.islice(solver.enumerate(), 300)):
        assert solver.cost == costs.pop(tuple(model)) <= min(costs.values())
        seen.append(solver.cost)
        if count == 100:  # a clause that rules listed models out
            solver.add_clause([1, -2])
            costs = {other: cost for other, cost in costs.items() if other[0] > 0 or other[1] < 0}
    assert len(seen) == 300
