"""A rigorous bound on an Ising energy, from any multipliers and any diagonal.

If M = diag(d) + J / 2 is semidefinite, then the energy s'(J / 2)s is at least -sum(d). M is made of integers that
float64 holds exactly. If its Cholesky factorisation runs to the end in floating point, then M + cI is semidefinite
for c = gamma trace(M) / (1 - gamma), with gamma = (n + 1) u / (1 - (n + 1) u) and u = 2^-53, in whatever order the
sums are taken (Rump, Verification of positive definiteness, 2006).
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
from pysat_sos.sos import lapack
from pysat_sos.sos.mixing import Cuts

_ENTRY_BITS = 40
_MARGIN = 4  # times c, for a BLAS that multiplies by reciprocals, and for underflow
_LANCZOS_STEPS = 120
_LEAST_SHIFT, _TRIES = 3e-5, 12
_MOST_FLOPS, _SPLIT_FLOPS = 4e11, 1.5e11  # of the factorisation of a whole graph, and of all blocks of a larger one


def blocks_for(ising: Ising, memory: float) -> np.ndarray:
    """Number the spins' blocks: all one, unless its factor would be too dear. Spin 0 belongs to each."""
    size, inner = ising.spins - 1, ising.ends[ising.ends[:, 0] > 0] - 1
    order, width = _narrow_order(_symmetric(inner, np.ones(len(inner)), size))
    blocks = np.zeros(ising.spins, np.int32)
    if (
        min(size**3 / 3, size * width**2) > _MOST_FLOPS
        or 8 * size * (width + 1 if _banded(size, width) else size) > memory
    ):
        blocks[order + 1] = np.arange(size) // max(
            int(min(math.sqrt(3 * _SPLIT_FLOPS / size), math.sqrt(memory / 8))), 1
        )
    return blocks


def within_blocks(ising: Ising, blocks: np.ndarray) -> Ising:
    """Drop the edges between blocks, each at its least energy."""
    inside = (ising.ends[:, 0] == 0) | (blocks[ising.ends[:, 0]] == blocks[ising.ends[:, 1]])
    constant = ising.constant - int(np.abs(ising.couplings[~inside]).sum())
    return ising._replace(ends=ising.ends[inside], couplings=ising.couplings[inside], constant=constant)


def certify_energy(ising: Ising, cuts: Cuts, diagonal: np.ndarray, blocks: np.ndarray, turn: Turn) -> Fraction | None:
    """Return a bound on the energy of every assignment that satisfies the equalities, or None."""
    mass = np.abs(ising.couplings).sum(dtype=float) + 4 * np.abs(cuts.multipliers).sum() + np.abs(diagonal).sum()
    if not mass < 2.0**200:
        return None
    exponent = _ENTRY_BITS - math.frexp(mass + 1)[1]
    multiples = np.rint(np.ldexp(cuts.multipliers, exponent)).astype(np.int64)
    multiples[cuts.equalities :] = np.maximum(multiples[cuts.equalities :], 0)
    given = ising.couplings << exponent if exponent >= 0 else ising.couplings >> min(-exponent, 63)
    pairs = np.concatenate([ising.ends, cuts.sides()]).astype(np.int64)
    terms = np.concatenate([given, -(cuts.signs * multiples[:, None]).ravel()])
    keys, couplings = summed(pairs[:, 0] * ising.spins + pairs[:, 1], terms)
    turn.checkpoint()
    # From here on, all is in units of 2^-exponent. A coupling that has been rounded is off by less than one.
    floor = -int(multiples.sum()) - (exponent < 0) * len(given)
    scaled = within_blocks(
        Ising(ising.spins, np.column_stack(np.divmod(keys, ising.spins)), couplings, floor, 0, True), blocks
    )
    order = np.argsort(np.append(-1, blocks[1:]), kind="stable")
    matrix = _symmetric(scaled.ends, scaled.couplings / 2, ising.spins)[order][:, order]
    turn.checkpoint()
    diagonal, floor = np.maximum(np.ldexp(diagonal, exponent)[order], 1), scaled.constant
    border = matrix[0].toarray()[0]
    for first, end in pairwise(1 + np.append(0, np.cumsum(np.bincount(blocks[1:], minlength=1)))):
        share = diagonal[0] * np.abs(border[first:end]).sum() / max(np.abs(border).sum(), 1)
        trace = _least_trace(matrix[first:end, first:end], border[first:end], diagonal[first:end], share, turn)
        if trace is None:
            return None
        floor -= trace
    return floor * Fraction(2) ** -exponent


def _least_trace(
    inner: sparse.csr_matrix, border: np.ndarray, diagonal: np.ndarray, corner: float, turn: Turn
) -> int | None:
    """Return the sum of a diagonal, near the given one, that makes a block and spin 0 semidefinite."""
    if not len(diagonal):
        return 0
    order, width = _narrow_order(inner)
    turn.checkpoint()
    inner, border, diagonal = sparse.tril(inner[order][:, order], format="coo"), border[order], diagonal[order]
    shift, best = _LEAST_SHIFT - 1.2 * min(_lowest_eigenvalue(inner, border, diagonal, corner, turn), 0), None
    for _ in range(_TRIES):
        turn.checkpoint()
        shifted = np.ceil(diagonal * (1 + shift)) + 1
        if not shifted.sum() < 2.0**52:
            break
        if (needed := _factorise(inner, shifted, border, width)) < 2.0**52:
            # The last pivot is this corner less `needed`, so the whole factorisation has succeeded.
            size, trace = len(diagonal) + 1, int(shifted.sum()) + math.ceil(needed) + 1
            trace += size * (_MARGIN * (size + 1) * trace // 2**53 + 1)
            best = trace if best is None else min(best, trace)
            if needed <= corner + 3 * shift * diagonal.sum() or trace > best:
                break
        shift *= 3
    return best


def _factorise(lower: sparse.coo_matrix, diagonal: np.ndarray, border: np.ndarray, width: int) -> float:
    """Return |L^-1 border|^2 for the Cholesky factor L, or infinity if there is none."""
    size, banded = len(diagonal), _banded(len(diagonal), width)
    columns = np.zeros((size, width + 1 if banded else size))
    columns[lower.col, lower.row - banded * lower.col] = lower.data
    columns[np.arange(size), 0 if banded else np.arange(size)] = diagonal
    solved = lapack.solve_by_cholesky_factor(columns, banded, border)
    return math.inf if solved is None or not np.isfinite(solved).all() else float((solved * solved).sum())


def _lowest_eigenvalue(
    lower: sparse.coo_matrix, border: np.ndarray, diagonal: np.ndarray, corner: float, turn: Turn
) -> float:
    """Estimate that of the matrix scaled to a unit diagonal, by the Lanczos method."""
    beside = sparse.bmat([[lower + lower.T, border[:, None]], [border[None], None]], format="csr")
    scale = np.append(diagonal, max(corner, 1)) ** -0.5
    vector, earlier = np.random.default_rng(0).standard_normal(len(scale)), np.zeros(len(scale))
    alphas: list[float] = []
    betas = [math.sqrt(float((vector * vector).sum()))]
    while len(alphas) < min(_LANCZOS_STEPS, len(scale)) and betas[-1] > 1e-9:
        turn.checkpoint()
        vector = vector / betas[-1]
        image = scale * (beside @ (scale * vector)) - betas[-1] * earlier
        alphas.append(float((image * vector).sum()))
        earlier, vector = vector, image - alphas[-1] * vector
        betas.append(math.sqrt(float((vector * vector).sum())))
    return 1 + float(eigh_tridiagonal(np.array(alphas), np.array(betas[1:-1]), eigvals_only=True)[0])


def _symmetric(ends: np.ndarray, entries: np.ndarray, size: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.repeat(entries, 2), (ends.ravel(), ends[:, ::-1].ravel())), (size, size))


def _narrow_order(matrix: sparse.csr_matrix) -> tuple[np.ndarray, int]:
    """Return an order of small bandwidth, and that width."""
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True) if matrix.nnz else np.arange(matrix.shape[0])
    position, entries = np.argsort(order), matrix.tocoo()
    return order, int(np.abs(position[entries.row] - position[entries.col]).max(initial=0))


def _banded(size: int, width: int) -> bool:
    return 3 * width < size
