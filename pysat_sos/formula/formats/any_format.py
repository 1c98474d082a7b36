"""Reads a file of any format that the command line takes, which by default its content and its name decide."""

from __future__ import annotations

import io
import os
import re
import warnings
from contextlib import suppress
from itertools import islice
from typing import IO, Any, NamedTuple

from pysat_sos.formula.formats.edge_lists import read_edge_list, rows_of
from pysat_sos.formula.formats.opb import read_opb
from pysat_sos.formula.formats.reader import read_formula
from pysat_sos.formula.formats.text import Pieces
from pysat_sos.formula.formats.words import DECIMAL, FormatWarning
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.sources import copy_formula

FORMATS = "auto", "wcnf", "maxcut", "biqmac", "qubo", "opb"

_BY_SUFFIX = {"opb": "opb", "sparse": "biqmac", "biqmac": "biqmac", "mc": "maxcut", "maxcut": "maxcut", "qubo": "qubo"}
_INSPECTED_ROWS, _INSPECTED_BYTES = 2000, 2**22
_OPB_WORD = re.compile(r"~?[xX][0-9]+\W*|m(in|ax):.*", re.IGNORECASE)


class Loaded(NamedTuple):
    formula: Formula
    kind: str
    variables: int  # the file's own, which come first
    maximises: bool = False  # if so, the file's objective is minus the cost


def read_any(stream: IO[bytes], name: str, kind: str = "auto") -> Loaded:
    replay = _Replay(stream, name)
    kind = _guess(replay, name) if kind == "auto" else kind
    source: Any = replay.rewound()
    if kind == "wcnf":
        formula = copy_formula(read_formula(source))
        return Loaded(formula, kind, formula.variables)
    polynomial, variables = read_opb(source, name) if kind == "opb" else (read_edge_list(source, name, kind), None)
    return Loaded(
        polynomial.formula(), kind, polynomial.variables if variables is None else variables, polynomial.maximise
    )


def _guess(stream: Any, name: str) -> str:
    suffixes = os.path.basename(name).lower().split(".")[1:]
    kinds = ["wcnf" if "cnf" in suffix else _BY_SUFFIX.get(suffix) for suffix in suffixes]
    if (named := next(filter(None, reversed(kinds)), None)) == "wcnf":
        return "wcnf"
    rows: list[list[str]] = []
    with suppress(ValueError):  # which the format's own reader will raise again
        for row in islice(rows_of(Pieces(stream, lambda _: False), keep_long=True), _INSPECTED_ROWS):
            rows.append(row)
    header = [word.lower() for word in rows[0][:2]] if rows else [""]
    if header[0] in ("p", "h"):
        return "qubo" if header == ["p", "qubo"] else "wcnf"
    if any(_OPB_WORD.fullmatch(word) for row in rows[:3] for word in row):
        return "opb"
    if rows and len(rows[0]) > 2 and all(row[-1] == "0" for row in rows):
        return "wcnf"
    if named in ("opb", "maxcut", "biqmac"):
        return named
    numeric = all(len(row) in (2, 3) and all(map(DECIMAL.fullmatch, row[:2])) for row in rows[:5])
    if not rows or not numeric or 2 * sum(row[-1] == "0" for row in rows) >= len(rows):  # as clauses end
        return named or "wcnf"
    kind = "biqmac" if any(row[0] == row[1] for row in rows[1:] if row[1:]) else "maxcut"
    advice = "say which by --format maxcut or --format biqmac"
    warnings.warn(
        f"{name}: this could be a max-cut or a Biq Mac QUBO, and is read as {kind}; {advice}",
        FormatWarning,
        stacklevel=2,
    )
    return kind


class _Replay(io.RawIOBase):
    """Lets the start of a stream be read twice, even if it is a pipe."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self._stream = stream
        self._seen = io.BytesIO()
        self._recording = True

    def rewound(self) -> _Replay:
        self._recording = False
        self._seen.seek(0)
        return self

    def read(self, size: int = -1) -> bytes:
        if not self._recording:
            data = self._seen.read(size)
            return data + (self._stream.read(size - len(data)) if len(data) < size else b"")
        data = self._stream.read(size) if self._seen.tell() < _INSPECTED_BYTES else b""
        self._seen.write(data)
        return data
