"""A depth-first search under a rising limit on the cost. On a small formula it often beats clause learning by far."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from time import monotonic
from typing import Any

from pysat_sos.cdcl.search import Piece, Search
from pysat_sos.engines.driver import Driver
from pysat_sos.engines.interface import Demand
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.features import between, ramp
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, owned
from pysat_sos.runtime.turn import Cancelled, Turn

NAME = "ladder"
MOST_VARIABLES: int = lib.SOS_LADDER_MOST_VARIABLES
MOST_ELEMENTS: int = lib.SOS_LADDER_MOST_ELEMENTS
MOST_CLAUSES: int = lib.SOS_LADDER_MOST_CLAUSES
MOST_WEIGHT: int = lib.SOS_LADDER_MOST_WEIGHT
MOST_AT_ONCE = 20  # variables, for `solve_once`

_INT8, _INT64 = ffi.typeof("int8_t[]"), ffi.typeof("int64_t[]")
_WORK_AT_ONCE = 10_000
# After these, the branch and bound with its own refuter is likely to do better.
_SECONDS_IF_DENSE, _SECONDS, _SECONDS_AS_FAVOURITE = 0.01, 0.15, 1.0


def is_hitting(problem: Problem) -> bool:
    """Whether the soft clauses are units, and enough for each variable to have one."""
    return problem.variables <= len(problem.weights) == len(problem.soft.literals)


def fits(problem: Problem) -> bool:
    variables, hard, soft, weights, rows = problem
    most_variables = MOST_ELEMENTS if is_hitting(problem) else MOST_VARIABLES
    is_small = 0 < variables <= most_variables and len(hard.starts) + len(soft.starts) <= MOST_CLAUSES
    return is_small and not rows and isinstance(weights, array) and sum(weights) <= MOST_WEIGHT


def solve_once(formula: Formula) -> tuple[Values, int] | None:
    """Return an optimum of a tiny formula of plain clauses, if a moment suffices. This keeps nothing."""
    variables, hard, soft, weights = formula[:4]
    if variables > MOST_AT_ONCE or not (isinstance(weights, array) and formula.has_only_clauses):
        return None
    values = array("b", bytes(variables + 1))
    given = *hard.native(), *soft.native(), ffi.from_buffer(_INT64, weights)
    cost = lib.sos_ladder_solve_once(
        instruction_set(), variables, *given, _WORK_AT_ONCE, ffi.from_buffer(_INT8, values)
    )
    return (values, cost) if cost >= 0 else None


class LadderSearch(Search):
    """Its problem must fit, and have no empty clause."""

    def __init__(self) -> None:
        self._native = owned(lib.sos_ladder_new(instruction_set()), lib.sos_ladder_free)
        self._standing = lib.sos_ladder_stand(self._native)

    @classmethod
    def taken_from(cls, kept: dict[str, Any], problem: Problem, assumptions: Clause) -> LadderSearch:
        return kept.pop(NAME, None) or cls()

    @property
    def lower(self) -> int:
        return int(self._standing.lower)

    def begin(self, assumptions: Clause) -> None:
        self.models = 0
        checked(lib.sos_ladder_begin(self._native, len(assumptions), assumptions))

    def run(self, work: int, lower: int, target: int) -> bool:
        started = monotonic()
        checked(lib.sos_ladder_run(self._native, work, _narrowed(lower), _narrowed(target)))
        self._seconds += monotonic() - started
        self.models = self._standing.models
        return bool(self._standing.is_closed)

    def best(self) -> tuple[Values, int]:
        assert self.models
        return memoryview(ffi.buffer(self._standing.values, self._variables + 1)[:]).cast("b"), self._standing.cost

    def _declare(self, problem: Problem) -> None:
        lib.sos_ladder_declare(self._native, problem.variables)

    def _add_hard(self, piece: Piece) -> None:
        checked(lib.sos_ladder_add_hard(self._native, *piece))

    def _load_soft(self, problem: Problem, poll: Callable[[], None] | None) -> None:
        weights = ffi.from_buffer(_INT64, problem.weights)
        if self._soft:
            lib.sos_ladder_reweigh(self._native, weights)
        for end, piece in problem.soft.pieces(self._soft):
            checked(lib.sos_ladder_add_soft(self._native, *piece, weights + self._soft))
            self._soft = end

    def _counts(self) -> dict[str, int]:
        return {"sat_decisions": self._standing.nodes}


class Ladder(Driver):
    author = Author(NAME)

    def demand(self, used: float) -> Demand:
        job = self.job
        hopelessness = job.features.stalling * ramp(job.problem.variables, 60, 100)
        seconds = _SECONDS_AS_FAVOURITE if job.favourite == NAME else between(_SECONDS, _SECONDS_IF_DENSE, hopelessness)
        used += job.features.stalling * self.used_before(used)
        return Demand(weight=used < seconds or bool(job.options.named_engines))

    def run(self, turn: Turn) -> None:
        job, ledger = self.job, self.job.ledger
        turn.checkpoint()  # what is kept may be a later solve's by now
        search = LadderSearch.taken_from(job.kept, job.lasting, job.assumptions)
        try:
            search.load(job.lasting, turn.checkpoint)
            search.begin(job.assumptions)
            self.drive(search, turn)
        except Cancelled:
            job.kept[NAME] = search
            raise
        job.kept[NAME] = search  # before the caller can go on to the next solve
        ledger.close(self.author)


def _narrowed(cost: int) -> int:
    return -1 if cost < 0 else cost if cost <= MOST_WEIGHT else MOST_WEIGHT + 1
