"""Times reading and the first model, and shows that files past the limits are refused under a 2 GB cap.

python benchmarks/reading.py 1000000 10000000
"""

import gzip
import sys
import tempfile
from collections.abc import Iterable, Iterator

import numpy as np
from harness import timed

BLOCK = 100_000
READ = "import sys, pysat_sos; pysat_sos.read_formula(sys.argv[1])"
FIRST_MODEL = """
import os, sys, pysat_sos
pysat_sos.SOSMS(pysat_sos.read_formula(sys.argv[1])).solve(on_progress=lambda now: now.cost is None or os._exit(0))
"""
ALL_ENGINES = "import sys, pysat_sos; pysat_sos.SOSMS(pysat_sos.read_formula(sys.argv[1])).solve(time_limit=20)"
DEADLINES = """
import sys, time, pysat_sos
formula, late = pysat_sos.read_formula(sys.argv[1]), []
for limit in 0.1, 0.5, 1, 2, 4, 7:
    solver, started = pysat_sos.SOSMS(formula), time.monotonic()
    solver.solve(time_limit=limit)
    late.append(time.monotonic() - started - limit)
print(f"at most {max(late):.2f} s late")
"""
SOLVE_CAPPED = """
import os, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
os.dup2(1, 2)
from pysat_sos.cli import main
sys.exit(main([sys.argv[1], "--quiet"]))
"""


def run_on(name: str, program: str, path: str) -> None:
    run = timed([sys.executable, "-c", program, path], kill_after=300)
    said = run.output.replace(path, "FILE").strip().split("\n")[0][:110]
    print(f"{name:<28}{run.seconds:6.2f} s {run.megabytes:6.0f} MB  exit {run.code:<3} {said}", flush=True)


def measure(name: str, program: str, pieces: Iterable[bytes]) -> None:
    with tempfile.NamedTemporaryFile(suffix=".wcnf") as file:
        file.writelines(pieces)
        file.flush()
        run_on(name, program, file.name)


def random_clauses(count: int) -> Iterator[bytes]:
    """Three literals each, over a quarter as many variables. One in five is hard."""
    rng = np.random.default_rng(0)
    for _ in range(count // BLOCK):
        rows = (rng.integers(1, count // 4, (BLOCK, 3)) * rng.choice([-1, 1], (BLOCK, 3))).tolist()
        yield "".join(f"{at % 9 + 1 if at % 5 else 'h'} {a} {b} {c} 0\n" for at, (a, b, c) in enumerate(rows)).encode()


if __name__ == "__main__":
    for clauses in map(int, sys.argv[1:]):
        programs = {
            "reading": READ,
            "first model": FIRST_MODEL,
            **({"all engines": ALL_ENGINES, "deadlines": DEADLINES} if clauses <= 10**6 else {}),
        }
        with tempfile.NamedTemporaryFile(suffix=".wcnf") as file:
            file.writelines(random_clauses(clauses))
            file.flush()
            for name, program in programs.items():
                run_on(f"{clauses}: {name}", program, file.name)
    measure("header of 2e9 variables", SOLVE_CAPPED, [b"p wcnf 2000000000 1\n1 1 0\n"])
    measure("variable 2e9", SOLVE_CAPPED, [b"1 2000000000 0\n"])
    measure("word of 300 MB", SOLVE_CAPPED, [b"7" * 10**6] * 300)
    measure("gzip of 12 GB of spaces", SOLVE_CAPPED, [gzip.compress(b" " * 12 * 10**6)] * 1000)
    measure("gzip of 12 GB of clauses", SOLVE_CAPPED, [gzip.compress(b"1 1 0\n" * 2 * 10**6)] * 1000)
