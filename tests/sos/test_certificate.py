"""A certificate's inequality holds exactly, whatever matrix it was made from."""

from fractions import Fraction

import numpy as np
import pytest
from brute_force import assorted_formula, formula_with_rows, uniform_formula
from helpers import basis_p, clauses_of, every_assignment, monomials, problem_of

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.sos import extents
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import certify
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.hypermetrics import MOST_TERMS, Hypermetrics
from pysat_sos.sos.row_products import RowProducts
from pysat_sos.sos.table import Table


def random_hypermetrics(rng, variables, count):
    terms = np.zeros((count, MOST_TERMS + 1), np.int32)
    for row in terms:
        shuffled = rng.permutation(variables) + 1
        chosen = shuffled[: rng.integers(MOST_TERMS)]
        row[0] = 2 * rng.integers(-1, 1) + len(chosen) % 2 + 1  # This constant makes the sum odd.
        row[1 : len(chosen) + 1] = chosen * rng.choice((1, -1), len(chosen))
    return Hypermetrics(terms, rng.standard_normal(count))


@pytest.mark.parametrize("seed", range(60))
def test_any_definite_matrix_gives_a_true_inequality(seed):
    clauses = clauses_of(assorted_formula(seed, 6))
    rng = np.random.default_rng(seed)
    table = Table(clauses, basis_p(clauses) if seed % 2 else linear_basis(clauses.variables))
    half = rng.standard_normal((table.size, 2 * table.size)) * 10.0 ** rng.integers(-9, 9)
    order = np.array([0, *rng.permutation(clauses.variables) + 1], np.int32)
    sums = random_hypermetrics(rng, clauses.variables, 12)
    gram = (half @ half.T).astype(np.float32)
    certificate = certify(table, gram, rng.standard_normal(clauses.hard), order, sums)
    _, soft = clauses.as_tuples()
    enumeration = Decoder(certificate).enumeration()
    for values in every_assignment(clauses.variables):
        cost = clauses.cost(values)
        if cost is None:
            continue
        rows = certificate.factor.astype(np.int64) @ monomials(certificate.basis, values)
        false = [all(values[abs(literal)] * literal < 0 for literal in clause) for clause in soft]
        total = certificate.floor + sum(row**2 for row in rows.tolist()) + int(certificate.charges[false].sum())
        assert total <= cost * Fraction(2) ** certificate.exponent
        assert certificate.bound <= cost
        prefix = sum(1 << level for level, variable in enumerate(order[1:]) if values[variable] > 0)
        enumeration.start(prefix, clauses.variables)
        assert np.array_equal(enumeration.advance(cost, 100), values)


def certificate_with_rows(seed, has_products):
    """Returns a problem, its relaxed rows, and a certificate from random matrices and multipliers."""
    problem, rng = problem_of(formula_with_rows(seed, 9)), np.random.default_rng(seed)
    clauses, rows = Clauses.of(problem), DenseRows.of(problem.rows, problem.variables)
    table = Table(clauses, basis_p(clauses) if has_products else linear_basis(clauses.variables))
    half = rng.standard_normal((table.size, 2 * table.size)) / table.size
    sizes = np.abs(rows.coefficients).max(axis=1, initial=1)
    squares = rng.standard_normal(len(sizes)) / sizes
    factors = squares[:, None] * rows.centred() / np.maximum(rows.widths, 1)[:, None]
    factors += seed % 3 * rng.standard_normal(factors.shape) / sizes[:, None]
    order = np.array([0, *rng.permutation(clauses.variables) + 1], np.int32)
    gram, products = (half @ half.T).astype(np.float32), RowProducts(rows, factors, squares)
    return problem, rows, certify(table, gram, np.zeros(clauses.hard), order, products=products)


@pytest.mark.parametrize("has_products", [False, True])
def test_any_multipliers_of_rows_give_a_true_inequality(has_products):
    for seed in range(80):
        problem, _, certificate = certificate_with_rows(seed, has_products)
        for values in every_assignment(problem.variables):
            if (cost := problem.cost(values)) is not None:
                rows = certificate.factor.astype(np.int64) @ monomials(certificate.basis, values)
                assert sum(row**2 for row in rows.tolist()) <= certificate.radius(cost), seed


@pytest.mark.usefixtures("each_isa")
@pytest.mark.parametrize("has_products", [False, True])
def test_the_decoder_lists_just_what_obeys_the_rows(has_products):
    for seed in range(80):
        problem, rows, certificate = certificate_with_rows(seed, has_products)
        if not all(problem.hard):
            continue
        everything = every_assignment(problem.variables)
        sums = (everything > 0) @ rows.coefficients.T
        obeying = everything[((rows.least <= sums) & (sums <= rows.most)).all(axis=1)]
        wanted = [values.tobytes() for values in obeying if certificate.clauses.cost(values) is not None]
        enumeration, found = Decoder(certificate).enumeration(), []
        enumeration.start()
        while not enumeration.done:
            if (leaf := enumeration.advance(10**30, 7)) is not None:
                found.append(leaf.tobytes())
        assert sorted(found) == sorted(wanted), seed


@pytest.mark.parametrize("seed", range(20))
def test_extents_are_those_of_the_ellipsoid(seed):
    problem, _, certificate = certificate_with_rows(seed, has_products=False)
    forms = np.random.default_rng(seed).integers(-1000, 1000, (5, problem.variables + 1))
    cost = int(sum(problem.weights))
    lowest, highest = extents.extents(certificate, forms, cost)
    factor, by_level = certificate.factor.astype(float), forms[:, certificate.order]
    inverse = np.linalg.inv(factor[1:, 1:])
    centres = by_level[:, 0] - by_level[:, 1:] @ inverse @ factor[1:, 0]
    reaches = np.linalg.norm(by_level[:, 1:] @ inverse, axis=1) * (certificate.radius(cost) - factor[0, 0] ** 2) ** 0.5
    assert (lowest - centres) / reaches == pytest.approx(-1, rel=1e-3)
    assert (highest - centres) / reaches == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf, -1e6])
@pytest.mark.parametrize("entry", [(0, 0), (4, 2), (6, 6)])
def test_a_broken_matrix_gives_no_certificate(poison, entry):
    gram = np.eye(7, dtype=np.float32)
    gram[entry] = gram[entry[::-1]] = poison
    table = Table(clauses_of(uniform_formula(0, 6, 20, 2)), linear_basis(6))
    assert certify(table, gram, np.zeros(0), np.arange(7, dtype=np.int32)) is None


@pytest.mark.parametrize("row", [[0, 1, 2, 0, 0, 0], [1, 1, 2, 3, 0, 0], [0, 1, -1, 2, 0, 0]])
def test_a_sum_that_is_not_odd_or_repeats_a_variable_gives_no_certificate(row):
    table = Table(clauses_of(uniform_formula(0, 6, 20, 2)), linear_basis(6))
    sums = Hypermetrics(np.int32([row]), np.ones(1))
    assert certify(table, np.eye(7, dtype=np.float32), np.zeros(0), np.arange(7, dtype=np.int32), sums) is None
