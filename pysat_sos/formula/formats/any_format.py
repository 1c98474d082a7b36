"""Reads a file of any format that the command line takes, which by default its content and its name decide."""

from __future__ import annotations

import io
from typing import IO, Any

from pysat_sos.formula.doubts import doubt, reading_file
from pysat_sos.formula.formats.loaded import Loaded, Wishes
from pysat_sos.formula.formats.reader import read_flat
from pysat_sos.formula.formats.sniffing import Family, family_of, kind_by_name, table_family
from pysat_sos.formula.formats.text import head_of, lines_of
from pysat_sos.formula.sources import copy_formula

FORMATS = "auto", "wcnf", "maxcut", "biqmac", "qubo", "ising", "opb", "wbo", "lp", "mps"

_HEAD_SIZES = 2**16, 2**22  # characters: the second only after comments as long as the first


def read_any(stream: IO[bytes], name: str, wishes: Wishes) -> Loaded:
    replay: Any = _Replay(stream, name)
    named = kind_by_name(name)
    family = _family(replay, named, wishes.kind)
    replay.rewind(for_good=True)
    if family is Family.CLAUSES:
        if wishes.maximise:
            raise ValueError(f"{name}: --maximise is for an objective, but this file is read as clauses")
        formula = copy_formula(read_flat(replay, name))
        return Loaded(formula, "wcnf", formula.variables)
    with reading_file(name):
        if family is Family.PSEUDO_BOOLEAN:
            from pysat_sos.formula.formats.opb import read_opb

            if named == "lp" and wishes.kind == "auto":
                doubt("this is read as OPB, whose variables are all binary; of LP files, only CPLEX's dialect is read")
            return read_opb(lines_of(replay), wishes)
        if family in (Family.LP, Family.MPS):
            from pysat_sos.formula.formats.programs import read_program  # which needs HiGHS

            return read_program(replay, family.name.lower(), wishes)
        from pysat_sos.formula.formats.quadratic_files import read_quadratic  # which needs NumPy

        return read_quadratic(replay, family, named, wishes)


def _family(replay: Any, named: str | None, kind: str) -> Family:
    if kind == "wcnf":
        return Family.CLAUSES
    if kind in ("opb", "wbo"):
        return Family.PSEUDO_BOOLEAN
    if kind in ("lp", "mps"):
        return Family[kind.upper()]
    for size in _HEAD_SIZES:
        replay.rewind()
        head, is_whole = head_of(replay, size)
        if family := family_of(head, is_whole, named) if kind == "auto" else table_family(head):
            return family
    return family_of("", True, named) or Family.CLAUSES


class _Replay(io.RawIOBase):
    """Lets the start of a stream be read again, even if it is a pipe."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self.name = name
        self._stream = stream
        self._seen = io.BytesIO()
        self._recording = True

    def rewind(self, for_good: bool = False) -> None:
        self._recording = not for_good
        self._seen.seek(0)

    def read(self, size: int = -1) -> bytes:
        old = self._seen.read(size)
        new = self._stream.read(size - len(old)) if len(old) < size else b""
        if self._recording:
            self._seen.write(new)
        return old + new
