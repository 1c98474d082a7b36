"""The Newton method meets its program's optimality conditions, and its triangles survive branching."""

import itertools

import numpy as np
import pytest
from brute_force import uniform_formula, wcnf
from helpers import clauses_of, every_assignment

from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import certify
from pysat_sos.sos.newton import Newton
from pysat_sos.sos.table import Table
from pysat_sos.sos.triangles import Triangles


def solved(clauses, mu, rounds):
    newton = Newton(
        clauses, np.zeros(clauses.variables + 1), np.zeros(clauses.hard), Triangles.none(), mu, 1e-5, rounds
    )
    while newton.advance(7) == 7:
        pass
    return newton


def triangle_moments(moments, triangles):
    ones, twos, signs = triangles.sides()
    return 1 + (moments[ones, twos] * signs).sum(axis=1)


@pytest.mark.parametrize("rounds", [0, 25])
@pytest.mark.parametrize(("variables", "hard"), [(5, 0), (37, 0), (50, 20)])
def test_newton_reaches_the_central_path(variables, hard, rounds, each_isa):
    formula, mu = uniform_formula(2, variables, 8 * variables, 2, hard=hard), 0.05
    newton = solved(clauses_of(formula), mu, rounds)
    moments = newton.moments
    np.testing.assert_allclose(moments, mu * np.linalg.inv(newton.gram.astype(float)), atol=5e-3)
    np.testing.assert_allclose(moments.diagonal(), 1, atol=0.02)
    for one, two in formula.hard:
        a, b = -np.sign(one), -np.sign(two)
        moment = 1 + a * moments[0, abs(one)] + b * moments[0, abs(two)] + a * b * moments[abs(one), abs(two)]
        assert abs(moment) < 0.1
    assert (newton.triangles.multipliers >= 0).all()
    assert (np.abs(triangle_moments(moments, newton.triangles)[newton.triangles.multipliers > 0]) < 0.03).all()

    triples = np.array(list(itertools.combinations(range(variables + 1), 3)))
    signed = np.concatenate([triples * (1, b, c) for b in (1, -1) for c in (1, -1)])
    worst = triangle_moments(moments, Triangles(signed, None)).min()
    assert worst > -0.08 if rounds else (worst < -0.2 or variables == 5)


@pytest.mark.parametrize(("rounds", "expected"), [(0, 5 - 2.5 * (1 + np.cos(np.pi / 5))), (10, 1)])
def test_triangles_close_the_gap_of_the_five_cycle(rounds, expected):
    edges = [(v, v % 5 + 1) for v in range(1, 6)]
    clauses = clauses_of(wcnf(soft=[([sign * a, sign * b], 1) for a, b in edges for sign in (1, -1)]))
    newton, table = solved(clauses, 0.001, rounds), Table(clauses, linear_basis(5))
    certificate = certify(table, newton.gram, np.zeros(0), np.arange(6, dtype=np.int32), newton.triangles)
    assert expected - 0.05 < certificate.bound <= expected


@pytest.mark.parametrize("seed", range(8))
def test_a_restricted_triangle_keeps_its_values(seed):
    rng, clauses = np.random.default_rng(seed), clauses_of(uniform_formula(seed, 7, 60, 2))
    members = np.array(list(itertools.combinations(range(8), 3)), np.int32)
    members[:, 1:] *= rng.choice((1, -1), (len(members), 2))
    triangles, fixed = Triangles(members, np.arange(len(members))), clauses.free_values()
    fixed[rng.choice(7, 2, replace=False) + 1] = rng.choice((1, -1), 2)
    rest = clauses.restrict(fixed)
    restricted = triangles.restricted(rest)
    assert len(restricted.members) == 10 + 3 * 10  # of five free variables, three or two
    assert (np.diff(np.abs(restricted.members)) > 0).all() and (restricted.members[:, 0] >= 0).all()
    for values in every_assignment(rest.clauses.variables):
        whole = rest.extend(values)
        before = triangle_moments(np.outer(whole, whole), triangles)[restricted.multipliers]
        assert np.array_equal(triangle_moments(np.outer(values, values), restricted), before)
