"""The search under the combinatorial bound, against brute force and the decoder."""

import random

import numpy as np
import pytest
from brute_force import random_clause, uniform_formula, wcnf
from helpers import clauses_of, every_assignment

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import deepening, higher_degree
from pysat_sos.engines.branch_and_bound.tree.refuter import Refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit

LENGTH_MIXES = [(3,), (2,), (1, 2, 3), (2, 3, 3), (3, 4, 6), (1, 5), (4,), (2, 4)]


def cheapest_leaf(clauses, slack, prefix_length):
    """Enumerate slice by slice, a few nodes at a time, and lower the slack after each better leaf."""
    enumeration = Refuter(clauses, slack).enumeration()
    best = None
    for prefix in range(2**prefix_length):
        enumeration.start(prefix, prefix_length)
        while not enumeration.done:
            leaf = enumeration.advance(slack, 7)
            if leaf is not None and clauses.cost(leaf) <= slack:
                best = clauses.cost(leaf)
                slack = best - 1
    return best


def least_cost(formula):
    """Price all assignments at once. Returns None if none is feasible."""
    values = every_assignment(formula.nv)

    def is_false(clause):
        return (values[:, np.abs(clause)] * np.sign(clause) < 0).all(axis=1)

    costs = sum(weight * is_false(clause) for clause, weight in zip(formula.soft, formula.wght, strict=True))
    is_feasible = np.ones(len(values), bool)
    for clause in formula.hard:
        is_feasible &= ~is_false(clause)
    return int(costs[is_feasible].min()) if is_feasible.any() else None


@pytest.mark.parametrize("seed", range(200))
def test_it_finds_the_optimum_and_nothing_below(seed):
    rng = random.Random(seed)
    variables = rng.randint(3, 13)
    lengths = rng.choice(LENGTH_MIXES)
    hard = [random_clause(rng, variables, rng.choice((2, 3, 4))) for _ in range(rng.choice((0, variables)))]
    soft = [random_clause(rng, variables, rng.choice(lengths)) for _ in range(rng.randint(1, 16 * variables))]
    weights = [rng.randint(1, 1 + seed % 3 * 6) for _ in soft]
    formula = wcnf(hard, list(zip(soft, weights, strict=True)), variables)
    best = least_cost(formula)
    clauses = clauses_of(formula)
    assert cheapest_leaf(clauses, sum(weights), seed % 4) == best
    if best:
        assert cheapest_leaf(clauses, best, seed % 5) == best
        assert cheapest_leaf(clauses, best - 1, 0) is None


@pytest.mark.parametrize("shape", [(17, 700, 3, 0, 1), (16, 900, 4, 0, 1), (17, 600, 4, 30, 6), (16, 300, 2, 5, 3)])
def test_clauses_that_fill_several_blocks_of_bits(shape, each_isa):
    formula = uniform_formula(4, *shape)
    best = least_cost(formula)
    assert cheapest_leaf(clauses_of(formula), best + 3, 2) == best
    assert cheapest_leaf(clauses_of(formula), best - 1, 0) is None


@pytest.mark.parametrize("local_search", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_easier_refutations_raise_the_bound_but_never_too_far(seed, local_search, monkeypatch):
    """Without local search the incumbent is poor, so a threshold passes the optimum and must find it."""
    monkeypatch.setattr(higher_degree, "predicted_work", lambda clauses: 1e18)
    monkeypatch.setattr(deepening, "_LONG_ENUMERATION", 0)
    monkeypatch.setattr(deepening, "_DEEPENING_SHARE", 1e6)
    bounds = []
    rule_out = Visit.rule_out

    def watched(visit, *arguments):
        finished = rule_out(visit, *arguments)
        bounds.append(visit.node.lower)
        return finished

    monkeypatch.setattr(Visit, "rule_out", watched)
    formula = uniform_formula(seed, 22, 380, 3, hard=seed % 2 * 12, heaviest=1 + seed % 3 * 4)
    best = SOSMS(formula, engine="sos", refute=False).solve().cost
    assert SOSMS(formula, engine="sos", local_search=local_search).solve().cost == best
    assert best / 2 < max(bounds) <= best


@pytest.mark.parametrize("shape", [(26, 280, 3, 0, 1), (27, 240, 3, 25, 9), (21, 700, 5, 0, 3)])
def test_it_agrees_with_the_decoder(shape, monkeypatch):
    monkeypatch.setattr(higher_degree, "predicted_work", lambda clauses: 1e18)
    formula = uniform_formula(0, *shape)
    refuted = SOSMS(formula, engine="sos", local_search=False).solve()
    decoded = SOSMS(formula, engine="sos", refute=False).solve()
    assert refuted.cost == decoded.cost
    assert "refuter_nodes" in refuted.stats
    assert "refuter_nodes" not in decoded.stats
