"""The root's program in dense matrices, by the PRSM."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pysat_sos.engines.branch_and_bound.strengthening import strengthened
from pysat_sos.engines.branch_and_bound.tree.bases import wants_products
from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.local_search.tabu import tabu_search
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import as_type, as_weight, exact
from pysat_sos.options import BoundLimits, Limits, Options
from pysat_sos.root_bound.outcome import Bound, as_float
from pysat_sos.runtime.background import supervise
from pysat_sos.runtime.clock import Clock
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers, allowed_cores
from pysat_sos.sos import lapack
from pysat_sos.sos.basis import LONGEST_EXPRESSED, linear_basis
from pysat_sos.sos.converging import ConvergingPrsm
from pysat_sos.sos.named_bases import checked_table, named_basis
from pysat_sos.sos.paper import PaperPrsm, round_eigenvectors

_ROUND = 10  # iterations between certificates
_DEFAULT_WORK = 2e12  # the default number of iterations is this over the basis's size cubed, within limits
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 200, 3000
_CONVERGED = 2e-5  # of the cost's standard deviation


class DenseRootBound:
    """One run of `bound`. Construction checks the options and does no iteration."""

    def __init__(self, translation: Translation, given: Clauses, options: Options) -> None:
        self._options = options
        self._formula, self._translation, self._given = translation.formula, translation, given
        soft_lengths = given.lengths[given.hard :]
        cubic = bool(((soft_lengths > 2) & (soft_lengths <= LONGEST_EXPRESSED)).any())
        products = wants_products(given, options) or (options.basis == "auto" and cubic)
        clauses = strengthened(given, options, products)
        chosen = named_basis(clauses, options) if products else linear_basis(clauses.variables)
        self._table = checked_table(clauses, chosen, options)
        self._workers = Workers(options.threads or allowed_cores())
        self._prsm = (PaperPrsm if options.preset == "paper" else ConvergingPrsm)(self._table, self._workers)
        self._ledger = Ledger(given.total_weight)  # holds the best rounding
        self._interrupted = False
        self._best = Fraction(0)
        self._history: list[float] = []

    @property
    def closed(self) -> bool:
        """Whether the bound proves the best rounding optimal."""
        return self._best > self._ledger.target

    def interrupt(self) -> None:
        self._interrupted = True

    def run(self, limits: BoundLimits, clock: Limits) -> Bound:
        most = limits.iterations
        if most is None and clock.time_limit is None:
            most = int(min(max(_DEFAULT_WORK / self._table.size**3, _FEWEST_ITERATIONS), _MOST_ITERATIONS))
            most *= 2 if self._options.preset == "paper" else 1
        target = math.inf if limits.target is None else exact(as_weight(limits.target, "target"))
        try:
            climb = partial(self._climb, math.inf if most is None else most, target)
            supervise(climb, Clock(clock.time_limit, lambda: self._interrupted), self._workers.size)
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
                self._ledger.offer_priced(self._given, values)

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

    def _value(self) -> float:
        return as_float(Fraction(self._translation.to_formula(self._best)))

    def _outcome(self) -> Bound:
        ledger, table, model, cost = self._ledger, self._table, None, None
        if best := ledger.best:
            model = self._translation.model(best.values)
            priced = self._formula.cost(best.values)
            cost = None if priced is None else as_type(priced, self._formula.weight_type)
        monomials = [tuple(filter(None, pair)) for pair in table.basis.tolist()]
        with np.errstate(over="ignore"):
            gram = self._prsm.unscaled_gram(self._prsm.shift).astype(float) * self._unit()
        moments = self._prsm.moments(table.size).astype(float)
        return Bound(
            self._value(), table.size, model, cost, self._history[:], monomials, gram, moments, table.clauses.hard
        )
