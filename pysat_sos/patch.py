"""Makes unmodified code use our RC2 classes."""

import sys
from types import ModuleType
from typing import Any, NamedTuple

import pysat.examples.rc2

from pysat_sos.rc2 import RC2, RC2Stratified

_OURS = {"RC2": RC2, "RC2Stratified": RC2Stratified}
_THEIRS = {name: vars(pysat.examples.rc2)[name] for name in _OURS}


class _PatchedModule(ModuleType):
    """Serves our classes to importers. The module's own globals stay as they are, since its code needs them."""

    RC2 = property(lambda _: _OURS["RC2"])
    RC2Stratified = property(lambda _: _OURS["RC2Stratified"])


class _Binding(NamedTuple):
    namespace: dict[str, Any]
    name: str  # in that namespace
    class_name: str


def _bindings(classes: dict[str, Any], module_prefix: str = "") -> list[_Binding]:
    """Find where loaded modules, other than our own, have bound these classes."""
    class_names = {id(kind): name for name, kind in classes.items()}
    bindings = []
    for module_name, module in list(sys.modules.items()):
        is_ours = module_name.split(".")[0] == "pysat_sos"
        if type(module) is not ModuleType or is_ours or not module_name.startswith(module_prefix):
            continue
        namespace = vars(module)
        for name, bound in list(namespace.items()):
            if id(bound) in class_names:
                bindings.append(_Binding(namespace, name, class_names[id(bound)]))
    return bindings


class patch_pysat:
    """Replace PySAT's RC2 and RC2Stratified by ours, also in modules that have already imported them, by any name.

    It takes effect at once. Leaving a `with` block, or calling `undo`, puts PySAT's classes back.
    """

    def __init__(self) -> None:
        self._outermost = type(pysat.examples.rc2) is not _PatchedModule
        pysat.examples.rc2.__class__ = _PatchedModule
        self._rebound = _bindings(_THEIRS)
        for namespace, name, class_name in self._rebound:
            namespace[name] = _OURS[class_name]

    def __enter__(self) -> "patch_pysat":
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()

    def undo(self) -> None:
        if self._outermost:
            pysat.examples.rc2.__class__ = ModuleType
            self._rebound += _bindings(_OURS, "pysat.")  # such as Hitman's, if it was first imported meanwhile
        for namespace, name, class_name in self._rebound:
            namespace[name] = _THEIRS[class_name]
        self._outermost = False
        self._rebound = []
