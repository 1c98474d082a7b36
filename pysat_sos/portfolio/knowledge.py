"""What one solve leaves for the next. While a formula only grows, its optimum can only rise."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pysat_sos.engines.ledger import Ledger, Standing
from pysat_sos.engines.ranking import Listing
from pysat_sos.formula.additions import Addition
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.formula import is_true
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, exact
from pysat_sos.portfolio.start import offer_priced


class Knowledge(NamedTuple):
    """It is built aside and stored by one assignment, so that no interrupt can leave half of it."""

    translation: Translation
    cache: dict[str, Any]  # these two are the engines' own; see `Job`
    kept: dict[str, Any]
    translated: int = 0  # how many of the additions
    lower: int = 0
    last: Values | None = None  # the model of the last solve that had one
    listing: Listing | None = None  # of the cheapest models, of which some may be infeasible by now

    def extended(self, additions: Sequence[Addition]) -> Knowledge:
        """Take in the additions that are new, and forget whatever they outdate."""
        old, count = self.translation, len(additions)
        new = old.extended(additions[self.translated : count])
        last = self.last if new.growing.variables == old.growing.variables else None
        if last is self.last and new.growing.weights is old.growing.weights:
            return Knowledge(new, self.cache, self.kept, count, self.lower, last, self.listing)
        factor = new.denominator // old.denominator
        return Knowledge(new, self.cache if factor == 1 else {}, self.kept, count, self.lower * factor, last)

    def reweighted(self, changes: Mapping[int, Weight]) -> Knowledge:
        """No model's cost falls by more than the weights do."""
        old = self.translation
        new = old.reweighted(changes)
        fall = sum(max(exact(old.formula.weights[index]) - exact(weight), 0) for index, weight in changes.items())
        lower = max(math.ceil(new.to_problem(old.to_formula(self.lower) - fall)), 0)
        last = self.last if new.growing.variables == old.growing.variables else None
        return Knowledge(new, {}, self.kept, self.translated, lower, last)

    def without_blocked_models(self) -> Knowledge:
        """The first listed model that is still feasible is optimal."""
        assert self.listing
        models, lower = self.listing
        for at, (values, cost) in enumerate(models):
            if self.translation.growing.cost(values) is not None:
                return self._replace(lower=max(self.lower, cost), listing=Listing(models[at:], lower))
        return self._replace(lower=max(self.lower, lower), listing=None)

    def offer_model(self, ledger: Ledger, assumptions: Clause) -> None:
        """Offer a model of an earlier solve, if it still is one."""
        values = self.listing.models[0].values if self.listing else self.last
        if values is not None and all(is_true(literal, values) for literal in assumptions):
            offer_priced(ledger, self.translation.growing, values)

    def after(self, standing: Standing, is_conditional: bool, listed: Listing | None = None) -> Knowledge:
        """Take note of a solve. The bound of one that is conditional rests on what the caller has assumed."""
        best, lower, _ = standing
        translation, cache, kept, translated, known, last, listing = self
        if not is_conditional:
            known = max(known, lower)
            listing = listing or listed
        return Knowledge(translation, cache, kept, translated, known, best.values if best else last, listing)
