"""Runs tasks on a caller's `concurrent.futures.Executor`. Scheduling and transport are the executor's."""

import pickle
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, wait
from typing import Any

from pysat_sos.ledger import Ledger
from pysat_sos.team import allowed_cores

_ATTEMPTS = 3
MOST_IN_FLIGHT = 512  # each such task has a thread here
_PARCELS_KEPT = 2
_POLL_SECONDS = 0.05

# A worker's unpacked parcels, the most recently used last.
_parcels: OrderedDict[str, Any] = OrderedDict()
_parcels_lock = threading.Lock()


class Parcel:
    """Data that many tasks share. It travels only to a worker that has reported it missing."""

    def __init__(self, content: Any) -> None:
        self.key = uuid.uuid4().hex
        self.packed = pickle.dumps(content)


def _perform(function: Callable[..., Any], key: str, packed: bytes | None, arguments: tuple[Any, ...]) -> Any:
    """Runs on a worker. Returns None if it needs the parcel."""
    with _parcels_lock:
        if key not in _parcels:
            if packed is None:
                return None
            _parcels[key] = pickle.loads(packed)
        _parcels.move_to_end(key)
        while len(_parcels) > _PARCELS_KEPT:
            _parcels.popitem(last=False)
        content = _parcels[key]
    return function(content, *arguments)


class Farm:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        # Executors have no public size. These are where the standard library's and Dask's keep it.
        if client := getattr(executor, "_client", None):
            self.cores: int = max(sum(client.nthreads().values()), 1)
        else:
            self.cores = getattr(executor, "_max_workers", None) or allowed_cores()
        self.width = min(self.cores, MOST_IN_FLIGHT)

    def call(self, ledger: Ledger, function: Callable[..., Any], parcel: Parcel, *arguments: Any) -> Any:
        """Return `function(the parcel's content, *arguments)`. A task that fails is tried again, and then raises."""
        packed, failures = None, 0
        while True:
            try:
                future = self._executor.submit(_perform, function, parcel.key, packed, arguments)
                error = self._await(future, ledger)
            except (RuntimeError, OSError) as refusal:  # the executor is broken or shut down
                error = refusal
            if error is None and (outcome := future.result()) is not None:
                ledger.count("tasks")
                return outcome
            if error is None:
                packed = parcel.packed
                ledger.count("parcels_sent")
            elif (failures := failures + 1) == _ATTEMPTS:
                raise RuntimeError(f"a task failed {failures} times on the executor: {error!r}") from error

    @staticmethod
    def _await(future: Future[Any], ledger: Ledger) -> BaseException | None:
        try:
            while not future.done():
                ledger.stop.check()
                wait([future], _POLL_SECONDS)
            return CancelledError() if future.cancelled() else future.exception()
        finally:
            future.cancel()
