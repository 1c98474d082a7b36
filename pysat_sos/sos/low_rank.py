"""Raises the low-rank bound step by step: sweeps until the plain program has converged, then ascent on the cuts."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import UNIT, Ising
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import bordering, lapack
from pysat_sos.sos.mixing import Cuts, Mixing
from pysat_sos.sos.slack_schedule import SlackSchedule
from pysat_sos.sos.sparse_certificate import blocks_for, certify_by_bordering, certify_energy, within_blocks

_PLAIN_SWEEPS = 40, 100, 300  # before each of the first certificates
_ASCENT_STEPS = 25  # in one round of cuts, at first
_ROUNDS_BEFORE_MORE_STEPS = 10
_SWEEPS_IN_A_STEP = 6
_SETTLING_SWEEPS = 200  # at the end of a round
_FIRST_STEP = 0.1  # of a multiplier, in mean couplings for each unit of violation
_NEW_TRIANGLES_FOR_EACH_SPIN = 2
_ASCENT_MOMENTUM = 0.5
_SMALLEST_STEP = 1e-3
_STEP_GROWTH = 1.1  # after a round that has raised the bound
_STEP_DECAY = 0.6  # after any other
_MOST_DROPPED = 0.25  # of the couplings' weight, between blocks; beyond, bordering gives up less
_HASH_FACTORS = np.array([2**42 + 15, 2**22 + 15, 9, 1, 2, 0])  # for a cut's corners and signs


class LowRankBound:
    """Its certificates factorise the whole graph, or else its blocks, or else go by bordering."""

    def __init__(
        self, clauses: Clauses, ising: Ising, memory: float, seed: int, workers: Workers, deadline: float = math.inf
    ) -> None:
        self._turn = workers.turn
        self._turn.checkpoint()
        self._blocks = blocks_for(ising, memory)
        workspaces = memory / (bordering.BYTES_FOR_EACH_ROW * ising.spins)
        self._provers = Workers(max(int(min(workers.size, workspaces)), 1), self._turn)
        self._schedule = SlackSchedule(ising.spins, self._provers.size, deadline)
        self.is_bordered = self._prefers_bordering(ising)
        if self.is_bordered:
            self._blocks[:] = 0
        self._turn.checkpoint()
        cuts = Cuts.of_hard_clauses(clauses)
        cuts = cuts.kept(self._inside(cuts.corners))
        self.mixing = Mixing(within_blocks(ising, self._blocks), cuts, seed, workers)

    def estimates(self) -> Iterator[float]:
        """Yield an estimate of the bound on the energy, whenever `certify` would come near it."""
        for estimate in self._rounds():
            yield estimate
            if self.is_bordered and self._schedule.next_slack(len(self.mixing.ends)) is None:
                return

    def in_costs(self, energy: float) -> Fraction:
        return self.mixing.ising.cost(Fraction(energy)) if math.isfinite(energy) else Fraction(0)

    def certify(self) -> Fraction:
        """Return a rigorous bound on the cost."""
        mixing = self.mixing
        if self.is_bordered:
            energy = self._energy_by_bordering()
        else:
            with lapack.blas_threads(1):
                energy = certify_energy(mixing.ising, mixing.cuts, mixing.diagonal, self._blocks, self._turn)
        return Fraction(0) if energy is None else max(mixing.ising.cost(energy), Fraction(0))

    def gram(self) -> np.ndarray:
        """Return the dense Gram matrix of the last sweep, in the problem's costs."""
        mixing = self.mixing
        matrix = np.diag(mixing.diagonal)
        ends, couplings = mixing.edges
        low, high = ends.T
        matrix[low, high] = couplings / 2
        matrix[high, low] = couplings / 2
        return matrix * (2.0 ** min(mixing.ising.shift, 900) / UNIT)

    def _rounds(self) -> Iterator[float]:
        mixing = self.mixing
        for sweeps in _PLAIN_SWEEPS:
            mixing.mix(sweeps)
            value, _ = mixing.evaluate()
            yield value
        step = _FIRST_STEP
        best = -math.inf
        for rounds in count():
            self._add_triangles()
            if not len(mixing.cuts.corners) or step < _SMALLEST_STEP:
                return
            self._ascend(step, _ASCENT_STEPS * (1 + rounds // _ROUNDS_BEFORE_MORE_STEPS))
            mixing.mix(_SETTLING_SWEEPS)
            value, _ = mixing.evaluate()
            step *= _STEP_GROWTH if value > best else _STEP_DECAY
            best = max(value, best)
            yield value

    def _prefers_bordering(self, ising: Ising) -> bool:
        if not self._blocks.any() or ising.spins > bordering.MOST_ROWS:
            return False
        if self._schedule.next_slack(len(ising.couplings)) is None:
            return False
        dropped = ising.constant - within_blocks(ising, self._blocks).constant
        return bool(dropped > _MOST_DROPPED * np.abs(ising.couplings[ising.ends[:, 0] > 0]).sum())

    def _energy_by_bordering(self) -> Fraction | None:
        mixing = self.mixing
        estimate, _ = mixing.evaluate()
        trivial = -min(np.abs(mixing.ising.couplings).sum(dtype=float), mixing.ising.constant)  # No cost is negative.
        slack = self._schedule.next_slack(len(mixing.ends), lead=(estimate - trivial) / max(mixing.diagonal.sum(), 1))
        if slack is None:
            return None
        started = time.monotonic()
        energy = certify_by_bordering(mixing.ising, mixing.cuts, mixing.diagonal, slack, self._provers)
        self._schedule.note(len(mixing.ends), slack, time.monotonic() - started)
        return energy

    def _inside(self, corners: np.ndarray) -> np.ndarray:
        """Return which triangles lie within one block. Spin 0 belongs to each."""
        in_last_corners_block = self._blocks[corners] == self._blocks[corners[:, 2:]]
        return np.asarray(((corners == 0) | in_last_corners_block).all(axis=1))

    def _add_triangles(self) -> None:
        """Replace the inactive inequalities by violated ones."""
        mixing = self.mixing
        is_equality = np.arange(len(mixing.cuts.corners)) < mixing.cuts.equalities
        old = mixing.cuts.kept(is_equality | (mixing.cuts.multipliers > 0))
        new_corners, new_signs = mixing.violated_triangles(_NEW_TRIANGLES_FOR_EACH_SPIN * mixing.ising.spins)
        cuts = Cuts(
            corners=np.concatenate([old.corners, new_corners]),
            signs=np.concatenate([old.signs, new_signs]),
            multipliers=np.append(old.multipliers, np.zeros(len(new_corners))),
            equalities=old.equalities,
        )
        mixing.set_cuts(cuts.kept(_is_first_copy(cuts) & self._inside(cuts.corners)))

    def _ascend(self, step: float, steps: int) -> None:
        """Projected gradient ascent on the multipliers. It ends on their mean, about which it swings.

        The sweeps see the augmented Lagrangian, in which a cut's present violation adds to its multiplier.
        """
        mixing = self.mixing
        multipliers = mixing.cuts.multipliers
        least = np.where(np.arange(len(multipliers)) < mixing.cuts.equalities, -np.inf, 0)
        first_averaged = steps // 2
        total = np.zeros(len(multipliers))
        for done in range(steps):
            _, slacks = mixing.evaluate()
            decrease = step * mixing.unit * slacks
            multipliers = np.maximum(multipliers - decrease, least)
            mixing.set_multipliers(np.maximum(multipliers - decrease, least))
            mixing.mix(_SWEEPS_IN_A_STEP, _ASCENT_MOMENTUM)
            if done >= first_averaged:
                total += multipliers
        mixing.set_multipliers(total / (steps - first_averaged))


def _is_first_copy(cuts: Cuts) -> np.ndarray:
    """Mark the first of each set of equal cuts. A clash of hashes only loses a cut."""
    hashes = np.column_stack([cuts.corners, cuts.signs]) @ _HASH_FACTORS
    _, firsts = np.unique(hashes, return_index=True)
    is_first = np.zeros(len(hashes), bool)
    is_first[firsts] = True
    return is_first
