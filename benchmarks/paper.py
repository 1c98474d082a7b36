"""Prints the paper's root bounds beside ours, all as lower bounds on the cost.

python benchmarks/paper.py [--presets default paper] [--files NAME...] [--partial-seconds 300]
"""

import argparse
import time

from harness import collection

import pysat_sos

# From the paper's tables, which count satisfied clauses: file, optimum, bound, iterations.
ROOTS = [
    ("s3v70c800-3", 30, 800 - 770.996, 300),
    ("s3v70c800-4", 28, 800 - 772.99, 280),
    ("s3v70c1000-2", 43, 1000 - 957.99, 270),
    ("s3v70c1500-2", 89, 1500 - 1411.998, 280),
]
# File, optimum, Q, monomials, hard clauses, and the gap after 5 and after 30 minutes.
PARTIAL = ("file_rpms_wcnf_L3_V100_C600_H100_0", 8, 70, 3288, 5188, 4.65, 2.72)


def row(*cells: object) -> None:
    print(f"{cells[0]:<16}{cells[1]:<18}", *(f"{cell:>11}" for cell in cells[2:]), flush=True)


def root_rows(presets: list[str], files: list[str]) -> None:
    row("file", "method", "monomials", "iterations", "bound", "seconds")
    for name, optimum, published, iterations in (root for root in ROOTS if root[0] in files):
        row(name, "published", "", iterations, f"{published:.3f}", "")
        formula = pysat_sos.read_formula(collection() / "max3sat" / f"{name}.cnf")
        for preset in presets:
            started = time.perf_counter()
            found = pysat_sos.bound(formula, target=optimum - 1, iterations=400, preset=preset)
            seconds = f"{time.perf_counter() - started:.0f}"
            row(name, preset, found.basis_size, len(found.history), f"{found.value:.3f}", seconds)


def partial_rows(seconds: float) -> None:
    name, optimum, q, monomials, hard, early_gap, late_gap = PARTIAL
    row("partial", "method", "monomials", "hard", "bound", "seconds")
    row(name[-14:], "published", monomials, hard, f"{optimum - early_gap:.2f}", 300)
    row(name[-14:], "published", monomials, hard, f"{optimum - late_gap:.2f}", 1800)
    found = pysat_sos.bound(pysat_sos.read_formula(collection() / "rpms" / f"{name}.wcnf"), q=q, time_limit=seconds)
    steps = len(found.history)
    for done in *range(20, steps, 20), steps:
        figures = (
            found.basis_size,
            found.hard_clauses,
            f"{found.history[done - 1]:.2f}",
            f"{seconds * done / steps:.0f}",
        )
        row(name[-14:], f"default, {done} it.", *figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--presets", nargs="*", default=["default", "paper"])
    parser.add_argument("--files", nargs="*", default=[root[0] for root in ROOTS])
    parser.add_argument("--partial-seconds", type=float, default=300, help="0 skips the partial instance")
    arguments = parser.parse_args()
    root_rows(arguments.presets, arguments.files)
    if arguments.partial_seconds:
        partial_rows(arguments.partial_seconds)
