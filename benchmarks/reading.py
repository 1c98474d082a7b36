"""Shows that reading is linear in the file, and that files past the limits are refused under a 2 GB cap.

python benchmarks/reading.py 1000000 10000000
"""

import gzip
import sys
import tempfile
from collections.abc import Iterable

from harness import timed

BLOCK = 100_000
READ = "import sys, pysat_sos; pysat_sos.read_formula(sys.argv[1])"
SOLVE_CAPPED = """
import os, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
os.dup2(1, 2)
from pysat_sos.cli import main
sys.exit(main([sys.argv[1], "--quiet"]))
"""


def measure(name: str, program: str, pieces: Iterable[bytes]) -> None:
    with tempfile.NamedTemporaryFile(suffix=".wcnf") as file:
        file.writelines(pieces)
        file.flush()
        run = timed([sys.executable, "-c", program, file.name], kill_after=300)
        said = run.output.replace(file.name, "FILE").strip().split("\n")[0][:110]
    print(f"{name:<28}{run.seconds:6.1f} s {run.megabytes:6.0f} MB  exit {run.code:<3} {said}", flush=True)


if __name__ == "__main__":
    lines = (f"{1 + i % 9} {1 + i * 7919 % 999_983} -{1 + i * 104_729 % 999_983} {1 + i} 0\n" for i in range(BLOCK))
    block = "".join(lines).encode()
    for clauses in map(int, sys.argv[1:]):
        measure(f"{clauses} clauses", READ, [block] * (clauses // BLOCK))
    measure("header of 2e9 variables", SOLVE_CAPPED, [b"p wcnf 2000000000 1\n1 1 0\n"])
    measure("variable 2e9", SOLVE_CAPPED, [b"1 2000000000 0\n"])
    measure("word of 300 MB", SOLVE_CAPPED, [b"7" * 10**6] * 300)
    measure("gzip of 12 GB of spaces", SOLVE_CAPPED, [gzip.compress(b" " * 12 * 10**6)] * 1000)
    measure("gzip of 12 GB of clauses", SOLVE_CAPPED, [gzip.compress(b"1 1 0\n" * 2 * 10**6)] * 1000)
