"""Reads the OPB format of the pseudo-Boolean competitions, with products and negated literals."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import IO

from pysat_sos.formula.formats.text import Pieces
from pysat_sos.formula.formats.words import FormatError, as_literal, as_number, refusal
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.polynomial import Polynomial

Term = tuple[int | Decimal, list[int]]

_TOKEN = re.compile(r"(?i:m(?:in|ax)) *:|[<>=]=?|;|[^\s;<>=]+")
_LITERAL = re.compile(r"(~?)[xX]([0-9]+)")
_DECLARED = re.compile(r"#variable= *([0-9]{1,9})\b")
_RELATIONS = {"<=": "<=", ">=": ">=", "=": "==", "==": "=="}


def read_opb(stream: IO[bytes], name: str) -> tuple[Polynomial, int]:
    """Also returns the number of the file's own variables. Products in constraints get further ones."""
    parser = _Parser(Pieces(stream, lambda _: False))
    try:
        return parser.polynomial(), parser.variables
    except ValueError as error:
        raise FormatError(f"{name}: line {parser.pieces.line}: {error}") from None


class _Parser:
    def __init__(self, pieces: Pieces) -> None:
        self.pieces = pieces
        self.variables = 0
        self._tokens = self._read_tokens()

    def polynomial(self) -> Polynomial:
        objective: list[Term] | None = None
        constraints: list[tuple[list[Term], str, int | Decimal]] = []
        maximise = False
        for token in self._tokens:
            if token.endswith(":") and token.lower().startswith(("min", "max")):
                if objective is not None or constraints:
                    raise ValueError("an objective must come once, before the constraints")
                maximise, (objective, end) = token.lower().startswith("max"), self._terms(self._next())
            else:
                terms, relation = self._terms(token)
                if relation not in _RELATIONS:
                    raise refusal(relation, "one of >=, <= and =")
                constraints.append((terms, _RELATIONS[relation], as_number(self._next(), "a bound")))
                end = self._next()
            if end != ";":
                raise refusal(end, "the ';' that must end a statement")
        polynomial = Polynomial(self.variables, maximise)
        for coefficient, literals in objective or ():
            polynomial.add_product(coefficient, literals)
        for terms, relation, bound in constraints:
            polynomial.constrain([(c, polynomial.define_product(literals)) for c, literals in terms], relation, bound)
        return polynomial

    def _terms(self, token: str) -> tuple[list[Term], str]:
        """Return the terms from this token on, and the relation or ';' after them."""
        terms: list[Term] = []
        while token[0] not in ";<>=":
            if literal := _LITERAL.fullmatch(token):
                if not terms:
                    raise ValueError(f"{token[:40]!a} has no coefficient before it")
                terms[-1][1].append(as_literal("-" * len(literal[1]) + literal[2]))
                self.variables = max(self.variables, abs(terms[-1][1][-1]))
            else:
                number = token + self._next() if token in "+-" else token
                terms.append((as_number(number, "a coefficient, or a literal such as x1 or ~x1"), []))
            token = self._next()
        return terms, token

    def _next(self) -> str:
        if (token := next(self._tokens, None)) is None:
            raise ValueError("the file ends inside a statement, so it may have been cut off")
        return token

    def _read_tokens(self) -> Iterator[str]:
        for piece in self.pieces:
            text, *comment = re.split(r"[*#]", piece, maxsplit=1)
            if comment and text and not text[-1].isspace() and text[-1] != ";":
                raise ValueError("a comment must follow a blank; a product needs no '*'")
            if comment:
                self.pieces.skip_line()
            if comment and not self.variables and (declared := _DECLARED.search(piece)):
                self.variables = int(declared[1]) if int(declared[1]) <= MOST_VARIABLES else 0
            yield from _TOKEN.findall(re.sub(r"(?<![0-9]),|,(?![0-9])|(?<=[xX])([0-9]+),", r"\1 ", text))
