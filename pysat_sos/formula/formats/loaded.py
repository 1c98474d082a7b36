"""What a reader is asked for, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pysat_sos.formula.formula import Formula
from pysat_sos.formula.integers import Integers
from pysat_sos.formula.weights import Exact


class Wishes(NamedTuple):
    """What the user has said about a file."""

    kind: str = "auto"
    maximise: bool = False
    tolerance: float | None = None
    # A proof suggests these for a graph or a matrix. They count only where the file leaves the choice open.
    default_kind: str | None = None
    default_maximise: bool = False


class Loaded(NamedTuple):
    formula: Formula
    kind: str
    variables: int  # the file's own, which come first
    maximises: bool = False  # if so, the file's objective is minus the cost
    names: Sequence[str] | None = None  # of those variables, unless they are only numbered
    cutoff: Exact | None = None  # a model that costs more is none
    integers: Integers | None = None  # if the names are those of integers, whose bits the variables are
    first: int = 1  # the number by which the file knows its first variable, if it has no names

    @property
    def labels(self) -> Sequence[str] | range:
        return range(self.first, self.first + self.variables) if self.names is None else self.names
