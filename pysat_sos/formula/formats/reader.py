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
    stream_name = getattr(source, "name", None)
    return _Parser(
        getattr(source, "buffer", source), stream_name if isinstance(stream_name, str) else "<input>"
    ).formula()


class _Parser:
    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._pieces = Pieces(stream, self._take_plain)
        self._name = name
        self._clauses = Collector()
        self._at_most: list[list[Any]] = []
        self._head = ""  # the first block of lines

        self._header_line = self._declared_variables = self._declared_clauses = 0
        self._weighted = True
        self._top: int | Decimal | None = None
        self._first_line = self._negative_line = 0  # where the first clause and the first negative weight are

        # The constraint being read.
        self._opened = 0  # its first line, or 0 between constraints
        self._weight: Any = None
        self._literals: list[int] = []
        self._coefficients: list[int] | None = None
        self._relation = ""

    def formula(self) -> WCNF:
        try:
            self._read()
        except ValueError as error:
            raise FormatError(self._at(self._pieces.line, str(error))) from None
        if self._opened:
            raise FormatError(self._at(self._opened, "the file ends inside this clause, so it may have been cut off"))
        hard, soft, weights = self._clauses.hard.finished(), self._clauses.soft.finished(), self._clauses.weights
        self._check_kind(len(hard), weights)
        if self._at_most or len(hard) + len(soft) < _FLAT_FROM:
            formula = WCNFPlus() if self._at_most else WCNF()
            formula.hard, formula.soft, formula.wght = as_lists(hard), as_lists(soft), list(weights)
        else:
            formula = FlatWCNF(hard, soft, weights)
        if self._at_most:
            formula.atms = self._at_most
        formula.nv = self._checked_variables(hard, soft)
        formula.topw = 1 + sum(map(abs, weights) if self._negative_line else weights)
        return formula

    def _read(self) -> None:
        for piece in self._pieces:
            if self._take_plain(piece) or not (words := piece.split()):
                continue
            at_start = self._pieces.starts_line
            if at_start and words[0] == "%":  # SATLIB's trailer
                return
            if at_start and words[0] in ("p", "P"):
                self._read_header(words)
                continue
            for index, word in enumerate(words):
                if word[0] in "cC" and (not self._opened or word in "cC" or (at_start and not index)):
                    self._pieces.skip_line()
                    break
                self._read_word(word)

    def _take_plain(self, lines: str) -> bool:
        self._head = self._head or lines
        if self._opened or not self._clauses.take_plain(lines):
            return False
        self._first_line = self._first_line or self._pieces.line
        return True

    def _read_header(self, words: list[str]) -> None:
        if self._header_line or self._first_line or self._opened:
            raise ValueError("a header must come once, before the clauses")
        words = next((words[:at] for at, word in enumerate(words) if at > 3 and word[0] in "cC"), words)
        kind = words[1].lower().rstrip("+") if len(words) > 1 else ""
        counts_given = len(words) > 3 and all(word.isascii() and word.isdigit() for word in words[2:4])
        if not counts_given or len(words) > {"cnf": 4, "wcnf": 5}.get(kind, 0):
            raise ValueError("the header is not 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'")
        self._header_line, self._weighted = self._pieces.line, kind == "wcnf"
        self._declared_variables, self._declared_clauses = (as_integer(word, "a count") for word in words[2:4])
        self._top = as_number(words[4]) if words[4:] else None
        self._clauses.set_header(self._weighted, self._top)

    def _read_word(self, word: str) -> None:
        if not self._opened:
            self._opened, self._weight, self._literals = self._pieces.line, 1, []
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

    def _add_clause(self, weight: Any, literals: list[int]) -> None:
        self._first_line = self._first_line or self._pieces.line
        if weight is _HARD or (self._top is not None and weight >= self._top):
            self._clauses.hard.append(literals)
            return
        self._clauses.add_soft(literals, weight)
        if weight < 0 and not self._negative_line:
            self._negative_line = self._pieces.line

    def _add_at_most(self, bound: int) -> None:
        if self._weighted and self._weight is not _HARD and (self._top is None or self._weight < self._top):
            raise ValueError("a cardinality constraint must be hard")
        literals, coefficients = self._literals, self._coefficients
        if self._relation == ">=":
            literals, bound = (
                [-x for x in literals],
                (len(literals) if coefficients is None else sum(coefficients)) - bound,
            )
        self._at_most.append([literals, bound] if coefficients is None else [literals, bound, coefficients])
        self._first_line = self._first_line or self._pieces.line
        self._opened, self._relation, self._coefficients = 0, "", None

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
        count, declared = len(hard) + len(soft) + len(self._at_most), self._declared_variables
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
