"""What a solve returns."""

from dataclasses import InitVar, dataclass, field
from enum import Enum
from typing import Any

from pysat_sos.formula.weights import Weight


class Status(Enum):
    OPTIMAL = "OPTIMAL"  # the model is proven optimal
    FEASIBLE = "FEASIBLE"  # stopped early, with a model
    UNSATISFIABLE = "UNSATISFIABLE"  # proven to have no model
    UNKNOWN = "UNKNOWN"  # stopped early, without one


@dataclass(frozen=True)
class Progress:
    """The state of a running solve."""

    seconds: float
    lower_bound: Weight
    cost: Weight | None  # of the best model so far
    iterations: int  # of all semidefinite programs
    nodes: int  # of the branch and bound and of the decoder
    share_done: float  # an estimate, from 0 to 1
    model_engine: str | None = None  # the engine that found the model
    bound_engine: str | None = None  # and the one that proved the bound


@dataclass(frozen=True)
class Result:
    status: Status
    model: list[int] | None  # signed literals, one for each variable in order
    cost: Weight | None  # of the model
    lower_bound: Weight  # no model costs less
    stats: dict[str, Any]
    falsified: list[int] | None = field(repr=False)  # the indices of the soft clauses that the model falsifies
    history: list[Progress] = field(repr=False)  # whenever a bound was seen to have moved
    leaves: list[tuple[tuple[int, ...], str]] | None = field(repr=False)  # with record_tree: decisions and reason
    _core: InitVar[list[int] | None] = None  # no field, since programs may unpack those

    def __post_init__(self, _core: list[int] | None) -> None:
        object.__setattr__(self, "_core", _core)

    @property
    def core(self) -> list[int] | None:
        """If unsatisfiable, assumptions that the hard clauses refute together. None if only a cutoff is to blame."""
        core: list[int] | None = vars(self).get("_core")
        return core
