"""An exact MaxSAT solver for dense problems, built on sum-of-squares bounds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pysat_sos.formula.doubts import FormatError, FormatWarning
from pysat_sos.formula.formats.reader import read_formula
from pysat_sos.result import Progress, Result, Status
from pysat_sos.solver import SOSMS

if TYPE_CHECKING:
    from pysat_sos.patch import patch_pysat
    from pysat_sos.rc2 import RC2, RC2Stratified
    from pysat_sos.root_bound import Bound, bound

__all__ = [
    "RC2",
    "SOSMS",
    "Bound",
    "FormatError",
    "FormatWarning",
    "Progress",
    "RC2Stratified",
    "Result",
    "Status",
    "bound",
    "patch_pysat",
    "read_formula",
]

# A program should not wait for NumPy and SciPy, or for RC2's emulation, unless it uses them.
_LAZY = {"Bound": "root_bound", "bound": "root_bound", "RC2": "rc2", "RC2Stratified": "rc2", "patch_pysat": "patch"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        globals()[name] = getattr(import_module(f"pysat_sos.{_LAZY[name]}"), name)
        return globals()[name]
    if name in ("optilog", "patch", "plots", "quadratic", "rc2", "sampler", "relaxations"):
        return import_module(f"pysat_sos.{name}")
    raise AttributeError(f"module 'pysat_sos' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
