"""`pysat-sos-check FILE PROOF`. Of the solver, it uses only the file reader. All arithmetic is on integers."""

import argparse
import json
import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import IO, Any

import numpy as np

from pysat_sos.formula.formats.reader import read_formula
from pysat_sos.proof.claim import Claim, Rejected, integer, integers, require
from pysat_sos.proof.leaf import check_certificate
from pysat_sos.proof.rows import Rows, restricted

_FIRST_LINES = b"pysat-sos proof 1\n", b"pysat-sos proof 2\n"
_LONGEST_FIRST_LINE = 100
_LONGEST_RECORD = 2**28
_MOST_LEAVES = 2**60
_MOST_DECIMAL_PLACES = 10**4


def verify(formula: Any, stream: IO[bytes]) -> Fraction | None:
    """Return the proven optimum, or None if the hard clauses are proven to have no model. Raises Rejected."""
    claim = Claim(formula)
    with _step("the header"):
        first_line = stream.readline(_LONGEST_FIRST_LINE)
        require(first_line in _FIRST_LINES, "this is not a proof of format version 1 or 2")
        header = _record(stream)
        require(header["formula"] == claim.digest, "the proof is for another formula")
        leaf_count = integer(header["leaves"], 1, _MOST_LEAVES, "the number of leaves")
        derived = list(header["derived"])
    with _step("the model"):
        best = _cost(claim, header["model"])
    for number, entry in enumerate(derived, 1):
        with _step(f"derived clause {number}"):
            clause = _literals(entry, claim)
            require(claim.propagate(-literal for literal in clause) is None, "it does not follow by propagation")
            claim.add_hard(clause)

    closed = _check_leaves(claim, stream, leaf_count, best)
    with _step("the tree"):
        require(not stream.read(1), "there is data after the last leaf")
        _check_cover(closed)
    if header["model"] is None:
        return None
    return Fraction(best + claim.offset, claim.denominator)


def _check_leaves(claim: Claim, stream: IO[bytes], count: int, best: int) -> set[tuple[int, ...]]:
    """Return the decisions of all leaves. A few leaves are enumerated while the next is read."""
    closed = set()
    running: deque[tuple[int, list[Future[None]]]] = deque()
    cores = os.cpu_count() or 1
    threads = ThreadPoolExecutor(cores)
    try:
        for number in range(1, count + 1):
            with _step(f"leaf {number}"):
                record = _record(stream)
                closed.add(tuple(_literals(record["decisions"], claim)))
                slices = _check_leaf(claim, record, stream, best, threads)
            running.append((number, slices))
            if len(running) > cores:
                _finish(*running.popleft())
        for number, slices in running:
            _finish(number, slices)
    finally:
        threads.shutdown(cancel_futures=True)
    return closed


def _finish(leaf: int, slices: list[Future[None]]) -> None:
    with _step(f"leaf {leaf}"):
        for future in slices:
            future.result()


@contextmanager
def _step(name: str) -> Iterator[None]:
    """Name the step in a rejection. A record of the wrong shape is rejected too."""
    try:
        yield
    except Rejected as failure:
        raise Rejected(f"{name}: {failure}") from None
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise Rejected(f"{name}: it is malformed ({type(error).__name__}: {str(error)[:80]})") from None


def _record(stream: IO[bytes]) -> dict[str, Any]:
    line = stream.readline(_LONGEST_RECORD)
    require(line.endswith(b"\n"), "the file ends here")
    return {**json.loads(line)}  # This raises TypeError unless the record is a JSON object.


def _literals(value: Any, claim: Claim) -> list[int]:
    literals = integers(value, -claim.variables, claim.variables, "a list of literals")
    require(0 not in literals, "0 is not a literal")
    return literals


def _cost(claim: Claim, model: Any) -> int:
    """Without a model, return more than any assignment could cost."""
    if model is None:
        return sum(weight for _, weight in claim.soft) + 1
    require(isinstance(model, str) and set(model) <= set("01") and len(model) >= claim.variables, "it lacks a value")
    true = {variable if bit == "1" else -variable for variable, bit in enumerate(model, 1)}
    require(not any(true.isdisjoint(clause) for clause in claim.hard), "it falsifies a hard clause")
    return sum(weight for clause, weight in claim.soft if true.isdisjoint(clause))


def _check_leaf(
    claim: Claim, record: dict[str, Any], stream: IO[bytes], best: int, threads: Executor
) -> list[Future[None]]:
    """Raise Rejected, here or in a future, unless no feasible assignment under the leaf costs less than `best`."""
    true = claim.propagate(record["decisions"])
    if true is None:
        require("order" not in record, "it has a certificate, but its decisions conflict")
        return []
    incurred, soft = _remaining_soft(claim, true)
    if "order" in record:
        return check_certificate(record, stream, _remaining_hard(claim, true), soft, best - 1 - incurred, threads)
    require(incurred >= best, "its decisions neither conflict nor cost as much as the model")
    return []


def _remaining_hard(claim: Claim, true: set[int]) -> dict[int, list[int]]:
    """Return the free literals of each hard clause that is not satisfied, by the clause's number."""
    remaining = {}
    for number, clause in enumerate(claim.hard):
        if true.isdisjoint(clause):
            remaining[number] = [literal for literal in clause if -literal not in true]
    return remaining


def _remaining_soft(claim: Claim, true: set[int]) -> tuple[int, list[Rows]]:
    """Return the incurred cost, and the undecided soft clauses. They are numbered after the hard ones."""
    literals = np.fromiter(true, np.int64)
    values = np.zeros(claim.variables + 1, np.int64)
    values[np.abs(literals)] = np.sign(literals)
    incurred, soft = restricted(claim.soft_rows, values)
    return incurred, [rows._replace(numbers=rows.numbers + len(claim.hard)) for rows in soft]


def _check_cover(closed: set[tuple[int, ...]]) -> None:
    """A node is closed if it is a leaf, or if both its children on some variable are. The root must be."""
    pending = list(closed)
    while pending:
        node = pending.pop()
        if not node:
            continue
        parent = node[:-1]
        if _sibling(node) in closed and parent not in closed:
            closed.add(parent)
            pending.append(parent)
    if () not in closed:
        highest = min(closed, key=len)
        raise Rejected(f"no leaf covers the assignments with {list(_sibling(highest))}")


def _sibling(node: tuple[int, ...]) -> tuple[int, ...]:
    return (*node[:-1], -node[-1])


def _as_text(cost: Fraction) -> str:
    """A file's weights are decimals, so this is exact."""
    places = next(places for places in range(_MOST_DECIMAL_PLACES) if 10**places % cost.denominator == 0)
    sign, digits, _ = Decimal(int(cost * 10**places)).as_tuple()
    return format(Decimal((sign, digits, -places)), "f")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pysat-sos-check", description="Verify a proof that pysat-sos has written.")
    parser.add_argument("file", metavar="FILE", help="the formula")
    parser.add_argument("proof", metavar="PROOF", help="what --proof wrote")
    arguments = parser.parse_args(argv)
    try:
        with open(arguments.proof, "rb") as stream:
            optimum = verify(read_formula(arguments.file), stream)
    except Rejected as failure:
        print(f"s NOT VERIFIED\nc {failure}")
        return 1
    except (OSError, ValueError, MemoryError) as error:
        print(f"pysat-sos-check: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    print("s VERIFIED")
    print("c the hard clauses have no model" if optimum is None else f"o {_as_text(optimum)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
