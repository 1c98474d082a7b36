"""The root's program in the linear basis and in low rank, for a formula of any size."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import numpy as np

from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.local_search.tabu import signs_of, tabu_search
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.ising import Ising
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import as_type, as_weight, exact
from pysat_sos.options import BoundLimits, Limits, Options
from pysat_sos.root_bound.outcome import Bound, as_float
from pysat_sos.runtime.background import supervise
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers, allowed_cores
from pysat_sos.sos.low_rank import LowRankBound

_DEFAULT_ITERATIONS = 3  # which solve the plain program; later ones add triangles and the hard clauses
_WITH_HARD_CLAUSES = 20
_MOST_RETURNED_ROWS = 3000


class LowRankRootBound:
    """An iteration is a round of some hundred sweeps, and a certificate."""

    def __init__(self, translation: Translation, clauses: Clauses, options: Options) -> None:
        self._translation, self._clauses, self._options = translation, clauses, options
        self._ledger = Ledger(clauses.total_weight)
        self._interrupted = False
        self._best = Fraction(0)
        self._history: list[float] = []
        self._program: LowRankBound | None = None

    @property
    def closed(self) -> bool:
        return self._best > self._ledger.target

    def interrupt(self) -> None:
        self._interrupted = True

    def run(self, limits: BoundLimits, clock: Limits) -> Bound:
        most, threads = limits.iterations, self._options.threads or allowed_cores()
        if most is None and clock.time_limit is None:
            most = _WITH_HARD_CLAUSES if self._clauses.hard else _DEFAULT_ITERATIONS
        target = None if limits.target is None else exact(as_weight(limits.target, "target"))
        if most != 0:
            supervise(partial(self._climb, most, target), Clock(clock.time_limit, lambda: self._interrupted), threads)
        return self._outcome()

    def _climb(self, most: int | None, target: Fraction | int | None, turn: Turn) -> None:
        clauses, options = self._clauses, self._options
        memory, random = allowed_bytes(options.memory_limit, share=0.1), np.random.default_rng(options.seed)
        self._program = program = LowRankBound(
            clauses, Ising.of(clauses), memory, options.seed, Workers(turn.cores, turn)
        )
        for _ in program.estimates():
            vectors = program.mixing.vectors
            rounded = signs_of((vectors * random.standard_normal(vectors.shape[1], np.float32)).sum(axis=1))
            flips = min(20 * clauses.variables, 10**6) * options.local_search
            if (values := tabu_search(clauses, rounded, flips, options.seed % 2**64, turn)) is not None:
                self._ledger.offer_priced(clauses, values)
            self._best = max(self._best, program.certify())
            self._history.append(self._value())
            if len(self._history) == most or (target is not None and self._value() > target):
                return

    def _value(self) -> float:
        return as_float(Fraction(self._translation.to_formula(self._best)))

    def _outcome(self) -> Bound:
        translation, size, model, cost = self._translation, self._clauses.variables + 1, None, None
        if (best := self._ledger.best) and (priced := translation.formula.cost(best.values)) is not None:
            model, cost = translation.model(best.values), as_type(priced, translation.formula.weight_type)
        gram = moments = np.empty((0, 0))
        if self._program and size <= _MOST_RETURNED_ROWS:
            vectors = self._program.mixing.vectors.astype(float)
            gram, moments = self._program.gram() * float(Fraction(1, translation.denominator)), vectors @ vectors.T
        basis: list[tuple[int, ...]] = [(), *zip(range(1, size), strict=True)]
        return Bound(self._value(), size, model, cost, self._history[:], basis, gram, moments, self._clauses.hard)
