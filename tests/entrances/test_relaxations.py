"""The paper's other relaxations, against a SAT solver and brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from brute_force import all_costs, cost_of, optimum, random_clause, uniform_formula, wcnf

from pysat_sos import relaxations


def satisfiable(clauses):
    return bool(all_costs(wcnf(clauses)))


def test_goemans_williamson():
    formula = uniform_formula(0, 12, 100, 2)
    found, best = relaxations.goemans_williamson(formula), optimum(formula)
    assert found.value == pytest.approx(relaxations.moment_dual(formula, "linear").value, rel=1e-3)
    assert found.value <= best <= found.cost == cost_of(formula, found.model)
    assert 100 - found.cost >= 0.878 * (100 - found.value)


def test_gap_decides_two_sat():
    formulas = [uniform_formula(seed, 6, 0, 2, hard=13).hard for seed in range(16)]
    verdicts = [relaxations.gap(clauses).unsatisfiable for clauses in formulas]
    assert verdicts == [not satisfiable(clauses) for clauses in formulas]
    assert len(set(verdicts)) == 2


def test_higher_relaxations_refute_what_gap_cannot():
    every_clause = [[a, 2 * b, 3 * c] for a, b, c in itertools.product((1, -1), repeat=3)]
    assert not relaxations.gap(every_clause).unsatisfiable
    assert relaxations.anjos(every_clause).unsatisfiable
    assert relaxations.rank_two(every_clause).unsatisfiable
    assert relaxations.moment_dual(wcnf(every_clause)).value == math.inf


@pytest.mark.parametrize("relaxation", [relaxations.anjos, relaxations.rank_two])
@pytest.mark.parametrize("seed", range(4))
def test_rank_two_matrices_give_models(relaxation, seed):
    formula = uniform_formula(seed, 7, 0, 3, hard=16)
    verdict = relaxation(formula.hard)
    assert not verdict.unsatisfiable
    models = random.Random(seed).sample(list(all_costs(formula)), 2)
    rows = np.array(
        [[math.prod(np.sign(model[v - 1]) for v in subset) for subset in verdict.family] for model in models]
    )
    model = relaxations.rank_two_assignment(formula.hard, verdict.family, rows.T @ rows / 2)
    assert cost_of(formula, model) == 0
    with pytest.raises(ValueError, match="rank of at most two"):
        relaxations.rank_two_assignment(formula.hard, verdict.family, np.eye(len(verdict.family)))


def test_a_family_must_express_the_clauses():
    with pytest.raises(ValueError, match=r"\[1, 2, 3\]"):
        relaxations.family_relaxation([[1, 2, 3]], [(), (1,), (2,), (3,)])


@pytest.mark.parametrize("seed", range(20))
def test_maxsat_resolution_keeps_every_cost(seed):
    rng = random.Random(seed)
    first, second = ([pivot, *random_clause(rng, 5, rng.randint(0, 3))] for pivot in (6, -6))
    resolved = relaxations.maxsat_resolution(first, second, 6)
    before, after = (wcnf([], [(clause, 1) for clause in clauses], 6) for clauses in ([first, second], resolved))
    assert all_costs(before) == all_costs(after)
