"""Rough squares and inverses, on each instruction set, against NumPy in float64."""

import numpy as np
import pytest

from pysat_sos.runtime.native import INSTRUCTION_SETS
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack
from pysat_sos.sos.rough import invert_lower, square_lower

SIZES = [1, 15, 96, 113, 192, 419]  # around the edges of strips and panels


def lower_only(matrix):
    return np.where(np.tri(len(matrix), dtype=bool), matrix, np.nan).astype(np.float32)


def symmetric(size):
    half = np.random.default_rng(size).standard_normal((size, size))
    return half + half.T


def relative_error(lower, expected):
    return np.linalg.norm(np.tril(lower - expected)) / np.linalg.norm(np.tril(expected))


@pytest.mark.parametrize(("size", "threads"), [*((size, 1) for size in SIZES), (419, 2), (530, 40)])
def test_squares(size, threads, each_isa):
    matrix, square = symmetric(size), np.full((size, size), np.nan, np.float32)
    square_lower(lower_only(matrix), square, Workers(threads))
    assert relative_error(square, matrix @ matrix) < 2e-4


@pytest.mark.parametrize(
    "matrix",
    [np.ones((200, 200)), -1e9 * np.eye(200), 1e-9 * symmetric(200), np.zeros((200, 200))],
    ids=["equal entries", "one entry a row", "tiny", "zero"],
)
def test_no_sum_of_integers_overflows(matrix, each_isa):
    square = np.full((200, 200), np.nan, np.float32)
    square_lower(lower_only(matrix), square, Workers(1))
    assert np.abs(np.tril(square - matrix @ matrix)).max() <= 1e-3 * (matrix @ matrix).max()


@pytest.mark.parametrize("size", SIZES)
def test_inverses(size, each_isa):
    matrix = symmetric(size) @ symmetric(size) + size / 2 * np.eye(size)
    inverse = lower_only(matrix)
    invert_lower(inverse, cores=1)
    assert relative_error(inverse, np.linalg.inv(matrix)) < 2e-3


@pytest.mark.parametrize("row", [0, 150])
def test_an_indefinite_matrix_is_refused(row, each_isa):
    matrix = np.eye(200, dtype=np.float32)
    matrix[row + 1, row] = 2
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        invert_lower(matrix, cores=1)


@pytest.mark.parametrize("isa", ["avx2", "avx512"])
def test_x86_multiplies_in_integers(isa, monkeypatch):
    if isa not in INSTRUCTION_SETS:
        pytest.skip(f"needs {isa}")
    monkeypatch.setenv("PYSAT_SOS_ISA", isa)
    monkeypatch.delattr(lapack, "outer_lower")
    monkeypatch.delattr(lapack, "invert_lower")
    matrix, square = symmetric(113) + 100 * np.eye(113), np.zeros((113, 113), np.float32)
    square_lower(lower_only(matrix), square, Workers(1))
    invert_lower(square, cores=1)
    assert relative_error(square, np.linalg.inv(matrix @ matrix)) < 2e-3
