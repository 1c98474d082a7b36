"""Splits an OPB or WBO file into tokens, and takes its comments aside."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable
from typing import NamedTuple

NAME = r"[^\W\d][\w.$#@']*(?:\[[\w,.]*\]|\([\w,.]*\))*"
NUMBERED = re.compile(r"[xX][0-9]+")

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:,[0-9]+)?"
_GLUED_HYPHEN = rf"(?![xX][0-9]+-){NAME}-[\w.-]+"  # one token, so that it is refused as a whole
_TOKEN = re.compile(
    rf"{NAME} *:|{_GLUED_HYPHEN}|(?:~ *)?{NAME}|[+-]?{_NUMBER}(?![0-9a-wyzA-WYZ_.])|[<>=!]=|=[<>]|[0-9.]\S*|[^\s,\"]"
)
_COMMENT_MARK = re.compile(r"(?<![\w.])#|%|//|\*")
_SPELLINGS = str.maketrans({"≥": ">=", "≤": "<=", "\N{MINUS SIGN}": "-"})


class Tokens(NamedTuple):
    words: list[str]
    lines: array[int]  # of each word
    comments: list[tuple[int, str]]  # with their lines


def tokens_of(lines: Iterable[tuple[int, str]]) -> Tokens:
    tokens = Tokens([], array("i"), [])
    has_names = False  # other than x1, x2 and so on
    for number, line in lines:
        text = line if line.isascii() else line.translate(_SPELLINGS)
        words: list[str] = []
        start = 0
        for mark in _COMMENT_MARK.finditer(text):
            new_words = _TOKEN.findall(text, start, mark.start())
            has_names = has_names or _has_names(new_words)
            words += new_words
            start = mark.start()
            if mark[0] != "*" or not words or not _multiplies(text, start, words[-2:], has_names):
                tokens.comments.append((number, text[start:]))
                break
        else:
            new_words = _TOKEN.findall(text, start)
            has_names = has_names or _has_names(new_words)
            words += new_words
        tokens.words.extend(words)
        tokens.lines.extend([number] * len(words))
    return tokens


def is_literal(word: str) -> bool:
    return (word[0].isalpha() or word[0] in "~_") and word[-1] != ":"


def _has_names(words: list[str]) -> bool:
    return any(is_literal(word) and not NUMBERED.fullmatch(word.lstrip("~ ")) for word in set(words))


def _multiplies(text: str, star: int, before: list[str], has_names: bool) -> bool:
    """A star starts a comment, unless it stands between the factors of a term. `before` are the last two tokens."""
    follows_a_bound = len(before) > 1 and before[0][0] in "<>="
    if follows_a_bound or not (is_literal(before[-1]) or before[-1][-1].isdigit()):
        return False
    if not text[star - 1].isspace():
        return True
    following = _TOKEN.search(text, star + 1)
    if following is None or not is_literal(following[0]):
        return False
    return has_names or not is_literal(before[-1]) or bool(NUMBERED.fullmatch(following[0].lstrip("~ ")))
