"""What one solve leaves for the next. A formula only grows, so its optimum can only rise."""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pysat_sos.engines.core import Core
from pysat_sos.formula.problem import Problem, Translation
from pysat_sos.ledger import Ledger, Stopped
from pysat_sos.options import Options

if TYPE_CHECKING:
    from pysat_sos.search.reuse import Keepsake

_MOMENT = 0.2  # seconds


class Carry:
    def __init__(self, options: Options) -> None:
        self.keepsakes: list[Keepsake] = []
        self._options = options
        self._core: Core | None = None
        self._retired_seconds = 0.0
        self._retired_counts: Counter[str] = Counter()
        self._solves = 0
        self._shape = (0, 0, 1)  # the variables, soft clauses and denominator of the last solve
        self._lower = 0
        self._ties: deque[Sequence[int]] = deque()  # assignments that cost `_lower`, unless infeasible by now
        self._ties_complete = False
        self._last: Sequence[int] | None = None

    def catch_up(self, translation: Translation) -> None:
        """Forget whatever the formula's growth has outdated."""
        problem = translation.problem
        shape = problem.variables, len(problem.soft), translation.denominator
        if shape == self._shape:
            return
        if shape[2] != self._shape[2]:
            self._lower *= shape[2] // self._shape[2]
            self.release()
        if shape[1:] != self._shape[1:]:
            self.keepsakes.clear()
        self._ties, self._ties_complete, self._last = deque(), False, None
        self._shape = shape

    def lend(self, problem: Problem, ledger: Ledger, assuming: bool) -> None:
        """Start a ledger from what is known."""
        while self._ties and not assuming and problem.cost(self._ties[0]) is None:
            self._ties.popleft()
        if self._ties_complete and not self._ties:
            self._lower, self._ties_complete = self._lower + 1, False
        ledger.hint = self._last
        if self._ties and (cost := problem.cost(self._ties[0])) is not None:
            ledger.offer(self._ties[0], cost)
        ledger.raise_lower(self._lower)

    def learn(self, ledger: Ledger) -> None:
        """Take note of a solve that assumed nothing."""
        if ledger.bound > self._lower:
            self._lower, self._ties, self._ties_complete = ledger.bound, deque(), False
        if ledger.closed and ledger.ties and ledger.cost == self._lower:
            self._ties, self._ties_complete = deque(ledger.ties), ledger.ties_complete
        elif ledger.closed and ledger.values and not self._ties and self._core is None:
            self._ties.append(ledger.values)
        self._last = ledger.values or self._last

    def take_core(self, problem: Problem, assuming: bool, will_grow: bool) -> Core:
        """Return the RC2 of the last solve if it can go on. Give it back with `return_core`."""
        self._solves += 1
        if assuming or self._core is None:
            return Core(problem, self._options, incremental=not assuming and (will_grow or self._solves > 1))
        core, self._core = self._core, None
        return core

    def return_core(self, core: Core, assuming: bool) -> None:
        if core.reusable and not assuming:
            self._core = core
            return
        self._retired_seconds += core.oracle_seconds()
        self._retired_counts.update(core.oracle_counts())
        core.delete()

    def resume_briefly(self) -> tuple[list[int], int] | None:
        """Return an optimum from the kept RC2 alone, or None if there is none or it takes more than a moment."""
        if (core := self._core) is None:
            return None
        deadline, self._core = time.monotonic() + _MOMENT, None

        def pause() -> None:
            if time.monotonic() > deadline:
                raise Stopped

        try:
            return core.optimise(pause)
        except Stopped:
            return None
        finally:
            self.return_core(core, assuming=False)

    def release(self) -> None:
        """Free the SAT solver and the certificates."""
        self.keepsakes.clear()
        if core := self._core:
            self._core, core.reusable = None, False
            self.return_core(core, assuming=False)

    def oracle_seconds(self) -> float:
        return self._retired_seconds + (self._core.oracle_seconds() if self._core else 0)

    def oracle_counts(self) -> dict[str, int]:
        counts = self._retired_counts + Counter(self._core.oracle_counts() if self._core else {})
        return {name: counts[name] for name in ("restarts", "conflicts", "decisions", "propagations")}
