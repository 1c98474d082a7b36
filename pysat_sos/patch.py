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


def _bindings(classes: dict[str, Any], prefixes: tuple[str, ...]) -> list[tuple[dict[str, Any], str]]:
    """Find where loaded modules have bound these classes under their own names."""
    return [
        (vars(module), name)
        for title, module in list(sys.modules.items())
        if type(module) is ModuleType and title.startswith(prefixes)
        for name, bound in classes.items()
        if vars(module).get(name) is bound
    ]


class patch_pysat:
    """Replace PySAT's RC2 and RC2Stratified by ours, also in modules that have already imported them.

    It takes effect at once. Leaving a `with` block, or calling `undo`, puts PySAT's classes back.
    """

    def __init__(self) -> None:
        self._outermost = type(pysat.examples.rc2) is not _PatchedModule
        pysat.examples.rc2.__class__ = _PatchedModule
        self._rebound = _bindings(_THEIRS, ("",))
        for namespace, name in self._rebound:
            namespace[name] = _OURS[name]

    def __enter__(self) -> "patch_pysat":
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()

    def undo(self) -> None:
        if self._outermost:
            pysat.examples.rc2.__class__ = ModuleType
            self._rebound += _bindings(_OURS, ("pysat.",))  # such as Hitman's, if it was first imported meanwhile
        for namespace, name in self._rebound:
            namespace[name] = _THEIRS[name]
        self._outermost, self._rebound = False, []
