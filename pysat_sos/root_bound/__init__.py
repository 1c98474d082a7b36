"""The root's bound alone, for pipelines that want no search: in `dense` matrices, or in `low_rank`."""

from __future__ import annotations

from typing import Any

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.translation import Translation
from pysat_sos.formula.weights import Weight
from pysat_sos.options import BoundLimits, Limits, Monomials, Options
from pysat_sos.reformulations.encoding import Encoding
from pysat_sos.root_bound.dense import DenseRootBound
from pysat_sos.root_bound.low_rank import LowRankRootBound
from pysat_sos.root_bound.outcome import Bound
from pysat_sos.root_bound.run import RootBound
from pysat_sos.runtime.clock import Clock
from pysat_sos.sos.named_bases import basis_p

__all__ = ["Bound", "bound", "root_bound_for"]

_MOST_DENSE_VARIABLES, _MOST_DENSE_ROWS = 400, 3000


def bound(
    formula: Any,
    basis: str | Monomials = "p",
    q: int = 0,
    theta: float | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    target: Weight | None = None,
    **options: Any,
) -> Bound:
    """Solve the root's sum-of-squares program, and return a certified lower bound on the cost.

    It stops after `iterations`, after `time_limit` seconds, once the bound exceeds `target`, or on converging.
    Further keywords are those of SOSMS.
    """
    limits, clock = BoundLimits(iterations, target), Clock(Limits(time_limit).time_limit)
    root = root_bound_for(formula, Options.of({"basis": basis, "q": q, "theta": theta, **options}))
    return root.run(limits, Limits(None if time_limit is None else max(clock.seconds_left, 0)))


def root_bound_for(formula: Any, options: Options) -> RootBound:
    """A formula that is too large for dense matrices gets the linear basis, in low rank."""
    if options.checkpoint is not None:
        raise ValueError("the root's bound takes no search, so it has no checkpoint")
    translation = Translation(copy_formula(formula))
    clauses = Clauses.of(Encoding.of(translation.problem).problem)  # in which the variables keep their numbers
    if clauses.variables > _MOST_DENSE_VARIABLES and options.basis in ("auto", "linear", "p") and not options.q:
        large = clauses.variables > _MOST_DENSE_ROWS or options.basis != "p" or len(basis_p(clauses)) > _MOST_DENSE_ROWS
        if large and options.preset != "paper":
            return LowRankRootBound(translation, clauses, options)
    return DenseRootBound(translation, clauses, options)
