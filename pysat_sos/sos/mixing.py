"""The linear basis at any size: the moment matrix is kept as V V', with a unit row of V for each spin.

Triangle inequalities, and binary hard clauses as equalities, enter through Lagrange multipliers that change the
couplings. All of this only steers; `sparse_certificate` turns it into a bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import Ising
from pysat_sos.runtime.native import ffi, instruction_set, lib, pointer
from pysat_sos.runtime.workers import Workers

_MOMENTUM = 0.8
_SLICE_WORK = 1_000_000  # edges and spins visited
_SIDES = np.array([[0, 1], [0, 2], [1, 2]])
_SIGN_PATTERNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])  # of a triangle's four inequalities
_WEDGES_FOR_EACH_SPIN = 200  # A wedge is a pair of edges that meet.
_MOST_WEDGES = 300_000
_LEAST_VIOLATION = 0.05


class Cuts(NamedTuple):
    """Each says 1 + the sum of sign s_i s_j over its three sides >= 0, or = 0 for the first `equalities`."""

    corners: np.ndarray  # rising
    signs: np.ndarray  # by side; their product is 1
    multipliers: np.ndarray  # in the couplings' own units
    equalities: int

    @classmethod
    def of_hard_clauses(cls, clauses: Clauses) -> Cuts:
        """(1 - a)(1 - b) is 0 wherever the clause of a and b holds."""
        binary = np.flatnonzero(clauses.lengths[: clauses.hard] == 2)
        literals = clauses.literals[clauses.starts[binary, None] + [0, 1]]
        literals = np.take_along_axis(literals, np.abs(literals).argsort(axis=1), axis=1)
        corners = np.insert(np.abs(literals), 0, 0, axis=1)  # Spin 0 is the constant.
        signs = np.column_stack([-np.sign(literals), np.sign(literals).prod(axis=1)])
        return cls(corners, signs, multipliers=np.zeros(len(binary)), equalities=len(binary))

    def kept(self, chosen: np.ndarray) -> Cuts:
        equalities = int(chosen[: self.equalities].sum())
        return Cuts(self.corners[chosen], self.signs[chosen], self.multipliers[chosen], equalities)

    def sides(self) -> np.ndarray:
        return _sides_of(self.corners)


def _sides_of(corners: np.ndarray) -> np.ndarray:
    """Return three pairs of spins for each triangle."""
    return np.ascontiguousarray(corners[:, _SIDES].reshape(-1, 2), np.int32)


def _rank_for(spins: int) -> int:
    if spins < 60:
        return 16
    if spins < 3000:
        return 48
    return 32


def _divide_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


class Mixing:
    def __init__(self, ising: Ising, cuts: Cuts, seed: int, workers: Workers) -> None:
        self.ising = ising
        self.sweeps = 0
        self._workers = workers
        self._random = np.random.default_rng(seed)
        self.unit = float(np.abs(ising.couplings).mean()) if len(ising.couplings) else 1.0
        self.vectors = self._random.standard_normal((ising.spins, _rank_for(ising.spins)), np.float32)
        self.vectors /= np.linalg.norm(self.vectors, axis=1, keepdims=True)
        self._lengths = np.zeros(ising.spins, np.float32)
        self.set_cuts(cuts)

    @property
    def diagonal(self) -> np.ndarray:
        """With half of each coupling beside it, this makes the Gram matrix, which is semidefinite at the optimum."""
        return self._lengths.astype(float) * (self.unit / 2)

    def set_cuts(self, cuts: Cuts) -> None:
        """Rebuild the graph, whose edges are the given ones and the cuts' sides."""
        spins = self.ising.spins
        count = len(self.ising.couplings)
        pairs = np.concatenate([self.ising.ends, cuts.sides()]).astype(np.int64)
        keys, edge_of = np.unique(pairs[:, 0] * spins + pairs[:, 1], return_inverse=True)
        self._workers.turn.checkpoint()
        self.ends = np.column_stack(np.divmod(keys, spins)).astype(np.int32)
        self._given = np.bincount(edge_of[:count], self.ising.couplings.astype(float), len(keys))
        self._side_edges = edge_of[count:].reshape(-1, 3)
        self._starts, self._neighbours, self._edge_at = self.ising._replace(ends=self.ends).adjacency()
        self._workers.turn.checkpoint()
        self.cuts = cuts
        self.set_multipliers(cuts.multipliers)

    def set_multipliers(self, multipliers: np.ndarray) -> None:
        self.cuts = self.cuts._replace(multipliers=multipliers)
        terms = (self.cuts.signs * multipliers[:, None]).ravel()
        self.couplings = self._given - np.bincount(self._side_edges.ravel(), terms, len(self._given))
        self.edges = self.ends, self.couplings  # as one, for another thread to read
        by_neighbour = (self.couplings / self.unit).astype(np.float32)[self._edge_at]
        self._arrays = self._starts, self._neighbours, by_neighbour  # These must live as long as C's pointers.
        self._native = ffi.new("sos_ising *", (self.ising.spins, *map(pointer, self._arrays)))

    def mix(self, sweeps: int, momentum: float = _MOMENTUM) -> None:
        """Make at least this many sweeps, in slices of work between which the turn is checked.

        A slice is several sweeps of a small graph, or part of one sweep of a large graph, which the workers share.
        """
        spins, rank = self.vectors.shape
        work = len(self._neighbours) + 4 * spins
        parts = _divide_up(4 * work, _SLICE_WORK) if work > _SLICE_WORK / 10 else 1
        if parts > 1:
            workers = self._workers
            most_in_a_slice = 1
        else:
            workers = self._workers.alone()
            most_in_a_slice = max(_SLICE_WORK // work, 1)
        sweeps_in_a_slice = min(most_in_a_slice, sweeps)
        isa = instruction_set()

        def sweep(part: int) -> None:
            self._workers.turn.checkpoint()
            first = spins * part // parts
            end = spins * (part + 1) // parts
            vectors, lengths = pointer(self.vectors), pointer(self._lengths)
            lib.sos_mix(isa, self._native, rank, momentum, first, end, sweeps_in_a_slice, vectors, lengths)

        rounds = _divide_up(sweeps, most_in_a_slice)
        workers.each(sweep, list(range(parts)) * rounds)
        self.sweeps += rounds * sweeps_in_a_slice

    def evaluate(self) -> tuple[float, np.ndarray]:
        """Return the Lagrangian, which falls toward the bound on the energy as the sweeps converge, and the slacks."""
        products = self._correlate(self.ends).astype(float)
        slacks = 1 + (products[self._side_edges] * self.cuts.signs).sum(axis=1)
        return float((self.couplings * products).sum() - self.cuts.multipliers.sum()), slacks

    def violated_triangles(self, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the corners and signs of the most violated inequalities on a sample of triangles."""
        corners = self._sample_wedges()
        products = self._correlate(_sides_of(corners)).reshape(-1, 3)
        slacks = 1 + products @ _SIGN_PATTERNS.T.astype(np.float32)
        least_slacks = slacks.min(axis=1)
        violated = np.flatnonzero(least_slacks < -_LEAST_VIOLATION)
        worst = violated[np.argsort(least_slacks[violated])[:most]]
        return corners[worst], _SIGN_PATTERNS[slacks[worst].argmin(axis=1)]

    def _sample_wedges(self) -> np.ndarray:
        """Sample pairs of edges that meet. Their third sides become edges in turn, so longer cycles follow."""
        arcs = len(self._neighbours)
        count = min(_WEDGES_FOR_EACH_SPIN * self.ising.spins, _MOST_WEDGES) if arcs else 0
        first_arcs = self._random.integers(max(arcs, 1), size=count)
        first_tips = self._neighbours[first_arcs]
        centres = self.ends[self._edge_at[first_arcs]].sum(axis=1) - first_tips  # each edge's other end
        second_arcs = self._random.integers(self._starts[centres], self._starts[centres + 1])
        second_tips = self._neighbours[second_arcs]
        corners = np.sort(np.column_stack([centres, first_tips, second_tips]), axis=1)
        return np.asarray(corners[first_tips != second_tips])

    def _correlate(self, pairs: np.ndarray) -> np.ndarray:
        rank = self.vectors.shape[1]
        products = np.empty(len(pairs), np.float32)
        lib.sos_correlate(instruction_set(), rank, pointer(self.vectors), len(pairs), pointer(pairs), pointer(products))
        return products
