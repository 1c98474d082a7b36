"""Reads a table as a max-cut, a QUBO or an Ising model. A graph or a matrix alone does not say which is meant."""

from __future__ import annotations

import re
from typing import IO, NamedTuple

import numpy as np

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.array_files import read_matrix_market, read_npy
from pysat_sos.formula.formats.layout import Header, layout_of
from pysat_sos.formula.formats.loaded import Loaded, Wishes
from pysat_sos.formula.formats.number_spellings import doubt_points
from pysat_sos.formula.formats.sniffing import Family
from pysat_sos.formula.formats.text import all_bytes, blocks_of
from pysat_sos.formula.formats.text_table import TextTable
from pysat_sos.formula.formats.words import DECIMAL, as_number, doubt_offsets
from pysat_sos.formula.formula import MOST_VARIABLES, Formula
from pysat_sos.formula.quadratic_cost import Product, QuadraticCost, Terms
from pysat_sos.formula.tables.entries import Entries
from pysat_sos.formula.tables.grid import Grid
from pysat_sos.formula.tables.recognition import Shape, labelled, list_of, matrix_of, shape_of
from pysat_sos.formula.weights import Weight

_PRODUCTS = {"maxcut": Product.DIFFERENCE, "biqmac": Product.BINARIES, "qubo": Product.BINARIES, "ising": Product.SPINS}
_FLAGS = "say which by --format maxcut, --format qubo or --format ising"
_VARTYPE = re.compile(r"vartype *[=:] *(BINARY|SPIN)", re.IGNORECASE)  # as dimod writes it
_OBJECTIVE_OFFSET = re.compile(rf"#\W*ObjectiveOffset[\s,;:=]+({DECIMAL.pattern})[\s,;\"]*$")  # as QOBLIB does


class _Content(NamedTuple):
    """A file's table, and what the file says about it."""

    body: Grid | Entries
    header: Header | None = None
    comments: tuple[tuple[int, str], ...] = ()
    usual: Shape = Shape.LIST


def read_quadratic(stream: IO[bytes], family: Family, named: str | None, wishes: Wishes) -> Loaded:
    """`named` is the kind that the file's name suggests."""
    content = _content(stream, family)
    kind = _kind(content, named if named in _PRODUCTS else None, wishes)
    entries = _entries(content, kind)
    fits_default = wishes.default_kind is not None and _PRODUCTS[wishes.default_kind] is _PRODUCTS[kind]
    maximises = wishes.maximise or kind == "maxcut" or (fits_default and wishes.default_maximise)
    if not maximises and (0, "OR-Library") in content.comments:
        doubt("this is the layout of the OR-Library, whose problems are maximised; this run minimises: see --maximise")
    variables = len(entries.labels)
    cost = QuadraticCost.of(_PRODUCTS[kind], variables, _terms(entries, kind), Terms.constant(_offset(content, kind)))
    cost = cost.negated() if maximises else cost
    formula = Formula(variables, weight_type=cost.weight_type, objective=cost)
    if isinstance(entries.labels, range):
        return Loaded(formula, kind, variables, maximises, first=entries.labels.start)
    return Loaded(formula, kind, variables, maximises, list(map(str, entries.labels)))


def _content(stream: IO[bytes], family: Family) -> _Content:
    if family is Family.NUMPY:
        return _Content(read_npy(all_bytes(stream)), usual=Shape.MATRIX)
    table = TextTable(blocks_of(stream))
    doubt_points(table.head)
    if family is Family.MATRIX_MARKET:
        return _Content(read_matrix_market(table), comments=tuple(table.comments))
    grid, header, comments = layout_of(table)
    if header is None and not grid.height:
        raise ValueError("there is no header and no entry")
    return _Content(grid, header, tuple(comments))


def _kind(content: _Content, named: str | None, wishes: Wishes) -> str:
    asked, default = wishes.kind, wishes.default_kind
    stated = _stated_kind(content)
    if asked != "auto":
        if stated and _PRODUCTS[stated] is not _PRODUCTS[asked]:
            doubt(f"the file says that it is of the kind {stated}, and is read as {asked} because of --format")
        return asked
    header, body = content.header, content.body
    is_counted = header is not None and header.style == "counts"
    if stated or (named and not (named == "qubo" and is_counted)):
        return stated or named or ""
    if default and (not named or _PRODUCTS[default] is _PRODUCTS[named]):
        return default
    if is_counted and isinstance(body, Grid):
        kind = "biqmac" if body.height and (body.labels(0) == body.labels(1)).any() else "maxcut"
        doubt(
            f"this could be a max-cut, a QUBO or an Ising model, and is read as {kind}; "
            "say which by --format maxcut, --format biqmac, --format qubo or --format ising"
        )
        return kind
    raise ValueError(f"this looks like {_description(content)}, which does not say what problem is meant; {_FLAGS}")


def _stated_kind(content: _Content) -> str | None:
    if content.header and content.header.style == "qubo":
        return "qubo"
    for _, comment in content.comments:
        if vartype := _VARTYPE.search(comment):
            return "ising" if vartype[1].upper() == "SPIN" else "qubo"
        if _OBJECTIVE_OFFSET.match(comment):
            return "biqmac"
    return None


def _description(content: _Content) -> str:
    body = content.body
    if isinstance(body, Entries):
        return "a Matrix Market matrix"
    if content.header and content.header.style == "graph":
        return "a DIMACS graph"
    if body.width > 3 and body.width - body.height in (0, 1):
        return "a matrix"
    return "a matrix or an edge list" if body.width == body.height else "an edge list"


def _entries(content: _Content, kind: str) -> Entries:
    body, header = content.body, content.header
    if isinstance(body, Grid):
        is_counted = header is not None and (header.entries is not None or header.variables != body.height)
        is_listed = is_counted or _stated_kind(content) is not None
        if (is_listed and body.width <= 3) or shape_of(body, kind == "maxcut", content.usual) is Shape.LIST:
            return _listed(body, header, kind)
        if header and header.variables != body.height:
            raise ValueError(f"{header.place}: the header says {header.variables} rows, but there are {body.height}")
        body = matrix_of(body)
    if kind == "biqmac":
        raise ValueError("this is a whole matrix, and biqmac a list of one triangle; for x'Qx, say --format qubo")
    if kind == "ising" and (body.rows < body.columns).any() and (body.rows > body.columns).any():
        doubt("both triangles of the matrix count, as in s'Js; if each pair is to count once, give one triangle")
    return body.as_graph() if kind == "maxcut" else body


def _listed(grid: Grid, header: Header | None, kind: str) -> Entries:
    ends, values = list_of(grid)
    if ends.dtype == object and header:
        row = int(np.argmax([type(one) is not int or type(two) is not int for one, two in ends]))
        name = next((end for end in ends[row] if type(end) is not int), ends[row, 0])
        raise ValueError(f"{grid.place(row)}: {str(name)[:40]!a} is not the number of a variable")
    if ends.dtype == object:
        entries = labelled(ends, values)
    else:
        labels = _numbering(ends, grid, header)
        indices = (ends - labels.start).astype(np.int32)
        entries = Entries(labels, indices[:, 0], indices[:, 1], values)
    entries.doubt_repeats("edge" if kind == "maxcut" else "entry", grid.place)
    return entries


def _numbering(ends: np.ndarray, grid: Grid, header: Header | None) -> range:
    """Variables count from 0 if any is 0, and otherwise from 1; after `p qubo`, from 0 unless one is too high."""
    lowest, highest = np.minimum.accumulate(ends.min(axis=1)), np.maximum.accumulate(ends.max(axis=1))
    needed = highest + (lowest == 0)  # by the entries so far
    counts_entries = header and header.style == "size" and needed.max(initial=0) > header.variables == len(ends)
    size = MOST_VARIABLES if header is None or counts_entries else header.variables
    if len(beyond := np.flatnonzero((lowest < 0) | (needed > size))):
        limit = "the limit is" if size == MOST_VARIABLES else "the header says"
        raise ValueError(
            f"{grid.place(beyond[0])}: {limit} {size} variables, so they go from 1 to {size} or from 0 to {size - 1}"
        )
    if header is None or counts_entries:
        size = int(needed[-1])
    first = 0 if (ends == 0).any() or (header and header.style == "qubo" and not (ends == size).any()) else 1
    return range(first, first + size)


def _terms(entries: Entries, kind: str) -> Terms:
    ones, twos, values = entries.rows + 1, entries.columns + 1, entries.values
    if kind == "biqmac":  # one triangle stands for both
        values = values._replace(array=values.array * np.where(ones == twos, 1, 2))
    if kind == "ising":  # the diagonal holds the fields
        ones = np.where(ones == twos, 0, ones)
    return Terms(ones, twos, values)


def _offset(content: _Content, kind: str) -> Weight:
    """Return the constant that the file adds to its objective, and warn of any that cannot be trusted."""
    stated = [(line, match[1]) for line, text in content.comments if (match := _OBJECTIVE_OFFSET.match(text))]
    if len(stated) > 1:
        raise ValueError(f"line {stated[1][0]}: the objective has a second offset")
    if not stated or kind == "maxcut":
        doubt_offsets(content.comments)
        return 0
    return as_number(stated[0][1])
