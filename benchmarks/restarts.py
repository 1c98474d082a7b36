"""Times a solve that is stopped ten times, and one that keeps a checkpoint, beside one that is left alone.

python benchmarks/restarts.py PATTERN...
"""

import sys
import tempfile
import time
from pathlib import Path

from harness import collection, matching

from pysat_sos import SOSMS, Status, read_formula
from pysat_sos.portfolio.checkpoint import Checkpoint

writing_seconds: list[float] = []


def timed_write(checkpoint: Checkpoint, write=Checkpoint.write) -> None:
    started = time.perf_counter()
    write(checkpoint)
    writing_seconds.append(time.perf_counter() - started)


def solve(formula, **arguments) -> tuple[float, int, int]:
    """Return the seconds, the number of calls and the optimum."""
    solver, calls = SOSMS(formula), 1
    started = time.perf_counter()
    while (result := solver.solve(**arguments)).status is not Status.OPTIMAL:
        calls += 1
    return time.perf_counter() - started, calls, result.cost


if __name__ == "__main__":
    Checkpoint.write = timed_write
    print(f"{'file':<32}{'seconds':>8}{'in tenths':>11}{'calls':>7}{'with a checkpoint':>19}{'writing':>9}")
    for name in matching(sys.argv[1:]):
        formula = read_formula(collection() / name)
        SOSMS(formula).solve(time_limit=1)  # for the imports
        whole, _, optimum = solve(formula)
        pieces, calls, cost = solve(formula, time_limit=whole / 10)
        writing_seconds.clear()
        with tempfile.TemporaryDirectory() as folder:
            stored, _, stored_cost = solve(formula, checkpoint=Path(folder) / "checkpoint")
        ratios = f"{pieces / whole:11.2f}{calls:7}{stored / whole:19.2f}{sum(writing_seconds) / stored:9.2%}"
        print(f"{name:<32}{whole:8.1f}{ratios}", "" if optimum == cost == stored_cost else "DISAGREE", flush=True)
