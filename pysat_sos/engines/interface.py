"""What an engine is, and what it is given."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from pysat_sos.cdcl.integers import fits
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.engines.ranking import Ranking
from pysat_sos.engines.remainder import Handover
from pysat_sos.engines.shelf import Shelf, State
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.features import Features
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.proof.log import SearchLog
from pysat_sos.reformulations.interface import Reformulation
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.turn import Turn

if TYPE_CHECKING:
    import numpy as np

    from pysat_sos.formula.clauses import Clauses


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
    assumptions: Clause = ()  # which hold for this solve only, and are the problem's last hard clauses
    growing: Problem | None = None  # see `lasting`
    gates: Sequence[Gate] = ()  # the problem's last variables, which the others determine
    favourite: str | None = None  # the engine that has won the last race
    # By engine, what it leaves for a later solve, whose problem extends this one. An engine takes its entry out while
    # it changes it. None if there will be no such solve.
    cache: dict[str, Any] | None = None
    kept: dict[str, Any] = field(default_factory=dict)  # likewise, for what holds under any weights and assumptions
    will_grow: bool = False  # whether that later solve is likely
    ranking: Ranking | None = None  # if more models than the best are wanted
    log: SearchLog | None = None  # if the search tree is recorded
    shelf: Shelf | None = None  # unless a later solve could not go on from a stopped search
    handover: Handover | None = None  # if there is a checkpoint
    is_part: bool = False  # whether it is a piece of another job, whose heuristics are at work already
    race: Callable[[Job, Turn], None] | None = None  # set by the portfolio, for `solve_within`

    @cached_property
    def features(self) -> Features:
        return Features(self.problem)

    @property
    def lasting(self) -> Problem:
        """The problem without the assumptions, and with any soft clauses whose weights have been set to 0."""
        return self.growing or self.problem

    @cached_property
    def fits_kernel(self) -> bool:
        return fits(self.problem)

    @property
    def clauses(self) -> Clauses:
        """The problem's clauses in NumPy arrays, without its rows."""
        return self.features.clauses

    @property
    def listing_ledger(self) -> Ledger:
        """The ledger for an engine that `lists`."""
        return self.ledger if self.ranking is None else self.ranking

    @property
    def threads(self) -> int:
        return self.options.cores

    @property
    def proving(self) -> bool:
        """If so, only steps that the checker can verify may raise the bound."""
        return self.log is not None and self.log.proving

    @property
    def is_resumed(self) -> bool:
        """Whether the last solve was of the same problem, and was stopped."""
        return self.shelf is not None and self.shelf.has_been_stopped

    @property
    def horizon(self) -> float:
        """When the search must end in order to be of use. A caller who resumes, or has a checkpoint, will be back."""
        return math.inf if self.is_resumed or self.handover else self.deadline

    def search(self, author: Author, turn: Turn, begin: Callable[[], State]) -> AbstractContextManager[State]:
        """Lend an engine the search that it has left unfinished, or a new one. It must stay whole when cancelled."""
        if self.shelf is None:
            return nullcontext(begin())
        return self.shelf.lent(author, self.problem, self.ledger, turn, begin)

    def price(self, values: np.ndarray) -> int | None:
        """Return the exact cost of a full assignment, or None if it is infeasible."""
        if self.problem.rows and not self.features.rows.hold(values):
            return None
        return self.clauses.cost(values)

    def offer(self, values: np.ndarray, author: Author) -> int | None:
        """Price a full assignment exactly, offer it if it is feasible, and return its cost."""
        cost = self.price(values)
        if cost is not None:
            self.ledger.offer(values, cost, author)
        return cost

    def reformulated(self, reformulation: Reformulation, author: Author) -> Job:
        """Return the job of the new problem. What only has a meaning in the old one's numbers is left behind."""
        ledger = self.ledger.child(reformulation, author)
        job = Job(reformulation.problem, ledger, self.options, self.stats, self.deadline, log=self.log, race=self.race)
        job.is_part = self.is_part
        job.shelf = self.shelf
        job.handover = self.handover and self.handover.child(reformulation.origins)
        return job

    def solve_within(self, turn: Turn) -> None:
        """Have a race of its own close this job's ledger, on the cores of an engine's turn."""
        assert self.race
        self.race(self, turn)


class Demand(NamedTuple):
    """What an engine asks of the scheduler for now."""

    weight: float = 1.0  # times its share in the plan; it should fall as the engine's hopes do
    threads: int = 1  # the most that it can use
    reserved: bool = False  # whether it gets a core to itself, or half of the only one
    interpreted: bool = False  # whether it holds the GIL much
    needs_gil: bool = False  # whether it takes the GIL so often that an interpreted engine would stall it


class Engine(ABC):
    """One method at work on one job. `run` has a thread of its own; the scheduler's thread calls the rest.

    If any of its methods raises, the engine retires with a warning. What it has told the ledger must still be true.
    """

    author: ClassVar[Author]
    takes_rows: ClassVar[bool] = False  # if not, it gets the job in clauses
    lists: ClassVar[bool] = False  # whether it fills a job's ranking
    proves = True  # whether, given time, it closes the ledger or gives up

    def __init__(self, job: Job) -> None:
        assert self.takes_rows or not job.problem.rows
        self.job = job
        self._used_before = job.shelf.used.get(self.author, 0.0) if job.shelf else 0.0

    @classmethod
    def instances(cls, job: Job, count: int) -> Sequence[Engine]:
        """Return so many that do not repeat each other's work."""
        assert count == 1
        return [cls(job)]

    def demand(self, used: float) -> Demand:
        """Ask for cores, by prediction at first and by progress later, having had `used` seconds of one."""
        return Demand()

    def used_before(self, used: float) -> float:
        """Return the seconds that it has had in stopped solves of this problem, and note those of this one."""
        if self.job.shelf:
            self.job.shelf.used[self.author] = self._used_before + used
        return self._used_before

    @abstractmethod
    def run(self, turn: Turn) -> None:
        """Work in slices of some milliseconds, with `turn.checkpoint()` between them, and report to the ledger."""

    def preempt(self) -> None:  # noqa: B027
        """Cut a long slice short, as the turn has just lost its cores."""

    def report(self) -> None:  # noqa: B027
        """Bring the ledger up to date, for an engine that does not do so as it goes."""


class BoundHistory:
    """How a prover's own bound has risen, over the seconds that it has used."""

    def __init__(self) -> None:
        self._times = [0.0]  # when it reached each of the bounds
        self._bounds = [0]

    def note(self, used: float, bound: int) -> None:
        if bound > self._bounds[-1]:
            self._times.append(used)
            self._bounds.append(bound)

    def halfway(self, used: float) -> int:
        """Return the bound that it had after half of these seconds."""
        return self._bounds[bisect_right(self._times, used / 2) - 1]


class Patience:
    """The weight of a heuristic, which falls with the time that it has spent since it last found something."""

    def __init__(self, seconds: float, least: float = 0.01) -> None:
        self._seconds = seconds
        self._least = least
        self._rewarded = False
        self._useful = 0.0  # the seconds that it had used when it last found something

    def reward(self) -> None:
        self._rewarded = True

    def weight(self, used: float) -> float:
        if self._rewarded:
            self._rewarded = False
            self._useful = used
        hope = min((self._useful + self._seconds) / max(used, 1e-9), 1)
        return max(hope**3, self._least)
