"""Anytime solving: follow the bounds, and stop once they are within 10% of each other."""

from pathlib import Path

from pysat_sos import SOSMS, read_formula

solver = SOSMS(read_formula(Path(__file__).with_name("dense.cnf")))


def watch(progress):
    print(f"{progress.seconds:.2f} s: {progress.lower_bound} to {progress.cost}")
    if progress.cost is not None and progress.lower_bound >= 0.9 * progress.cost:
        solver.interrupt()


result = solver.solve(time_limit=60, on_progress=watch)
print("within 10%", result.lower_bound >= 0.9 * result.cost)
