"""Numbers in files."""

import re
from collections.abc import Iterable
from decimal import Decimal

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.text import LONGEST_WORD
from pysat_sos.formula.formula import MOST_VARIABLES

INTEGER = re.compile(r"[+-]?[0-9]+")
DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")

_OFFSET_OR_SCALE = re.compile(rf"(offset|constant|scale)\W*?\s*[:=\s]\s*({DECIMAL.pattern})(?!\S*[a-z])", re.IGNORECASE)


def refusal(word: str, role: str) -> ValueError:
    if len(word) > LONGEST_WORD:
        return ValueError(f"a word is longer than the limit of {LONGEST_WORD} characters")
    advice = "; a decimal comma must be a point" if re.fullmatch(r"[+-]?[0-9.]*,[0-9,]+", word) else ""
    return ValueError(f"{word[:40]!a} is not {role}{advice}")


def as_integer(word: str, role: str) -> int:
    if len(word) > LONGEST_WORD or not INTEGER.fullmatch(word):
        raise refusal(word, role)
    return int(word)


def as_count(word: str) -> int:
    """NumPy and pandas may write it as 6.0."""
    count = as_number(word, "a count")
    if not isinstance(count, int):
        raise refusal(word, "a count")
    return count


def as_literal(word: str) -> int:
    literal = as_integer(word, "a literal")
    if not 0 < abs(literal) <= MOST_VARIABLES:
        raise ValueError(f"variable {word[:40].lstrip('-')} is not within the limits of 1 and {MOST_VARIABLES}")
    return literal


def as_number(word: str, role: str = "a weight") -> int | Decimal:
    if len(word) < 19 and word.isascii() and word.isdigit():
        return int(word)
    if len(word) > LONGEST_WORD or not DECIMAL.fullmatch(word):
        raise refusal(word, role)
    value = Decimal(word)
    return int(value) if value == int(value) else value


def doubt_offsets(comments: Iterable[tuple[int, str]]) -> None:
    """Some writers leave an offset or a scale in a comment, and their own readers disagree about what it does."""
    found = []
    for line, comment in comments:
        for match in _OFFSET_OR_SCALE.finditer(comment[:LONGEST_WORD]):
            role, number = match[1].lower(), match[2]
            if Decimal(number) != (1 if role == "scale" else 0):
                found.append((line, f"the {role} {number}"))
    if found:
        stated = " and ".join(text for _, text in found[:3])
        doubt(f"line {found[0][0]}: comments state {stated}; results leave that out, so apply it yourself if need be")
