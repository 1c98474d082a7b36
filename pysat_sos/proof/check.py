"""`pysat-sos-check FILE PROOF`. Of the solver, it uses only the file reader. All arithmetic is exact."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import IO, Any

from pysat_sos.formula.doubts import FormatWarning
from pysat_sos.formula.formats.any_format import FORMATS
from pysat_sos.formula.formats.loaded import Wishes
from pysat_sos.proof.claim import Claim, Rejected, require, step
from pysat_sos.proof.statement import Statement, read_clauses, read_statement
from pysat_sos.proof.tree import proven_optimum, read_record, weight_of_model

_VERSIONS = {b"pysat-sos proof %d\n" % version: version for version in (1, 2, 3)}
_QUADRATIC_VERSION = 3
_LONGEST_FIRST_LINE = 100
_MOST_DECIMAL_PLACES = 10**4
_ROUNDING = Fraction(1, 10**6)  # of all weights; the solver may have had them in single precision


def verify(formula: Any, stream: IO[bytes]) -> Fraction | None:
    """Return the proven optimum, or None if the hard clauses are proven to have no model. Raises Rejected."""
    version, header = _read_header(stream)
    require(version != _QUADRATIC_VERSION, "the header: the proof is of a quadratic objective, and not of clauses")
    return _verify_clauses(formula, header, stream)


def _read_header(stream: IO[bytes]) -> tuple[int, dict[str, Any]]:
    with step("the header"):
        first_line = stream.readline(_LONGEST_FIRST_LINE)
        require(first_line in _VERSIONS, "this is not a proof of format version 1, 2 or 3")
        return _VERSIONS[first_line], read_record(stream)


def _verify_clauses(formula: Any, header: dict[str, Any], stream: IO[bytes]) -> Fraction | None:
    claim = Claim(formula)
    with step("the header"):
        require(header["formula"] == claim.digest, "the proof is for another formula")
    return proven_optimum(claim, header, stream)


def _verify_file(file: IO[bytes], wishes: Wishes, stream: IO[bytes]) -> list[str]:
    """Return the lines that say what has been proven."""
    version, header = _read_header(stream)
    if version == _QUADRATIC_VERSION:
        return _verify_statement(read_statement(file, wishes, header), header, stream)
    optimum = _verify_clauses(read_clauses(file, wishes), header, stream)
    return ["c the hard clauses have no model" if optimum is None else f"o {_as_text(optimum)}"]


def _verify_statement(statement: Statement, header: dict[str, Any], stream: IO[bytes]) -> list[str]:
    remarks = _remarks(statement, header)
    try:
        cost = proven_optimum(statement.claim, header, stream)
    except Rejected as failure:
        raise Rejected("\n".join([str(failure), f"c it was to prove {statement.description}", *remarks])) from None
    assert cost is not None
    objective = -cost if statement.maximises else cost
    text = repr(float(objective)) if statement.has_floats else _as_text(objective)
    return [f"c this is {statement.description}", *remarks, f"o {text}"]


def _remarks(statement: Statement, header: dict[str, Any]) -> list[str]:
    """Tell if the solver has priced the model differently. That explains a failure, and never causes one."""
    claim = statement.claim
    with step("the header"):
        solvers = Fraction(int(header["cost"], 16), claim.denominator_of_proof)
    with step("the model"):
        require(header["model"] is not None, "there is none, though nothing constrains it")
        ours = claim.cost_of(weight_of_model(claim, header["model"]))
    magnitude = abs(claim.constant) + claim.granule * sum(weight for _, weight in claim.soft)
    are_integers = claim.denominator_of_proof == 1 and ours.denominator == 1
    if abs(solvers - ours) <= (0 if are_integers else _ROUNDING * magnitude):
        return []
    sign = -1 if statement.maximises else 1
    return [
        f"c the model's objective is {_roughly(sign * ours)} in this file, but was {_roughly(sign * solvers)} for the "
        "solver, which had other terms, another offset or another numbering"
    ]


def _roughly(number: Fraction) -> Decimal:
    return Context(prec=12, traps=[]).divide(Decimal(number.numerator), Decimal(number.denominator))


def _as_text(cost: Fraction) -> str:
    """A file's weights are decimals, so this is exact."""
    places = next(places for places in range(_MOST_DECIMAL_PLACES) if 10**places % cost.denominator == 0)
    sign, digits, _ = Decimal(int(cost * 10**places)).as_tuple()
    return format(Decimal((sign, digits, -places)), "f")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pysat-sos-check", description="Verify a proof that pysat-sos has written.")
    add = parser.add_argument
    add("file", metavar="FILE", help="the formula, the graph or the matrix")
    add("proof", metavar="PROOF", help="what --proof wrote")
    add("--format", choices=FORMATS, default="auto", help="of the file; by default it decides, or else the proof")
    add("--maximise", "--maximize", action="store_true", help="the proof must be of the objective's maximum")
    return parser


def _complain(message: object) -> None:
    print(f"pysat-sos-check: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with open(arguments.proof, "rb") as stream, open(arguments.file, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("always", FormatWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            lines = _verify_file(file, Wishes(arguments.format, arguments.maximise), stream)
    except Rejected as failure:
        print(f"s NOT VERIFIED\nc {failure}")
        return 1
    except (OSError, ValueError, ImportError, MemoryError) as error:
        _complain(str(error) or "out of memory")
        return 2
    print("s VERIFIED", *lines, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
