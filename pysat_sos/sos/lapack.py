"""SciPy's BLAS and LAPACK, called without the GIL, and the number of threads that they use."""

import ctypes
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack
from threadpoolctl import ThreadpoolController

from pysat_sos.native import ffi, pointer
from pysat_sos.team import Team

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _routine(module: Any, name: str, parameters: str) -> Any:
    capsule = module.__pyx_capi__[name]
    signature = _capsule_name(capsule)
    if b", int *" not in signature:
        raise ImportError(f"SciPy's {name} does not take 32-bit integers: {signature.decode()}")
    return ffi.cast(f"void (*)({parameters})", _capsule_pointer(capsule, signature))


_spotrf = _routine(cython_lapack, "spotrf", "char *, int *, float *, int *, int *")
_spotri = _routine(cython_lapack, "spotri", "char *, int *, float *, int *, int *")
_dlauum = _routine(cython_lapack, "dlauum", "char *, int *, double *, int *, int *")
_MATRIX = "float *, int *"  # the entries, and the stride
_ssyrk = _routine(cython_blas, "ssyrk", f"char *, char *, int *, int *, float *, {_MATRIX}, float *, {_MATRIX}")
_sgemm = _routine(
    cython_blas, "sgemm", f"char *, char *, int *, int *, int *, float *, {_MATRIX}, {_MATRIX}, float *, {_MATRIX}"
)

_THREADED_FROM = 500  # smaller matrices are slower with several threads

ROUTINES = ffi.new("sos_lapack *", {"spotrf": _spotrf, "dlauum": _dlauum})


def invert_lower(matrix: np.ndarray) -> None:
    """Invert a positive definite float32 matrix in place, reading and writing its lower triangle only."""
    order, info = ffi.new("int *", len(matrix)), ffi.new("int *")
    for routine in (_spotrf, _spotri):
        routine(b"U", order, pointer(matrix), order, info)
        if info[0]:
            raise np.linalg.LinAlgError("the matrix is not positive definite")


def outer_lower(rows: np.ndarray, result: np.ndarray, team: Team | None = None) -> None:
    """Write the lower triangle of rows' rows, in float32. Each member of a team takes a band of equal area.

    The BLAS's own threads would do as well, but they spin afterwards and slow the team's next work by a third.
    """
    if team is None or len(result) < _THREADED_FROM:
        team = Team(1)
    edges = [round(len(result) * math.sqrt(member / team.size)) for member in range(team.size + 1)]
    list(team.map(lambda band: _outer_band(rows, result, *band), pairwise(edges)))


def _outer_band(rows: np.ndarray, result: np.ndarray, top: int, bottom: int) -> None:
    order, count, above, height = (ffi.new("int *", size) for size in (len(result), len(rows), top, bottom - top))
    one, zero = ffi.new("float *", 1), ffi.new("float *", 0)
    columns, band = pointer(rows), pointer(result[top:bottom])
    _sgemm(b"N", b"T", above, height, count, one, columns, order, columns + top, order, zero, band, order)
    _ssyrk(b"U", b"N", height, count, one, columns + top, order, zero, band + top, order)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


_limit_lock = threading.Lock()
_active_limits: list[Any] = []
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from a thread that it does not have
    os.register_at_fork(
        before=_limit_lock.acquire, after_in_parent=_limit_lock.release, after_in_child=_limit_lock.release
    )


@contextmanager
def blas_threads(count: int, order: int = _THREADED_FROM) -> Iterator[None]:
    """Limit the BLAS threads. The setting is process-wide, so the last user to leave restores the original."""
    with _limit_lock:
        _active_limits.append(_libraries().limit(limits=count if order >= _THREADED_FROM else 1))
        _release_control()
    try:
        yield
    finally:
        with _limit_lock:
            _active_limits.pop().restore_original_limits()
            _release_control()


def _release_control() -> None:
    """Recent threadpoolctl ignores all threads but the one that has set OpenBLAS's limit, until that lets go."""
    for library in _libraries().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()
