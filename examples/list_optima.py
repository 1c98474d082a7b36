"""Lists every optimal model. One search finds them all."""

from pathlib import Path

from pysat_sos import SOSMS, read_formula

with SOSMS(read_formula(Path(__file__).with_name("dense.cnf"))) as solver:
    optimum = None
    for model in solver.enumerate():
        if optimum is not None and solver.cost > optimum:
            break
        optimum = solver.cost
        print("".join("01"[literal > 0] for literal in model))
print("optimum", optimum)
