"""Each C kernel, on each instruction set, against NumPy."""

import dataclasses

import numpy as np
import pytest
from brute_force import all_costs, uniform_formula
from helpers import basis_p, clauses_of, every_assignment, monomials, values_of
from scipy.linalg import sqrtm

from pysat_sos.engines.local_search.tabu import tabu_search
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import bands
from pysat_sos.sos.basis import linear_basis
from pysat_sos.sos.certificate import certify
from pysat_sos.sos.cone import RationalStep, exact_step
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.lapack import outer_lower
from pysat_sos.sos.newton import linear_order
from pysat_sos.sos.ordering import greedy_order
from pysat_sos.sos.projection import Projection
from pysat_sos.sos.table import Table


def full(lower):
    return np.tril(lower) + np.tril(lower, -1).T


def random_definite(size, seed):
    half = np.random.default_rng(seed).standard_normal((size, 2 * size))
    return (half @ half.T / size).astype(np.float32)


def leaves(enumeration, budget):
    """Run a started enumeration to its end, pausing after every `budget` nodes."""
    found = []
    while not enumeration.done:
        leaf = enumeration.advance(0, budget)
        if leaf is not None:
            found.append(leaf.tobytes())
    return found


def test_groups_are_symmetric_differences():
    clauses = clauses_of(uniform_formula(0, 14, 25, 3))
    table = Table(clauses, basis_p(clauses))
    sets = [frozenset(pair) - {0} for pair in table.basis.tolist()]
    products = [sets[i] ^ sets[j] for i, j in zip(*np.tril_indices(table.size), strict=True)]
    assert len(set(zip(products, table.group, strict=True))) == len(set(products)) == table.groups
    assert set(table.group) == set(range(table.groups))


@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize("hard", [0, 4])
@pytest.mark.parametrize("threads", [1, 3])
def test_projection_is_the_least_squares_solution(pinned, hard, threads, monkeypatch):
    monkeypatch.setattr(bands, "_LEAST_AREA", 1)
    formula = uniform_formula(1, 6, 20, 3, hard=hard, heaviest=4)
    clauses = clauses_of(formula)
    table = Table(clauses, basis_p(clauses))
    size = table.size
    target = 0.3
    rng = np.random.default_rng(0)
    scale = rng.uniform(1, 2, size).astype(np.float32)
    gram, cone, dual = (full(rng.standard_normal((size, size), np.float32)) for _ in range(3))
    half_dual = dual + 0.5 * (gram - cone)
    point = (cone - half_dual).ravel()

    # On every assignment: z'Mz + bound = cost + the multiples of the falsified hard clauses.
    values = every_assignment(6)
    z = values[:, table.basis].prod(axis=-1) * scale
    squares = (z[:, :, None] * z[:, None, :]).reshape(len(z), -1)
    false = np.array([[all(x[abs(v)] * v < 0 for v in c) for c in formula.hard + formula.soft] for x in values])
    costs = false[:, hard:] @ clauses.relative_weights()
    free = np.hstack([-1.0 * false[:, :hard], np.ones((len(z), 0 if pinned else 1))])
    linear_cost = np.zeros(free.shape[1])
    if not pinned:
        linear_cost[-1] = -target  # the bound is then a free unknown, and is rewarded
    system = np.block([[squares @ squares.T, -free], [-free.T, np.zeros((free.shape[1],) * 2)]])
    wanted = np.concatenate([squares @ point - costs + (target if pinned else 0), linear_cost])
    multipliers = np.linalg.lstsq(system, wanted, rcond=None)[0][: len(z)]
    expected = (point - squares.T @ multipliers).reshape(size, size)
    expected_dual = half_dual + 1.4 * (expected - cone)

    Projection(table, scale, pinned, workers=Workers(threads)).step(gram, cone, dual, (0.5, 1.4), target)
    np.testing.assert_allclose(full(gram), expected, atol=2e-3)
    np.testing.assert_allclose(full(dual), expected_dual, atol=4e-3)
    np.testing.assert_allclose(full(cone), expected + expected_dual, atol=6e-3)


@pytest.mark.parametrize(("poles", "barrier", "tolerance"), [(0, 0, 1e-4), (0, 0.2, 1e-4), (4, 0.2, 5e-3)])
@pytest.mark.parametrize("threads", [1, 2, 3])
def test_cone_steps_map_the_eigenvalues(poles, barrier, tolerance, threads, monkeypatch):
    monkeypatch.setattr(bands, "_LEAST_AREA", 1)
    matrix = random_definite(70, 0) - random_definite(70, 1)
    values, vectors = np.linalg.eigh(matrix.astype(float))
    expected = vectors * (values + np.hypot(values, barrier)) / 2 @ vectors.T
    matrix = np.tril(matrix)
    cone_step = RationalStep(np.zeros(70), poles, Workers(threads)) if poles else exact_step
    cone_step(matrix, barrier)
    np.testing.assert_allclose(full(matrix), expected, atol=tolerance)


@pytest.mark.parametrize("members", [1, 2, 7, 300])
@pytest.mark.parametrize("count", [0, 3, 520])
def test_a_team_squares_in_bands_and_leaves_the_upper_triangle(members, count):
    rows = np.random.default_rng(0).integers(-9, 10, (count, 503)).astype(np.float32)
    result = np.full((503, 503), 0.5, np.float32)
    outer_lower(rows, result, Workers(members))
    np.testing.assert_array_equal(result, np.where(np.tri(503), rows.T @ rows, 0.5))


def test_emphasis_adds_to_the_square_under_the_root():
    matrix = random_definite(70, 0) - random_definite(70, 1)
    emphasis = np.linspace(0, 20, 70)
    expected = (matrix + sqrtm(matrix.astype(float) @ matrix + 0.2**2 * np.diag(1 + emphasis))) / 2
    RationalStep(emphasis, 4, Workers(1))(matrix, 0.2)
    np.testing.assert_allclose(full(matrix), expected, atol=5e-3)


@pytest.mark.parametrize("products", [False, True])
def test_each_level_takes_the_heaviest_pivots(products, each_isa):
    clauses = clauses_of(uniform_formula(3, 19, 30, 3))
    table = Table(clauses, basis_p(clauses) if products else linear_basis(19))
    inverse = random_definite(table.size, 4)
    order = (greedy_order(table, inverse) if products else linear_order(inverse)).tolist()

    def weight(placed, variable):
        rows = np.flatnonzero(np.isin(table.basis, [*placed, variable]).all(axis=1))
        block = np.linalg.inv(inverse[np.ix_(rows, rows)].astype(float))
        return block.diagonal()[(table.basis[rows] == variable).any(axis=1)].sum()

    assert sorted(order) == list(range(20))
    for level in range(1, 20):
        assert order[level] == max(order[level:], key=lambda variable: weight(order[:level], variable))


def random_certificate(variables, length, hard, products):
    formula = uniform_formula(5, variables, 4 * variables, length, hard=hard)
    clauses = clauses_of(formula)
    table = Table(clauses, basis_p(clauses) if products else linear_basis(variables))
    order = np.array([0, *np.random.default_rng(6).permutation(variables) + 1], np.int32)
    return formula, certify(table, random_definite(table.size, 7) / table.size, np.zeros(hard), order)


@pytest.mark.parametrize(
    "shape",
    [(18, 2, 0, False), (16, 2, 14, False), (17, 2, 9, False), (12, 3, 12, False), (18, 3, 0, True), (13, 3, 15, True)],
)
def test_decoder_lists_exactly_the_sphere(shape, each_isa):
    formula, certificate = random_certificate(*shape)
    values = every_assignment(formula.nv)
    false = np.array([(values[:, np.abs(c)] * np.sign(c) < 0).all(axis=1) for c in formula.hard + formula.soft])
    monomials = values[:, certificate.basis[:, 0]] * values[:, certificate.basis[:, 1]]
    rows = monomials @ certificate.factor.T.astype(float)
    sums = (rows**2).sum(axis=1) + certificate.charges @ false[len(formula.hard) :]
    feasible = ~false[: len(formula.hard)].any(axis=0)
    radius = np.sort(sums[feasible])[40]

    decoder = Decoder(certificate)
    decoder.radius = lambda cost: radius
    enumeration = decoder.enumeration()
    found = []
    for prefix in range(4):
        enumeration.start(prefix, 2)
        found += leaves(enumeration, 50)
    inside = {row.tobytes() for row in values[feasible & (sums <= radius * 0.99999)]}
    near = {row.tobytes() for row in values[feasible & (sums <= radius * 1.00001)]}
    assert inside <= set(found) <= near
    assert len(found) == len(set(found))
    widths = decoder.estimate(0, 2**18, 0)
    nodes = pytest.approx(enumeration.nodes, abs=16, rel=0.01 if shape[3] else 0)  # Batches have a wider sphere.
    assert nodes in (widths.sum(), 4 * widths[::4].sum())  # the latter in blocks
    assert np.mean([decoder.estimate(0, 32, seed).sum() for seed in range(60)]) == pytest.approx(widths.sum(), rel=0.25)


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("variables", [31, 64, 65, 70])
def test_decoder_follows_a_tree_across_words(variables, products, each_isa):
    """Every monomial weighs on every later row, so one wrong bit in a queue changes the leaves."""
    _, certificate = random_certificate(variables, 2, 0, products)
    random = np.random.default_rng(variables)
    basis = certificate.basis
    level = np.argsort(certificate.order)[basis].max(axis=1)
    factor = np.tril(random.integers(-1, 2, (len(basis), len(basis)))).astype(np.float32)
    factor[0, 0] = 0
    radius = 2**21
    nodes = np.ones((1, variables + 1), np.float32)
    sums = np.zeros(1)
    total = 0
    for depth in range(1, variables + 1):
        if products:
            total += len(nodes)
        elif depth % 4 == 1:
            total += 4 * len(nodes)  # The linear basis expands four levels at once.
        nodes = np.repeat(nodes, 2, axis=0)
        nodes[::2, certificate.order[depth]] = -1
        sums = np.repeat(sums, 2)
        rows = level == depth
        monomials = nodes[:, basis[:, 0]] * nodes[:, basis[:, 1]]
        added = ((monomials @ factor[rows].T) ** 2).sum(axis=1)
        # The heaviest rows that leave more than a batch of nodes.
        wanted = min(len(sums), 4200 if products else 1200)
        scale = max(s for s in range(200) if np.count_nonzero(sums + s * s * added <= radius) >= wanted)
        factor[rows] *= scale
        sums += scale * scale * added
        inside = sums <= radius
        nodes = nodes[inside]
        sums = sums[inside]

    decoder = Decoder(dataclasses.replace(certificate, factor=factor))
    decoder.radius = lambda cost: radius
    enumeration = decoder.enumeration()
    enumeration.start(0, 0)
    assert sorted(leaves(enumeration, 700)) == sorted(node.tobytes() for node in nodes.astype(np.int8))
    assert enumeration.nodes >= total if products else enumeration.nodes == total  # Batches have a wider sphere.


@pytest.mark.parametrize("variables", [9, 30])
def test_rounding_to_16_bits_loses_no_assignment_on_the_sphere(variables, each_isa):
    _, certificate = random_certificate(variables, 3, 0, products=True)
    rng = np.random.default_rng(variables)
    for _ in range(40):
        values = np.int8([1, *rng.choice((1, -1), variables)])
        rows = certificate.factor.astype(np.int64) @ monomials(certificate.basis, values)
        prefix = sum(1 << level for level, variable in enumerate(certificate.order[1:]) if values[variable] > 0)
        for share, is_listed in (1, True), (0.9997, False):  # The second is within the widened sphere.
            enumeration = Decoder(dataclasses.replace(certificate, floor=-int(share * (rows @ rows)))).enumeration()
            enumeration.start(prefix, variables)
            assert (enumeration.advance(0, 100) is not None) == is_listed


@pytest.mark.parametrize("shape", [(10, 150, 3, 0, 1), (11, 90, 2, 9, 7), (10, 60, 3, 30, 3)])
def test_local_search_finds_small_optima(shape):
    formula = uniform_formula(8, *shape)
    clauses = clauses_of(formula)
    values = tabu_search(clauses, values_of([-1] * formula.nv), 3000, 0, Turn())
    assert clauses.cost(values) == min(all_costs(formula).values())


def test_local_search_satisfies_a_large_easy_formula():
    clauses = clauses_of(uniform_formula(9, 2000, 4000, 3, hard=1000))
    assert clauses.cost(tabu_search(clauses, values_of([1] * 2000), 100_000, 0, Turn())) == 0
