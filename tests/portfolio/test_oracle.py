"""Thousands of calls on one solver: weights, assumptions, cores, gaps and callbacks, and what is kept between them."""

import io
import math
import random
import threading
import time
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from brute_force import all_costs, cost_of, dimacs, optimum, random_clause, uniform_formula, wcnf
from call_sequences import Run, interrupt_everywhere, random_sequence
from pysat.examples.hitman import Hitman
from pysat.examples.optux import OptUx
from pysat.examples.rc2 import RC2Stratified as Reference
from pysat.solvers import Solver

from pysat_sos import RC2, SOSMS, RC2Stratified, Status, patch_pysat
from pysat_sos.cdcl.prover import Prover
from pysat_sos.cli import main
from pysat_sos.engines.learning import renewal
from pysat_sos.quadratic import max_cut, solve_qubo
from pysat_sos.runtime.native import lib

SMALL = wcnf([[1, 2]], [([-1], 2), ([-2], 3)])
HARD = uniform_formula(0, 150, 2000, 3)  # which nothing solves in a test's time


def exposed(kind):
    def make(formula):
        solver = kind(formula)
        assert solver.sels is not None
        return solver

    return make


SOLVERS = {
    "auto": SOSMS,
    "prover": lambda formula: RC2(formula, refute=False),
    "exposed": exposed(RC2),
    "exposed in levels": exposed(RC2Stratified),
    "race": SOSMS,
    "linear": lambda formula: SOSMS(formula, engine="linear"),
    "sos": lambda formula: SOSMS(formula, engine="sos", threads=1),
    "rc2": lambda formula: SOSMS(formula, engine="rc2"),
}


def optimum_by_rc2(formula, assumptions=()):
    soft = [(clause, weight) for clause, weight in zip(formula.soft, formula.wght, strict=True) if weight]
    with Reference(wcnf(formula.hard + [[x] for x in assumptions], soft), exhaust=True, minz=True) as reference:
        return None if reference.compute() is None else reference.cost


@pytest.mark.parametrize("name", SOLVERS)
def test_call_sequences_agree_with_brute_force(name, request):
    if name == "race":
        request.getfixturevalue("late_learning")
    for seed in range(60 if name in ("auto", "prover") else 12):
        formula, steps = random_sequence(seed, 25)
        run = Run(SOLVERS[name](formula), formula)
        for step in steps:
            run.take(*step)


@pytest.mark.parametrize("seed", range(4))
def test_call_sequences_with_an_interrupt_at_every_line(seed):
    assert interrupt_everywhere(seed) > 300


def test_weights_that_were_set_survive_a_later_look_into_rc2():
    solver = RC2(SMALL)
    solver.add_clause([1, -2], 4)
    solver.set_weight(0, 9)
    solver.set_weight(2, 1)
    assert sorted(solver.wght.values()) == [1, 3, 9]
    assert solver.compute() == [-1, 2] and solver.cost == 4


def test_a_weight_is_refused_once_rc2s_state_has_been_changed_by_hand():
    solver = RC2(SMALL)
    solver.wght[-1] = 7
    with pytest.raises(ValueError, match="own state is in use"):
        solver.set_weight(0, 1)


def test_the_cost_has_the_type_of_the_present_weights():
    solver = SOSMS(SMALL)
    for weight in 0.1, Decimal("1.5"), Fraction(2, 3), 1e-300, np.int64(1):
        solver.set_weight(np.int32(0), weight)
        result = solver.solve()
        assert result.cost == weight and type(result.cost) is (int if weight == 1 else type(weight))
    assert solver.solve([2]).stats["bound_engine"] == "ladder"  # the unit of 1e-300 has been given up


def test_a_group_of_clauses_has_one_weight():
    solver = SOSMS(wcnf([[1, 2]], [([-1], 2)]))
    solver.add_clause([[-2], [3]], 5)
    for weight, cost in (1, 1), (0, 0), (-4, -4), (7, 2):
        solver.set_weight(1, weight)
        assert solver.solve().cost == cost


@pytest.mark.parametrize("make", [SOSMS, exposed(RC2)], ids=["plain", "exposed"])
@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda solver: solver.set_weight(2, 1), IndexError, "no soft clause 2; the formula has 2"),
        (lambda solver: solver.set_weight(-1, 1), IndexError, "no soft clause -1"),
        (lambda solver: solver.set_weight([-1], 1), TypeError, "index of a soft clause is an integer"),
        (lambda solver: solver.set_weight(0, None), TypeError, "not a number"),
        (lambda solver: solver.set_weight(0, math.inf), ValueError, "not finite"),
        (lambda solver: solver.set_weight(0, math.nan), ValueError, "not finite"),
        (lambda solver: solver.solve([9], gap=-0.1), ValueError, "gap must be a share from 0 to 1"),
        (lambda solver: solver.solve([9], gap=5), ValueError, "such as 0.01"),
        (lambda solver: solver.solve([9], gap="1%"), ValueError, "gap must be"),
        (lambda solver: solver.solve([9], gap=math.nan), ValueError, "gap must be"),
        (lambda solver: solver.solve([9], on_model=[]), TypeError, "on_model must be a function"),
        (lambda solver: solver.solve([9], cutoff="3"), TypeError, "cutoff"),
        (lambda solver: solver.solve(gap=0.1, proof="never"), ValueError, "cannot go with a gap"),
        (lambda solver: solver.enumerate(time_limit=-1), ValueError, "time_limit must be"),
        (lambda solver: solver.enumerate(block=2), ValueError, "block must be"),
    ],
)
def test_a_bad_argument_leaves_the_solver_as_it_was(make, call, error, message):
    solver = make(SMALL)
    with pytest.raises(error, match=message):
        call(solver)
    assert (solver.compute(), solver.cost) == ([1, -2], 2)


@pytest.mark.parametrize("engine", ["auto", "oll", "maxcdcl", "ladder", "linear", "sos", "rc2"])
def test_a_core_leaves_out_what_plays_no_part(engine):
    solver = SOSMS(wcnf([[-1, 4], [-4, -2]], [([3], 1), ([-5], 1)]), engine=engine)
    solver.add_clause([-700, 1])
    assert solver.solve([3, 700, 5, 2, 700]).core == [700, 2]
    assert solver.solve([3, 5, -3]).core == [3, -3]
    assert solver.solve([3]).core is None
    assert solver.solve([5], cutoff=0).core is None  # the hard clauses refute nothing
    assert solver.solve([1, 5, 2], cutoff=0).core == [1, 2]
    solver.add_clause([[4], [2]])
    assert solver.solve().core == []


def test_cores_of_larger_formulas_are_refuted_by_a_sat_solver():
    rng, formula = random.Random(0), uniform_formula(0, 300, 60, 1, heaviest=5)
    formula.hard = [random_clause(rng, 300, 3) for _ in range(900)]
    solver, sizes = SOSMS(formula), []
    with Solver(bootstrap_with=formula.hard) as reference:
        for _ in range(30):
            assumptions = random_clause(rng, 300, 60)
            core = solver.solve(assumptions).core
            assert (core is None) == reference.solve(assumptions)
            if core is not None:
                assert set(core) <= set(assumptions) and not reference.solve(core)
                sizes.append(len(core))
    assert len(sizes) > 10 and sum(sizes) < 40 * len(sizes)


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_gap_ends_a_solve_that_would_not_end(scale):
    formula = HARD.copy()
    formula.append([], weight=500)
    formula.wght = [weight * scale for weight in formula.wght]
    result = SOSMS(formula).solve(gap=0.2)
    assert result.status is Status.FEASIBLE and 0 < result.cost - result.lower_bound <= 0.2 * result.cost


def test_a_gap_is_of_the_objective_in_its_own_sense(tmp_path, capsys):
    rng = random.Random(0)
    edges = [(u, v, rng.randint(1, 9)) for u in range(1, 161) for v in range(1, u) if rng.random() < 0.5]
    result = max_cut(edges, gap=0.05)
    assert result.status is Status.FEASIBLE and 0 < result.bound - result.objective <= 0.05 * result.objective

    path = tmp_path / "graph.mc"
    path.write_text(f"160 {len(edges)}\n" + "".join(f"{u} {v} {weight}\n" for u, v, weight in edges))
    assert main([str(path), "--format", "maxcut", "--gap", "0.05"]) == 10
    assert "c upper bound" in capsys.readouterr().out
    assert main([str(path), "--format", "maxcut", "-T", "2.5"]) == 10
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "%" in line]
    lower, upper, gap = float(rows[-1][2]), float(rows[-1][3]), float(rows[-1][4].strip("%"))
    assert 0 < lower < upper and gap == pytest.approx(100 * (upper - lower) / lower, abs=0.006)


@pytest.mark.parametrize("flags", [["-e", "2"], ["--bound"], ["--proof", "never"]])
def test_the_gap_flag_is_of_one_plain_solve(flags, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(dimacs(SMALL).encode())))
    assert main(["--gap", "0.1", *flags]) == 1
    assert "--gap ends one solve early" in capsys.readouterr().err


def test_on_model_gets_better_models_on_the_callers_thread_until_it_says_stop():
    seen = []

    def watch(result):
        seen.append((threading.get_ident(), result))
        return np.bool_(len(seen) == 2) or 17  # a number is no answer

    solver = SOSMS(HARD)
    result = solver.solve(on_model=watch, initial_model=range(1, 151))
    assert [thread for thread, _ in seen] == [threading.get_ident()] * 2
    assert result.cost <= seen[1][1].cost < seen[0][1].cost == cost_of(HARD, range(1, 151))
    assert result.status is Status.FEASIBLE and not solver.interrupted
    with pytest.raises(ZeroDivisionError):
        solver.solve(on_model=lambda _: 1 / 0)


def test_on_model_may_change_the_formula_for_later_solves():
    formula = uniform_formula(1, 9, 40, 2, heaviest=9)
    solver, best = SOSMS(formula), optimum(formula)

    def forbid(result):
        formula.append([-literal for literal in result.model])
        solver.add_clause(formula.hard[-1])
        formula.wght[0] = 0
        solver.set_weight(0, 0)
        assert solver.solve().cost == optimum(formula)

    assert solver.solve(on_model=forbid).cost == best
    assert solver.solve().cost == optimum(formula)


def test_on_model_serves_the_quadratic_entrances():
    seen, costs = [], {("a", "a"): 1, ("b", "b"): 2, ("a", "b"): -4}
    result = solve_qubo(costs, maximise=True, initial={"a": 1, "b": 1}, on_model=seen.append)
    assert (seen[0].objective, seen[0].assignment) == (-1, {"a": 1, "b": 1})
    assert (seen[-1].objective, seen[-1].assignment) == (2, result.assignment)
    with pytest.raises(TypeError, match="on_model must be a function"):
        solve_qubo(costs, on_model=3)


@pytest.mark.parametrize("make", [SOSMS, exposed(RC2)], ids=["plain", "exposed"])
def test_an_enumeration_ends_with_its_time_and_can_go_on(make):
    formula = uniform_formula(0, 6, 20, 2)
    solver = make(formula)
    models = solver.enumerate(time_limit=1)
    first = [next(models)]
    time.sleep(1)
    assert not list(models) and solver.interrupted
    assert sorted(map(tuple, first + list(solver.enumerate(time_limit=60)))) == sorted(all_costs(formula))
    assert not solver.interrupted
    assert not list(SOSMS(HARD).enumerate(time_limit=0.2))


def cover(seed, sets, elements, most=4):
    rng = random.Random(seed)
    members = [rng.sample(range(1, sets + 1), rng.randint(2, most)) for _ in range(elements)]
    return wcnf(members, [([-variable], rng.randint(1, 20)) for variable in range(1, sets + 1)])


def test_quick_calls_start_no_thread_and_replay_their_cores(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread has been started"))
    provers, begin = [], Prover.begin
    monkeypatch.setattr(Prover, "begin", lambda prover, *rest: provers.append(prover) or begin(prover, *rest))
    rng, formula, replayed = random.Random(0), cover(0, 60, 50), 0
    solver = RC2(formula, refute=False)
    for _ in range(40):
        index = rng.randrange(60)
        formula.wght[index] = rng.randint(0, 20)
        solver.set_weight(index, formula.wght[index])
        assumptions = random_clause(rng, 60, 3)
        assert solver.solve(assumptions).cost == optimum_by_rc2(formula, assumptions)
        replayed = max(replayed, lib.sos_prover_stand(provers[-1].native).replayed)
    assert len(set(provers)) == 1 and replayed > 50


def test_a_prover_that_is_renewed_within_a_solve_stays_right(monkeypatch):
    monkeypatch.setattr(renewal, "_SPARE_WORK", 200)
    monkeypatch.setattr(renewal, "_MOST_OF_A_SOLVE", 0)
    renewals, forget = [], Prover.forget
    monkeypatch.setattr(Prover, "forget", lambda prover: renewals.append(forget(prover)))
    rng, formula = random.Random(0), cover(1, 40, 60)
    solver, efforts = RC2(formula, refute=False), [0]
    for _ in range(30):
        assumptions = random_clause(rng, 40, 3)
        assert solver.solve(assumptions).cost == optimum_by_rc2(formula, assumptions)
        efforts.append(solver.oracle.accum_stats()["propagations"])
    assert len(renewals) > 10 and efforts == sorted(efforts)


@pytest.mark.parametrize("seed", range(3))
def test_the_branch_and_cut_keeps_its_cuts(seed):
    """Parities and a knapsack, so that there are cuts of several kinds."""
    rng, formula = random.Random(seed), cover(seed, 24, 30)
    for _ in range(3):
        a, b, c = random_clause(rng, 24, 3)
        formula.hard += [[a, b, c], [a, -b, -c], [-a, b, -c], [-a, -b, c]]
    formula.atms = [[list(range(1, 25)), 80, [rng.randint(1, 9) for _ in range(24)]]]
    solver, kept_rows = SOSMS(formula, engine="linear"), 0
    for step in range(40):
        if step % 3 == 1:
            index = rng.randrange(24)
            formula.wght[index] = rng.randint(0, 20)
            solver.set_weight(index, formula.wght[index])
        if step % 7 == 2:
            formula.append(random_clause(rng, 25, 4))
            solver.add_clause(formula.hard[-1])
        assumptions = random_clause(rng, 8, rng.randint(0, 3))
        result = solver.solve(assumptions)
        assert result.cost == SOSMS(formula, engine="oll").solve(assumptions).cost
        kept_rows += result.stats.get("kept_rows", 0)
    assert kept_rows > 100


@pytest.mark.parametrize("heaviest", [1, 9])
def test_hitman_finds_sets_as_small_as_with_pysat(heaviest):
    def sizes():
        rng = random.Random(heaviest)
        weights = {member: rng.randint(1, heaviest) for member in range(140)}
        with Hitman([range(140)], weights=weights, htype="sorted") as hitman:
            for _ in range(45):
                hitman.hit(rng.sample(range(140), rng.randint(2, 12)), weights)
                yield sum(map(weights.get, hitman.get()))
            yield from (sum(map(weights.get, found)) for found in islice(hitman.enumerate(), 20))

    expected = list(sizes())
    with patch_pysat():
        assert list(sizes()) == expected


def test_optux_finds_the_same_subsets_as_with_pysat():
    def subsets():
        with OptUx(uniform_formula(1, 4, 18, 2, heaviest=3)) as optux:
            return [(optux.cost, tuple(subset)) for subset in optux.enumerate()]

    expected = subsets()
    with patch_pysat():
        found = subsets()
    assert sorted(found) == sorted(expected) and len(found) > 5
    assert [cost for cost, _ in found] == [cost for cost, _ in expected]


def test_correction_sets_come_as_with_pysat():
    formula, listed = uniform_formula(0, 18, 110, 3), []
    for kind in RC2, Reference:
        solver = kind(formula.copy())
        listed.append([solver.cost for _ in islice(solver.enumerate(block=-1), 80)])
    assert listed[0] == listed[1] and len(set(listed[0])) > 1
