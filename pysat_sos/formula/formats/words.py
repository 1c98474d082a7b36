"""Numbers in files, and the errors that all readers raise."""

import re
from decimal import Decimal

from pysat_sos.formula.formats.text import LONGEST_WORD
from pysat_sos.formula.formula import MOST_VARIABLES

INTEGER = re.compile(r"[+-]?[0-9]+")
DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


class FormatError(ValueError):
    """A file cannot be read. The message names the file, the line and the cause."""


class FormatWarning(UserWarning):
    """A file has been read, but something in it is suspect."""


def refusal(word: str, role: str) -> ValueError:
    if len(word) > LONGEST_WORD:
        return ValueError(f"a word is longer than the limit of {LONGEST_WORD} characters")
    advice = "; a decimal comma must be a point" if re.fullmatch(r"[+-]?[0-9.]*,[0-9,]+", word) else ""
    return ValueError(f"{word[:40]!a} is not {role}{advice}")


def as_integer(word: str, role: str) -> int:
    if len(word) > LONGEST_WORD or not INTEGER.fullmatch(word):
        raise refusal(word, role)
    return int(word)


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
