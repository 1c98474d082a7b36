"""A rigorous bound on the least eigenvalue of a sparse matrix N with a zero diagonal, without a factorisation.

The proof is an induction over N's leading blocks, which grow by a border of some rows at a time. Block k is shown to be
semidefinite with a_k on its diagonal, and the a_k rise. So with a_k, block k - 1 has no eigenvalue below the margin
a_k - a_(k-1), and a few sweeps of over-relaxation bound the border's Schur complement from below, through their
residual (csrc/low_rank/bordering.c). The steps need nothing from each other, and only memory for one border.
"""

from __future__ import annotations

import math
from collections import deque
from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy import sparse

from pysat_sos.runtime.native import ffi, instruction_set, lib, pointer
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_BORDER: int = lib.SOS_BORDER
MOST_ROWS: int = lib.SOS_MOST_BORDERED_ROWS
BYTES_FOR_EACH_ROW = 4 * _BORDER + 1  # and for each worker

_MARGINS = 0.8  # together, as a share of the slack
_FIRST_JUMP = 0.1  # of the diagonal at a step that has failed, as a share of the slack
_JUMP_GROWTH = 1.5
_TRIES = 12
_MOST_SWEEPS = 20  # over the root of the slack
_SLICE_WORK = 1_000_000  # entries and rows of the blocks, between two checkpoints
_STAGES = 32
_EVEN_SHARE = 0.2  # of the margins; the rest goes by the work
_PEELING_ROUNDS = 64
_POWER_STEPS = 8
_CACHE_LINE = 64  # bytes


def proved_shift(matrix: sparse.csr_matrix, estimate: float, slack: float, workers: Workers) -> float | None:
    """Return an a for which N + aI is semidefinite, or None. N is symmetric, in float32.

    If `estimate` is the least such number, the result is about (1 + slack) times that.
    """
    assert matrix.dtype == np.float32 and not matrix.diagonal().any()
    assert estimate > 0 and slack > 0 and matrix.shape[0] <= MOST_ROWS
    order = _sparsest_first(matrix, workers.turn)
    matrix = matrix[order][:, order]
    workers.turn.checkpoint()
    induction = _Induction(matrix, estimate, slack, workers)
    proved = 0
    jump = _FIRST_JUMP * slack * estimate
    for _ in range(_TRIES):
        proved = induction.prove_from(proved)
        if proved == len(induction.diagonals):
            return float(induction.diagonals[-1])
        induction.diagonals[proved:] += jump
        jump *= _JUMP_GROWTH
    return None


class _Induction:
    """The claims' diagonals may be raised from the first unproved step on."""

    def __init__(self, matrix: sparse.csr_matrix, estimate: float, slack: float, workers: Workers) -> None:
        self._matrix = matrix
        self._workers = workers
        self._absolute_norm = _absolute_norm(matrix, workers.turn)
        self._most_sweeps = math.ceil(_MOST_SWEEPS / math.sqrt(slack))
        self._workspaces: deque[tuple[np.ndarray, np.ndarray]] = deque()
        ends = np.arange(0, matrix.shape[0], _BORDER) + _BORDER
        lower = sparse.tril(matrix, format="coo")
        steps = lower.row // _BORDER
        self._work = ends + 2 * np.bincount(steps, minlength=len(ends)).cumsum()  # of a sweep

        # A step takes its work times the logarithm of its margin, so margins are best in proportion to the work. But
        # a tiny one would drown in rounding errors.
        margins = _EVEN_SHARE / len(ends) + (1 - _EVEN_SHARE) * self._work / self._work.sum()
        self.diagonals = estimate * (1 + slack * (1 - _MARGINS + _MARGINS * margins.cumsum()))

        # A block's spectral radius is guessed from its mean square, as if it were random.
        mean_squares = np.bincount(steps, lower.data.astype(float) ** 2, len(ends)).cumsum() / ends
        self._radii = estimate * np.sqrt(mean_squares / max(mean_squares.max(), 1e-30))

    def prove_from(self, first: int) -> int:
        """Return the first step from this one on that fails, or the number of steps."""
        assert (np.diff(self.diagonals) > 0).all()
        count = len(self.diagonals)
        for start, end in pairwise([*range(first, count, math.ceil(count / _STAGES)), count]):
            reached = self._prove_stage(start, end, is_brief=True)
            if reached < end:
                reached = self._prove_stage(reached, end, is_brief=False)
            if reached < end:
                return reached
        return count

    def _prove_stage(self, first: int, end: int, is_brief: bool) -> int:
        """A stage has a copy of its last block, so that the sweeps meet few entries beyond their own."""
        block = self._matrix[: end * _BORDER, : end * _BORDER]
        rows = block.indptr.astype(np.int32), block.indices.astype(np.int32), block.data
        native_block = ffi.new("sos_ising *", (block.shape[0], *map(pointer, rows)))
        radius = self._radii[end - 1] / self.diagonals[end - 1]
        fields = {
            "matrix": native_block,
            "absolute_norm": self._absolute_norm,
            "diagonals": pointer(self.diagonals),
            "relaxation": 2 / (1 + math.sqrt(1 - radius**2)),  # Young's
            "most_sweeps": self._most_sweeps,
            "is_brief": is_brief,
            "cancelled": self._workers.turn.native,
        }
        native = ffi.new("sos_induction *", fields)
        failures = [end]

        def prove(steps: tuple[int, int]) -> None:
            self._workers.turn.checkpoint()
            start, stop = steps
            if start > min(failures):
                return
            workspace = self._take_workspace()
            reached = lib.sos_prove_steps(instruction_set(), native, start, stop, *map(pointer, workspace))
            self._workspaces.append(workspace)
            if reached < stop:
                failures.append(reached)

        _, starts = np.unique(self._work[first:end].cumsum() // _SLICE_WORK, return_index=True)
        self._workers.each(prove, list(pairwise([*(first + starts).tolist(), end])))
        self._workers.turn.checkpoint()  # A step that was cancelled has not failed.
        return min(failures)

    def _take_workspace(self) -> tuple[np.ndarray, np.ndarray]:
        with suppress(IndexError):
            return self._workspaces.pop()
        size = self._matrix.shape[0]
        solution = np.zeros(size * _BORDER + _CACHE_LINE, np.float32)
        unaligned = -solution.ctypes.data % _CACHE_LINE // solution.itemsize
        return solution[unaligned:], np.zeros(size, np.uint8)


def _sparsest_first(matrix: sparse.csr_matrix, turn: Turn) -> np.ndarray:
    """Return an order whose leading blocks have few entries, by peeling off the longest rows again and again."""
    size = matrix.shape[0]
    degrees = np.diff(matrix.indptr).astype(float)
    count = math.ceil(size / _PEELING_ROUNDS)
    peeled = []
    for left in turn.paced(range(size, 0, -count)):
        kept = size - min(count, left)
        longest = np.argpartition(degrees, kept)[kept:]
        peeled.append(longest[np.argsort(degrees[longest])])
        degrees -= np.bincount(matrix[longest].indices, minlength=size)
        degrees[longest] = -np.inf
    return np.concatenate(peeled[::-1])


def _absolute_norm(matrix: sparse.csr_matrix, turn: Turn) -> float:
    """Return Collatz and Wielandt's bound on the spectral norm of the entries' absolute values."""
    absolute = abs(matrix).astype(float)
    vector = np.ones(matrix.shape[0])
    for _ in turn.paced(range(_POWER_STEPS)):
        vector += absolute @ vector
    return float((absolute @ vector / vector).max())
