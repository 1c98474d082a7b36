"""Squares and inverses of float32 lower triangles, to three or four digits, by the fastest means at hand."""

import numpy as np

from pysat_sos.runtime.native import checked, instruction_set, lib, pointer
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack

_SHARED_FROM = 400  # rows; smaller matrices are not worth a second thread
_MOST_IDLE = 2  # cores for each inversion; the integers use only one, so beyond this the BLAS's threads take over


def square_lower(matrix: np.ndarray, square: np.ndarray, workers: Workers) -> None:
    """Write the square of a symmetric matrix, whose upper triangle may be overwritten."""
    size = len(matrix)
    isa = instruction_set()
    if not lib.sos_has_fixed_point(isa):
        lib.sos_mirror(size, pointer(matrix))
        lapack.outer_lower(matrix, square, workers)
        return
    bands = workers.size if size >= _SHARED_FROM else 1

    def write(band: int) -> None:
        checked(lib.sos_fixed_square(isa, size, pointer(matrix), band, bands, pointer(square)))

    workers.each(write, range(bands))


def invert_lower(matrix: np.ndarray, cores: int) -> None:
    """Invert a well-conditioned positive definite matrix in place."""
    isa = instruction_set()
    if cores > _MOST_IDLE or not lib.sos_has_fixed_point(isa):
        lapack.invert_lower(matrix)
        return
    status = checked(lib.sos_fixed_invert(isa, len(matrix), pointer(matrix)))
    if status != lib.SOS_OK:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
