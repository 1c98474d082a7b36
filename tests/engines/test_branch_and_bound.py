"""The sum-of-squares engine against brute force and RC2."""

import copy
import math

import pytest
from brute_force import all_costs, assorted_formula, cost_of, optimum, uniform_formula
from pysat.examples.rc2 import RC2

from pysat_sos import SOSMS, Status
from pysat_sos.engines.branch_and_bound.tree.visit import Visit

SETTINGS = {
    "default": {},
    "products": {"basis": "p", "local_search": False},
    "no local search": {"local_search": False, "threads": 3},
    "paper": {"preset": "paper", "local_search": False},
    "no decoding": {"decode": False, "local_search": False},
    "products, no decoding": {"basis": "p", "decode": False, "local_search": False},
    "tiny budget": {"decode_budget": 2, "local_search": False, "threads": 2},
    "products, tiny budget": {"basis": "p", "decode_budget": 2, "local_search": False},
}


def check(formula, best, **options):
    result = SOSMS(formula, engine="sos", **{"threads": 1, **options}).solve()
    if best is None:
        assert (result.status, result.model) == (Status.UNSATISFIABLE, None)
    else:
        assert (result.status, result.cost, result.lower_bound) == (Status.OPTIMAL, best, best)
        assert cost_of(formula, result.model) == best
        assert [abs(literal) for literal in result.model] == list(range(1, formula.nv + 1))
    return result.stats


@pytest.mark.parametrize("setting", SETTINGS)
def test_assorted_formulas_agree_with_brute_force(setting):
    first = 1000 * list(SETTINGS).index(setting)
    for seed in range(first, first + 70):
        formula = assorted_formula(seed)
        stats = check(formula, optimum(formula), seed=seed, **SETTINGS[setting])
        assert "failed_programs" not in stats, seed


@pytest.mark.parametrize(
    "shape", [(30, 170, 2, 0, 1), (30, 150, 2, 15, 5), (24, 170, 3, 0, 1), (26, 130, 3, 30, 9), (22, 300, 4, 0, 1)]
)
def test_larger_formulas_agree_with_rc2(shape, each_isa):
    formula = uniform_formula(1, *shape)
    with RC2(copy.deepcopy(formula), adapt=True, exhaust=True, minz=True) as reference:
        assert reference.compute() is not None
        check(formula, reference.cost, local_search=False, threads=2, refute=False)


@pytest.mark.parametrize("basis", ["auto", "p"])
def test_no_node_is_bounded_above_its_best_assignment(basis, monkeypatch):
    prune = Visit.prune
    depths = []

    def checked_prune(visit, certificate):
        inside = [cost for model, cost in costs.items() if set(visit.node.decisions) <= set(model)]
        assert visit.rest.incurred + certificate.bound <= min(inside, default=math.inf)
        depths.append(len(visit.node.decisions))
        return prune(visit, certificate)

    monkeypatch.setattr(Visit, "prune", checked_prune)
    for seed in range(6):
        formula = uniform_formula(seed, 10, 120, 2 + seed % 2, hard=seed, heaviest=1 + seed)
        costs = all_costs(formula)
        check(formula, min(costs.values()), basis=basis, decode=False, local_search=False)
    assert max(depths) > 0


def test_a_tiny_budget_forces_deep_branching():
    stats = SOSMS(uniform_formula(2, 40, 500, 2), engine="sos", decode_budget=1, threads=1).solve().stats
    assert stats["abandoned_decodes"] > 0
    assert stats["nodes"] > 2 * stats["abandoned_decodes"]


def test_one_thread_repeats_exactly():
    formula = uniform_formula(3, 90, 1200, 2)
    first, second = (SOSMS(formula, engine="sos", threads=1, seed=5).solve() for _ in range(2))
    assert first.model == second.model
    assert {**first.stats, "seconds": 0} == {**second.stats, "seconds": 0}
