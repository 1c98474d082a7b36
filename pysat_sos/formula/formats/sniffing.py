"""Tells a file's family from its first lines. Its name decides only where those leave a choice."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice

from pysat_sos.formula.formats.cells import BLANK, Line, is_numeric, split_line

PROBLEM_LINES = "qubo", "edge", "edges", "col", "sp", "tw", "graph"  # the words after `p`, in a table

_BY_SUFFIX = {
    **dict.fromkeys(["opb", "pb", "pbo", "wbo"], "opb"),
    **dict.fromkeys(["sparse", "biqmac", "qs"], "biqmac"),
    **dict.fromkeys(["mc", "maxcut"], "maxcut"),
    **dict.fromkeys(["ising", "qh"], "ising"),
    **dict.fromkeys(["mps", "qps"], "mps"),
    "qubo": "qubo",
    "lp": "lp",
}
_LP_SENSE = r"(?i)\s*(min|max)(imi[sz]e|imum)?(?![\w:]|\s*:)"
_LP_SECTION = r"(?im)^\s*(subject to|such that|st|s\.t\.|bounds|binar(y|ies)|generals?|end)\b"
_MPS_ROWS = r"(?im)^\s*ROWS\s*$"
_INSPECTED_LINES, _INSPECTED_FOR_OPB = 500, 20
_C_COMMENT = re.compile(r'[\s"]*[cC](?!\w*[,;|:])')
_OPB_START = re.compile(
    r'[\s"]*(m(?:in|ax)(?:imi[sz]e)? *:[\s,]*[-+~;0-9x]|m(in|ax):\s*$|soft *:|\* *#variable=)', re.I
)
_RELATION = re.compile(r"([<>]=?|=)[\s,]*[+-]? *[0-9]")
_TERM = re.compile(r"[0-9][\s,*]+~?[^\W\dw]|\b[xX][0-9]")
_NAME = re.compile(r"[^\W\d]{2}")


class Family(Enum):
    CLAUSES = auto()
    PSEUDO_BOOLEAN = auto()
    TABLE = auto()
    MATRIX_MARKET = auto()
    NUMPY = auto()
    LP = auto()
    MPS = auto()


def kind_by_name(name: str) -> str | None:
    """The last suffix that is known decides."""
    for suffix in reversed(os.path.basename(name).lower().split(".")[1:]):
        if kind := "wcnf" if "cnf" in suffix else _BY_SUFFIX.get(suffix):
            return kind
    return None


def table_family(head: str) -> Family:
    if head[1:6] == "NUMPY":
        return Family.NUMPY
    return Family.MATRIX_MARKET if re.search(r"%MatrixMarket\b", head[:2000], re.IGNORECASE) else Family.TABLE


def family_of(head: str, is_whole: bool, named: str | None) -> Family | None:
    """Returns None if the head holds nothing but comments, and there is more."""
    if table_family(head) is not Family.TABLE:
        return table_family(head)
    if family := _program_family(head, named):
        return family
    first = next(_lines(head, is_whole), None)
    if first and first.separator in (BLANK, "\t") and (family := _by_first_line(first.cells, named)):
        return family
    if _is_pseudo_boolean(head):
        return Family.PSEUDO_BOOLEAN
    if first is None and not is_whole and not is_numeric(head.rpartition("\n")[2].split(",")[0].split(BLANK)[0]):
        return None
    if is_matrix(head, is_whole):
        return Family.TABLE
    lines = list(islice(_lines(head, is_whole), _INSPECTED_LINES))
    ending_in_zero = sum(line.cells[-1] == "0" and line.separator in (BLANK, "\t") for line in lines)
    if lines and len(lines[0].cells) > 2 and ending_in_zero == len(lines):
        return Family.CLAUSES
    if named == "wcnf":
        has_no_clause = len(lines) > 2 and not any("0" in line.cells for line in lines)
        return Family.TABLE if has_no_clause and _is_tabular(lines) else Family.CLAUSES
    if named == "opb":
        return Family.PSEUDO_BOOLEAN
    if named in ("lp", "mps") and not (lines and _is_tabular(lines) and is_numeric(lines[-1].cells[0])):
        return Family[named.upper()]
    if named or (2 * ending_in_zero < len(lines) and _is_tabular(lines)):
        return Family.TABLE
    return Family.CLAUSES


def _program_family(head: str, named: str | None) -> Family | None:
    """Without a name that says so, a second keyword must follow the first."""
    first = next((text for text in head.split("\n") if text.strip()[:1] not in "\\*"), "")
    word = first.lower().split()[0] if first else ""
    if word in ("name", "rows", "objsense", "objname") and re.search(_MPS_ROWS, head):
        return Family.MPS
    if (
        word.startswith(("min", "max"))
        and re.match(_LP_SENSE, first)
        and (named == "lp" or re.search(_LP_SECTION, head))
    ):
        return Family.LP
    return Family.LP if named == "lp" and re.search(_LP_SECTION, head) else None


def is_matrix(head: str, is_whole: bool) -> bool:
    """Whether the numbers form a square that is not one clause a line."""
    rows: list[list[str]] = []
    for line in _lines(head, is_whole):
        if not rows and (len(line.cells) == 1 or not is_numeric(line.cells[0])):  # its order, or a title
            continue
        rows.append(line.cells)
        if len(rows) > len(rows[0]) or len(line.cells) != len(rows[0]):
            return False
    if len(rows) < 2 or (is_whole and len(rows) < len(rows[0])):
        return False
    are_clauses = all(row[-1] == "0" and "0" not in row[1:-1] for row in rows)
    return not are_clauses and all(is_numeric(row[0]) and is_numeric(row[-1]) for row in rows)


def _lines(head: str, is_whole: bool) -> Iterator[Line]:
    texts = head.split("\n")
    for text in texts if is_whole else texts[:-1]:
        if _C_COMMENT.match(text):
            continue
        try:
            line = split_line(text)
        except ValueError:  # which the file's own reader will raise again
            return
        if line.cells:
            yield line


def _by_first_line(cells: list[str], named: str | None) -> Family | None:
    words = [cell.lower() for cell in cells[:2]] + [""]
    if words[0] == "p" and words[1] in PROBLEM_LINES:
        return Family.TABLE
    if words[0] == "p" and ("cnf" in words[1] or named is None):
        return Family.CLAUSES
    if words[0] == "h" and (cells[-1] == "0" or named in (None, "wcnf")):
        return Family.CLAUSES
    return None


def _is_pseudo_boolean(head: str) -> bool:
    texts = (text for text in head.split("\n") if text.strip() and not _C_COMMENT.match(text))
    for text in islice(
        (text for text in texts if _OPB_START.match(text) or text.strip()[0] not in "*#%"), _INSPECTED_FOR_OPB
    ):
        if _OPB_START.match(text):
            return True
        text = re.split(r"\s[cC]\s|[#%]", text)[0]
        if relation := _RELATION.search(text):
            left = text[: relation.start()]
            if _TERM.search(left) or (relation[1] != "=" and _NAME.search(left)):
                return True
    return False


def _is_tabular(lines: list[Line]) -> bool:
    """Whether most lines have one width, and are mostly numbers or else cells of a CSV file."""
    width, count = Counter(len(line.cells) for line in lines).most_common(1)[0]
    last = lines[-1]
    has_numbers = any(map(is_numeric, last.cells))
    is_short = all(len(line.cells) <= 3 and is_numeric(line.cells[0]) for line in lines[:5])
    return len(lines[-1].cells) > 1 and (
        is_short
        or (width > 1 and 2 * count >= len(lines) > 1 and (has_numbers or last.separator != BLANK or width == 2))
    )
