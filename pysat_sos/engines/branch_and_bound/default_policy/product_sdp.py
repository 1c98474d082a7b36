"""A node's program in a basis with products, solved roughly by the barrier PRSM.

The bound is pinned at a target below the incumbent, which leaves a feasibility problem. The PRSM solves that without
the slow swings of the trace that it shows when the bound is free. The barrier weighs far more on the early rows: that
gives away much of the bound, which the decoder regains before its tree is widest.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pysat_sos.engines.branch_and_bound.default_policy.outliers import without_outliers
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.branch_and_bound.tree.warm_start import WarmStart
from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import lib, pointer
from pysat_sos.sos import rough
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.cone import ConeStep, RationalStep, exact_step
from pysat_sos.sos.emphasis import decoding_scale, early_rows
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.ordering import greedy_order
from pysat_sos.sos.prsm import Prsm
from pysat_sos.sos.row_products import RowProducts
from pysat_sos.sos.spectrum import lanczos
from pysat_sos.sos.table import Table

# The iteration.
_STEPS = (0.95, 1.0)  # These are nearly full reflections, which converge thanks to the barrier.
_EXACT_UP_TO = 150  # rows; beyond, the rational cone step is faster
_ROUGH_POLES = 2  # of the rational cone step
_FINE_POLES = 4  # at the end of each round but the first, which wipes out most of the error that fewer leave
_FINE_SHARE, _LEAST_FINE = 0.5, 2  # of such a round's iterations
_BARRIER_SHARE = 0.1  # the barrier parameter, as a share of the Gram matrix's mean diagonal entry
_EARLY_BARRIER = 20  # Early rows have this much more of the barrier.

# The target bound lies a gap below the incumbent. Gaps are in standard deviations of the cost.
_FIRST_GAP = 0.75
_FIRST_GAP_VARIABLES = 70  # The first gap is in proportion to the variables, and has that value at so many.
_BALANCED_MULTIPLIER = 1.2  # If the trace multiplier exceeds so many barrier parameters, the target is too high.
_STEERING = 0.07  # the gap's change in an iteration, for each barrier parameter of that excess
_SETTLING = 5  # iterations before the trace multiplier means anything

# Rounds, in iterations.
_FIRST_ROUND, _WARM_ROUND = 9, 8  # before the first certificate
_LONG_FIRST_ROUND = 12  # instead, if the predicted tree
_LARGE_TREE = 6  # costs more than so many iterations
_HEAD_START = 5  # what a warm start is worth
_MOST_ITERATIONS = 200
_MOST_STORED = 6  # warm starts on a path; deeper nodes start from the last of them

# A certificate needs a definite matrix, so the diagonal is shifted by a multiple of the lowest eigenvalue plus a
# multiple of the barrier parameter. After a failure, the last shift takes the eigenvalue's place.
_LANCZOS_STEPS = 60
_DUAL_LANCZOS_STEPS = 8
_START_NOISE = 0.1  # of the start vector's length
_FIRST_SHIFT_FACTOR, _FIRST_SHIFT_MARGIN = 1.05, 0.015
_NEXT_SHIFT_FACTOR, _NEXT_SHIFT_MARGIN = 1.4, 0.05
_MOST_SHIFTS = 8
_EARLY_SHIFT = 6  # Early rows have this much more of the shift.

_REORDERED_FROM = 25  # iterations; for a cheaper tree, the guessed order of the variables is good enough

_UNDECIDED_BONUS = 1.2  # A variable's branching score has this less its squared mean as a factor.

# The models of work, in nominal nanoseconds. benchmarks/fits/product_program.py fits all of these.
ITERATION_FIXED_WORK = 3e5
ITERATION_WORK_PER_SQUARED_ROW = 32
ITERATION_WORK_PER_CUBED_ROW = 0.028
LATER_ITERATION_COST = 1.3  # in iterations of the first round
CERTIFICATE_COST = 2  # likewise
USUAL_ITERATIONS = 16  # the work of a program, with its certificates
BITS_TO_GAIN = 50  # After k iterations, the decoder's tree is about 2^(this / k) times its final size.
OPTIONAL_PAIRS = 0.76  # the share of all pairs that the basis has only if they meet in a clause
TREE_BITS_PER_VARIABLE = 0.27  # The logarithm of the decoder's nodes is linear in the variables.
TREE_FIXED_BITS = 8.2
NODE_WORK_PER_VARIABLE = 0.4  # as in `Decoder.node_work`, which benchmarks/fits/decoder.py fits


@dataclass(frozen=True)
class ProductStart:
    warm: WarmStart
    levels: np.ndarray  # by the root's variables
    gap: float  # in standard deviations
    stored: int  # the warm starts on the path to here


def _iteration_work(rows: float) -> float:
    return ITERATION_FIXED_WORK + ITERATION_WORK_PER_SQUARED_ROW * rows**2 + ITERATION_WORK_PER_CUBED_ROW * rows**3


def _predicted_rows(clauses: Clauses) -> float:
    """Predict the size of the decoding basis. In random clauses, how often two variables meet is Poisson."""
    pairs = clauses.variables**2 / 2
    meetings = float((clauses.lengths * (clauses.lengths - 1)).sum()) / 2
    share_never_meeting = math.exp(-meetings / pairs)
    return pairs * (1 - OPTIONAL_PAIRS * share_never_meeting)


def _predicted_decoding_work(variables: int) -> float:
    nodes: float = 2 ** (TREE_BITS_PER_VARIABLE * variables + TREE_FIXED_BITS)
    return NODE_WORK_PER_VARIABLE * variables * nodes


def predicted_work(clauses: Clauses) -> float:
    """Predict the work of closing a node by a program and decoding, as fitted to random MAX-3-SAT."""
    program_work = USUAL_ITERATIONS * _iteration_work(_predicted_rows(clauses))
    return program_work + _predicted_decoding_work(clauses.variables)


class ProductSdp:
    """Work is counted in nominal nanoseconds of one core, so that a run on one thread repeats exactly."""

    samples = 768
    patience = 8.0

    def __init__(self, visit: Visit, basis: np.ndarray, levels: np.ndarray) -> None:
        self._visit = visit
        self._levels = levels
        self._table = Table(without_outliers(visit), basis)
        self._earliness = early_rows(basis, levels)
        if not visit.context.options.decode:  # Only the decoder gains from favouring the early rows.
            self._earliness = np.zeros_like(self._earliness)
        workers = visit.context.workers
        self._cone_step: ConeStep = exact_step
        if self._table.size > _EXACT_UP_TO:
            self._cone_step = RationalStep(_EARLY_BARRIER * self._earliness, _ROUGH_POLES, workers)
        forms = Forms(visit.rows) if visit.rows else None
        scale = decoding_scale(basis, levels)
        self._prsm = Prsm(self._table, scale, self._cone_step, _STEPS, pinned=True, forms=forms, workers=workers)
        self._iteration_work = _iteration_work(self._table.size)
        self.work = USUAL_ITERATIONS * self._iteration_work
        self._order = visit.ordered(np.argsort(levels).astype(np.int32))
        self._is_order_guessed = True
        self._fine_iterations = 0.0  # at the end of the next round
        self._decoding_work = 0.0  # of the last certificate
        self._random = np.random.default_rng(visit.seed)

        start = visit.node.warm_start
        if isinstance(start, ProductStart):
            start.warm.load(self._prsm, visit.rest, merge=True)
            self._gap = start.gap * self._prsm.projection.spread
            self._next_round = _WARM_ROUND
            self._head_start = _HEAD_START
        else:
            self._gap = _FIRST_GAP * self._prsm.projection.spread * visit.clauses.variables / _FIRST_GAP_VARIABLES
            is_large = _predicted_decoding_work(visit.clauses.variables) > _LARGE_TREE * self._iteration_work
            self._next_round = _LONG_FIRST_ROUND if is_large else _FIRST_ROUND
            self._head_start = 0
        self._set_target_bound()
        self._prsm.start()

    @property
    def moments(self) -> np.ndarray:
        return self._prsm.moments(self._table.clauses.variables + 1)

    def improve(self) -> Certificate | None:
        while self._next_round:  # which a stop may cut short, for a later call to go on
            self._visit.turn.checkpoint()
            if isinstance(self._cone_step, RationalStep):
                self._cone_step.poles = _FINE_POLES if self._next_round <= self._fine_iterations else _ROUGH_POLES
            self._set_target_bound()
            self._prsm.iterate()
            self._next_round -= 1
            self._visit.stats.count("iterations")
            if self._prsm.iterations + self._head_start // 2 >= _SETTLING:
                self._steer_gap()
        if isinstance(self._cone_step, RationalStep):
            self._cone_step.release()
        return self._certify()

    def worth_improving(self, widths: np.ndarray, node_work: float) -> bool:
        """Plan the round that saves most, and return whether it saves anything."""
        done = self._prsm.iterations + self._head_start
        decoding_work = float(widths.sum()) * node_work
        self._decoding_work = decoding_work
        # A tree that is too large to decode is halved by branching, and the children profit less.
        affordable = self.patience * self.work
        at_stake = min(decoding_work, math.sqrt(decoding_work * affordable))

        lengths = np.arange(1, done + 1)
        shares_saved = 1 - 2 ** (-BITS_TO_GAIN * (1 / done - 1 / (done + lengths)))
        costs = (LATER_ITERATION_COST * lengths + CERTIFICATE_COST) * self._iteration_work
        savings = shares_saved * at_stake - costs
        self._next_round = int(lengths[np.argmax(savings)])
        self._fine_iterations = max(_FINE_SHARE * self._next_round, _LEAST_FINE)
        return done < _MOST_ITERATIONS and savings.max() > 0

    def branching_literal(self) -> int:
        """Choose a variable whose row is heavy, and whose value the moments leave open."""
        rows = slice(1, self._table.clauses.variables + 1)
        means = np.clip(self.moments[0, 1:], -1, 1)
        diagonal = self._prsm.gram.diagonal()[rows] * self._prsm.scale[rows] ** 2
        best = int(np.argmax(diagonal * (_UNDECIDED_BONUS - means**2)))
        variable = best + 1
        return variable if means[best] >= 0 else -variable

    def warm_start(self) -> ProductStart:
        inherited = self._visit.node.warm_start
        stored = inherited.stored if isinstance(inherited, ProductStart) else 0
        if stored >= _MOST_STORED:
            return inherited
        rest = self._visit.rest
        levels = np.zeros(len(rest.values), int)
        levels[rest.variables] = self._levels
        warm = WarmStart(self._prsm.iterates(), rest.variables)
        return ProductStart(warm, levels, self._gap / self._prsm.projection.spread, stored + 1)

    def _set_target_bound(self) -> None:
        """Pin the bound a gap below the incumbent, and scale the barrier to the trace that this leaves."""
        prsm = self._prsm
        clauses = self._table.clauses
        spread = prsm.projection.spread
        mean_cost = float(prsm.projection.wanted[0])
        incumbent = clauses.relative(min(self._visit.slack(), clauses.total_weight) + 1)
        # A poor incumbent is no guide. Only constraints can lift the optimum above the mean cost.
        ceiling = mean_cost + (clauses.hard + len(self._visit.rows.least)) * spread
        prsm.target_bound = min(incumbent, ceiling) - self._gap
        trace = max(mean_cost - prsm.target_bound, spread)
        prsm.barrier_parameter = _BARRIER_SHARE * trace / float(prsm.scale @ prsm.scale)

    def _steer_gap(self) -> None:
        """Lower the target bound if the trace multiplier shows that it is hard to reach, and raise it if easy."""
        projection = self._prsm.projection
        excess = projection.trace_multiplier / self._prsm.barrier_parameter - _BALANCED_MULTIPLIER
        self._gap += _STEERING * min(max(excess, -1), 1) * projection.spread

    def _certify(self) -> Certificate | None:
        prsm = self._prsm
        row_terms = prsm.projection.row_terms
        products = row_terms.products() if row_terms else RowProducts.none(self._visit.rows)
        shares = 1 + _EARLY_SHIFT * self._earliness
        lowest = self._lowest_eigenvalue(shares**-0.5)
        shift = max(-_FIRST_SHIFT_FACTOR * lowest + _FIRST_SHIFT_MARGIN * prsm.barrier_parameter, 0)
        # Lanczos's estimate of the lowest eigenvalue can only be too high, so the shift may have to grow.
        for _ in range(_MOST_SHIFTS):
            self._visit.turn.checkpoint()
            gram = prsm.unscaled_gram(shift * shares)
            if self._is_order_guessed and self._decoding_work > _REORDERED_FROM * self._iteration_work:
                self._reorder(gram)
            self._visit.turn.checkpoint()
            certificate = certify(self._table, gram, prsm.projection.multipliers, self._order, products=products)
            if certificate is not None:
                return certificate
            shift = _NEXT_SHIFT_FACTOR * shift + _NEXT_SHIFT_MARGIN * prsm.barrier_parameter
        return None

    def _lowest_eigenvalue(self, scale: np.ndarray) -> float:
        """Estimate that of the scaled Gram matrix. Its vector is near the dual's outermost, which is easy to find."""
        noise = self._random.standard_normal(self._table.size, np.float32)
        noise /= np.linalg.norm(noise)
        _, dual_vectors = lanczos(self._prsm.dual, noise, _DUAL_LANCZOS_STEPS)
        start = (dual_vectors[0] + _START_NOISE * noise) / scale
        values, _ = lanczos(self._prsm.gram, start, _LANCZOS_STEPS, scale)
        return float(values[0])

    def _reorder(self, gram: np.ndarray) -> None:
        """Order the variables for the decoder, unless the matrix is not safely definite."""
        inverse = gram.copy()
        with suppress(np.linalg.LinAlgError):
            rough.invert_lower(inverse, cores=1)
            lib.sos_mirror(len(inverse), pointer(inverse))
            self._order = self._visit.ordered(greedy_order(self._table, inverse))
            self._is_order_guessed = False
