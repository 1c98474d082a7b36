"""Warnings that point at the caller's own program, however deep in the package they arise."""

import sys
import warnings


def warn_caller(message: str, category: type[Warning]) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pysat_sos."):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)
