"""Reads OPB, the format of the pseudo-Boolean competitions, in its common dialects, and WBO, its soft kind."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.loaded import Loaded, Wishes
from pysat_sos.formula.formats.opb_tokens import NAME, NUMBERED, Tokens, is_literal, tokens_of
from pysat_sos.formula.formats.words import as_number, doubt_offsets, refusal
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.inequalities import Inequality, Tolerance
from pysat_sos.formula.polynomial import Polynomial
from pysat_sos.formula.weights import Exact, exact, negated

Number = int | Decimal
Term = tuple[Number, list[int]]  # a coefficient, and literals by the order in which their names first appear

_RELATIONS = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "=": "==", "==": "==", "<": "<", ">": ">"}
_SENSE = re.compile(r"(min|max)(?:imi[sz]e)? *:", re.IGNORECASE)
_SOFT = re.compile(r"soft *:", re.IGNORECASE)
_DECLARED = re.compile(r"#(variable|constraint)= *([0-9]{1,9})\b")
_NAME = re.compile(NAME)
_END = "\n"  # stands for the end of a line, in a file without semicolons


class _Constraint(NamedTuple):
    terms: list[Term]
    relation: str
    bound: Number
    weight: Number | None  # None if it is hard


def read_opb(lines: Iterable[tuple[int, str]], wishes: Wishes) -> Loaded:
    tokens = tokens_of(lines)
    parser = _Parser(tokens)
    parser.parse()
    declared = {kind: int(count) for _, text in tokens.comments[:20] for kind, count in _DECLARED.findall(text)}
    _voice_doubts(parser, tokens, declared, wishes)
    numbers, names = _numbering(list(parser.indices), declared.get("variable", 0))
    polynomial = Polynomial(len(names), parser.maximises or wishes.maximise)

    def numbered(literals: list[int]) -> list[int]:
        return [numbers[literal - 1] if literal > 0 else -numbers[-literal - 1] for literal in literals]

    for coefficient, literals in parser.objective or ():
        polynomial.add_product(coefficient, numbered(literals))
    for terms, relation, bound, weight in parser.constraints:
        linear = [(coefficient, polynomial.define_product(numbered(literals))) for coefficient, literals in terms]
        inequality = Inequality.of(linear, relation, bound, Tolerance(wishes.tolerance))
        if weight is None:
            polynomial.constrain(inequality)
        else:
            polynomial.constrain_softly(inequality, weight)
    return Loaded(polynomial.formula(), "opb", len(names), polynomial.maximise, names, _dearest_cost(parser))


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self.objective: list[Term] | None = None
        self.maximises = False
        self.constraints: list[_Constraint] = []
        self.top: Number | None = None  # of a WBO file: a model must cost less
        self.indices: dict[str, int] = {}  # of the names, from 1
        self.unstarred: set[str] = set()  # the names that stand somewhere other than as a further factor after a star
        self._words, self._lines = tokens.words, tokens.lines
        self._has_semicolons = ";" in tokens.words
        self._next = 0
        self._line = 1

    def parse(self) -> None:
        try:
            while self._next < len(self._words):
                self._line = self._lines[self._next]
                self._statement()
        except ValueError as error:
            raise ValueError(f"line {self._line}: {error}") from None

    def _statement(self) -> None:
        word = self._peek()
        if word == ";":
            self._take()
        elif sense := _SENSE.fullmatch(word):
            if self.objective is not None or self.constraints:
                raise ValueError("an objective must come once, before the constraints")
            self._take()
            self.maximises = sense[1].lower() == "max"
            self.objective = self._terms()
            self._end(may_end_line=False)
        elif _SOFT.fullmatch(word):
            self._take()
            if self._peek() not in (";", _END):
                self.top = self._number("the top cost")
            self._end(may_end_line=True)
        else:
            self._constraint()

    def _constraint(self) -> None:
        weight = None
        if self._peek().endswith(":") and len(self._peek()) > 1:
            label = self._take()
            if label.lower().startswith(("min", "max", "obj")) and not self.constraints:
                self._refuse_an_objective()
        if self._peek() == "[":
            self._take()
            weight = self._number("the weight of a soft constraint")
            if (word := self._take()) != "]":
                raise refusal(word, "the ']' that must follow a weight")
        terms = self._terms()
        if (relation := self._take()) not in _RELATIONS:
            raise refusal(relation, "one of >=, <=, =, > and <")
        self.constraints.append(_Constraint(terms, _RELATIONS[relation], self._number("a bound"), weight))
        self._end(may_end_line=True)

    def _refuse_an_objective(self) -> None:
        start = self._next
        self._terms()
        if self._peek() not in _RELATIONS:
            raise ValueError("an objective must start with 'min:' or 'max:'")
        self._next = start

    def _terms(self) -> list[Term]:
        """Read up to the relation or the end. A term without a coefficient has 1, and one without literals is 1."""
        terms: list[Term] = []
        while (word := self._peek())[0] not in ";<>=!\n":
            if word == "*":
                self._take()
                if not terms or not is_literal(self._peek()):
                    raise ValueError("a '*' must stand before a variable, or after a blank if it starts a comment")
                terms[-1][1].append(self._literal(starred=bool(terms[-1][1])))
            elif is_literal(word):
                if not terms:
                    terms.append((1, []))
                terms[-1][1].append(self._literal(starred=False))
            elif word in "+-" and is_literal(self._peek(1)):
                if terms and not terms[-1][1] and word == "-":
                    raise ValueError(f"'-{self._peek(1)}' could be a negated literal or a term; write ~ to negate")
                terms.append((-1 if self._take() == "-" else 1, []))
            else:
                terms.append((self._number("a coefficient, or a literal such as x1 or ~x1"), []))
        return terms

    def _literal(self, starred: bool) -> int:
        word = self._take()
        name = word.lstrip("~ ")
        if name not in self.indices:
            if not _NAME.fullmatch(name) or len(name) > 1000:
                raise refusal(word, "a name; if it is a difference, put a blank before the '-'")
            if NUMBERED.fullmatch(name) and int(name[1:]) > MOST_VARIABLES:
                raise ValueError(f"variable {name[1:41]} is not within the limits of 0 and {MOST_VARIABLES}")
            self.indices[name] = len(self.indices) + 1
        if not starred:
            self.unstarred.add(name)
        return -self.indices[name] if word[0] == "~" else self.indices[name]

    def _number(self, role: str) -> Number:
        is_negative = False
        while (word := self._take()) in "+-":
            is_negative ^= word == "-"
        number = as_number(word, role)
        return negated(number) if is_negative else number  # type: ignore[return-value]

    def _end(self, may_end_line: bool) -> None:
        """A semicolon may be missing where the line ends and the statement cannot go on, but not at a cut."""
        word = self._peek()
        if word == ";":
            self._take()
        elif word != _END and not (may_end_line and self._lines[self._next] > self._line):
            raise refusal(word, "the ';' that must end a statement")

    def _peek(self, ahead: int = 0) -> str:
        at = self._next + ahead
        if not self._has_semicolons and (at >= len(self._words) or self._lines[at] > self._line):
            return _END
        if at >= len(self._words):
            raise ValueError("the file ends inside a statement, so it may have been cut off")
        return self._words[at]

    def _take(self) -> str:
        word = self._peek()
        if word == _END:
            raise ValueError("the line ends inside a statement, and the file has no ';' to say that it goes on")
        self._line = self._lines[self._next]
        self._next += 1
        return word


class _NumberedNames(Sequence[str]):
    """x1, x2 and so on, which are made only when they are asked for: a header may declare millions."""

    def __init__(self, letter: str, indices: range, spelt: dict[int, str]) -> None:
        self._letter = letter
        self._indices = indices
        self._spelt = spelt  # by index, as the file has them: perhaps with leading zeros

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, place: Any) -> Any:
        index = self._indices[place]
        return self._spelt.get(index) or f"{self._letter}{index}"


def _numbering(names: list[str], declared: int) -> tuple[list[int], Sequence[str]]:
    """Return the variable of each name, and the name of each variable. x1, x2 and so on keep their order."""
    letters = {name[0] for name in names}
    indices = [int(name[1:]) for name in names if NUMBERED.fullmatch(name)]
    if len(letters) > 1 or len(set(indices)) < len(names):
        return list(range(1, len(names) + 1)), names
    first = min([1, *indices])
    numbers = [index + 1 - first for index in indices]
    count = max([declared if declared <= MOST_VARIABLES else 0, *numbers])
    spelt = dict(zip(indices, names, strict=True))
    return numbers, _NumberedNames(letters.pop() if letters else "x", range(first, first + count), spelt)


def _voice_doubts(parser: _Parser, tokens: Tokens, declared: dict[str, int], wishes: Wishes) -> None:
    doubt_offsets(tokens.comments)
    count = len(parser.constraints)
    if count < declared.get("constraint", 0):
        doubt(f"the header says {declared['constraint']} constraints, but there are {count}; it may have been cut off")
    elif parser.objective is None and not count:
        doubt("there is no objective and no constraint")
    if wishes.maximise and parser.top is not None:
        raise ValueError("a top cost limits a minimum, so it cannot go with --maximise")
    if wishes.maximise and not parser.maximises:
        doubt("the file asks for a minimum, and --maximise for a maximum; the maximum is sought")
    unnumbered = [name for name in parser.indices if not NUMBERED.fullmatch(name)]
    if doubtful := [name for name in unnumbered if name not in parser.unstarred]:
        doubt(f"{doubtful[0]!r} only ever follows a '*', and is read as a factor; a comment must follow a ';'")
    if strays := [name for name in unnumbered if name.isalpha() and len(unnumbered) < len(parser.indices)]:
        doubt(f"{strays[0]!r} stands among numbered variables; it is read as a name, but may be a stray word")
    spellings = Counter(name.lower() for name in parser.indices)
    if twins := [name for name in parser.indices if spellings[name.lower()] > 1 and NUMBERED.fullmatch(name)]:
        doubt(f"names are case-sensitive, so {twins[0].lower()} and {twins[0].upper()} are two variables")


def _dearest_cost(parser: _Parser) -> Exact | None:
    """Return the highest cost below the top that the weights can add up to, or more."""
    if parser.top is None:
        return None
    weights = [weight for *_, weight in parser.constraints if weight is not None]
    weights += [coefficient for coefficient, _ in parser.objective or ()]
    denominator = math.lcm(*(exact(weight).denominator for weight in (parser.top, *weights)))
    return exact(parser.top) - Fraction(1, denominator)
