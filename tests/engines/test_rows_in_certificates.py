"""The branch and bound and the annealer take rows whole. Both agree with brute force."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from brute_force import optimum, uniform_formula
from helpers import problem_of
from quadratic_cases import is_right, objectives, random_case

from pysat_sos import SOSMS, Status
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.engines.local_search.annealers import RowAnnealer
from pysat_sos.formula.features import Features
from pysat_sos.quadratic import solve_qubo
from pysat_sos.runtime.turn import Turn

SETUPS = [{}, {"decode": False}, {"decode_budget": 20, "local_search": False}, {"basis": "p", "decode_budget": 300}]


@pytest.mark.parametrize("setup", SETUPS)
def test_rows_of_every_kind_agree_with_brute_force(setup):
    for seed in range(60):
        variables = 9 + seed % (3 if "basis" in setup or "decode" in setup else 8)
        Q, constraints = random_case(seed, variables)
        seen = []
        result = solve_qubo(Q, constraints, engine="sos", tolerance=0, on_progress=seen.append, **setup)
        best = next(iter(objectives(Q, constraints, variables)), None)
        assert result.objective == best, seed
        if best is not None:
            assert result.status is Status.OPTIMAL and is_right(Q, constraints, best, result.assignment)
            assert all(progress.bound <= best for progress in seen)


def test_remote_workers_keep_to_the_rows(monkeypatch):
    monkeypatch.setattr(decoding, "LEAST_TASK_WORK", 250)
    with ThreadPoolExecutor(2) as executor:
        for seed in range(20):
            Q, constraints = random_case(seed, 12)
            options = {
                "engine": "sos",
                "tolerance": 0,
                "local_search": False,
                "decode": seed % 2,
                "solutions": 1 + seed % 3,
            }
            result = solve_qubo(Q, constraints, executor=executor, **options)
            assert [pair[0] for pair in result.solutions] == objectives(Q, constraints, 12)[: 1 + seed % 3], seed


@pytest.mark.parametrize("seed", range(6))
def test_longer_clauses_under_rows_agree_with_brute_force(seed):
    formula, variables = uniform_formula(seed, 12, 150, 3, hard=seed, heaviest=5), list(range(1, 13))
    formula.atms = [[variables, 4], *[[[-v for v in variables], 8]] * (seed % 2)]
    assert SOSMS(formula, engine="sos", basis="all", local_search=False).solve().cost == optimum(formula)


def assignment_problem(size, seed):
    rng = random.Random(seed)
    flows, distances = (np.array([[rng.randint(0, 9) for _ in range(size)] for _ in range(size)]) for _ in range(2))
    cells = list(itertools.product(range(size), repeat=2))
    Q = {((a, i), (b, j)): int(flows[a, b] * distances[i, j]) for a, i in cells for b, j in cells}
    lines = [[cell for cell in cells if cell[side] == at] for side in (0, 1) for at in range(size)]
    best = min((flows * distances[np.ix_(p, p)]).sum() for p in itertools.permutations(range(size)))
    return Q, [(dict.fromkeys(line, 1), "==", 1) for line in lines], best


@pytest.mark.parametrize("seed", range(3))
def test_a_permutation_needs_few_nodes(seed):
    Q, constraints, best = assignment_problem(7, seed)
    result = solve_qubo(Q, constraints, engine="sos", threads=1)
    assert result.objective == best and result.stats["nodes"] < 20


@pytest.mark.parametrize("seed", range(4))
def test_a_stopped_runs_bound_holds(seed):
    """The search stops at each of its first few models in turn."""
    Q, constraints, best = assignment_problem(6, seed)
    calls = itertools.count()
    result = solve_qubo(Q, constraints, engine="sos", local_search=False, on_model=lambda _: next(calls) >= seed)
    assert result.bound <= best <= result.objective


def test_the_annealer_stays_within_counts():
    for seed in range(10):
        formula = uniform_formula(seed, 12, 90, 2, heaviest=9)
        groups = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 4, 7], [2, 5, 8], [3, 6, 9]] if seed % 2 else [range(1, 13)]
        wanted = 1 if seed % 2 else 5
        formula.atms = [[list(group), wanted] for group in groups]
        formula.atms += [[[-v for v in group], len(group) - wanted] for group in groups]
        problem, costs = problem_of(formula), []
        annealer = RowAnnealer(Features(problem), seed)
        for _ in range(5):
            annealer.anneal(30, Turn())
            costs.append(problem.cost(annealer.harvest(np.ones(13, np.int8))))
        assert None not in costs and min(costs) == optimum(formula)
