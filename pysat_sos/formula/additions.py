"""What a caller can add to a formula, in the caller's own variables."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import AtMost, as_clauses, as_literals
from pysat_sos.formula.weights import Weight, as_weight, is_infinite


class Kind(Enum):
    HARD = auto()
    SOFT = auto()  # the weight is paid once if any clause is false
    AT_MOST = auto()
    NOT_ALL = auto()  # some clause must be false
    ONE_OF = auto()  # of the groups of clauses that `detail` numbers, one must hold
    VARIABLES = auto()  # nothing but a mention


class Addition(NamedTuple):
    kind: Kind
    clauses: Sequence[Clause]
    detail: Any = None  # a weight, an AtMost, or ranges

    @classmethod
    def of(cls, clause: Any, weight: Weight | None) -> Addition:
        """Check the arguments of `add_clause`."""
        if is_infinite(weight):
            weight = None
        # A list of clauses and an at-most constraint both start with a list. The latter goes on with a number.
        nested = isinstance(clause, list | tuple) and len(clause) and hasattr(clause[0], "__len__")
        if nested and len(clause) in (2, 3) and not hasattr(clause[1], "__len__"):
            if weight is not None:
                raise ValueError(f"at-most constraint {clause!r} must be hard, but it has a weight")
            limit = AtMost.of(clause)
            return cls(Kind.AT_MOST, [limit.literals], limit)
        role = "hard clause" if weight is None else "soft clause"
        clauses = as_clauses(clause, role) if nested else [as_literals(clause, role)]
        if weight is None:
            return cls(Kind.HARD, clauses)
        return cls(Kind.SOFT, clauses, as_weight(weight, "the weight of a soft clause"))
