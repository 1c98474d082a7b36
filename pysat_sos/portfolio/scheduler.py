"""Shares cores and time among engines, by weighted fair queueing."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from pysat_sos.engines.interface import Demand, Engine
from pysat_sos.engines.ledger import Ledger
from pysat_sos.runtime.background import Background, await_cancelled
from pysat_sos.runtime.failures import Failures
from pysat_sos.runtime.turn import Turn

_SHORTEST_QUANTUM, _LONGEST_QUANTUM = 0.015, 0.05  # seconds
_LAST_SECONDS = 1.0  # that heuristics get after their last gain, without a deadline or an engine that could prove
_MOST_CREDIT = 0.3  # seconds of a core that an engine can save up
_SHARE_OF_GIL = 0.1  # of the time, for each interpreted engine, beside one that needs the GIL


class _Task:
    def __init__(self, engine: Engine, share: float, wake: Callable[[], None]) -> None:
        self.engine = engine
        self.share = share
        self.turn = Turn(0, wake)
        self.thread: Background | None = None  # from its first turn on
        self.demand = Demand()
        self.rate = 0.0  # its fair number of cores
        self.used = self.credit = 0.0  # in seconds of a core

    @property
    def busy_cores(self) -> int:
        """An engine that has lost its cores holds one until its next checkpoint."""
        return self.turn.cores or int(self.thread is not None and not self.turn.paused)


class Scheduler:
    """Its thread runs no engine, and so stays free for the clock and for signals."""

    listing_until = 0.0  # see `Ranking.alone_until`

    def __init__(self, ledger: Ledger, cores: Callable[[], int], deadline: float, failures: Failures) -> None:
        self.failures = failures
        self._ledger = ledger
        self._cores = cores
        self._tasks: list[_Task] = []
        self._retired: list[_Task] = []  # whose threads have yet to notice
        self._arrivals: deque[tuple[Engine, float]] = deque()
        self._events: SimpleQueue[None] = SimpleQueue()
        self._started = self._last = time.monotonic()
        self._deadline = deadline
        self._last_with_hope = self._cancelled_at = self._started
        self._last_target = ledger.target
        events = self._events
        self._wake = lambda: events.put(None)

    def add(self, engine: Engine, share: float = 1.0) -> None:
        """Safe in any thread."""
        self._arrivals.append((engine, share))
        self._wake()

    def run(self, goes_on: Callable[[], bool], seconds: float = math.inf) -> bool:
        """Work until the ledger is closed or `goes_on` says no, and return True.

        Returns False after so many seconds, or once the engines have nothing to work toward.
        """
        until = time.monotonic() + seconds
        while not self._ledger.closed and goes_on():
            now = time.monotonic()
            if now >= until:
                return False
            self._account(now)
            if not self._tasks or self._would_never_end(now):
                return self._ledger.closed
            quantum = min(max((now - self._started) / 20, _SHORTEST_QUANTUM), _LONGEST_QUANTUM)
            self._share(now, quantum)
            with suppress(Empty):
                self._events.get(timeout=max(min(quantum, until - now, self._deadline - now), 0))
            for task in self._tasks:
                with self._retiring_on_failure(task):
                    task.engine.report()
        return True

    def notice_closing(self) -> None:
        """A listener for the ledger."""
        if self._ledger.closed:
            self._wake()

    def cancel(self) -> None:
        self._cancelled_at = time.monotonic()
        for task in self._tasks:
            self._cancel(task)

    def await_threads(self, seconds: float) -> None:
        """Wait for the engines until so long after they were cancelled.

        A finished solve does not wait for an import, which would take longer than an easy problem does.
        """
        left = self._cancelled_at + seconds - time.monotonic()
        await_cancelled(self._threads(), left, for_imports=not self._ledger.closed)

    def join(self, patiently: bool, seconds: float = 0) -> None:
        """Wait likewise, or `patiently` however long the engines take, and take note of their errors."""
        self.await_threads(seconds)
        if patiently:
            for thread in self._threads():
                thread.wait()
        self._reap()

    def forget(self) -> None:
        """Engines may refer to their scheduler, and a cycle would keep their memory until the next collection."""
        self._tasks, self._retired = [], []
        self._arrivals.clear()

    def pause(self, wait: Callable[[], None]) -> None:
        """Take all cores away while waiting, and charge nobody for that time."""
        self._account(time.monotonic())
        for task in self._tasks:
            self._grant(task, 0)
        wait()
        self._last = time.monotonic()

    def _threads(self) -> list[Background]:
        return [task.thread for task in self._tasks + self._retired if task.thread]

    def _cancel(self, task: _Task) -> None:
        task.turn.cancel()
        with self.failures.caught(task.engine.author.name):
            task.engine.preempt()

    @contextmanager
    def _retiring_on_failure(self, task: _Task) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failures.add(task.engine.author.name, error)
            self._cancel(task)
            task.demand = Demand(weight=0)
            self._retired.append(task)
            self._tasks = [other for other in self._tasks if other is not task]

    def _reap(self) -> None:
        ended = [task for task in self._tasks + self._retired if task.thread and not task.thread.running]
        self._tasks = [task for task in self._tasks if task not in ended]
        self._retired = [task for task in self._retired if task not in ended]
        for task in ended:
            if task.thread and task.thread.error:
                self.failures.add(task.engine.author.name, task.thread.error)
                task.thread.error = None  # a cycle through its traceback, which would keep the engine's memory

    def _would_never_end(self, now: float) -> bool:
        target = self._ledger.target
        if target < self._last_target or any(task.engine.proves for task in self._tasks):
            self._last_with_hope = now
        self._last_target = target
        return self._deadline == math.inf and now - self._last_with_hope > _LAST_SECONDS

    def _account(self, now: float) -> None:
        elapsed = now - self._last
        self._last = now
        for task in self._tasks:
            task.used += task.busy_cores * elapsed
            task.credit = min(task.credit + (task.rate - task.busy_cores) * elapsed, _MOST_CREDIT)
        self._reap()
        while self._arrivals:
            self._tasks.append(_Task(*self._arrivals.popleft(), self._wake))

    def _share(self, now: float, quantum: float) -> None:
        self._collect_demands()
        cores, tasks = self._cores(), self._eligible(now)
        for task in self._tasks:
            task.rate = 0
        _set_rates(tasks, cores)
        grants = _whole_cores(tasks, cores, quantum)
        # Cores are first taken away, and given only once their holders have reached a checkpoint.
        for task in self._tasks:
            self._grant(task, min(task.turn.cores, grants.get(task, 0)))
        free = cores - sum(task.busy_cores for task in self._tasks)
        for task, wanted in grants.items():
            held = task.busy_cores
            granted = min(wanted, held + max(free, 0))
            if granted > task.turn.cores:
                free -= granted - held
                self._grant(task, granted)

    def _collect_demands(self) -> None:
        for task in self._tasks:
            with self._retiring_on_failure(task):
                demand = task.engine.demand(task.used)
                task.demand = demand._replace(weight=task.share * demand.weight)
        provers = [task for task in self._tasks if task.engine.proves]
        if self.failures.causes and not any(task.demand.weight for task in provers):
            for task in provers:  # they may be standing back for an engine that has retired
                task.demand = Demand()

    def _eligible(self, now: float) -> list[_Task]:
        """Leave out the engines that would now cut a listing short, or take too much of the GIL from another."""
        tasks = [task for task in self._tasks if task.demand.weight > 0]
        if now < self.listing_until and any(task.engine.lists for task in tasks):
            tasks = [task for task in tasks if task.engine.lists or not task.engine.proves]
        if not any(task.demand.needs_gil for task in tasks):
            return tasks
        allowance = _SHARE_OF_GIL * (now - self._started)
        return [task for task in tasks if not task.demand.interpreted or task.used < allowance]

    def _grant(self, task: _Task, cores: int) -> None:
        if cores == task.turn.cores or task in self._retired:
            return
        task.turn.grant(cores)
        with self._retiring_on_failure(task):
            if not cores:
                task.engine.preempt()
            elif task.thread is None:
                engine, turn = task.engine, task.turn
                task.thread = Background(lambda: engine.run(turn), self._wake)


def _whole_cores(tasks: list[_Task], cores: int, quantum: float) -> dict[_Task, int]:
    """After the reservations, each core goes to the engine that would otherwise be owed most after this quantum."""
    grants = {task: int(task.demand.reserved and task.rate >= 1) for task in tasks}
    for _ in range(cores - sum(grants.values())):
        hungry = [task for task in tasks if grants[task] < task.demand.threads]
        if hungry:
            neediest = max(hungry, key=lambda task: task.credit + (task.rate - grants[task]) * quantum)
            grants[neediest] += 1
    return grants


def _set_rates(tasks: list[_Task], cores: int) -> None:
    """Water-filling: after the reservations, cores go by weight, and what one engine cannot use goes to the others."""
    left = float(cores)
    others = [task for task in tasks if not task.demand.reserved]
    for task in tasks:
        if task.demand.reserved:
            task.rate = min(left / 2 if others else left, 1)
            left -= task.rate
    others.sort(key=lambda task: task.demand.threads / task.demand.weight)
    weight = sum(task.demand.weight for task in others)
    for task in others:
        task.rate = min(left * task.demand.weight / max(weight, task.demand.weight), task.demand.threads)
        left -= task.rate
        weight -= task.demand.weight
