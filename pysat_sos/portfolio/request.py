"""What one solve is asked for, and what that means in the problem's terms."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight, as_type, as_weight, exact
from pysat_sos.options import Options
from pysat_sos.portfolio.progress import in_full
from pysat_sos.result import Progress, Result
from pysat_sos.runtime.counters import Counters

_FLOAT_MARGIN = Fraction(1, 2**48)  # of a cost; the gap must still hold once cost and bound are rounded to floats


class Request(NamedTuple):
    """The arguments of `SOSMS.solve`, checked."""

    assumptions: Clause = ()
    time_limit: float | None = None
    cutoff: Weight | None = None
    initial_model: Clause | None = None
    lower_bound: Weight | None = None
    on_progress: Callable[[Progress], object] | None = None
    proof: str | os.PathLike[str] | None = None
    gap: float | None = None
    on_model: Callable[[Result], object] | None = None
    checkpoint: str | os.PathLike[str] | None = None
    is_spent: Callable[[Counters], bool] | None = None  # a limit on the solve's statistics, which then count all effort
    listed: tuple[int, int] | None = None  # the least and the most of the cheapest models that a search is to list

    @property
    def has_cutoff(self) -> bool:
        return self.cutoff is not None and self.cutoff != math.inf

    @property
    def has_callbacks(self) -> bool:
        return bool(self.on_progress or self.on_model)

    @property
    def is_conditional(self) -> bool:
        """Whether its bound rests on something that the caller has assumed."""
        return bool(self.assumptions) or self.lower_bound is not None

    def check_proof(self, options: Options) -> None:
        """Refuse a proof of what the checker could not verify."""
        if self.proof is None:
            return
        if self.is_conditional or self.cutoff is not None or options.engine == "core":
            raise ValueError("a proof cannot rest on assumptions, a cutoff, a given lower bound or engine='core'")
        if self.checkpoint is not None or options.checkpoint is not None:
            raise ValueError("a proof is of a whole search, so it cannot go with a checkpoint")
        if self.gap:
            raise ValueError("a proof is of an optimum, so it cannot go with a gap")
        if options.named_engines and "branch_and_bound" not in options.named_engines:
            raise ValueError("a proof needs the engine branch_and_bound")

    def ledger(self, translation: Translation, lower: int) -> Ledger:
        """`lower` has been proven before."""
        ceiling = translation.total_weight
        if self.has_cutoff:
            ceiling = min(ceiling, math.floor(translation.to_problem(exact(as_weight(self.cutoff, "cutoff")))))
        ledger = Ledger(ceiling, lower)
        if self.lower_bound is not None:
            ledger.claim(self._claimed(translation))
        if self.gap:
            ledger.allow_gap(_enough_for(Fraction(as_weight(self.gap, "gap")), translation))
        return ledger

    def check_claim(self, translation: Translation, cost: int | None) -> None:
        """Refuse the caller's bound if a model is cheaper."""
        if self.lower_bound is not None and cost is not None and cost < self._claimed(translation):
            found = as_type(translation.to_formula(cost), translation.formula.weight_type)
            raise ValueError(f"lower_bound is {in_full(self._bound())}, but there is a model of cost {in_full(found)}")

    def _claimed(self, translation: Translation) -> int:
        """A bound that no assignment reaches would pass for a proof."""
        claimed = math.ceil(translation.to_problem(exact(self._bound())))
        if claimed > translation.total_weight:
            most = as_type(translation.to_formula(translation.total_weight), translation.formula.weight_type, True)
            raise ValueError(
                f"lower_bound is {in_full(self._bound())}, but no model can cost more than {in_full(most)}"
            )
        return claimed

    def _bound(self) -> Weight:
        return as_weight(self.lower_bound, "lower_bound")


def _enough_for(gap: Fraction, translation: Translation) -> Callable[[int], int]:
    """The gap is a share of the formula's own cost, which has the offset."""
    assert 0 < gap <= 1
    if translation.formula.weight_type is float:
        gap = max(gap - _FLOAT_MARGIN, Fraction(0))
    offset = translation.offset
    return lambda cost: cost - math.floor(gap * abs(cost + offset))
