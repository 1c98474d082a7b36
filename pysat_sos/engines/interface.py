"""What an engine is, and what it is given."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.ties import Ties
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.linear import Constrained
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.proof.log import SearchLog
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    from pysat_sos.formula.clauses import Clauses
    from pysat_sos.formula.ising import Ising

SMALL_VARIABLES = 400  # up to these, the branch and bound may well finish a dense problem

Value = TypeVar("Value")


class cached_property(Generic[Value]):
    """That of `functools`, as it is from Python 3.12 on.

    Before, it has one lock for all instances. One solve would wait for another's job, and a forked child for ever.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value: Value = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value


@dataclass
class Job:
    """One problem, and all that its engines share."""

    problem: Problem
    ledger: Ledger
    options: Options
    stats: Counters = field(default_factory=Counters)
    deadline: float = math.inf  # on the monotonic clock
    hint: Values | None = None  # a place to start from, feasible or not
    phases: Sequence[int] = ()  # literals that the caller prefers
    # By engine, what it leaves for a later solve, whose problem extends this one. An engine takes its entry out while
    # it changes it. None if there will be no such solve.
    cache: dict[str, Any] | None = None
    will_grow: bool = False  # whether that later solve is likely
    ties: Ties | None = None  # if an enumeration wants all the optima
    log: SearchLog | None = None  # if the search tree is recorded
    is_split: bool = False  # whether its independent parts are being solved too
    is_part: bool = False  # whether it is such a part, or what is left once an engine has fixed variables
    # The problem before its linear constraints were encoded, and those, if it has no other encodings.
    unencoded: tuple[Problem, tuple[AtMost, ...]] | None = None
    objective_share: float = 1.0  # of the root mean square of the weights; the rest are penalties
    race: Callable[[Job, Turn], None] | None = None  # set by the portfolio, for `solve_part`

    def solve_part(self, problem: Problem, ledger: Ledger, turn: Turn) -> None:
        """Have the exact engines close the ledger of a smaller problem, on the cores of this turn."""
        assert self.race
        self.race(Job(problem, ledger, self.options, self.stats, self.deadline, is_part=True), turn)

    @property
    def threads(self) -> int:
        return self.options.cores

    @cached_property
    def is_small_and_dense(self) -> bool:
        """Dense or quadratic. If so, a good model is found at once, and the time is for the branch and bound."""
        return self.problem.variables <= SMALL_VARIABLES and (self.problem.looks_dense or self.is_quadratic)

    @property
    def awaits_annealer(self) -> bool:
        """On a large matrix, a search takes long to start, and would keep the annealer from its first model."""
        anneals = self.options.local_search and not (self.is_part or self.is_for_one_search)
        return anneals and self.problem.is_large_matrix and not (self.ledger.best and self.ledger.best.engine)

    @property
    def takes_any_proof(self) -> bool:
        """Whether engines other than RC2 and those of sums of squares may raise the bound."""
        return self.options.engine == "auto" and not self.is_for_one_search

    @cached_property
    def clauses(self) -> Clauses:
        """The problem in NumPy arrays."""
        from pysat_sos.formula.clauses import Clauses

        return Clauses.of(self.problem)

    @cached_property
    def constrained(self) -> Constrained | None:
        """The problem with its linear constraints whole, if that is the way to solve it."""
        if self.unencoded is None or self.log or self.options.engine == "core" or self.options.preset == "paper":
            return None
        return Constrained.of(*self.unencoded)

    @cached_property
    def ising(self) -> Ising:
        """The quadratic part of the cost."""
        from pysat_sos.formula.ising import Ising

        return Ising.of(self.clauses)

    @cached_property
    def is_quadratic(self) -> bool:
        """Whether `ising` is the whole problem."""
        return not len(self.problem.hard) and self.clauses.lengths.max(initial=0) <= 3 and self.ising.is_whole

    @property
    def is_for_one_search(self) -> bool:
        """Whether the branch and bound has been asked for alone, which then repeats exactly on one thread."""
        return self.options.sos_only or self.proving

    @property
    def proving(self) -> bool:
        """If so, only steps that the checker can verify may raise the bound."""
        return self.log is not None and self.log.proving


class Demand(NamedTuple):
    """What an engine asks of the scheduler for now."""

    weight: float = 1.0  # cores are shared in proportion; 1 is for an engine that expects to succeed
    threads: int = 1  # the most that it can use
    reserved: bool = False  # whether it gets a core to itself, or half of the only one
    interpreted: bool = False  # whether it holds the GIL much, and so slows a reserved engine
    start_up: float = 0.0  # the seconds for which it will hold the GIL before its first checkpoint


class Engine(ABC):
    """One method at work on one job. `run` has a thread of its own; the scheduler's thread calls the rest.

    If any of its methods raises, the engine retires with a warning. What it has told the ledger must still be true.
    """

    name: ClassVar[str]

    def __init__(self, job: Job) -> None:
        self.job = job
        self.delay = 0.0  # the seconds that it has had a core but waited for the GIL, if it measures them

    @classmethod
    @abstractmethod
    def suits(cls, job: Job) -> bool: ...

    @abstractmethod
    def demand(self, used: float) -> Demand:
        """Ask for a share, by prediction at first and by progress later, having had `used` seconds of a core."""

    @abstractmethod
    def run(self, turn: Turn) -> None:
        """Work in slices of some milliseconds, with `turn.checkpoint()` between them, and report to the ledger."""

    def preempt(self) -> None:  # noqa: B027
        """Cut a long slice short, as the turn has just lost its cores."""

    def report(self) -> None:  # noqa: B027
        """Bring the ledger up to date, for an engine that does not do so as it goes."""


class Patience:
    """The weight of a heuristic, which falls with the time that it has spent since it last found something."""

    def __init__(self, seconds: float, least: float = 0.01) -> None:
        self._seconds = seconds
        self._least = least
        self._rewarded = False
        self._useful = 0.0

    def reward(self) -> None:
        self._rewarded = True

    def weight(self, used: float) -> float:
        if self._rewarded:
            self._rewarded, self._useful = False, used
        return max(min((self._useful + self._seconds) / max(used, 1e-9), 1) ** 3, self._least)
