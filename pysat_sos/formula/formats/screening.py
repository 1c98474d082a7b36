"""Goes through an LP or MPS file before HiGHS does, for what that would misread without a word."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.text import LONGEST_WORD

Lines = Iterable[tuple[int, str]]

_LONG_INTEGER = re.compile(r"(?<![^\s+<>=\[:-])0*([1-9][0-9]{15,18})(?:\.0*)?(?![0-9.eE])")
_LONG_WORD = re.compile(rf"(?<!\S)\S{{{LONGEST_WORD + 1}}}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_LP_KEYWORD = re.compile(
    r"\s*(?:(bin|binary|binaries)|gen|generals?|integers?|bounds?|semis?|semi-continuous|sos|end)(?!\S)", re.IGNORECASE
)
_LP_FURTHER_ROWS = re.compile(r"\s*(lazy constraints|user cuts)\s*$", re.IGNORECASE)
_MPS_FURTHER_ROWS = re.compile(r"(LAZYCONS|USERCUTS)\s*$", re.IGNORECASE)
_MPS_SENSE = re.compile(r"\s*(OBJSENSE\b)?\s*(?:(MAX|MIN)(?:IMI[SZ]E)?)?\s*$", re.IGNORECASE)
_PULP_MAXIMUM = re.compile(r"\*\s*SENSE:\s*Maximi[sz]e", re.IGNORECASE)


class Screen:
    """Each method yields the lines that HiGHS is to get."""

    def __init__(self) -> None:
        self.binaries: set[str] = set()  # of an LP file, in which HiGHS lets wider bounds prevail
        self.comment_says_maximum = False

    def lp(self, lines: Lines) -> Iterator[str]:
        lists_binaries = False
        for line, text in lines:
            text = _checked(line, text.partition("\\")[0])
            keyword = _LP_KEYWORD.match(text)
            if keyword:
                lists_binaries = bool(keyword[1])
            if lists_binaries:
                self.binaries.update(text[keyword.end() if keyword else 0 :].split())
            if _LP_FURTHER_ROWS.match(text):  # they are constraints like any other
                text = ""
            yield text.replace("=<", "<=").replace("=>", ">=") + "\n"

    def mps(self, lines: Lines) -> Iterator[str]:
        expects_sense = False
        for line, text in lines:
            self.comment_says_maximum |= bool(_PULP_MAXIMUM.match(text))
            if text.startswith("*") or not text.strip() or _MPS_FURTHER_ROWS.match(text):
                continue
            text = _checked(line, text)
            if not (expects_sense or text.lstrip()[:8].upper() == "OBJSENSE"):
                yield text + "\n"
                continue
            sense = _MPS_SENSE.match(text)
            if not sense:
                raise ValueError(f"line {line}: OBJSENSE must be followed by MIN or MAX")
            expects_sense = not sense[2]
            if sense[2]:
                yield f"OBJSENSE\n    {sense[2].upper()}\n"


def _checked(line: int, text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError(f"line {line}: this is not text")
    if len(text) > LONGEST_WORD and _LONG_WORD.search(text):
        raise ValueError(f"line {line}: a word is longer than the limit of {LONGEST_WORD} characters")
    for digits in _LONG_INTEGER.findall(text):
        if int(digits) > 2**53:
            doubt(f"line {line}: {digits} is read as a float, and may lose its last digits; OPB keeps them")
    return text
