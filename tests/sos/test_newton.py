"""The Newton method meets its program's optimality conditions, and its hypermetric inequalities survive branching."""

import itertools

import numpy as np
import pytest
from brute_force import uniform_formula, wcnf
from helpers import clauses_of, every_assignment

from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import certify
from pysat_sos.sos.hypermetrics import MOST_TERMS
from pysat_sos.sos.newton import Newton
from pysat_sos.sos.table import Table


def solved(clauses, mu, rounds, order=None, early=None):
    rest = clauses.restrict(clauses.free_values(), np.ones(clauses.variables + 1, np.int8))
    newton = Newton(rest, rest.clauses, None, rounds)
    course = newton.native.course
    course.mu = course.least_mu = mu
    course.relief, course.tolerance = 0.5, 1e-5
    if order is not None:
        newton.order[:] = order
        course.early = early
    while newton.advance(7) == 7:
        pass
    return newton


def slacks(moments, terms):
    """Return each sum's mean of (s^2 - 1) / 2."""
    vectors = np.zeros((len(terms), len(moments)))
    np.put_along_axis(vectors, np.abs(terms[:, 1:]), np.sign(terms[:, 1:]), axis=1)
    vectors[:, 0] = terms[:, 0]
    return ((vectors @ moments * vectors).sum(axis=1) - 1) / 2


def triangles(variables):
    triples = np.array(list(itertools.combinations(range(variables + 1), 3)))
    terms = np.zeros((4 * len(triples), MOST_TERMS + 1), np.int32)
    terms[:, 1:4] = np.concatenate([triples * (1, b, c) for b in (1, -1) for c in (1, -1)])
    terms[:, 0] = terms[:, 1] == 0
    return terms


@pytest.mark.parametrize("rounds", [0, 25])
@pytest.mark.parametrize(("variables", "hard", "early"), [(5, 0, 6), (37, 0, 38), (37, 0, 16), (50, 20, 24)])
def test_newton_reaches_the_central_path(variables, hard, early, rounds, each_isa):
    formula = uniform_formula(2, variables, 8 * variables, 2, hard=hard)
    mu = 0.05
    order = np.array([0, *np.random.default_rng(0).permutation(variables) + 1])
    newton = solved(clauses_of(formula), mu, rounds, order, early)
    moments = newton.moments
    sums = newton.inequalities
    late = np.ix_(order[early:], order[early:])
    expected = mu * np.linalg.inv(newton.gram.astype(float))
    np.testing.assert_allclose(newton.inverse, expected, atol=5e-3)
    expected[late] -= 0.5 * mu * np.linalg.inv(newton.gram[late].astype(float))
    np.testing.assert_allclose(moments, expected, atol=5e-3)
    np.testing.assert_allclose(moments.diagonal(), 1, atol=0.02)
    for one, two in formula.hard:
        a, b = -np.sign(one), -np.sign(two)
        moment = 1 + a * moments[0, abs(one)] + b * moments[0, abs(two)] + a * b * moments[abs(one), abs(two)]
        assert abs(moment) < 0.1
    assert (sums.multipliers >= 0).all()
    assert (np.abs(slacks(moments, sums.terms)[sums.multipliers > 0]) < 0.05).all()
    worst = slacks(moments, triangles(variables)).min()
    if rounds:
        assert worst > -0.08
    if variables == 5:
        return  # So small a program need not violate any inequality.
    longest = np.count_nonzero(sums.terms, axis=1).max(initial=0)
    if rounds:
        assert longest == 5
    else:
        assert longest == 0
        assert worst < -0.2


@pytest.mark.parametrize(("rounds", "expected"), [(0, 5 - 2.5 * (1 + np.cos(np.pi / 5))), (10, 1)])
def test_triangles_close_the_gap_of_the_five_cycle(rounds, expected):
    edges = [(v, v % 5 + 1) for v in range(1, 6)]
    clauses = clauses_of(wcnf(soft=[([sign * a, sign * b], 1) for a, b in edges for sign in (1, -1)]))
    newton = solved(clauses, 0.001, rounds)
    table = Table(clauses, linear_basis(5))
    certificate = certify(table, newton.gram, np.zeros(0), np.arange(6, dtype=np.int32), newton.inequalities)
    assert expected - 0.05 < certificate.bound <= expected


@pytest.mark.parametrize("seed", range(8))
def test_an_inherited_sum_keeps_its_values(seed):
    rng = np.random.default_rng(seed)
    clauses = clauses_of(uniform_formula(seed, 12, 400, 2))
    parent = solved(clauses, 0.01, 5)
    fixed = clauses.free_values()
    fixed[rng.choice(12, 3, replace=False) + 1] = rng.choice((1, -1), 3)
    rest = clauses.restrict(fixed)
    child = Newton(rest, rest.clauses, parent.start(parent.order, None), 0)

    given = parent.inequalities
    free_terms = np.count_nonzero(fixed[np.abs(given.terms[:, 1:])] == 0, axis=1)
    kept = given.terms[(given.multipliers > 0) & (free_terms > 1)]
    assert len(kept) == len(child.inequalities.terms) > 0
    for values in every_assignment(rest.clauses.variables):
        whole = rest.extend(values)
        before = slacks(np.outer(whole, whole), kept)
        assert np.array_equal(slacks(np.outer(values, values), child.inequalities.terms), before)
