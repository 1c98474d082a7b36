"""Reads and writes checkpoints, whose format docs/checkpoints.md defines."""

from __future__ import annotations

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from pysat_sos.engines.remainder import Remainder, Split, Squares, Subproblem
from pysat_sos.formula.clause_list import Clause
from pysat_sos.runtime.files import written_whole

FORMAT = 1
_FIRST_LINE = re.compile(rb"pysat-sos checkpoint ([1-9][0-9]{0,5})\n")
_LONGEST_FIRST_LINE = 32
_CHECKSUM_BYTES = 32
_MOST_SPLIT_VARIABLES = 24
_BITS, _VALUES = bytes.maketrans(b"\xff\x01", b"01"), bytes.maketrans(b"01", b"\xff\x01")


class CheckpointError(ValueError):
    def __init__(self, path: str | os.PathLike[str], cause: str) -> None:
        super().__init__(f"the checkpoint {os.fspath(path)} {cause}; it has been left as it is")
        self._arguments = path, cause

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return CheckpointError, self._arguments


class Identity(NamedTuple):
    variables: int
    hard: int  # the number of clauses
    soft: int
    rows: int
    digest: str
    assumptions: Clause


class Contents(NamedTuple):
    """Costs and variables are the problem's."""

    identity: Identity
    model: bytes | None  # `Values`
    bound: int
    target: int  # for which the remainder holds
    remainder: Remainder | None


def write(path: str | os.PathLike[str], contents: Contents) -> None:
    identity, model, bound, target, remainder = contents
    arrays: list[bytes] = []
    header = {
        "problem": identity._asdict(),
        "model": model and model[1:].translate(_BITS).decode(),
        "bound": hex(bound),
        "target": hex(target),
        "common": remainder.common if remainder else [],
        "open": remainder and [_described(subproblem, arrays) for subproblem in remainder.subproblems],
    }
    lines = f"pysat-sos checkpoint {FORMAT}\n{json.dumps(header, separators=(',', ':'))}\n"
    checksum = hashlib.sha256()
    with written_whole(path) as file:
        for part in lines.encode(), *arrays:
            checksum.update(part)
            file.write(part)
        file.write(checksum.digest())


def read(path: str | os.PathLike[str]) -> Contents:
    with Path(path).open("rb") as file:
        first = file.readline(_LONGEST_FIRST_LINE)
        _check_first_line(path, first)
        rest = file.read()
    body, checksum = rest[:-_CHECKSUM_BYTES], rest[-_CHECKSUM_BYTES:]
    if hashlib.sha256(first + body).digest() != checksum:
        raise CheckpointError(path, "is damaged or cut short, as its checksum does not match")
    header, _, arrays = body.partition(b"\n")
    try:
        return _contents(json.loads(header), arrays)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise CheckpointError(path, f"is malformed ({type(error).__name__}: {error})") from None


def _check_first_line(path: str | os.PathLike[str], line: bytes) -> None:
    if not line:
        raise CheckpointError(path, "is empty")
    match = _FIRST_LINE.fullmatch(line)
    if match is None:
        raise CheckpointError(path, "is damaged, or is another kind of file, as it does not start like a checkpoint")
    if int(match[1]) > FORMAT:
        raise CheckpointError(path, f"has format {int(match[1])}, which needs a later release of pysat-sos")


def _described(subproblem: Subproblem, arrays: list[bytes]) -> dict[str, Any]:
    def placed(array: bytes) -> list[int]:
        start = sum(map(len, arrays))
        arrays.append(array)
        return [start, start + len(array)]

    literals, split, squares = subproblem
    described: dict[str, Any] = {"literals": literals}
    if split:
        flags = bytearray(b"0" * 2 ** len(split.variables))
        for prefix in split.prefixes:
            flags[prefix] = ord("1")
        described["split"] = {"variables": split.variables, "open": flags.decode()}
    if squares:
        described["squares"] = {"order": squares.order}
        described["squares"] |= {name: placed(getattr(squares, name)) for name in Squares._fields[1:]}
    return described


def _contents(header: dict[str, Any], arrays: bytes) -> Contents:
    identity = Identity(**header["problem"])
    variables = identity.variables
    identity = identity._replace(assumptions=_literals(identity.assumptions, variables))
    model = None if header["model"] is None else b"\x01" + _bits(header["model"], variables).translate(_VALUES)
    remainder = None
    if header["open"] is not None:
        subproblems = [_subproblem(described, arrays, variables) for described in header["open"]]
        remainder = Remainder(_literals(header["common"], variables), subproblems)
    return Contents(identity, model, int(header["bound"], 16), int(header["target"], 16), remainder)


def _subproblem(described: dict[str, Any], arrays: bytes, variables: int) -> Subproblem:
    split = squares = None
    if "split" in described:
        chosen = _variables(described["split"]["variables"], variables)
        _require(len(chosen) <= _MOST_SPLIT_VARIABLES, "a split has too many variables")
        flags = _bits(described["split"]["open"], 2 ** len(chosen))
        split = Split(chosen, [prefix for prefix, flag in enumerate(flags) if flag == ord("1")])
    if "squares" in described:
        places = [slice(*described["squares"][name]) for name in Squares._fields[1:]]
        squares = Squares(_variables(described["squares"]["order"], variables), *(arrays[place] for place in places))
    return Subproblem(_literals(described["literals"], variables), split, squares)


def _literals(numbers: Any, variables: int) -> Clause:
    _require(all(type(x) is int and 0 < abs(x) <= variables for x in numbers), "a literal is none of the problem's")
    return tuple(numbers)


def _variables(numbers: Any, variables: int) -> Clause:
    listed = _literals(numbers, variables)
    _require(min(listed, default=1) > 0 and len(set(listed)) == len(listed), "a variable is negative or repeated")
    return listed


def _bits(text: str, count: int) -> bytes:
    _require(len(text) == count and not text.strip("01"), f"expected {count} bits")
    return text.encode()


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
