"""Splits a line of a table into cells, however its writer has separated them. Nothing here imports NumPy."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from pysat_sos.formula.formats.text import LONGEST_WORD
from pysat_sos.formula.formats.words import DECIMAL

BLANK = " "

_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A|NV|#{3,}\s*(?:[,;\t]|$))"
_WHOLE_COMMENT = re.compile(rf"[\s,;\"]*(?!{_SPREADSHEET_ERROR})([#%*]|//|```)")
_LATER_COMMENT = re.compile(rf"(?<=[\s,;])(?!{_SPREADSHEET_ERROR})[#%*]|(?<=[\s,;0-9])//|(?<=[0-9])#")
_COMMENT_AFTER_NUMBERS = re.compile(r"(?:\s*[-+.0-9][-+.0-9eE]*(?:[\s,;]+|$)){2,6}(?<=\s)(?=[cC](?:\s|$))")
_ATTRIBUTES = re.compile(r"\s\{('.*|)\}\s*$")  # as NetworkX writes them
_WEIGHT_ATTRIBUTE = re.compile(r"'weight': *(?:np\.\w+\()?([^,)]+)")
_WITH_COMMAS = re.compile(r"[+-]?[0-9][0-9.]*,[0-9,.]*[0-9](?:[eE][+-]?[0-9]+)?")
_QUOTED = re.compile(r'"[^"]*"')
_FULL_WIDTH = {chr(ord(character) + 0xFEE0): character for character in "0123456789+-.,"}
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{ZERO WIDTH NO-BREAK SPACE}": "", "\x1a": "", **_FULL_WIDTH})


class Line(NamedTuple):
    cells: list[str]  # without the empty ones at its end
    separator: str = BLANK
    comment: str = ""


def is_numeric(cell: str) -> bool:
    """Whether it is a number in some spelling, perhaps with a decimal comma."""
    return len(cell) <= LONGEST_WORD and bool(DECIMAL.fullmatch(cell) or _WITH_COMMAS.fullmatch(cell))


def split_line(text: str, usual: str = BLANK) -> Line:
    """The `usual` separator, that of the line before, comes first: a name may hold any other."""
    text = text.translate(_SPELLINGS) if not text.isascii() or "\x1a" in text else text
    if mark := _WHOLE_COMMENT.match(text):
        return Line([], comment=text[mark.start(1) :])
    unquoted = _QUOTED.sub(lambda quoted: "x" * len(quoted[0]), text)
    end = len(text)
    if mark := _LATER_COMMENT.search(unquoted):
        end = mark.start()
    if mark := _COMMENT_AFTER_NUMBERS.match(text, 0, min(end, LONGEST_WORD)):
        end = mark.end()
    text, unquoted, comment = text[:end], unquoted[:end], text[end:]
    if text.count("{") == 1 and (attributes := _ATTRIBUTES.search(text)):
        weight = _WEIGHT_ATTRIBUTE.search(attributes[1])
        # Other attributes alone may hold the weights under another name, and so stay, to be refused.
        value = weight[1] if weight else attributes[0].strip() if attributes[1] else "1"
        return Line([*text[: attributes.start()].split(), value], BLANK, comment)
    marks = usual.strip(BLANK) + ";\t|,"
    separator = next((mark for mark in marks if mark in unquoted.strip()), BLANK)
    cells = _split_at(separator, text)
    if separator == "\t" and any(cell.endswith(",") for cell in cells):
        separator, cells = ",", _split_at(",", text)
    if separator != BLANK and any(map(_has_several_numbers, cells)):
        separator, cells = BLANK, [cell.strip(",") for cell in _split_at(BLANK, re.sub("[;|]", BLANK, text))]
        cells = list(filter(None, cells))
    while cells and not cells[-1]:
        cells.pop()
    return Line(cells, separator, comment)


def _split_at(separator: str, text: str) -> list[str]:
    if separator == BLANK:
        text = BLANK.join(text.split())
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"its quotes cannot be read ({error})") from None
    else:
        cells = text.split(separator)
    cells = [cell.strip() for cell in cells]
    # Tabs may also align a column, so several in a row leave no empty cell.
    return list(filter(None, cells)) if separator == "\t" else cells


def _has_several_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and (all(map(is_numeric, words)) or words[0] in ("p", "e"))
