"""Solves large dense matrices under a time limit, each in a process of its own.

python benchmarks/matrices.py ORDER SECONDS... [KIND...]    # the kinds are those of CALLS; by default, all
"""

import resource
import subprocess
import sys
import time

import numpy as np

from pysat_sos.quadratic import max_cut, solve_ising, solve_qubo

CALLS = {
    "integers": lambda rng, n: (solve_qubo, rng.integers(-100, 101, (n, n))),
    "floats": lambda rng, n: (solve_qubo, rng.standard_normal((n, n))),
    "ising": lambda rng, n: (solve_ising, rng.standard_normal(n), np.triu(rng.standard_normal((n, n)), 1)),
    "cut": lambda rng, n: (max_cut, np.triu(rng.choice((-1, 1), (n, n)), 1)),
}


def one_call(kind: str, order: int, seconds: float) -> None:
    solve, *arguments = CALLS[kind](np.random.default_rng(0), order)
    started = time.monotonic()
    result = solve(*arguments, time_limit=seconds)
    taken = time.monotonic() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{kind:<10}{seconds:>6g}{taken:8.2f}{megabytes:8.0f}{result.objective:>14.7g}{result.bound:>14.7g}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    if sys.argv[1] == "--one":
        one_call(sys.argv[2], int(sys.argv[3]), float(sys.argv[4]))
        sys.exit()
    print(f"{'':<10}{'limit':>6}{'seconds':>8}{'MB':>8}{'objective':>14}{'bound':>14}", flush=True)
    for name in [word for word in sys.argv[2:] if word in CALLS] or CALLS:
        for limit in [word for word in sys.argv[2:] if word not in CALLS]:
            subprocess.run([sys.executable, __file__, "--one", name, sys.argv[1], limit], check=True)
