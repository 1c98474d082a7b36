"""The names of PySAT's algorithm, and which of its methods a program has replaced."""

from enum import Enum
from operator import attrgetter
from typing import Any

from pysat_sos.engines.pysat_rc2.rc2 import PYSAT

PLAIN_STATE = frozenset(
    {"sels", "sels_set", "sall", "smap", "s2cl", "sneg", "sums", "bnds", "tobj", "swgt", "wght", "owgt", "filt"}
    | {"garbage", "processor", "expect_interrupt", "core", "core_sels", "core_sums", "minw", "rels"}
)
STRATIFIED_STATE = PLAIN_STATE | {"levl", "blop", "bstr", "hard", "ubnd", "bckp", "bckp_set", "wstr", "sdiv", "done"}

# A program may replace these without any effect on the algorithm.
_INTERFACE = {"compute", "enumerate", "add_clause", "delete", "interrupt", "clear_interrupt", "oracle_time"}
_OF_THE_LOOP = {"compute_", "get_core", "process_core", "trim_core", "minimize_core", "active_assumps", "_call_oracle"}


def _methods(kind: type) -> dict[str, Any]:
    """Return the methods of the algorithm that this class itself defines."""
    return {
        name: member
        for name, member in vars(kind).items()
        if callable(member) and not name.startswith("__") and name not in _INTERFACE
    }


_OF_PLAIN = _methods(PYSAT["RC2"])
METHODS = frozenset({*_OF_PLAIN, *_methods(PYSAT["RC2Stratified"])})
_look_up = attrgetter(*_OF_PLAIN)  # gives a class's present methods, in one call
_own_methods = {method for name in ("RC2", "RC2Stratified") for method in _methods(PYSAT[name]).values()}
_untouched: dict[type, tuple[Any, ...]] = {}  # by class of ours: its methods and PySAT's, before any program ran


class Overrides(Enum):
    NONE = 0
    LOOP = 1  # only around PySAT's steps, where any change of the state is seen
    DEEP = 2  # inside a step, where the problem may change unseen


def declare_own(kind: type) -> None:
    """This class's methods are ours as they now stand."""
    _own_methods.update(_methods(kind).values())
    _untouched[kind] = _look_up(kind), _look_up(PYSAT["RC2"])


def overrides_of(solver: Any) -> Overrides:
    """They may be a subclass's, or set on the object, on our classes or on PySAT's."""
    names = METHODS if isinstance(solver, PYSAT["RC2Stratified"]) else frozenset(_OF_PLAIN)
    replaced = set(names.intersection(vars(solver)))
    for kind in type(solver).__mro__:
        methods = vars(kind)
        replaced.update(name for name in names.intersection(methods) if methods[name] not in _own_methods)
    if not replaced:
        return Overrides.NONE
    inside_a_step = "process_core" in replaced and solver.adapt  # the step `adapt_am1` calls it
    return Overrides.LOOP if replaced <= _OF_THE_LOOP and not inside_a_step else Overrides.DEEP


def may_be_overridden(solver: Any) -> bool:
    """A quick test, for the first solve of a tiny formula."""
    return _untouched.get(type(solver)) != (_look_up(type(solver)), _look_up(PYSAT["RC2"]))
