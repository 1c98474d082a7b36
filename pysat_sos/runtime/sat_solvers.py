"""What each of PySAT's SAT solvers can do. They are imported only once somebody names one."""

from functools import cache
from importlib.util import find_spec
from typing import NamedTuple


class Abilities(NamedTuple):
    interrupts: bool = True  # and releases the GIL
    budgets: bool = True  # of conflicts
    propagates: bool = True
    counts: bool = True  # its conflicts and so on
    incremental: bool = False  # Glucose's mode of that name
    needs_a_variable: bool = False  # or it crashes


def family(name: object) -> str | None:
    """Return PySAT's own name for a solver, if it knows it. As in PySAT, case does not matter."""
    from pysat.solvers import SolverNames

    if not isinstance(name, str):
        return None
    for key, names in vars(SolverNames).items():
        if isinstance(names, tuple) and name.lower() in names:
            return key
    return None


@cache
def abilities(name: str) -> Abilities:
    key = family(name) or ""
    if key in ("lingeling", "cryptosat"):
        return Abilities(interrupts=False, budgets=False, propagates=False, counts=key == "lingeling")
    if key.startswith("cadical"):
        return Abilities(interrupts=False, propagates=key != "cadical103")
    return Abilities(
        incremental=key.startswith(("glucose", "gluecard", "mergesat")), needs_a_variable=key == "maplesat"
    )


def require_usable(name: str) -> None:
    key = family(name) or ""
    if key.startswith("kissat"):
        raise ValueError(f"solver {name!r} cannot serve RC2, as Kissat ignores assumptions and gives no cores")
    if key == "cryptosat" and not find_spec("pycryptosat"):
        raise ValueError(f"solver {name!r} needs CryptoMiniSat's package: pip install pycryptosat")
