"""Reads integer programs in the formats LP and MPS. HiGHS parses them, once they have been unpacked and screened."""

from __future__ import annotations

import math
import re
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import highspy

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.loaded import Loaded, Wishes
from pysat_sos.formula.formats.screening import Screen
from pysat_sos.formula.formats.text import lines_of
from pysat_sos.formula.inequalities import Inequality, Tolerance
from pysat_sos.formula.integers import MIP_ADVICE, Integers, integer_range
from pysat_sos.formula.polynomial import Polynomial
from pysat_sos.formula.weights import Exact, as_type

# By default it would drop small numbers, and take large ones for infinite.
_OPTIONS = {
    "log_to_console": False,
    "small_matrix_value": 1e-12,
    "large_matrix_value": math.inf,
    "infinite_cost": math.inf,
}
_COMPLAINT = re.compile(r"(?m)^(?:WARNING|ERROR): +(.*\S)(?:\s+--> the file:([0-9]+))?")
_HARMLESS = re.compile(r"excessively|Consider scaling|inconsistent bounds|Parser error|same name", re.IGNORECASE)
_BEYOND_US = re.compile(r"not supported|cannot parse")
_LOSS = re.compile(r"below tolerance|ignored", re.IGNORECASE)
_KINDS = {"kContinuous": "continuous", "kSemiContinuous": "semi-continuous", "kSemiInteger": "semi-integer"}


def read_program(stream: IO[bytes], kind: str, wishes: Wishes) -> Loaded:
    """`kind` is "lp" or "mps"."""
    screen = Screen()
    model = _parsed(screen.lp(lines_of(stream)) if kind == "lp" else screen.mps(lines_of(stream)), kind)
    program = model.lp_
    names = list(program.col_names_)
    if len(set(names)) != program.num_col_:
        raise ValueError("some variable is declared twice; in an MPS file, the entries of a column must stand together")
    if not names:
        doubt("the file has no variable")
    integers = Integers(list(_ranges(program, names, screen.binaries)))
    polynomial = Polynomial(integers.bits, program.sense_ == highspy.ObjSense.kMaximize or wishes.maximise)
    if screen.comment_says_maximum and not polynomial.maximise:
        doubt("a comment says that the objective is maximised, but without OBJSENSE it is minimised: see --maximise")
    for coefficient, variables in _objective(model):
        for factor, bits in integers.expanded(*variables):
            value = coefficient * factor
            polynomial.add_product(as_type(value, int if value.denominator == 1 else Decimal), bits)
    for inequality in integers.limits():
        polynomial.constrain(inequality)
    for inequality in _constraints(program, Tolerance(wishes.tolerance)):
        polynomial.constrain(integers.substituted(inequality))
    return Loaded(polynomial.formula(), kind, integers.bits, polynomial.maximise, names, integers=integers)


def _parsed(lines: Iterator[str], kind: str) -> Any:
    with tempfile.TemporaryDirectory() as directory:
        path, log = Path(directory, f"program.{kind}"), Path(directory, "log")
        with path.open("w", encoding="utf-8", newline="\n") as copy:
            copy.writelines(lines)
        highs: Any = highspy._core._Highs()
        for name, value in {**_OPTIONS, "log_file": str(log)}.items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")  # which closes it
        complaints = _COMPLAINT.findall(log.read_text(errors="replace").replace(str(path), "the file"))
    causes = [f"line {line}: {text}" if line else text for text, line in complaints if not _HARMLESS.search(text)]
    for cause in filter(_BEYOND_US.search, causes):
        raise ValueError(f"{cause}; {MIP_ADVICE}")
    if status == highspy.HighsStatus.kError or any(map(_LOSS.search, causes)):
        raise ValueError(f"this cannot be read as an {kind.upper()} file; HiGHS says: {'; '.join(causes[:4])}")
    for cause in causes:
        doubt(f"HiGHS says: {cause}")
    return highs.getModel()


def _ranges(program: Any, names: list[str], binaries: set[str]) -> Iterator[range]:
    kinds = [kind.name for kind in program.integrality_] or ["kContinuous"] * len(names)
    for name, kind, lowest, highest in zip(names, kinds, program.col_lower_, program.col_upper_, strict=True):
        is_constant = kind == "kContinuous" and lowest == highest and float(lowest).is_integer()
        if kind in _KINDS and not is_constant:
            raise ValueError(
                f"the variable {name!r} is {_KINDS[kind]}, and only binary and bounded integer ones are supported; "
                + MIP_ADVICE
            )
        if name in binaries and (lowest <= -1 or highest >= 2):
            raise ValueError(f"the variable {name!r} is declared binary, but has the bounds {lowest:g} and {highest:g}")
        if lowest > highest:
            doubt(f"the variable {name!r} has no value, as its lower bound is {lowest:g} and its upper one {highest:g}")
        yield integer_range(repr(name), lowest, highest)


def _objective(model: Any) -> Iterator[tuple[Exact, tuple[int, ...]]]:
    """It is c'x + x'Qx / 2, and HiGHS keeps one triangle of Q."""
    yield _as_written(model.lp_.offset_), ()
    for variable, cost in enumerate(model.lp_.col_cost_, 1):
        if cost:
            yield _as_written(cost), (variable,)
    hessian = model.hessian_
    for column, row, entry in _entries(hessian, hessian.dim_):
        yield Fraction(_as_written(entry), 2 if row == column else 1), (row + 1, column + 1)


def _constraints(program: Any, tolerance: Tolerance) -> Iterator[Inequality]:
    assert program.a_matrix_.format_ == highspy.MatrixFormat.kColwise
    rows: list[list[tuple[Any, int]]] = [[] for _ in range(program.num_row_)]
    for column, row, entry in _entries(program.a_matrix_, program.num_col_):
        rows[row].append((_finite(entry), column + 1))
    for terms, least, most in zip(rows, program.row_lower_, program.row_upper_, strict=True):
        if least == most:
            yield Inequality.of(terms, "==", _finite(least), tolerance)
            continue
        if least != -math.inf:
            yield Inequality.of(terms, ">=", _finite(least), tolerance)
        if most != math.inf:
            yield Inequality.of(terms, "<=", _finite(most), tolerance)


def _entries(matrix: Any, columns: int) -> Iterator[tuple[int, int, float]]:
    starts, rows, entries = matrix.start_, matrix.index_, matrix.value_  # each access makes a copy
    for column in range(columns):
        for at in range(starts[column], starts[column + 1]):
            yield column, rows[at], entries[at]


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise ValueError(f"a coefficient or a right-hand side is {number}, which is not finite")
    return float(number)


def _as_written(number: float) -> Exact:
    """Return the shortest decimal that has this nearest float."""
    value = Fraction(repr(_finite(number)))
    return value.numerator if value.denominator == 1 else value
