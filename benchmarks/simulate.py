"""Records the tasks of one solve on an executor that claims many cores, and simulates running them on those.

    python benchmarks/simulate.py FILE [CORES...]

A task starts only after the one that has returned its slice or its node, and an enumeration after the one before it.
The time in which no task is in flight counts as serial. The coordinator takes a millisecond for each task, and the
network nothing.
"""

import heapq
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from harness import collection

import pysat_sos
from pysat_sos.engines.branch_and_bound.tree.slices import Slice
from pysat_sos.runtime.workers import allowed_cores

DISPATCH_SECONDS = 1e-3

Path = tuple[int, ...]  # a slice's choices, or a node's decisions


class Task(NamedTuple):
    submitted: float
    ended: float
    seconds: float  # of a processor


class Recorder:
    def __init__(self, pool: ThreadPoolExecutor, cores: int) -> None:
        self.stages: dict[str, dict[Path, Task]] = {}  # by payload
        self._pool = pool
        self._max_workers = cores

    def submit(self, *call):
        return self._pool.submit(self._run, time.perf_counter(), *call)

    def _run(self, submitted, perform, build, function, key, packed, arguments):
        started = time.thread_time()
        answer = perform(build, function, key, packed, arguments)
        task = Task(submitted, time.perf_counter(), time.thread_time() - started)
        self.stages.setdefault(key, {})[path_of(arguments[0])] = task
        return answer


def path_of(item) -> Path:
    if isinstance(item, Slice):
        return tuple(item.prefix >> level & 1 for level in range(item.length))
    return item.decisions


def makespan(tasks: dict[Path, Task], cores: int) -> float:
    successors: dict[Path | None, list[Path]] = {}
    for path in tasks:
        above = (path[:length] for length in reversed(range(len(path))))
        successors.setdefault(next((other for other in above if other in tasks), None), []).append(path)
    ready = sorted((0.0, tasks[path].submitted, path) for path in successors[None])
    free, dispatched = [0.0] * cores, 0.0
    while ready:
        released, _, path = heapq.heappop(ready)
        dispatched = max(dispatched, released) + DISPATCH_SECONDS
        ended = max(dispatched, free[0]) + tasks[path].seconds
        heapq.heapreplace(free, ended)
        for successor in successors.get(path, []):
            heapq.heappush(ready, (ended, tasks[successor].submitted, successor))
    return max(free)


def span(tasks: dict[Path, Task]) -> float:
    return max(task.ended for task in tasks.values()) - min(task.submitted for task in tasks.values())


def simulate(formula, cores: int) -> None:
    with ThreadPoolExecutor(allowed_cores()) as pool:
        recorder = Recorder(pool, cores)
        result = pysat_sos.SOSMS(formula, engine="sos", executor=recorder).solve()
    stages = recorder.stages.values()
    serial = result.stats["seconds"] - sum(map(span, stages))
    seconds = [task.seconds for tasks in stages for task in tasks.values()]
    simulated = serial + sum(makespan(tasks, cores) for tasks in stages)
    print(
        f"{cores:4} cores: {len(seconds)} tasks of {sum(seconds):.1f} s, the longest {max(seconds):.2f} s;"
        f" {serial:.2f} s serial; simulated {simulated:.2f} s, a speed-up of {(serial + sum(seconds)) / simulated:.0f}",
        flush=True,
    )


if __name__ == "__main__":
    for count in sys.argv[2:] or [16, 256]:
        simulate(pysat_sos.read_formula(collection() / sys.argv[1]), int(count))
