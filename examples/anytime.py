"""Anytime solving: follow the models, and stop once cost and bound are within 10% of each other."""

from pathlib import Path

from pysat_sos import SOSMS, read_formula

solver = SOSMS(read_formula(Path(__file__).with_name("dense.cnf")))


def watch(result):
    print(f"{result.stats['seconds']:.2f} s: {result.lower_bound} to {result.cost}")


result = solver.solve(time_limit=60, gap=0.1, on_model=watch)
print("within 10%", result.lower_bound >= 0.9 * result.cost)
