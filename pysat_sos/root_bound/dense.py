"""The root's program in dense matrices, by the PRSM."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pysat_sos.engines.branch_and_bound.strengthening import strengthened
from pysat_sos.engines.branch_and_bound.tree.bases import wants_products
from pysat_sos.engines.local_search.tabu import tabu_search
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.translation import Translation
from pysat_sos.options import BoundLimits, Limits, Options
from pysat_sos.root_bound.outcome import Bound, as_float
from pysat_sos.root_bound.run import RootBound, target_of
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack
from pysat_sos.sos.basis import LONGEST_EXPRESSED, linear_basis
from pysat_sos.sos.converging import ConvergingPrsm
from pysat_sos.sos.named_bases import checked_table, named_basis
from pysat_sos.sos.paper import PaperPrsm, round_eigenvectors

_ROUND = 10  # iterations between certificates
_DEFAULT_WORK = 2e12  # the default number of iterations is this over the basis's size cubed, within limits
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 200, 3000
_CONVERGED = 2e-5  # of the cost's standard deviation


class DenseRootBound(RootBound):
    def __init__(self, translation: Translation, given: Clauses, options: Options) -> None:
        super().__init__(translation, given, options)
        soft_lengths = given.lengths[given.hard :]
        cubic = bool(((soft_lengths > 2) & (soft_lengths <= LONGEST_EXPRESSED)).any())
        products = wants_products(given, options) or (options.basis == "auto" and cubic)
        clauses = strengthened(given, options, products)
        chosen = named_basis(clauses, options) if products else linear_basis(clauses.variables)
        self._table = checked_table(clauses, chosen, options)
        self._workers = Workers(options.cores)
        self._prsm = (PaperPrsm if options.preset == "paper" else ConvergingPrsm)(self._table, self._workers)

    def run(self, limits: BoundLimits, clock: Limits) -> Bound:
        most = limits.iterations
        if most is None and clock.time_limit is None:
            most = int(min(max(_DEFAULT_WORK / self._table.size**3, _FEWEST_ITERATIONS), _MOST_ITERATIONS))
            most *= 2 if self._options.preset == "paper" else 1
        try:
            self._supervise(partial(self._climb, math.inf if most is None else most, target_of(limits)), clock)
        except np.linalg.LinAlgError as error:
            raise ArithmeticError(
                f"iteration {self._prsm.iterations} failed at the bound {self._value()}: {error}"
            ) from error
        return self._outcome()

    def _climb(self, most: float, target: Fraction | float, turn: Turn) -> None:
        prsm, self._workers.turn = self._prsm, turn
        with lapack.blas_threads(1), np.errstate(all="ignore"):
            prsm.start()
            while prsm.iterations < most and self._value() <= target:
                turn.checkpoint()
                prsm.iterate()
                self._history.append(self._value())
                if prsm.iterations % _ROUND == 0 or prsm.iterations == most:
                    self._check()
                    if self._converged():
                        return

    def _check(self) -> None:
        certificate, vectors = self._prsm.check()
        if certificate:
            self._best = max(self._best, certificate.bound)
        self._history[-1] = self._value()
        seed = hash((self._options.seed, self._prsm.iterations)) % 2**63
        candidates: list[Any] = list(round_eigenvectors(self._table, vectors, np.random.default_rng(seed)))
        if self._options.local_search and self._options.preset != "paper":
            flips = 20 * self._given.variables
            candidates.append(tabu_search(self._given, candidates[0], flips, seed, self._workers.turn))
        for values in candidates:
            if values is not None:
                self._offer(values)

    def _converged(self) -> bool:
        """Whether the bound meets the dual's value, or already shows that the hard clauses have no model."""
        projection, best = self._prsm.projection, self._given.relative(self._best)
        near = _CONVERGED * projection.spread
        recent = self._history[-5 * _ROUND :]
        level = len(recent) == 5 * _ROUND and self._value() - recent[0] <= near * self._unit()
        return self._best > self._given.total_weight or (level and abs(projection.bound - best) <= 20 * near)

    def _unit(self) -> float:
        """One mean weight, in the formula's costs."""
        return as_float(
            Fraction(self._given.total_weight, max(len(self._given.weights), 1) * self._translation.denominator)
        )

    def _outcome(self) -> Bound:
        table, (model, cost) = self._table, self._model_and_cost()
        monomials = [tuple(filter(None, pair)) for pair in table.basis.tolist()]
        with np.errstate(over="ignore"):
            gram = self._prsm.unscaled_gram(self._prsm.shift).astype(float) * self._unit()
        moments = self._prsm.moments(table.size).astype(float)
        return Bound(
            self._value(), table.size, model, cost, self._history[:], monomials, gram, moments, table.clauses.hard
        )
