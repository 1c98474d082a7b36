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
from pysat_sos.proof.claim import Claim, Rejected, integers, require
from pysat_sos.proof.leaf import check_certificate
from pysat_sos.proof.rows import restricted

_FIRST_LINES = b"pysat-sos proof 1\n", b"pysat-sos proof 2\n"
_LONGEST_RECORD = 2**28


def verify(formula: Any, stream: IO[bytes]) -> Fraction | None:
    """Return the proven optimum, or None if the hard clauses are proven to have no model. Raises Rejected."""
    claim = Claim(formula)
    with _step("the header"):
        require(stream.readline(100) in _FIRST_LINES, "this is not a proof of format version 1 or 2")
        header = _record(stream)
        require(header["formula"] == claim.digest, "the proof is for another formula")
        (leaf_count,) = integers([header["leaves"]], 1, 2**60, "the number of leaves")
        derived = list(header["derived"])
    with _step("the model"):
        best = _cost(claim, header["model"])
    for number, entry in enumerate(derived, 1):
        with _step(f"derived clause {number}"):
            clause = _literals(entry, claim)
            require(claim.propagate(-literal for literal in clause) is None, "it does not follow by propagation")
            claim.add_hard(clause)

    closed = set()
    running: deque[tuple[int, list[Future[None]]]] = deque()  # a few leaves are enumerated while the next is read
    threads = ThreadPoolExecutor(cores := os.cpu_count() or 1)
    try:
        for number in range(1, leaf_count + 1):
            with _step(f"leaf {number}"):
                record = _record(stream)
                closed.add(tuple(_literals(record["decisions"], claim)))
                running.append((number, _check_leaf(claim, record, stream, best, threads)))
            while len(running) > (cores if number < leaf_count else 0):
                _finish(*running.popleft())
    finally:
        threads.shutdown(cancel_futures=True)
    with _step("the tree"):
        require(not stream.read(1), "there is data after the last leaf")
        _check_cover(closed)
    return None if header["model"] is None else Fraction(best + claim.offset, claim.denominator)


def _finish(leaf: int, slices: list[Future[None]]) -> None:
    with _step(f"leaf {leaf}"):
        for future in slices:
            future.result()


@contextmanager
def _step(name: str) -> Iterator[None]:
    try:
        yield
    except Rejected as failure:
        raise Rejected(f"{name}: {failure}") from None
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise Rejected(f"{name}: it is malformed ({type(error).__name__}: {str(error)[:80]})") from None


def _record(stream: IO[bytes]) -> dict[str, Any]:
    line = stream.readline(_LONGEST_RECORD)
    require(line.endswith(b"\n"), "the file ends here")
    return {**json.loads(line)}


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
    require(not any(map(true.isdisjoint, claim.hard)), "it falsifies a hard clause")
    return sum(weight for clause, weight in claim.soft if true.isdisjoint(clause))


def _check_leaf(
    claim: Claim, record: dict[str, Any], stream: IO[bytes], best: int, threads: Executor
) -> list[Future[None]]:
    """Raise Rejected, here or in a future, unless no feasible assignment under the leaf costs less than `best`."""
    true = claim.propagate(record["decisions"])
    if true is None:
        require("order" not in record, "it has a certificate, but its decisions conflict")
        return []
    false = {-literal for literal in true}
    hard = {
        at: [x for x in clause if x not in false] for at, clause in enumerate(claim.hard) if true.isdisjoint(clause)
    }
    values, literals = np.zeros(claim.variables + 1, np.int64), np.fromiter(true, np.int64)
    values[np.abs(literals)] = np.sign(literals)
    paid, soft = restricted(claim.soft_rows, values)
    soft = [rows._replace(numbers=rows.numbers + len(claim.hard)) for rows in soft]
    if "order" in record:
        return check_certificate(record, stream, hard, soft, best - 1 - paid, threads)
    require(paid >= best, "its decisions neither conflict nor cost as much as the model")
    return []


def _check_cover(closed: set[tuple[int, ...]]) -> None:
    """A node is closed if it is a leaf, or if both its children on some variable are."""
    pending = list(closed)
    while pending:
        node = pending.pop()
        if node and (*node[:-1], -node[-1]) in closed and node[:-1] not in closed:
            closed.add(node[:-1])
            pending.append(node[:-1])
    if () not in closed:
        lonely = min(closed, key=len)
        raise Rejected(f"no leaf covers the assignments with {[*lonely[:-1], -lonely[-1]]}")


def _as_text(cost: Fraction) -> str:
    """A file's weights are decimals, so this is exact."""
    places = next(places for places in range(10**4) if 10**places % cost.denominator == 0)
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
    print("s VERIFIED", "c the hard clauses have no model" if optimum is None else f"o {_as_text(optimum)}", sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
