"""The root's program in the linear basis and in low rank, for a formula of any size."""

from __future__ import annotations

import math
import time
from fractions import Fraction
from functools import partial

import numpy as np

from pysat_sos.engines.local_search.tabu import signs_of, tabu_search
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import Ising
from pysat_sos.formula.translation import Translation
from pysat_sos.options import BoundLimits, Limits, Options
from pysat_sos.root_bound.outcome import Bound
from pysat_sos.root_bound.run import RootBound, target_of
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.low_rank import LowRankBound

_DEFAULT_ITERATIONS = 3  # which solve the plain program; later ones add triangles and the hard clauses
_WITH_HARD_CLAUSES = 20
_MOST_RETURNED_ROWS = 3000


class LowRankRootBound(RootBound):
    """An iteration is a round of some hundred sweeps, and a certificate."""

    def __init__(self, translation: Translation, clauses: Clauses, options: Options) -> None:
        super().__init__(translation, clauses, options)
        self._program: LowRankBound | None = None

    def run(self, limits: BoundLimits, clock: Limits) -> Bound:
        most = limits.iterations
        if most is None and clock.time_limit is None:
            most = _WITH_HARD_CLAUSES if self._given.hard else _DEFAULT_ITERATIONS
        if most != 0:
            deadline = math.inf if clock.time_limit is None else time.monotonic() + clock.time_limit
            self._supervise(partial(self._climb, most, target_of(limits), deadline), clock)
        return self._outcome()

    def _climb(self, most: int | None, target: Fraction | float, deadline: float, turn: Turn) -> None:
        clauses, options = self._given, self._options
        memory, random = allowed_bytes(options.memory_limit, share=0.1), np.random.default_rng(options.seed)
        self._program = program = LowRankBound(
            clauses, Ising.of(clauses), memory, options.seed, Workers(turn.cores, turn), deadline
        )
        for _ in program.estimates():
            vectors = program.mixing.vectors
            rounded = signs_of((vectors * random.standard_normal(vectors.shape[1], np.float32)).sum(axis=1))
            flips = min(20 * clauses.variables, 10**6) * options.local_search
            if (values := tabu_search(clauses, rounded, flips, options.seed % 2**64, turn)) is not None:
                self._offer(values)
            self._best = max(self._best, program.certify())
            self._history.append(self._value())
            if len(self._history) == most or self._value() > target:
                return

    def _outcome(self) -> Bound:
        translation, size, (model, cost) = self._translation, self._given.variables + 1, self._model_and_cost()
        gram = moments = np.empty((0, 0))
        if self._program and size <= _MOST_RETURNED_ROWS:
            vectors = self._program.mixing.vectors.astype(float)
            gram, moments = self._program.gram() * float(Fraction(1, translation.denominator)), vectors @ vectors.T
        basis: list[tuple[int, ...]] = [(), *zip(range(1, size), strict=True)]
        return Bound(self._value(), size, model, cost, self._history[:], basis, gram, moments, self._given.hard)
