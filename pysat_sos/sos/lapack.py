"""SciPy's BLAS and LAPACK, called without the GIL, and the number of threads that they use."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack
from threadpoolctl import ThreadpoolController

from pysat_sos.runtime.background import forget_dummy_thread
from pysat_sos.runtime.forks import process_lock
from pysat_sos.runtime.native import ffi, pointer
from pysat_sos.runtime.workers import Workers, on_worker_start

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

_VECTOR = "float *"
_WORK = "float *, int *"  # the workspace, and its length
_ssytrd = _routine(
    cython_lapack, "ssytrd", f"char *, int *, {_MATRIX}, {_VECTOR}, {_VECTOR}, {_VECTOR}, {_WORK}, int *"
)
_sstedc = _routine(
    cython_lapack, "sstedc", f"char *, int *, {_VECTOR}, {_VECTOR}, {_MATRIX}, {_WORK}, int32_t *, int *, int *"
)
_sormtr = _routine(
    cython_lapack, "sormtr", f"char *, char *, char *, int *, int *, {_MATRIX}, {_VECTOR}, {_MATRIX}, {_WORK}, int *"
)

_dpotrf = _routine(cython_lapack, "dpotrf", "char *, int *, double *, int *, int *")
_dpbtrf = _routine(cython_lapack, "dpbtrf", "char *, int *, int *, double *, int *, int *")
_dtrsv = _routine(cython_blas, "dtrsv", "char *, char *, char *, int *, double *, int *, double *, int *")
_dtbsv = _routine(cython_blas, "dtbsv", "char *, char *, char *, int *, int *, double *, int *, double *, int *")

_PANEL = 64  # LAPACK's blocks have at most this many columns
_THREADED_FROM = 500  # smaller matrices are slower with several threads

ROUTINES = ffi.new("sos_lapack *", {"spotrf": _spotrf, "dlauum": _dlauum})


def _by_reference(number: int = 0) -> Any:
    """Fortran takes every argument by its address."""
    return ffi.new("int *", number)


def invert_lower(matrix: np.ndarray) -> None:
    """Invert a positive definite float32 matrix in place, reading and writing its lower triangle only."""
    order = _by_reference(len(matrix))
    info = _by_reference()
    for routine in (_spotrf, _spotri):
        routine(b"U", order, pointer(matrix), order, info)
        if info[0]:
            raise np.linalg.LinAlgError("the matrix is not positive definite")


def solve_by_cholesky_factor(columns: np.ndarray, banded: bool, vector: np.ndarray) -> np.ndarray | None:
    """Return L^-1 vector, or None if the factorisation fails. `columns` is overwritten by L.

    Its row j is column j of a float64 matrix's lower triangle: whole, or if `banded` from the diagonal down.
    """
    order = _by_reference(len(columns))
    stride = _by_reference(columns.shape[1])
    matrix: tuple[Any, ...]
    if banded:
        factorise, solve = _dpbtrf, _dtbsv
        bandwidth = _by_reference(columns.shape[1] - 1)
        matrix = order, bandwidth, pointer(columns), stride
    else:
        factorise, solve = _dpotrf, _dtrsv
        matrix = order, pointer(columns), stride
    info = _by_reference()
    factorise(b"L", *matrix, info)
    pivots = columns[:, 0] if banded else columns.diagonal()
    if info[0] or not ((pivots > 0) & (pivots < np.inf)).all():  # LAPACK may report success on NaN.
        return None
    solved = np.array(vector, float)
    solve(b"L", b"N", b"N", *matrix, pointer(solved), _by_reference(1))
    return solved


def eigen_rows(matrix: np.ndarray, workers: Workers | None, least: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvalues above `least` of a float32 lower triangle, and their eigenvectors as rows.

    These are the three stages of LAPACK's ssyevd. The workers share the last, and the turn is checked between them.
    """
    size = len(matrix)
    if workers is None or size < _THREADED_FROM:
        workers = Workers(1, workers.turn if workers else None)
    mirrored = np.array(matrix.T, order="C")
    vectors = np.empty((size, size), np.float32)
    values, off_diagonal, factors = np.empty((3, size), np.float32)
    work = np.empty(size * (size + _PANEL + 4) + 1, np.float32)
    integers = np.empty(5 * size + 3, np.int32)
    order = _by_reference(size)
    info = _by_reference()
    reflectors = pointer(mirrored), order
    tridiagonal = pointer(values), pointer(off_diagonal)
    _ssytrd(b"L", order, *reflectors, *tridiagonal, pointer(factors), *_sized(work), info)
    workers.turn.checkpoint()
    _sstedc(b"I", order, *tridiagonal, pointer(vectors), order, *_sized(work), *_sized(integers), info)
    if info[0]:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    workers.turn.checkpoint()
    first = int(np.searchsorted(values, least, side="right"))

    def transform(band: np.ndarray) -> None:
        """Turn eigenvectors of the tridiagonal matrix into those of the given one."""
        count = _by_reference(len(band))
        room = np.empty(_PANEL * (size + 2 * _PANEL), np.float32)
        rows = pointer(band), order
        _sormtr(b"L", b"L", b"N", order, count, *reflectors, pointer(factors), *rows, *_sized(room), _by_reference())

    workers.each(transform, np.array_split(vectors[first:], workers.size))
    return values[first:], vectors[first:]


def _sized(array: np.ndarray) -> tuple[Any, Any]:
    return pointer(array), _by_reference(len(array))


def outer_lower(rows: np.ndarray, result: np.ndarray, workers: Workers | None = None) -> None:
    """Write the lower triangle of rows' rows, in float32. Each worker takes a band of equal area.

    The BLAS's own threads would do as well, but they spin afterwards and slow the next work by a third.
    """
    if workers is None or len(result) < _THREADED_FROM:
        workers = Workers(1)
    edges = [round(len(result) * math.sqrt(rank / workers.size)) for rank in range(workers.size + 1)]
    workers.each(lambda band: _outer_band(rows, result, *band), list(pairwise(edges)))


def _outer_band(rows: np.ndarray, result: np.ndarray, top: int, bottom: int) -> None:
    """Write the band's rectangle to the left of the diagonal, and then its triangle."""
    order = _by_reference(len(result))
    count = _by_reference(len(rows))
    above = _by_reference(top)
    height = _by_reference(bottom - top)
    one = ffi.new("float *", 1)
    zero = ffi.new("float *", 0)
    columns = pointer(rows)
    band = pointer(result[top:bottom])
    _sgemm(b"N", b"T", above, height, count, one, columns, order, columns + top, order, zero, band, order)
    _ssyrk(b"U", b"N", height, count, one, columns + top, order, zero, band + top, order)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


_active_limits: list[Any] = []


@contextmanager
def blas_threads(count: int, order: int = _THREADED_FROM) -> Iterator[None]:
    """Limit the BLAS threads. The setting is process-wide, so the last user to leave restores the original."""
    with process_lock:
        _active_limits.append(_libraries().limit(limits=count if order >= _THREADED_FROM else 1))
        _release_control()
    try:
        yield
    finally:
        with process_lock:
            _active_limits.pop().restore_original_limits()
            _release_control()


def _release_control() -> None:
    """Recent threadpoolctl ignores all threads but the one that has set OpenBLAS's limit, until that lets go."""
    for library in _libraries().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()
    forget_dummy_thread()  # which it has made to tell threads apart


def _limit_this_thread() -> None:
    """For MKL and OpenMP builds, a limit holds only in the thread that has set it. A worker's ends with the worker."""
    if _active_limits:
        for library in _libraries().lib_controllers:
            if library.internal_api == "mkl" or getattr(library, "threading_layer", None) == "openmp":
                library.set_num_threads(1)


on_worker_start.append(_limit_this_thread)
