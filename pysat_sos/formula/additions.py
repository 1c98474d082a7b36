"""What a caller can add to a formula, in the caller's own variables."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost, as_literals
from pysat_sos.formula.weights import Weight, as_weight


class Kind(Enum):
    HARD = auto()
    SOFT = auto()
    AT_MOST = auto()
    NOT_ALL = auto()  # some clause must be false
    VARIABLES = auto()  # nothing but a mention


class Addition(NamedTuple):
    kind: Kind
    clauses: Sequence[Clause]
    detail: Any = None  # a weight, or an AtMost

    @classmethod
    def of(cls, clause: Any, weight: Weight | None) -> Addition:
        """Check the arguments of `add_clause`."""
        if isinstance(clause, list | tuple) and len(clause) in (2, 3) and hasattr(clause[0], "__len__"):
            if weight is not None:
                raise ValueError(f"at-most constraint {clause!r} must be hard, but it has a weight")
            limit = AtMost.of(clause)
            return cls(Kind.AT_MOST, [limit.literals], limit)
        if weight is None:
            return cls(Kind.HARD, [as_literals(clause, "hard clause")])
        return cls(Kind.SOFT, [as_literals(clause, "soft clause")], as_weight(weight, "the weight of a soft clause"))
