"""Elimination, cliques and the low-rank bound, against independent values and injected faults."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from brute_force import all_costs, assorted_formula, optimum, uniform_formula, wcnf
from helpers import alone, clauses_of, every_assignment

from pysat_sos import SOSMS, Status, bound
from pysat_sos.engines.clique import Clique
from pysat_sos.engines.elimination.buckets import Elimination
from pysat_sos.engines.elimination.engine import VariableElimination
from pysat_sos.formula.ising import Ising
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.low_rank import LowRankBound
from pysat_sos.sos.sparse_certificate import certify_energy


def costs_of(clauses):
    rows = every_assignment(clauses.variables)
    return [(row, cost) for row in rows if (cost := clauses.cost(row)) is not None]


def max_cut(edges):
    return wcnf([], [([s * i, s * j], 1) for i, j in edges for s in (1, -1)])


def test_elimination_is_exact_or_declines(monkeypatch):
    alone(monkeypatch, VariableElimination, presolve=False)
    proven = 0
    for seed in range(150):
        formula = assorted_formula(seed)
        result, best = SOSMS(formula).solve(), optimum(formula)
        if result.status in (Status.OPTIMAL, Status.UNSATISFIABLE):
            assert result.cost == best, seed
            proven += 1
        else:
            assert sum(map(abs, formula.wght)) >= 2**62
    assert proven > 75


@pytest.mark.parametrize("heaviest", [9, 10**6, 10**15])
def test_wide_buckets_of_each_entry_type(heaviest):
    clauses = clauses_of(uniform_formula(heaviest, 14, 150, 3, hard=8, heaviest=heaviest))
    cost, values = Elimination(clauses, list(range(1, 15)), clauses.total_weight + 1, Turn()).solve(Workers(2))
    assert cost == clauses.cost(values) == min(cost for _, cost in costs_of(clauses))


def test_elimination_serves_assumptions_cutoffs_and_enumeration(monkeypatch):
    alone(monkeypatch, VariableElimination)
    formula = uniform_formula(1, 7, 60, 3, hard=6, heaviest=9)
    costs, solver = all_costs(formula), SOSMS(formula)
    assert solver.solve([2, -3]).cost == min(cost for model, cost in costs.items() if {2, -3} <= {*model})
    assert solver.solve(cutoff=min(costs.values()) - 1).status is Status.UNSATISFIABLE
    assert [solver.cost for _ in solver.enumerate()] == sorted(costs.values())


def test_elimination_keeps_to_the_memory_limit(monkeypatch):
    alone(monkeypatch, VariableElimination)
    clique = max_cut(itertools.combinations(range(1, 23), 2))
    assert [SOSMS(clique, memory_limit=limit).solve().lower_bound for limit in (1, 100)] == [0, 2 * 55]


def low_rank(clauses, memory=1e9, deadline=np.inf):
    return LowRankBound(clauses, Ising.of(clauses), memory, 0, Workers(1), deadline)


@pytest.mark.parametrize("means", [(1e9, np.inf), (100, 0), (100, np.inf)], ids=["whole", "blocks", "bordering"])
def test_the_low_rank_bound_is_never_false(means):
    for seed in range(40):
        clauses = clauses_of(assorted_formula(seed))
        if not clauses.lengths.all():
            continue
        program, best = low_rank(clauses, *means), min((cost for _, cost in costs_of(clauses)), default=None)
        for _ in itertools.islice(program.estimates(), 6):
            assert best is None or program.certify() <= best, seed


@pytest.mark.parametrize("fault", [np.nan, np.inf, -5.0, 0.0, 1e300])
def test_wrong_multipliers_and_diagonals_only_weaken_it(fault):
    clauses, rng = clauses_of(uniform_formula(0, 11, 120, 2, hard=4, heaviest=5)), np.random.default_rng(0)
    program, best = low_rank(clauses), min(cost for _, cost in costs_of(clauses))
    list(itertools.islice(program.estimates(), 8))
    mixing, blocks = program.mixing, np.zeros(12, np.int32)
    assert 0.9 * best < program.certify() <= best
    for _ in range(10):
        spoil = lambda values: np.where(rng.random(len(values)) < 0.1, fault, values)  # noqa: E731
        cuts = mixing.cuts._replace(multipliers=spoil(mixing.cuts.multipliers))
        for arguments in (cuts, mixing.diagonal), (mixing.cuts, spoil(mixing.diagonal)):
            energy = certify_energy(mixing.ising, *arguments, blocks, Turn())
            assert energy is None or mixing.ising.cost(energy) <= best


def test_a_large_formula_gets_the_published_bound_and_then_a_better_one(each_isa):
    """The semidefinite bound on the cut of a five-cycle is (25 + 5 sqrt(5)) / 8, where 4 is possible."""
    formula = max_cut((5 * k + v + 1, 5 * k + (v + 1) % 5 + 1) for k in range(100) for v in range(5))
    plain, cut = bound(formula, basis="linear"), bound(formula, basis="linear", iterations=25)
    assert plain.value == pytest.approx(100 * (5 - (25 + 5 * 5**0.5) / 8), rel=2e-3)
    assert plain.value + 3 < cut.value <= 100 <= cut.cost and cut.gram.shape == cut.moments.shape == (501, 501)


def test_the_portfolio_certifies_a_bound_beyond_the_branch_and_bound():
    formula, seen = uniform_formula(0, 1500, 20_000, 2, heaviest=3), []
    solver = SOSMS(formula)
    result = solver.solve(
        on_progress=lambda now: (seen.append(now), now.bound_engine == "low_rank" and solver.interrupt())
    )
    assert Fraction(3, 4) * result.cost < result.lower_bound < result.cost


@pytest.mark.parametrize("heaviest", [1, 50, 2**50])
def test_the_heaviest_clique_agrees_with_networkx(heaviest, monkeypatch):
    networkx = pytest.importorskip("networkx")
    alone(monkeypatch, Clique, presolve=False)
    for seed, size in enumerate([4, 9, 30, 64, 65, 70]):
        rng, graph = random.Random(seed), networkx.gnp_random_graph(size, 0.55, seed)
        literals, weights = [rng.choice((v, -v)) for v in range(1, size + 1)], [rng.randint(1, heaviest) for _ in graph]
        networkx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
        hard = [[-literals[i], -literals[j]] for i, j in networkx.non_edges(graph)]
        solver = SOSMS(wcnf(hard, [([x], weight) for x, weight in zip(literals, weights, strict=True)]))
        best = sum(weights) - networkx.max_weight_clique(graph)[1]
        assert solver.solve(cutoff=best - 1).status is Status.UNSATISFIABLE
        assert (solver.solve().status, solver.cost) == (Status.OPTIMAL, best)
