"""An exact MaxSAT solver for dense problems, built on sum-of-squares bounds."""

from pysat_sos.formula.reader import FormatError, read_formula
from pysat_sos.result import Result, Status
from pysat_sos.solver import SOSMS

__all__ = ["SOSMS", "FormatError", "Result", "Status", "read_formula"]
