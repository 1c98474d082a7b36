"""Reads the formats that list entries `i j weight`: max-cut, Biq Mac's QUBO and qbsolv's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import IO

from pysat_sos.formula.formats.text import Pieces
from pysat_sos.formula.formats.words import FormatError, as_integer, as_number
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.polynomial import Polynomial
from pysat_sos.formula.weights import as_type, exact

_COMMENT = re.compile(r"[#%*]|//|(?:^|\s)[cC](?=\s|$)|^\s*[cC]")
_LONGEST_ROW = 20_000  # characters, not counting a comment


def read_edge_list(stream: IO[bytes], name: str, kind: str) -> Polynomial:
    """`kind` is "maxcut", "biqmac" or "qubo"."""
    pieces = Pieces(stream, lambda _: False)
    try:
        return _read(rows_of(pieces), kind)
    except ValueError as error:
        raise FormatError(f"{name}: line {pieces.line}: {error}") from None


def rows_of(pieces: Pieces, keep_long: bool = False) -> Iterator[list[str]]:
    """Yield the words of each line that has any. Commas or semicolons may separate them.

    With `keep_long`, a line beyond the limit yields its first words, and then fails all the same.
    """
    row = ""
    for piece in pieces:
        row += piece
        if comment := _COMMENT.search(row):
            pieces.skip_line()
        elif len(row) > _LONGEST_ROW:
            yield from [_words(row[:_LONGEST_ROW])] * keep_long
            raise ValueError(f"the line is longer than the limit of {_LONGEST_ROW} characters")
        if comment or row.endswith("\n"):
            if words := _words(row[: comment.start()] if comment else row):
                yield words
            row = ""
    if words := _words(row):
        yield words


def _words(row: str) -> list[str]:
    """Where blanks or semicolons separate some words, a comma inside another is a decimal one, and so an error."""
    words = [word for part in row.replace(";", " ").replace('"', " ").split() if (word := part.strip(","))]
    return [word for word in words[0].split(",") if word] if len(words) == 1 else words


def _read(rows: Iterator[list[str]], kind: str) -> Polynomial:
    size, count = _header(next(rows, []), kind)
    entries: list[tuple[int, int, int | Decimal]] = []
    used = set()  # of 0 and `size`, which tell where the numbering starts
    for row in rows:
        if len(row) not in (2, 3):
            raise ValueError(f"an entry is two numbers of variables and a weight, but this line has {len(row)} words")
        one, two = (as_integer(word, "the number of a variable") for word in row[:2])
        used |= {one, two} & {0, size}
        if not 0 <= min(one, two) <= max(one, two) <= size or len(used) > 1 or not size:
            raise ValueError(f"the header says {size} variables, so they go from 1 to {size} or from 0 to {size - 1}")
        entries.append((one, two, as_number(row[2]) if row[2:] else 1))
        if len(entries) > count:
            raise ValueError(f"the header says {count} entries, but there are more")
    if len(entries) < count:
        raise ValueError(f"the header says {count} entries, but there are {len(entries)}; the file may be cut off")
    shift, polynomial = int(0 in used or (kind == "qubo" and size not in used)), Polynomial(size, kind == "maxcut")
    for one, two, weight in entries:
        if kind == "maxcut":
            polynomial.add_difference(weight, one + shift, two + shift)
        else:
            polynomial.add_product(
                _doubled(weight) if kind == "biqmac" and one != two else weight, (one + shift, two + shift)
            )
    return polynomial


def _header(words: list[str], kind: str) -> tuple[int, int]:
    """Return the numbers of variables and of entries."""
    if kind == "qubo" and (len(words) != 6 or [word.lower() for word in words[:2]] != ["p", "qubo"]):
        raise ValueError("the header is not 'p qubo TARGET VARIABLES DIAGONALS COUPLERS'")
    if kind != "qubo" and len(words) not in (2, 3):
        raise ValueError("the header is not 'VARIABLES ENTRIES'")
    size, *counts = (as_integer(word, "a count") for word in (words[3:] if kind == "qubo" else words[:2]))
    if not 0 <= size <= MOST_VARIABLES or min(counts) < 0:
        raise ValueError(f"the header's counts are not within the limits of 0 and {MOST_VARIABLES} variables")
    return size, sum(counts)


def _doubled(weight: int | Decimal) -> int | Decimal:
    """Decimal's own arithmetic would round to 28 digits."""
    return as_type(2 * exact(weight), type(weight))  # type: ignore[return-value]
