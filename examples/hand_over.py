"""A pipeline that gives PySAT's own RC2 half a second, and then hands its lower bound over.

It needs a PySAT whose RC2 has `interrupt`.
"""

from pathlib import Path
from threading import Timer

from pysat.examples.rc2 import RC2

from pysat_sos import SOSMS, read_formula

formula = read_formula(Path(__file__).with_name("dense.cnf"))
with RC2(formula.copy()) as rc2:
    timer = Timer(0.5, rc2.interrupt)
    timer.start()
    model = rc2.compute(expect_interrupt=True)
    timer.cancel()
    print("RC2 reached the bound", rc2.cost)

with SOSMS(formula, engine="sos") as solver:
    result = solver.solve(lower_bound=rc2.cost, initial_model=model)
print("optimum", result.cost)
