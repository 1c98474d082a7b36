"""Runs tasks on a caller's `concurrent.futures.Executor`. Scheduling and transport are the executor's."""

import pickle
import uuid
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, wait
from typing import Any

from pysat_sos.runtime.background import Background
from pysat_sos.runtime.build import build
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.failures import Fatal
from pysat_sos.runtime.forks import process_lock
from pysat_sos.runtime.turn import Cancelled, Turn
from pysat_sos.runtime.workers import Workers, allowed_cores

_ATTEMPTS = 3
MOST_IN_FLIGHT = 1024  # each such task has a thread here
_IN_FLIGHT_FOR_EACH_CORE = 2  # so that a worker has its next task at hand
_PAYLOADS_KEPT = 2
_POLL_SECONDS, _POLL_SECONDS_FOR_EACH_CALLER = 0.05, 2e-4

# A worker's unpacked payloads, the most recently used last.
_payloads: OrderedDict[str, Any] = OrderedDict()


class ExecutorError(RuntimeError, Fatal):
    """The caller has asked for this executor, so the solve does not go on without it."""


class Payload:
    """Data that many tasks share. It travels only to a worker that has reported it missing."""

    def __init__(self, content: Any) -> None:
        self.key = uuid.uuid4().hex
        self.packed = pickle.dumps(content)


def _perform(
    callers_build: str, function: Callable[..., Any], key: str, packed: bytes | None, arguments: tuple[Any, ...]
) -> tuple[str, Any]:
    """Runs on a worker. Returns its build, and the outcome: None if it needs the payload, or is of another build."""
    if build() != callers_build:
        return build(), None
    with process_lock:
        if key not in _payloads:
            if packed is None:
                return build(), None
            _payloads[key] = pickle.loads(packed)
        _payloads.move_to_end(key)
        while len(_payloads) > _PAYLOADS_KEPT:
            _payloads.popitem(last=False)
        content = _payloads[key]
    return build(), function(content, *arguments)


class Remote:
    def __init__(self, executor: Any, turn: Turn, stats: Counters) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are not the standard library's
            executor = executor.get_executor(pure=False)
        self._turn = turn
        self._stats = stats
        self._executor: Executor = executor
        self._build = build()  # here, or hundreds of callers would each read the sources
        # Executors have no public size. These are where the standard library's and Dask's keep it.
        if client := getattr(executor, "_client", None):
            try:
                self.cores: int = max(sum(client.nthreads().values()), 1)
            except Exception as error:
                raise ExecutorError(f"the executor cannot be reached: {error!r}") from error
        else:
            self.cores = getattr(executor, "_max_workers", None) or allowed_cores()
        self.callers = Workers(min(_IN_FLIGHT_FOR_EACH_CORE * self.cores, MOST_IN_FLIGHT), turn, idle=True)

    def call(self, function: Callable[..., Any], payload: Payload, *arguments: Any) -> Any:
        """Return `function(the payload's content, *arguments)`. A task that fails is tried again, and then raises."""
        packed = None  # until a worker reports that it lacks the payload
        failures = 0
        while True:
            try:
                future = self._executor.submit(_perform, self._build, function, payload.key, packed, arguments)
                error = self._await(future)
            except Cancelled:
                raise
            except Exception as refusal:  # the executor is broken or shut down, and says so in its own way
                error = refusal
            if error is not None:
                failures += 1
                if failures == _ATTEMPTS:
                    raise ExecutorError(f"a task failed {failures} times on the executor: {error!r}") from error
                continue
            outcome = _outcome_of(future)
            if outcome is not None:
                self._stats.count("tasks")
                return outcome
            packed = payload.packed
            self._stats.count("payloads_sent")

    def _await(self, future: Future[Any]) -> BaseException | None:
        """Wait for the task, and return its error if it has one. It is cancelled if the wait is."""
        client = getattr(self._executor, "_client", None)  # Dask's
        try:
            while not future.done():
                self._turn.checkpoint()
                if getattr(client, "status", None) in ("closing", "closed"):
                    return ConnectionError("the Dask client has been closed")
                wait([future], max(_POLL_SECONDS, _POLL_SECONDS_FOR_EACH_CALLER * self.callers.size))
            return CancelledError() if future.cancelled() else future.exception()
        finally:
            if not future.done():
                Background(future.cancel).wait(_POLL_SECONDS)  # it can block, if the executor is shutting down


def _outcome_of(future: Future[tuple[str, Any]]) -> Any:
    """A task is named by its path in a search tree. Another build may branch differently, and so skip subtrees."""
    workers_build, outcome = future.result()
    if workers_build != build():
        raise ExecutorError(
            f"a worker of the executor has build {workers_build} of pysat-sos, and this process has {build()}; "
            "install the same version on every machine"
        )
    return outcome
