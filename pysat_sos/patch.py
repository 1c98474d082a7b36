"""Makes unmodified code use our RC2 classes."""

import sys
from types import ModuleType
from typing import Any

import pysat.examples.rc2

from pysat_sos.rc2 import RC2, RC2Stratified

_OURS = {"RC2": RC2, "RC2Stratified": RC2Stratified}
_THEIRS = {name: vars(pysat.examples.rc2)[name] for name in _OURS}


class _PatchedModule(ModuleType):
    """Serves our classes to importers. The module's own globals stay as they are, since its code needs them."""

    RC2 = property(lambda _: _OURS["RC2"])
    RC2Stratified = property(lambda _: _OURS["RC2Stratified"])


def _bindings(classes: dict[str, Any], prefixes: tuple[str, ...]) -> list[tuple[dict[str, Any], str, str]]:
    """Find where loaded modules have bound these classes: the namespace, the name there, and the class's own."""
    own_names = {id(kind): name for name, kind in classes.items()}
    return [
        (vars(module), name, own_names[id(bound)])
        for title, module in list(sys.modules.items())
        if type(module) is ModuleType and title.startswith(prefixes) and title.split(".")[0] != "pysat_sos"
        for name, bound in list(vars(module).items())
        if id(bound) in own_names
    ]


class patch_pysat:
    """Replace PySAT's RC2 and RC2Stratified by ours, also in modules that have already imported them, by any name.

    It takes effect at once. Leaving a `with` block, or calling `undo`, puts PySAT's classes back.
    """

    def __init__(self) -> None:
        self._outermost = type(pysat.examples.rc2) is not _PatchedModule
        pysat.examples.rc2.__class__ = _PatchedModule
        self._rebound = _bindings(_THEIRS, ("",))
        for namespace, name, own_name in self._rebound:
            namespace[name] = _OURS[own_name]

    def __enter__(self) -> "patch_pysat":
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()

    def undo(self) -> None:
        if self._outermost:
            pysat.examples.rc2.__class__ = ModuleType
            self._rebound += _bindings(_OURS, ("pysat.",))  # such as Hitman's, if it was first imported meanwhile
        for namespace, name, own_name in self._rebound:
            namespace[name] = _THEIRS[own_name]
        self._outermost, self._rebound = False, []
