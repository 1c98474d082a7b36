"""A node's program in a basis with products, solved roughly by the barrier PRSM.

The bound is pinned a little below the incumbent, which leaves a feasibility problem. The PRSM solves that
without the slow swings of the trace that it shows when the bound is free.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.native import lib, pointer
from pysat_sos.search.visit import Visit
from pysat_sos.search.warm_start import WarmStart
from pysat_sos.sos import lapack
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.cone import RationalStep, exact_step
from pysat_sos.sos.emphasis import decoding_scale, earliness
from pysat_sos.sos.ordering import greedy_order
from pysat_sos.sos.prsm import Prsm
from pysat_sos.sos.spectrum import lanczos
from pysat_sos.sos.table import Table

_STEPS = (0.95, 1.0)  # nearly full reflections, which converge thanks to the barrier
_EXACT_UP_TO = 150  # rows; beyond, the rational cone step is faster
_FIRST_ROUND, _WARM_ROUND, _LATER_ROUND = 14, 8, 6  # iterations between certificates
_MOST_ITERATIONS = 200
_SOFTNESS = 0.06  # over the mean diagonal entry
_GAP = 0.33  # the first aim is this many standard deviations of the cost below the slack, at 70 variables
_BITS_FOR_A_DEVIATION = 4.5  # the tree halves this often when the bound gains a standard deviation
_EARLY_SHIFT = 1.5  # early rows take this much more of the shift that makes the matrix definite
_MOST_STORED = 6  # warm starts on a path; deeper nodes start from the last of them


@dataclass(frozen=True)
class QuadraticStart:
    warm: WarmStart
    levels: np.ndarray  # by the root's variables
    stored: int


def _iteration_work(size: float) -> float:
    return 3e5 + 40 * size**2 + 0.1 * size**3


def predicted_work(clauses: Clauses) -> float:
    """Predict the work of closing a node by programs and decoding, as fitted to random MAX-3-SAT."""
    variables, pairs = clauses.variables, clauses.variables**2 / 2
    size = pairs * (1 - 0.82 * math.exp(-float((clauses.lengths * (clauses.lengths - 1)).sum()) / 2 / pairs))
    return (_FIRST_ROUND + _LATER_ROUND) * _iteration_work(size) + 1.5 * variables * 2 ** (0.44 * variables - 4.8)


class QuadraticProgram:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 512
    patience = 6.0

    def __init__(self, visit: Visit, basis: np.ndarray, levels: np.ndarray) -> None:
        self._visit = visit
        self._levels = levels
        self._table = table = Table(visit.clauses, basis)
        size, team = table.size, visit.context.team
        poles = 4 if team.size % 2 == 0 else 3
        step = exact_step if size <= _EXACT_UP_TO else RationalStep(size, poles, team, visit.ledger.stop.check)
        self._prsm = prsm = Prsm(table, decoding_scale(basis, levels), step, _STEPS, pinned=True)
        self._iteration_work = _iteration_work(size)
        self.work = (_FIRST_ROUND + _LATER_ROUND) * self._iteration_work
        self._early = earliness(levels)[basis].min(axis=1)
        self._order: np.ndarray | None = None
        self._random = np.random.default_rng(visit.seed)
        self._loss = math.inf
        self._expected_gain = 0.0  # of the bound, in the next round

        self._spread = prsm.projection.spread
        self._gap = _GAP * self._spread * (visit.clauses.variables / 70) ** 2
        self._round = _FIRST_ROUND
        if isinstance(start := visit.node.heirloom, QuadraticStart):
            start.warm.load(prsm, visit.rest, merge=True)
            self._round = _WARM_ROUND
        self._take_aim()
        prsm.start()

    @property
    def moments(self) -> np.ndarray:
        return self._prsm.moments(self._table.clauses.variables + 1)

    def improve(self) -> Certificate | None:
        for _ in range(self._round):
            self._visit.ledger.stop.check()
            self._take_aim()
            self._prsm.iterate()
            self._visit.ledger.count("iterations")
        self._round = _LATER_ROUND
        certificate = self._certify()
        if certificate:
            self._adjust_gap(self._prsm.aim - self._table.clauses.relative(certificate.bound))
        return certificate

    def worth_improving(self, decode_work: float) -> bool:
        """Another round should save more than it costs. The bound predicts that with less noise than the tree."""
        shrinkage = 1 - 2 ** (-_BITS_FOR_A_DEVIATION * self._expected_gain / self._spread)
        saving = shrinkage * min(decode_work, self.patience * self.work)
        return self._prsm.iterations < _MOST_ITERATIONS and saving > (_LATER_ROUND + 1) * self._iteration_work

    def branching_literal(self) -> int:
        size = self._table.clauses.variables + 1
        means = np.clip(self.moments[0, 1:], -1, 1)
        score = self._prsm.gram.diagonal()[1:size] * self._prsm.scale[1:size] ** 2 * (1.2 - means**2)
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def heirloom(self) -> QuadraticStart:
        inherited, rest = self._visit.node.heirloom, self._visit.rest
        stored = inherited.stored if isinstance(inherited, QuadraticStart) else 0
        if stored >= _MOST_STORED:
            return inherited
        levels = np.zeros(len(rest.values), int)
        levels[rest.variables] = self._levels
        return QuadraticStart(WarmStart(self._prsm.iterates(), rest.variables), levels, stored + 1)

    def _slack(self) -> float:
        clauses = self._table.clauses
        return clauses.relative(min(self._visit.slack(), clauses.total_weight) + 1)

    def _take_aim(self) -> None:
        prsm, clauses = self._prsm, self._table.clauses
        mean_cost = float(prsm.projection.wanted[0])
        prsm.aim = min(self._slack(), mean_cost + clauses.hard * self._spread) - self._gap
        trace = max(mean_cost - prsm.aim, self._spread)
        prsm.softness = _SOFTNESS * trace / float(prsm.scale @ prsm.scale)

    def _adjust_gap(self, loss: float) -> None:
        """Aim higher once the aim is nearly met, and lower if it seems out of reach."""
        self._expected_gain = max(0.12 * loss, min(0.7 * (self._loss - loss), 0.35 * loss), 0)
        if loss < 0.1 * self._spread:
            self._gap -= 0.1 * self._spread
        elif loss > 0.88 * self._loss:
            self._gap += loss / 3
        self._loss = loss

    def _certify(self) -> Certificate | None:
        prsm, size = self._prsm, self._table.size
        shares = (1 + _EARLY_SHIFT * self._early).astype(np.float32)
        start = self._random.standard_normal(size, np.float32)
        lowest = float(lanczos(prsm.gram, start, 60, shares**-0.5)[0][0])
        shift = max(-1.05 * lowest + 0.015 * prsm.softness, 0)
        for _ in range(8):  # the estimate of the lowest eigenvalue can only be too high
            self._visit.ledger.stop.check()
            gram = prsm.unscaled_gram(shift * shares)
            order = self._order_for(gram)
            self._visit.ledger.stop.check()
            if order is not None and (certificate := certify(self._table, gram, prsm.projection.multipliers, order)):
                return certificate
            shift = 1.4 * shift + 0.05 * prsm.softness
        return None

    def _order_for(self, gram: np.ndarray) -> np.ndarray | None:
        if self._order is None:
            inverse = gram.copy()
            try:
                lapack.invert_lower(inverse)
                lib.sos_mirror(len(inverse), pointer(inverse))
                self._order = greedy_order(self._table, inverse)
            except np.linalg.LinAlgError:
                return None
        return self._order
