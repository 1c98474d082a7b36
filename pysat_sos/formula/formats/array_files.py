"""Matrix Market and `.npy` files, which SciPy and NumPy read once they are known to be whole and within limits."""

from __future__ import annotations

import io
import math
import re
from tokenize import TokenError

import numpy as np

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.layout import read_counts
from pysat_sos.formula.formats.text_table import TextGrid, TextTable
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.grid import ArrayGrid, Grid
from pysat_sos.formula.tables.matrices import grid_of, sparse_entries
from pysat_sos.formula.tables.recognition import matrix_of

_BANNER = re.compile(
    r"%MatrixMarket[\s,;]+matrix[\s,;]+(coordinate|array)[\s,;]+(real|double|integer|unsigned-integer|pattern)[\s,;]+"
    r"(general|symmetric|skew-symmetric|hermitian)",
    re.IGNORECASE,
)


def read_npy(data: bytes) -> Grid:
    stream = io.BytesIO(data)
    try:
        major, _ = np.lib.format.read_magic(stream)
        read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError, OverflowError) as error:
        raise ValueError(f"the header of the array is damaged ({error})") from None
    if dtype.hasobject:
        raise ValueError("the array holds pickled objects, which are never loaded; save it as numbers")
    if any(field.kind not in "biuf" for field in ([dtype[name] for name in dtype.names] if dtype.names else [dtype])):
        raise ValueError(f"the array holds {dtype}, and not real numbers")
    if min(shape, default=0) < 0 or not dtype.itemsize or (0 in shape and max(shape) > 0):
        raise ValueError(f"the array has no entries; its shape is {shape}")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError(f"the data does not fill exactly one array of the shape {shape}; it may have been cut off")
    return grid_of(np.load(io.BytesIO(data), allow_pickle=False), "the array")


def read_matrix_market(table: TextTable) -> Entries:
    """SciPy takes 2,5 or 2.5 for the integer 2, and may not survive worse. So it gets what has been checked here."""
    from scipy.io import mmread

    banner = next(filter(None, (_BANNER.search(comment) for _, comment in table.comments)), None)
    if banner is None:
        raise ValueError("line 1: the banner does not announce a matrix of real numbers, integers or a pattern")
    layout, field, symmetry = (word.lower() for word in banner.groups())
    is_dense = layout == "array"
    rows = np.flatnonzero(table.lines > next(line for line, text in table.comments if _BANNER.search(text)))
    size, count = _counts(table, rows, is_dense, symmetry)
    width = 1 if is_dense else 2 if field == "pattern" else 3
    body = _body(table, rows, count, width)
    ends = np.column_stack([body.labels(0), body.labels(1)]) if not is_dense else np.ones((0, 2), np.int64)
    if ends.dtype == object or not ((ends >= 1) & (ends <= size)).all():
        row = next(at for at, pair in enumerate(ends.tolist()) if not all(end in range(1, size + 1) for end in pair))
        raise ValueError(f"{body.place(row)}: the rows and columns go from 1 to {size}")
    values = body.numbers([width - 1]) if width != 2 else None
    if not count:
        return Entries.of_pairs([], [], range(size))._replace(is_matrix=True)

    # Each entry's value is replaced by its number, so that SciPy only places it, and it keeps all of its digits.
    numbers = np.arange(1, count + 1)
    listed = numbers[:, None] if is_dense else np.column_stack([ends, numbers])
    symmetry = "symmetric" if symmetry == "hermitian" else symmetry
    counts = f"{size} {size}" if is_dense else f"{size} {size} {count}"
    body_text = ((" ".join(["%d"] * listed.shape[1]) + "\n") * count) % tuple(listed.ravel().tolist())
    matrix = mmread(io.BytesIO(f"%%MatrixMarket matrix {layout} integer {symmetry}\n{counts}\n{body_text}".encode()))
    placed = matrix_of(ArrayGrid(matrix)) if is_dense else sparse_entries(matrix, "the matrix")
    _doubt_repeats(placed)
    signed = placed.values.array
    weights = values.chosen(np.abs(signed) - 1) if values else placed.values.ones(len(signed))
    entries = placed._replace(values=weights._replace(array=weights.array * np.sign(signed)))
    return entries.chosen(entries.values.array != 0)


def _counts(table: TextTable, rows: np.ndarray, is_dense: bool, symmetry: str) -> tuple[int, int]:
    """Return the order of the matrix, and the entries that must follow."""
    if not len(rows) or table.widths[rows[0]] != (2 if is_dense else 3):
        place = table.place(rows[0]) if len(rows) else "line 1"
        raise ValueError(f"{place}: the banner must be followed by 'ROWS COLUMNS{'' if is_dense else ' ENTRIES'}'")
    size, columns, *count = read_counts(table.texts(rows[0]), table.place(rows[0]))
    if size != columns:
        raise ValueError(f"{table.place(rows[0])}: the matrix must be square, but its shape is {(size, columns)}")
    if count or symmetry == "general":
        return size, count[0] if count else size * size
    return size, size * (size + (-1 if symmetry == "skew-symmetric" else 1)) // 2


def _body(table: TextTable, rows: np.ndarray, count: int, width: int) -> TextGrid:
    body = rows[1:]
    if len(odd := body[table.widths[body] != width]):
        raise ValueError(f"{table.place(odd[0])}: it has {table.widths[odd[0]]} cells, where the banner means {width}")
    if len(body) != count:
        raise ValueError(f"{table.place(rows[-1])}: the header means {count} entries, but there are {len(body)}")
    return TextGrid(table, body, range(width))


def _doubt_repeats(entries: Entries) -> None:
    keys = np.sort(entries.rows.astype(np.int64) * len(entries.labels) + entries.columns)
    if len(repeated := keys[1:][keys[1:] == keys[:-1]]):
        row, column = divmod(int(repeated[0]), len(entries.labels))
        doubt(
            f"the entry ({row + 1}, {column + 1}) is given more than once, or in both triangles of a symmetric matrix. "
            "The values are summed, so it counts twice; if it is to count once, list it once"
        )
