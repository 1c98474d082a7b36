"""Raises the low-rank bound step by step: sweeps until the plain program has converged, then ascent on the cuts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import UNIT, Ising
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack
from pysat_sos.sos.mixing import Cuts, Mixing
from pysat_sos.sos.sparse_certificate import blocks_for, certify_energy, within_blocks

_PLAIN_SWEEPS = 40, 100, 300  # before each of the first certificates
_ASCENT_STEPS, _SWEEPS_IN_A_STEP, _SETTLING_SWEEPS = 25, 6, 200  # of one round of cuts
_FIRST_STEP = 0.1  # of a multiplier, in mean couplings for each unit of violation
_NEW_TRIANGLES_FOR_EACH_SPIN = 2
_ASCENT_MOMENTUM = 0.5
_SMALLEST_STEP = 1e-3


class LowRankBound:
    def __init__(self, clauses: Clauses, ising: Ising, memory: float, seed: int, workers: Workers) -> None:
        self._turn = workers.turn
        self._turn.checkpoint()
        self._blocks = blocks_for(ising, memory)
        self._turn.checkpoint()
        cuts = Cuts.of_hard_clauses(clauses)
        self.mixing = Mixing(within_blocks(ising, self._blocks), cuts.kept(self._inside(cuts.corners)), seed, workers)

    def estimates(self) -> Iterator[float]:
        """Yield an estimate of the bound on the energy, whenever `certify` would come near it."""
        mixing, step, best = self.mixing, _FIRST_STEP, -math.inf
        for sweeps in _PLAIN_SWEEPS:
            mixing.mix(sweeps)
            yield mixing.evaluate()[0]
        for rounds in count():
            self._add_triangles()
            if not len(mixing.cuts.corners) or step < _SMALLEST_STEP:
                return
            self._ascend(step, _ASCENT_STEPS * (1 + rounds // 10))
            mixing.mix(_SETTLING_SWEEPS)
            value = mixing.evaluate()[0]
            step, best = step * (1.1 if value > best else 0.6), max(value, best)
            yield value

    def in_costs(self, energy: float) -> Fraction:
        return self.mixing.ising.cost(Fraction(energy)) if math.isfinite(energy) else Fraction(0)

    def certify(self) -> Fraction:
        """Return a rigorous bound on the cost."""
        mixing = self.mixing
        with lapack.blas_threads(1):
            energy = certify_energy(mixing.ising, mixing.cuts, mixing.diagonal, self._blocks, self._turn)
        return Fraction(0) if energy is None else max(mixing.ising.cost(energy), Fraction(0))

    def gram(self) -> np.ndarray:
        """Return the dense Gram matrix of the last sweep, in the problem's costs."""
        mixing = self.mixing
        matrix, (ends, couplings) = np.diag(mixing.diagonal), mixing.edges
        matrix[tuple(ends.T)] = matrix[tuple(ends.T[::-1])] = couplings / 2
        return matrix * (2.0 ** min(mixing.ising.shift, 900) / UNIT)

    def _inside(self, corners: np.ndarray) -> np.ndarray:
        return np.asarray(((corners == 0) | (self._blocks[corners] == self._blocks[corners[:, 2:]])).all(axis=1))

    def _add_triangles(self) -> None:
        mixing, old = self.mixing, self.mixing.cuts
        old = old.kept((old.multipliers > 0) | (np.arange(len(old.corners)) < old.equalities))
        corners, signs = mixing.violated_triangles(_NEW_TRIANGLES_FOR_EACH_SPIN * mixing.ising.spins)
        corners, signs = np.concatenate([old.corners, corners]), np.concatenate([old.signs, signs])
        is_first = np.zeros(len(corners), bool)
        hashes = np.column_stack([corners, signs]) @ np.array(
            [2**42 + 15, 2**22 + 15, 9, 1, 2, 0]
        )  # a clash loses a cut
        is_first[np.unique(hashes, return_index=True)[1]] = True
        multipliers = np.append(old.multipliers, np.zeros(len(corners) - len(old.corners)))
        mixing.set_cuts(Cuts(corners, signs, multipliers, old.equalities).kept(is_first & self._inside(corners)))

    def _ascend(self, step: float, steps: int) -> None:
        """Projected gradient ascent on the multipliers. It ends on their mean, about which it swings.

        The sweeps see the augmented Lagrangian, in which a cut's present violation adds to its multiplier.
        """
        mixing, multipliers = self.mixing, self.mixing.cuts.multipliers
        least = np.where(np.arange(len(multipliers)) < mixing.cuts.equalities, -np.inf, 0)
        total = np.zeros(len(multipliers))
        for done in range(steps):
            pull = step * mixing.unit * mixing.evaluate()[1]
            multipliers = np.maximum(multipliers - pull, least)
            mixing.set_multipliers(np.maximum(multipliers - pull, least))
            mixing.mix(_SWEEPS_IN_A_STEP, _ASCENT_MOMENTUM)
            total += multipliers * (done >= steps // 2)
        mixing.set_multipliers(total / (steps - steps // 2))
