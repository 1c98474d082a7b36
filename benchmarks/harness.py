"""What the benchmarks share: the instance collection, the tick, and timing of whole processes."""

import csv
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

_TICK_PROGRAM = """
import time, numpy, scipy.linalg, threadpoolctl
matrix = numpy.random.default_rng(0).standard_normal((2100, 2100), dtype="f")
matrix = matrix + matrix.T
with threadpoolctl.threadpool_limits(1):
    start = time.perf_counter()
    scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
    print(time.perf_counter() - start)
"""


def collection() -> Path:
    """Return the directory of instances, whose index.csv has the columns file, optimum and best_known."""
    if "PYSAT_SOS_INSTANCES" not in os.environ:
        sys.exit("Set PYSAT_SOS_INSTANCES to a directory of instances with an index.csv.")
    return Path(os.environ["PYSAT_SOS_INSTANCES"])


def matching(patterns: list[str]) -> list[str]:
    names = []
    for pattern in patterns:
        found = sorted(path.relative_to(collection()).as_posix() for path in collection().glob(pattern))
        if not found:
            sys.exit(f"No instance matches {pattern}.")
        names += found
    return names


def index() -> dict[str, dict[str, str]]:
    with open(collection() / "index.csv", newline="") as rows:
        return {row["file"]: row for row in csv.DictReader(rows)}


class Ticks:
    """A tick is one float32 eigendecomposition of order 2100 on one core.

    It is measured again every minute, since a shared machine's speed drifts.
    """

    def __init__(self) -> None:
        self._samples: list[float] = []
        self._due = 0.0

    def current(self) -> float:
        while len(self._samples) < 3 or time.monotonic() > self._due:
            self._samples.append(float(subprocess.check_output([sys.executable, "-c", _TICK_PROGRAM])))
            self._due = time.monotonic() + 60
        return sorted(self._samples[-3:])[1]


@dataclass(frozen=True)
class Run:
    output: str
    code: int
    seconds: float
    megabytes: float


def timed(command: list[str], kill_after: float = 86400) -> Run:
    """Run a command, and measure its wall time and peak resident memory."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        watchdog = threading.Timer(kill_after, process.kill)
        watchdog.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            watchdog.cancel()
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(output.read(), process.returncode, seconds, megabytes)
