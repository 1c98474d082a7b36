"""A search that is stopped again and again ends with the right optimum, and repeats little of its work."""

import gc
import itertools
import random

import pytest
from brute_force import uniform_formula, wcnf
from restarts import CASES, optimum_of, stop_after

from pysat_sos import SOSMS, Status
from pysat_sos.engines import clique, driver
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.sos.enumeration import Enumeration
from pysat_sos.sos.prsm import Prsm

COUNTS = "iterations", "decoder_nodes", "refuter_nodes", "clique_nodes"


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    monkeypatch.setattr(decoding, "_WORK_IN_A_SLICE", 2e4)
    monkeypatch.setattr(decoding, "_WORK_BETWEEN_POLLS", 2e4)
    monkeypatch.setattr(clique, "_SLICE_WORDS", 20_000)
    monkeypatch.setattr(driver, "SLICE_WORK", 100_000)


def check_in_pieces(formula, optimum, **options):
    whole = SOSMS(formula, **options)
    with stop_after(whole, None) as counted:
        uninterrupted = whole.solve()
    solver, results = SOSMS(formula, **options), []
    while not results or results[-1].status is not Status.OPTIMAL:
        assert len(results) < 40, "it starts afresh each time"
        with stop_after(solver, counted.calls // 6 + 8):
            results.append(solver.solve())
        assert results[-1].lower_bound <= optimum
    assert len(results) > 1 and results[-1].cost == uninterrupted.cost == optimum
    if options["threads"] == 1:
        for count in COUNTS:
            assert sum(result.stats.get(count, 0) for result in results) <= 1.5 * uninterrupted.stats.get(count, 0)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_the_branch_and_bound_goes_on(case, threads):
    make, options = CASES[case]
    check_in_pieces(make(), optimum_of(case), threads=threads, **options)


@pytest.mark.parametrize("calls", [(2, Prsm, "iterate"), (3, Enumeration, "start")])
def test_a_stopped_search_is_freed_without_a_collection(calls):
    make, options = CASES["products"]
    solver = SOSMS(make(), threads=1, **options)
    gc.collect()
    gc.disable()
    try:
        with stop_after(solver, *calls):
            assert solver.solve().status is Status.FEASIBLE
        assert any(type(each) is Prsm for each in gc.get_objects())
        solver.delete()
        assert not any(type(each) is Prsm for each in gc.get_objects())
    finally:
        gc.enable()


def test_the_enumeration_goes_on():
    formula = uniform_formula(0, 30, 520, 4)
    check_in_pieces(formula, SOSMS(formula, engine="oll").solve().cost, threads=2, engine="exhaustive")


def test_the_clique_search_goes_on():
    rng = random.Random(0)
    conflicts = [[-one, -two] for one, two in itertools.combinations(range(1, 61), 2) if rng.random() < 0.3]
    formula = wcnf(conflicts, [([variable], 1) for variable in range(1, 61)])
    check_in_pieces(formula, SOSMS(formula, engine="oll").solve().cost, threads=1, engine="clique")


def test_the_search_with_learning_goes_on():
    formula = uniform_formula(0, 26, 330, 3)
    check_in_pieces(formula, SOSMS(formula, engine="exhaustive").solve().cost, threads=1, engine="maxcdcl")


@pytest.mark.parametrize("seed", range(4))
def test_a_search_is_not_resumed_for_another_question(seed):
    rng = random.Random(seed)
    formula = uniform_formula(seed, 24, 700, 2)
    solver = SOSMS(formula, engine="sos", decode=False, local_search=False, threads=1)
    for _ in range(6):
        optimum = SOSMS(formula, engine="exhaustive").solve().cost
        assumptions = [rng.choice([-1, 1]) * variable for variable in rng.sample(range(1, 25), rng.choice([0, 0, 2]))]
        with stop_after(solver, rng.randrange(8, 40)):
            solver.solve(assumptions, cutoff=rng.choice([None, optimum - 1, optimum - 2]))
        if rng.random() < 0.4:
            index = rng.randrange(len(formula.soft))
            formula.wght[index] += 3
            solver.set_weight(index, formula.wght[index])
        assert solver.solve().cost == SOSMS(formula, engine="exhaustive").solve().cost
        formula.wght[0] += 1
        solver.set_weight(0, formula.wght[0])
