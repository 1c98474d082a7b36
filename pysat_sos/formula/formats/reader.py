"""Reads `p cnf`, `p wcnf`, PySAT's `+` forms of both, and the header-less WCNF format of 2022."""

import io
import os
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from typing import IO, Any

from pysat.formula import WCNF, WCNFPlus

from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.doubts import FormatError, doubt
from pysat_sos.formula.flat_wcnf import FlatWCNF, as_lists
from pysat_sos.formula.formats.plain import Collector
from pysat_sos.formula.formats.sniffing import is_matrix
from pysat_sos.formula.formats.text import BLOCK, Pieces
from pysat_sos.formula.formats.words import as_integer, as_literal, as_number
from pysat_sos.formula.formula import MOST_VARIABLES

_HARD = "h"
_FLAT_FROM = 100_000  # clauses
_LEAST_HEADER_WORDS = 4
_MOST_HEADER_WORDS = {"cnf": 4, "wcnf": 5}


def read_formula(source: str | os.PathLike[str] | IO[Any]) -> WCNF:
    """Read a path or an open file into a PySAT WCNF, or a WCNFPlus if it has cardinality constraints.

    The clauses of a `p cnf` file are soft, with weight 1. Weights are integers, or else Decimals.
    """
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            return _Parser(stream, os.fsdecode(source)).formula()
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    if not hasattr(source, "buffer") and isinstance(source.read(0), str):
        source = io.BytesIO(str(source.read()).encode())
    name = getattr(source, "name", None)
    if not isinstance(name, str):  # a descriptor's is its number
        name = "<input>"
    return _Parser(getattr(source, "buffer", source), name).formula()


def read_flat(stream: IO[bytes], name: str) -> WCNF:
    """Likewise for a caller that will not ask for the lists of clauses."""
    return _Parser(stream, name).formula(flat_from=0)


class _Parser:
    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._pieces = Pieces(stream, self._take_plain)
        self._name = name
        self._clauses = Collector()
        self._at_most: list[list[Any]] = []
        self._head = ""  # the first block of lines

        # Lines count from 1, so 0 means that there has been none.
        self._header_line = 0
        self._first_line = 0  # of a constraint
        self._negative_line = 0  # of the first negative weight

        # What the header says.
        self._declared_variables = 0
        self._declared_clauses = 0
        self._weighted = True
        self._top: int | Decimal | None = None

        # The constraint being read.
        self._opened = 0  # its first line, or 0 between constraints
        self._weight: Any = None
        self._literals: list[int] = []
        self._coefficients: list[int] | None = None
        self._relation = ""

    def formula(self, flat_from: int = _FLAT_FROM) -> WCNF:
        try:
            self._read()
        except ValueError as error:
            raise FormatError(self._at(self._pieces.line, str(error))) from None
        if self._opened:
            raise FormatError(self._at(self._opened, "the file ends inside this clause, so it may have been cut off"))
        hard = self._clauses.hard.finished()
        soft = self._clauses.soft.finished()
        weights = self._clauses.weights
        self._check_kind(len(hard), weights)
        if self._at_most or len(hard) + len(soft) < flat_from:
            formula = WCNFPlus() if self._at_most else WCNF()
            formula.hard = as_lists(hard)
            formula.soft = as_lists(soft)
            formula.wght = list(weights)
        else:
            formula = FlatWCNF(hard, soft, weights)
        if self._at_most:
            formula.atms = self._at_most
        formula.nv = self._checked_variables(hard, soft)
        formula.topw = 1 + sum(map(abs, weights) if self._negative_line else weights)
        return formula

    def _read(self) -> None:
        for piece in self._pieces:
            if self._take_plain(piece):
                continue
            words = piece.split()
            if not words:
                continue
            at_start = self._pieces.starts_line
            if at_start and words[0] == "%":  # SATLIB's trailer
                return
            if at_start and words[0] in ("p", "P"):
                self._read_header(words)
                continue
            for index, word in enumerate(words):
                if word[0] in "cC" and self._opens_comment(word, starts_line=at_start and index == 0):
                    self._pieces.skip_line()
                    break
                self._read_word(word)

    def _opens_comment(self, word: str, starts_line: bool) -> bool:
        """Inside a constraint, a longer word that starts with a c is more likely a mistake than a comment."""
        return not self._opened or word in "cC" or starts_line

    def _note_constraint(self) -> None:
        if not self._first_line:
            self._first_line = self._pieces.line

    def _take_plain(self, lines: str) -> bool:
        self._head = self._head or lines
        if self._opened or not self._clauses.take_plain(lines):
            return False
        self._note_constraint()
        return True

    def _read_header(self, words: list[str]) -> None:
        if self._header_line or self._first_line or self._opened:
            raise ValueError("a header must come once, before the clauses")
        words = _without_comment(words)
        kind = words[1].lower().rstrip("+") if len(words) > 1 else ""
        counts = words[2:4]
        has_right_length = _LEAST_HEADER_WORDS <= len(words) <= _MOST_HEADER_WORDS.get(kind, 0)
        if not has_right_length or not all(count.isascii() and count.isdigit() for count in counts):
            raise ValueError("the header is not 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'")
        self._header_line = self._pieces.line
        self._weighted = kind == "wcnf"
        self._declared_variables = as_integer(counts[0], "a count")
        self._declared_clauses = as_integer(counts[1], "a count")
        self._top = as_number(words[4]) if len(words) > 4 else None
        self._clauses.set_header(self._weighted, self._top)

    def _read_word(self, word: str) -> None:
        if not self._opened:
            self._opened = self._pieces.line
            self._weight = 1
            self._literals = []
            if self._weighted:
                self._weight = _HARD if word in ("h", "H") else as_number(word)
                return
        if self._relation:
            self._add_at_most(as_integer(word, "a bound"))
        elif word in ("<=", ">="):
            self._relation = word
        elif word == "w" and not self._literals and self._coefficients is None:
            self._coefficients = []
        elif self._coefficients is not None:
            coefficient, _, literal = word.partition("*")
            self._coefficients.append(as_integer(coefficient, "a coefficient"))
            self._literals.append(as_literal(literal))
        elif as_integer(word, "a literal"):
            self._literals.append(as_literal(word))
        else:
            self._add_clause(self._weight, self._literals)
            self._opened = 0

    def _is_hard(self, weight: Any) -> bool:
        return weight is _HARD or (self._top is not None and weight >= self._top)

    def _add_clause(self, weight: Any, literals: list[int]) -> None:
        self._note_constraint()
        if self._is_hard(weight):
            self._clauses.hard.append(literals)
            return
        self._clauses.add_soft(literals, weight)
        if weight < 0 and not self._negative_line:
            self._negative_line = self._pieces.line

    def _add_at_most(self, bound: int) -> None:
        if self._weighted and not self._is_hard(self._weight):
            raise ValueError("a cardinality constraint must be hard")
        literals = self._literals
        coefficients = self._coefficients
        if self._relation == ">=":  # which limits the false literals instead
            total = len(literals) if coefficients is None else sum(coefficients)
            literals = [-literal for literal in literals]
            bound = total - bound
        self._at_most.append([literals, bound] if coefficients is None else [literals, bound, coefficients])
        self._note_constraint()
        self._opened = 0
        self._relation = ""
        self._coefficients = None

    def _check_kind(self, hard: int, weights: Sequence[int | Decimal]) -> None:
        """Without a header or an `h`, only the name tells a WCNF from a CNF that has lost its header."""
        if self._header_line or hard or self._at_most:
            return
        suffixes = os.path.basename(self._name).lower().split(".")[1:]
        named_wcnf = any(suffix.startswith("wcnf") for suffix in suffixes)
        if not weights:
            if not named_wcnf:  # as a failed pipe or download leaves it
                self._warn(1, "there is no header and no clause")
            return
        if is_matrix(self._head, is_whole=len(self._head) < BLOCK):
            self._warn(1, "this is read as clauses, but looks like a matrix; see pysat_sos.quadratic, or --format")
            return
        if named_wcnf and not self._negative_line:
            return
        if not all(isinstance(weight, int) and 0 < abs(weight) <= MOST_VARIABLES for weight in weights):
            return  # these cannot be literals
        line = self._negative_line or self._first_line
        cause = "there is no header, so the first number could be a weight or a literal"
        if not named_wcnf and (self._negative_line or "cnf" in suffixes):
            raise FormatError(self._at(line, f"{cause}; add a 'p cnf' or 'p wcnf' line"))
        self._warn(line, f"{cause}; it is read as a weight")

    def _checked_variables(self, hard: ClauseList, soft: ClauseList) -> int:
        count = len(hard) + len(soft) + len(self._at_most)
        declared = self._declared_variables
        in_limits = map(abs, chain.from_iterable(limit[0] for limit in self._at_most))
        used = max(hard.highest_variable(), soft.highest_variable(), *in_limits)
        if self._header_line and count != self._declared_clauses:
            self._warn(self._header_line, f"the header says {self._declared_clauses} clauses, but there are {count}")
        if self._header_line and not used <= declared <= MOST_VARIABLES:
            self._warn(self._header_line, f"the header says {declared} variables, but the highest is {used}")
            return used
        return max(used, declared)

    def _at(self, line: int, message: str) -> str:
        return f"{self._name}: line {line}: {message}"

    def _warn(self, line: int, message: str) -> None:
        doubt(self._at(line, message))


def _without_comment(header: list[str]) -> list[str]:
    for at in range(_LEAST_HEADER_WORDS, len(header)):
        if header[at][0] in "cC":
            return header[:at]
    return header
