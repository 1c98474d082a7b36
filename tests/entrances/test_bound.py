"""The bound oracle, the bases, and the paper's lemmas."""

import itertools
import math

import numpy as np
import pytest
from brute_force import all_costs, assorted_formula, cost_of, optimum, uniform_formula, wcnf
from helpers import basis_p, clauses_of

from pysat_sos import SOSMS, bound
from pysat_sos.formula.implied import extensions, resolvents
from pysat_sos.relaxations import maxsat_resolution, moment_dual
from pysat_sos.sos import named_bases
from pysat_sos.sos.table import Table


def chain(k):
    return [[-1], [1, -2], [2, 3], *([-j, j + 1] for j in range(3, k)), [-k]]


def resolved_chain(k):
    clauses = chain(k)
    for q in range(3, k - 2, 3):
        first, second, third = ([-j, j + 1] for j in range(q, q + 3))
        *kept, last = maxsat_resolution(first, second, q + 1)
        clauses = [c for c in clauses if c not in (first, second, third)] + kept
        clauses += maxsat_resolution(last, third, q + 2)
    return clauses


@pytest.mark.parametrize("k", [6, 9])
def test_the_chain_formula_has_bound_one(k):
    for clauses, size in (chain(k), 2 * k), (resolved_chain(k), 3 * k - 3):
        found = bound(wcnf([], [(clause, 1) for clause in clauses]))
        assert found.basis_size == size
        assert 0.999 < found.value <= 1


@pytest.mark.parametrize(("length", "q"), [(2, 0), (3, 0), (3, 9), (4, 0)])
def test_group_sizes_and_unit_constraints(length, q):
    clauses = clauses_of(uniform_formula(0, 16, 14, length))
    table = Table(clauses, named_bases.basis_p(clauses, q))
    rows, columns = np.tril_indices(table.size)
    degrees = np.zeros(table.groups, int)
    degrees[table.group] = [
        len((set(table.basis[i]) - {0}) ^ (set(table.basis[j]) - {0})) for i, j in zip(rows, columns, strict=True)
    ]
    sizes = 2 * np.bincount(table.group)
    assert sizes[(degrees == 1) | (degrees == 2)].max() <= 2 * 16
    assert sizes[degrees > 2].max() <= 6
    assert (sizes == 2).any()
    assert not (sizes[table.term_groups] == 2).any()


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((12, 90, 2, 0, 5), {"basis": "linear"}),
        ((10, 60, 2, 0, 1), {"basis": "s", "theta": 0.3}),
        ((12, 30, 3, 0, 3), {"basis": "p"}),
        ((7, 70, 3, 0, 1), {"basis": "all"}),
        ((7, 120, 4, 0, 1), {"basis": "p"}),
        ((10, 70, 2, 1, 4), {"basis": "linear"}),
    ],
)
def test_primal_agrees_with_the_dual_by_scs(shape, options, preset):
    formula = uniform_formula(1, *shape)
    found = bound(formula, preset=preset, **options)
    assert found.value == pytest.approx(max(moment_dual(formula, **options).value, 0), rel=1e-3, abs=2e-3)


def test_the_matrices_are_what_they_claim():
    formula = uniform_formula(2, 7, 60, 3, hard=3, heaviest=6)
    found = bound(formula)
    assert np.linalg.eigvalsh(found.gram)[0] > -1e-4 and np.linalg.eigvalsh(found.moments)[0] > -1e-2
    np.testing.assert_allclose(found.moments.diagonal(), 1, atol=1e-5)
    for model, cost in all_costs(formula).items():
        z = np.array([math.prod(np.sign(model[v - 1]) for v in monomial) for monomial in found.basis])
        assert found.value + z @ found.gram @ z == pytest.approx(cost, abs=0.02)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_valid_after_any_number_of_iterations(seed):
    formula = assorted_formula(seed, 7)
    found = bound(formula, iterations=seed, preset=["default", "paper"][seed % 2], q=seed % 5)
    assert found.history == sorted(found.history) and len(found.history) <= seed
    if (best := optimum(formula)) is not None:
        assert found.value <= best
    if found.model is not None:
        assert cost_of(formula, found.model) == found.cost


def test_a_target_stops_the_iteration():
    formula = uniform_formula(3, 14, 200, 3)
    found = bound(formula, target=optimum(formula) - 1)
    assert found.history[-2] <= optimum(formula) - 1 < found.value == found.history[-1]


def test_bases_are_nested():
    formula = uniform_formula(4, 12, 30, 2)
    choices = [("linear", 0, None), ("s", 0, 0), ("s", 0, 0.5), ("s", 0, 1), ("p", 0, None), ("p", 7, None)]
    bases = [set(bound(formula, *choice, iterations=0).basis) for choice in [*choices, ("all", 0, None)]]
    assert bases[0] == bases[1] < bases[2] < bases[3] == bases[4] < bases[5] < bases[6]
    assert (len(bases[0]), len(bases[4]), len(bases[6])) == (13, len(basis_p(clauses_of(formula))), 13 + 66)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_listed_basis(preset):
    formula = wcnf([], [([1, 2, 3], 2), ([-1], 1), ([-2], 1), ([-3], 1)])
    monomials = [(), (1,), (2,), (3,), (3, 2)]
    assert bound(formula, monomials, preset=preset).value == pytest.approx(
        moment_dual(formula, monomials).value, abs=2e-3
    )
    assert SOSMS(formula, engine="sos", basis=monomials, preset=preset, local_search=False).solve().cost == 1


@pytest.mark.parametrize("entrance", [bound, SOSMS])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "q"}, "basis must be one of"),
        ({"basis": "s", "theta": 1.5}, "theta must be a number from 0 to 1"),
        ({"basis": "p", "theta": 0.5}, "theta belongs"),
        ({"basis": "linear"}, "cannot express the soft clause"),
        ({"basis": [(), (1,)]}, "cannot express the soft clause"),
        ({"basis": [(1, 2, 3)]}, "at most two"),
        ({"basis": "all", "memory_limit": 5}, "memory_limit is 5 MB"),
    ],
)
def test_bad_bases_are_refused(entrance, options, message):
    with pytest.raises(ValueError, match=message):
        entrance(uniform_formula(5, 40, 60, 3), **options)


@pytest.mark.parametrize("length", [2, 3])
def test_derived_hard_clauses_are_implied(length):
    formula = uniform_formula(6, 9, 0, length, hard=9)
    hard = list(map(tuple, formula.hard))
    derived = resolvents(hard, 4, 1000) + extensions(hard, range(1, 8))
    assert len(derived) > len(hard)
    for model, clause in itertools.product(all_costs(formula), derived):
        assert not set(model).isdisjoint(clause)


def test_resolution_closes_an_implication_chain():
    assert set(resolvents([(-1, 2), (-2, 3), (-3, 4)], 2, 100)) == {(-1, 3), (-2, 4), (-1, 4)}
