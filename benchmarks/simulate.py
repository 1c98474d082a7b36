"""Records the tasks of one solve on an executor, and simulates running them on many cores.

    python benchmarks/simulate.py FILE [TASK_SECONDS]

An enumeration starts only after the one before it, and a split task's parts after that task. Time outside the tasks
counts as serial, and the coordinator is taken to spend a millisecond on each task.
"""

import heapq
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from harness import collection

import pysat_sos
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.runtime import remote
from pysat_sos.runtime.workers import allowed_cores

DISPATCH_SECONDS = 1e-3

Key = tuple[int, int]  # a slice's prefix and length


def record(name: str) -> tuple[list[dict[Key, float]], float]:
    """Return for each enumeration its slices' processor seconds, and the serial seconds."""
    enumerations: dict[tuple, dict[Key, float]] = {}
    enumerate_slice = decoding.enumerate_slice

    def timed_slice(payload, piece, slack):
        started = time.thread_time()
        outcome = enumerate_slice(payload, piece, slack)
        enumerations.setdefault(payload, {})[piece.prefix, piece.length] = time.thread_time() - started
        return outcome

    decoding.enumerate_slice = timed_slice
    with ThreadPoolExecutor(allowed_cores()) as executor:
        result = pysat_sos.SOSMS(pysat_sos.read_formula(collection() / name), engine="sos", executor=executor).solve()
    if result.stats["nodes"] != 1 or not enumerations:
        sys.exit("The simulation covers only a solve that consists of sliced enumerations from the root.")
    return list(enumerations.values()), time.process_time() - sum(
        sum(seconds.values()) for seconds in enumerations.values()
    )


def makespan(seconds: dict[Key, float], cores: int) -> float:
    def parent(key: Key) -> Key | None:
        above = ((key[0] % 2**length, length) for length in reversed(range(key[1])))
        return next((other for other in above if other in seconds), None)

    parts: dict[Key | None, list[Key]] = {}
    for key in seconds:
        parts.setdefault(parent(key), []).append(key)
    ready, free, dispatched = [(0.0, key) for key in parts[None]], [0.0] * cores, 0.0
    heapq.heapify(ready)
    while ready:
        released, key = heapq.heappop(ready)
        dispatched = max(dispatched, released) + DISPATCH_SECONDS
        ended = max(dispatched, free[0]) + seconds[key]
        heapq.heapreplace(free, ended)
        for part in parts.get(key, []):
            heapq.heappush(ready, (ended, part))
    return max(free)


if __name__ == "__main__":
    if sys.argv[2:]:
        decoding.TASK_WORK = float(sys.argv[2]) * 1e9
    enumerations, serial = record(sys.argv[1])
    tasks = [seconds for enumeration in enumerations for seconds in enumeration.values()]
    total = serial + sum(tasks)
    print(f"{len(tasks)} tasks, the longest of {max(tasks):.2f} s; {total:.1f} s in all, {serial:.1f} s serial")
    for cores in 16, 256, 4096:
        parallel = sum(makespan(enumeration, min(cores, remote.MOST_IN_FLIGHT)) for enumeration in enumerations)
        print(f"{cores:5} cores, simulated: speed-up {total / (serial + parallel):.1f}")
