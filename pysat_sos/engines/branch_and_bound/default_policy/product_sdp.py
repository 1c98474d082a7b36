"""A node's program in a basis with products, solved roughly by the barrier PRSM.

The bound is pinned below the incumbent, which leaves a feasibility problem. The PRSM solves that without the slow
swings of the trace that it shows when the bound is free. The barrier weighs far more on the early rows: that gives
away much of the bound, which the decoder regains before its tree is widest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy.outliers import without_outliers
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.branch_and_bound.tree.warm_start import WarmStart
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import lib, pointer
from pysat_sos.sos import lapack
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.cone import ConeStep, RationalStep, exact_step
from pysat_sos.sos.emphasis import decoding_scale, early_rows
from pysat_sos.sos.ordering import greedy_order
from pysat_sos.sos.prsm import Prsm
from pysat_sos.sos.spectrum import lanczos
from pysat_sos.sos.table import Table

_STEPS = (0.95, 1.0)  # nearly full reflections, which converge thanks to the barrier
_EXACT_UP_TO = 150  # rows; beyond, the rational cone step is faster
_POLES, _FINE_POLES = 2, 4  # in the first round, and in later ones, where the fit's error would stop the progress
_FINE_WORK = 1.5  # of an iteration with more poles
_FIRST_ROUND, _WARM_ROUND = 9, 8  # iterations before the first certificate
_HEAD_START = 5  # the iterations that a warm start is worth
_USUAL_ITERATIONS = 16  # the work of a program, with its certificates
_MOST_ITERATIONS = 200
_CERTIFYING = 2  # a certificate costs this many iterations
_BITS_TO_GAIN = 50  # after k iterations, the tree is about 2^(this / k) times its final size
_SOFTNESS = 0.1  # over the mean diagonal entry
_EARLY_BARRIER = 20  # early rows have this much more of the barrier,
_EARLY_SHIFT = 6  # and of the shift that makes the matrix definite
_GAP = 0.75  # the first aim is this many standard deviations of the cost below the slack, at 70 variables
_FAIR_PRICE = 1.2  # of the trace, over the softness; a higher price means too high an aim
_STEERING = 0.07  # the gap's change in an iteration, in standard deviations for each unit of that ratio
_SETTLING = 5  # iterations before the price means anything
_MOST_STORED = 6  # warm starts on a path; deeper nodes start from the last of them


@dataclass(frozen=True)
class ProductStart:
    warm: WarmStart
    levels: np.ndarray  # by the root's variables
    gap: float  # in standard deviations
    stored: int


def _iteration_work(size: float) -> float:
    return 3e5 + 40 * size**2 + 0.035 * size**3


def predicted_work(clauses: Clauses) -> float:
    """Predict the work of closing a node by programs and decoding, as fitted to random MAX-3-SAT."""
    variables, pairs = clauses.variables, clauses.variables**2 / 2
    size = pairs * (1 - 0.76 * math.exp(-float((clauses.lengths * (clauses.lengths - 1)).sum()) / 2 / pairs))
    return _USUAL_ITERATIONS * _iteration_work(size) + 0.65 * variables * 2 ** (0.27 * variables + 8.2)


class ProductSdp:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 768
    patience = 8.0

    def __init__(self, visit: Visit, basis: np.ndarray, levels: np.ndarray) -> None:
        self._visit = visit
        self._levels = levels
        self._table = table = Table(without_outliers(visit), basis)
        self._early = early_rows(basis, levels) * visit.context.options.decode
        step: ConeStep = exact_step
        if table.size > _EXACT_UP_TO:
            step = RationalStep(_EARLY_BARRIER * self._early, _POLES, visit.context.workers)
        self._step = step
        self._prsm = prsm = Prsm(table, decoding_scale(basis, levels), step, _STEPS, pinned=True)
        self._iteration_work = _iteration_work(table.size)
        self.work = _USUAL_ITERATIONS * self._iteration_work
        self._order: np.ndarray | None = None
        self._random = np.random.default_rng(visit.seed)

        self._gap = _GAP * prsm.projection.spread * visit.clauses.variables / 70
        self._round, self._head_start = _FIRST_ROUND, 0
        if isinstance(start := visit.node.warm_start, ProductStart):
            start.warm.load(prsm, visit.rest, merge=True)
            self._gap, self._round, self._head_start = start.gap * prsm.projection.spread, _WARM_ROUND, _HEAD_START
        self._take_aim()
        prsm.start()

    @property
    def moments(self) -> np.ndarray:
        return self._prsm.moments(self._table.clauses.variables + 1)

    def improve(self) -> Certificate | None:
        prsm, projection = self._prsm, self._prsm.projection
        for _ in range(self._round):
            self._visit.turn.checkpoint()
            self._take_aim()
            prsm.iterate()
            self._visit.stats.count("iterations")
            if prsm.iterations + self._head_start // 2 >= _SETTLING:
                dearness = min(max(projection.trace_multiplier / prsm.barrier_parameter - _FAIR_PRICE, -1), 1)
                self._gap += _STEERING * dearness * projection.spread
        if isinstance(self._step, RationalStep):
            self._step.release()
            self._step.poles = _FINE_POLES
        return self._certify()

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """Plan the round that saves most, and return whether it saves anything."""
        done, decode_work = self._prsm.iterations + self._head_start, float(widths.sum()) * node_work
        rounds = np.arange(1, done + 1)
        shrinkage = 1 - 2 ** (-_BITS_TO_GAIN * (1 / done - 1 / (done + rounds)))
        # A tree that is too large to decode is halved by branching, and the children profit less.
        affordable = self.patience * self.work
        at_stake = min(decode_work, math.sqrt(decode_work * affordable))
        savings = shrinkage * at_stake - (_FINE_WORK * rounds + _CERTIFYING) * self._iteration_work
        self._round = int(rounds[np.argmax(savings)])
        return done < _MOST_ITERATIONS and savings.max() > 0

    def branching_literal(self) -> int:
        size = self._table.clauses.variables + 1
        means = np.clip(self.moments[0, 1:], -1, 1)
        score = self._prsm.gram.diagonal()[1:size] * self._prsm.scale[1:size] ** 2 * (1.2 - means**2)
        variable = int(np.argmax(score))
        return variable + 1 if means[variable] >= 0 else -variable - 1

    def warm_start(self) -> ProductStart:
        inherited, rest = self._visit.node.warm_start, self._visit.rest
        stored = inherited.stored if isinstance(inherited, ProductStart) else 0
        if stored >= _MOST_STORED:
            return inherited
        levels = np.zeros(len(rest.values), int)
        levels[rest.variables] = self._levels
        warm = WarmStart(self._prsm.iterates(), rest.variables)
        return ProductStart(warm, levels, self._gap / self._prsm.projection.spread, stored + 1)

    def _take_aim(self) -> None:
        prsm, clauses, spread = self._prsm, self._table.clauses, self._prsm.projection.spread
        mean_cost = float(prsm.projection.wanted[0])
        incumbent = clauses.relative(min(self._visit.slack(), clauses.total_weight) + 1)
        prsm.target_bound = min(incumbent, mean_cost + clauses.hard * spread) - self._gap
        prsm.barrier_parameter = _SOFTNESS * max(mean_cost - prsm.target_bound, spread) / float(prsm.scale @ prsm.scale)

    def _certify(self) -> Certificate | None:
        prsm, size = self._prsm, self._table.size
        shares = 1 + _EARLY_SHIFT * self._early
        start = self._random.standard_normal(size, np.float32)
        lowest = float(lanczos(prsm.gram, start, 60, shares**-0.5)[0][0])
        shift = max(-1.05 * lowest + 0.015 * prsm.barrier_parameter, 0)
        for _ in range(8):  # the estimate of the lowest eigenvalue can only be too high
            self._visit.turn.checkpoint()
            gram = prsm.unscaled_gram(shift * shares)
            order = self._order_for(gram)
            self._visit.turn.checkpoint()
            if order is not None and (certificate := certify(self._table, gram, prsm.projection.multipliers, order)):
                return certificate
            shift = 1.4 * shift + 0.05 * prsm.barrier_parameter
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
