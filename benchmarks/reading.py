"""Shows that reading takes time and memory linear in the file.

python benchmarks/reading.py 1000000 10000000
"""

import sys
import tempfile

from harness import timed

BLOCK = 100_000

if __name__ == "__main__":
    block = "".join(
        f"{1 + i % 9} {1 + i * 7919 % 999_983} -{1 + i * 104_729 % 999_983} {1 + i} 0\n" for i in range(BLOCK)
    )
    for clauses in map(int, sys.argv[1:]):
        with tempfile.NamedTemporaryFile("w", suffix=".wcnf") as file:
            file.writelines([block] * (clauses // BLOCK))
            file.flush()
            run = timed([sys.executable, "-c", "import sys, pysat_sos; pysat_sos.read_formula(sys.argv[1])", file.name])
        print(f"{clauses:>10} clauses: {run.seconds:6.1f} s {run.megabytes:6.0f} MB" if not run.code else "failed")
