"""Numbers as spreadsheets save them: with a decimal comma, or with marks between the thousands."""

import re
from collections.abc import Callable

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.cells import BLANK

_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+),[0-9]+(?:[eE][+-]?[0-9]+)?")
_THOUSANDS_BY_COMMAS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")


def with_points(texts: list[str], separators: list[str], has_points: bool, place: Callable[[int], str]) -> list[str]:
    """Respell the numbers of one table. `has_points` says whether others of it have a decimal point.

    Between blanks a comma could also separate two cells, so there it stays, to be refused.
    """
    with_commas = [at for at, text in enumerate(texts) if "," in text and separators[at] != BLANK]
    if not with_commas:
        return texts
    has_points = has_points or any("." in text and "," not in text for text in texts)
    may_be_decimal = not has_points and all(_DECIMAL_COMMA.fullmatch(texts[at]) for at in with_commas)
    may_be_thousands = all(_THOUSANDS_BY_COMMAS.fullmatch(texts[at]) for at in with_commas)
    first = with_commas[0]
    if may_be_decimal and may_be_thousands:
        text = texts[first]
        readings = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ValueError(f"{place(first)}: {text!r} could be {readings}; write it as one of those")
    respelt = texts[:]
    for at in with_commas:
        if may_be_decimal:
            respelt[at] = texts[at].replace(".", "").replace(",", ".")
        elif may_be_thousands:
            respelt[at] = texts[at].replace(",", "")
    return respelt


def doubt_points(head: str) -> None:
    """Semicolons are the separators of those who write a point between the thousands."""
    pointed = [
        cell.strip(' "')
        for line in head.split("\n")
        if ";" in line
        for cell in line.split(";")
        if "." in cell and cell.strip(' "+-')[:1].isdigit()
    ]
    if pointed and all(map(_EITHER.fullmatch, pointed)):
        whole = pointed[0].replace(".", "")
        doubt(f"{pointed[0]!r} is read with a decimal point, but between semicolons it may mean {whole}")
