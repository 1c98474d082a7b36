"""The one-line swap: this program was written for PySAT's RC2."""

from pathlib import Path

from pysat.formula import CNF

from pysat_sos import RC2  # was: from pysat.examples.rc2 import RC2

formula = CNF(from_file=str(Path(__file__).with_name("dense.cnf"))).weighted()
with RC2(formula) as solver:
    model = solver.compute()
    print("optimum", solver.cost)
