"""A rigorous bound on an Ising energy, from any multipliers and any diagonal.

If M = diag(d) + J / 2 is semidefinite, then the energy s'(J / 2)s is at least -sum(d). M is made of integers that
float64 holds exactly. If its Cholesky factorisation runs to the end in floating point, then M + cI is semidefinite
for c = gamma trace(M) / (1 - gamma), with gamma = (n + 1) u / (1 - (n + 1) u) and u = 2^-53, in whatever order the
sums are taken (Rump, Verification of positive definiteness, 2006). Where no factorisation is affordable, `bordering`
proves the same for a diagonal that is larger by some per cent.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pysat_sos.formula.ising import Ising, summed
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack
from pysat_sos.sos.bordering import proved_shift
from pysat_sos.sos.mixing import Cuts

_ENTRY_BITS = 40
_MARGIN = 4  # times c, for a BLAS that multiplies by reciprocals, and for underflow
_LANCZOS_STEPS = 120
_LEAST_SHIFT = 3e-5  # of the diagonal, relative to itself
_SHIFT_GROWTH = 3
_TRIES = 12
_MOST_FLOPS = 4e11  # of the factorisation of a whole graph
_SPLIT_FLOPS = 1.5e11  # of the factorisations of all blocks of a larger one
_ENTRY_BYTES = 8
_EXACT_LIMIT = 2.0**52  # Two integers below this have an exact sum in float64.


def blocks_for(ising: Ising, memory: float) -> np.ndarray:
    """Number the spins' blocks: all one, unless its factor would be too expensive. Spin 0 belongs to each."""
    size = ising.spins - 1
    inner_ends = ising.ends[ising.ends[:, 0] > 0] - 1
    order, width = _narrow_order(_symmetric(inner_ends, np.ones(len(inner_ends)), size))
    flops = min(size**3 / 3, size * width**2)
    stored_width = width + 1 if _banded(size, width) else size
    blocks = np.zeros(ising.spins, np.int32)
    if flops > _MOST_FLOPS or _ENTRY_BYTES * size * stored_width > memory:
        within_flops = math.sqrt(3 * _SPLIT_FLOPS / size)
        within_memory = math.sqrt(memory / _ENTRY_BYTES)
        block_size = max(int(min(within_flops, within_memory)), 1)
        blocks[order + 1] = np.arange(size) // block_size
    return blocks


def within_blocks(ising: Ising, blocks: np.ndarray) -> Ising:
    """Drop the edges between blocks, each at its least energy."""
    inside = (ising.ends[:, 0] == 0) | (blocks[ising.ends[:, 0]] == blocks[ising.ends[:, 1]])
    constant = ising.constant - int(np.abs(ising.couplings[~inside]).sum())
    return ising._replace(ends=ising.ends[inside], couplings=ising.couplings[inside], constant=constant)


def certify_energy(ising: Ising, cuts: Cuts, diagonal: np.ndarray, blocks: np.ndarray, turn: Turn) -> Fraction | None:
    """Return a bound on the energy of every assignment that satisfies the equalities, or None."""
    exponent = _exponent_for(ising, cuts, diagonal)
    if exponent is None:
        return None

    # From here on, all is in units of 2^-exponent.
    lagrangian = within_blocks(_integer_lagrangian(ising, cuts, exponent), blocks)
    turn.checkpoint()
    order = np.argsort(np.append(-1, blocks[1:]), kind="stable")  # spin 0, and then block by block
    matrix = _symmetric(lagrangian.ends, lagrangian.couplings / 2, ising.spins)[order][:, order]
    turn.checkpoint()
    diagonal = np.maximum(np.ldexp(diagonal, exponent)[order], 1)
    border = matrix[0].toarray()[0]
    block_starts = 1 + np.append(0, np.cumsum(np.bincount(blocks[1:], minlength=1)))
    floor = lagrangian.constant
    for first, end in pairwise(block_starts):
        # The blocks share spin 0's diagonal entry in proportion to their couplings with it.
        corner = diagonal[0] * np.abs(border[first:end]).sum() / max(np.abs(border).sum(), 1)
        trace = _least_trace(matrix[first:end, first:end], border[first:end], diagonal[first:end], corner, turn)
        if trace is None:
            return None
        floor -= trace
    return floor * Fraction(2) ** -exponent


def certify_by_bordering(
    ising: Ising, cuts: Cuts, diagonal: np.ndarray, slack: float, workers: Workers
) -> Fraction | None:
    """Like `certify_energy`, for the whole graph. It gives up about `slack` times the diagonal's sum."""
    exponent = _exponent_for(ising, cuts, diagonal)
    if exponent is None:
        return None
    lagrangian = _integer_lagrangian(ising, cuts, exponent)
    workers.turn.checkpoint()
    diagonal = np.maximum(np.ceil(np.ldexp(diagonal, exponent)), 1)
    entries = lagrangian.couplings / (2 * np.sqrt(diagonal[lagrangian.ends].prod(axis=1)))
    scaled = _symmetric(lagrangian.ends, entries.astype(np.float32), ising.spins)
    estimate = max(-_lowest_ritz_value(scaled.astype(float), workers.turn), slack)
    shift = proved_shift(scaled, estimate, slack, workers)
    if shift is None:
        return None
    # What has been proved holds for couplings that float32 has changed, each by less than 2^-23 of itself.
    rounding = Fraction(int(np.abs(lagrangian.couplings).sum()), 2**23)
    return (lagrangian.constant - Fraction(shift) * int(diagonal.sum()) - rounding) * Fraction(2) ** -exponent


def _exponent_for(ising: Ising, cuts: Cuts, diagonal: np.ndarray) -> int | None:
    """Return the power of two that scales all entries together to _ENTRY_BITS bits, or None if they have diverged."""
    mass = np.abs(ising.couplings).sum(dtype=float) + 4 * np.abs(cuts.multipliers).sum() + np.abs(diagonal).sum()
    if not mass < 2.0**200:
        return None
    return _ENTRY_BITS - math.frexp(mass + 1)[1]


def _integer_lagrangian(ising: Ising, cuts: Cuts, exponent: int) -> Ising:
    """Return integers whose energy, with their constant, is at most 2^exponent times that of a feasible assignment."""
    multiples = np.rint(np.ldexp(cuts.multipliers, exponent)).astype(np.int64)
    multiples[cuts.equalities :] = np.maximum(multiples[cuts.equalities :], 0)
    constant = -int(multiples.sum())
    if exponent >= 0:
        given = ising.couplings << exponent
    else:
        given = ising.couplings >> min(-exponent, 63)
        constant -= len(given)  # A coupling that has been rounded is off by less than one.
    pairs = np.concatenate([ising.ends, cuts.sides()]).astype(np.int64)
    terms = np.concatenate([given, -(cuts.signs * multiples[:, None]).ravel()])
    keys, couplings = summed(pairs[:, 0] * ising.spins + pairs[:, 1], terms)
    ends = np.column_stack(np.divmod(keys, ising.spins))
    return Ising(ising.spins, ends, couplings, constant, 0, True)


def _least_trace(
    inner: sparse.csr_matrix, border: np.ndarray, diagonal: np.ndarray, corner: float, turn: Turn
) -> int | None:
    """Return the sum of a diagonal, near the given one, that makes a block and spin 0 semidefinite."""
    if not len(diagonal):
        return 0
    order, width = _narrow_order(inner)
    turn.checkpoint()
    lower = sparse.tril(inner[order][:, order], format="coo")
    border = border[order]
    diagonal = diagonal[order]
    lowest = _lowest_eigenvalue(lower, border, diagonal, corner, turn)
    shift = _LEAST_SHIFT - 1.2 * min(lowest, 0)  # The estimate errs high.
    best = None
    for _ in range(_TRIES):
        turn.checkpoint()
        shifted = np.ceil(diagonal * (1 + shift)) + 1
        if not shifted.sum() < _EXACT_LIMIT:
            break
        needed_corner = _factorise(lower, shifted, border, width)
        if needed_corner < _EXACT_LIMIT:
            # The last pivot is this corner less the needed one, so the whole factorisation has succeeded.
            trace = int(shifted.sum()) + math.ceil(needed_corner) + 1
            trace += _rounding_margin(len(diagonal) + 1, trace)
            if best is not None and trace > best:
                break
            best = trace
            # A nearly singular block needs a large corner, which a larger shift may lower by more than it costs.
            if needed_corner <= corner + _SHIFT_GROWTH * shift * diagonal.sum():
                break
        shift *= _SHIFT_GROWTH
    return best


def _rounding_margin(size: int, trace: int) -> int:
    """Return the trace of cI, for an integer c above Rump's."""
    return size * (_MARGIN * (size + 1) * trace // 2**53 + 1)


def _factorise(lower: sparse.coo_matrix, diagonal: np.ndarray, border: np.ndarray, width: int) -> float:
    """Return |L^-1 border|^2 for the Cholesky factor L, or infinity if there is none."""
    size = len(diagonal)
    banded = _banded(size, width)
    if banded:
        columns = np.zeros((size, width + 1))
        columns[lower.col, lower.row - lower.col] = lower.data
        columns[:, 0] = diagonal
    else:
        columns = np.zeros((size, size))
        columns[lower.col, lower.row] = lower.data
        np.fill_diagonal(columns, diagonal)
    solved = lapack.solve_by_cholesky_factor(columns, banded, border)
    if solved is None or not np.isfinite(solved).all():
        return math.inf
    return _squared_norm(solved)


def _squared_norm(vector: np.ndarray) -> float:
    return float((vector * vector).sum())


def _lowest_eigenvalue(
    lower: sparse.coo_matrix, border: np.ndarray, diagonal: np.ndarray, corner: float, turn: Turn
) -> float:
    """Estimate that of the matrix scaled to a unit diagonal."""
    off_diagonal = sparse.bmat([[lower + lower.T, border[:, None]], [border[None], None]], format="csr")
    scale = sparse.diags(np.append(diagonal, max(corner, 1)) ** -0.5)
    return 1 + _lowest_ritz_value(scale @ off_diagonal @ scale, turn)


def _lowest_ritz_value(matrix: sparse.csr_matrix, turn: Turn) -> float:
    """Estimate the lowest eigenvalue from above, by the Lanczos method."""
    size = matrix.shape[0]
    vector = np.random.default_rng(0).standard_normal(size)
    earlier = np.zeros(size)
    alphas: list[float] = []
    betas = [math.sqrt(_squared_norm(vector))]
    while len(alphas) < min(_LANCZOS_STEPS, size) and betas[-1] > 1e-9:
        turn.checkpoint()
        vector = vector / betas[-1]
        image = matrix @ vector - betas[-1] * earlier
        alphas.append(float((image * vector).sum()))
        earlier = vector
        vector = image - alphas[-1] * vector
        betas.append(math.sqrt(_squared_norm(vector)))
    ritz_values = eigh_tridiagonal(np.array(alphas), np.array(betas[1:-1]), eigvals_only=True)
    return float(ritz_values[0])


def _symmetric(ends: np.ndarray, entries: np.ndarray, size: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.repeat(entries, 2), (ends.ravel(), ends[:, ::-1].ravel())), (size, size))


def _narrow_order(matrix: sparse.csr_matrix) -> tuple[np.ndarray, int]:
    """Return an order of small bandwidth, and that width."""
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True) if matrix.nnz else np.arange(matrix.shape[0])
    position = np.argsort(order)
    entries = matrix.tocoo()
    return order, int(np.abs(position[entries.row] - position[entries.col]).max(initial=0))


def _banded(size: int, width: int) -> bool:
    return 3 * width < size
