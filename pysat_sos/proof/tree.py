"""Checks a proof's steps against a claim: the model, the derived clauses, the leaves, and that those cover the root."""

import json
import os
from collections import deque
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from fractions import Fraction
from typing import IO, Any

import numpy as np

from pysat_sos.proof.claim import Claim, Rejected, integer, integers, require, step
from pysat_sos.proof.leaf import check_certificate
from pysat_sos.proof.rows import Rows, restricted

_LONGEST_RECORD = 2**28
_MOST_LEAVES = 2**60


def proven_optimum(claim: Claim, header: dict[str, Any], stream: IO[bytes]) -> Fraction | None:
    """Returns None if the hard clauses are proven to have no model. The stream is at the first leaf."""
    with step("the header"):
        leaf_count = integer(header["leaves"], 1, _MOST_LEAVES, "the number of leaves")
        derived = list(header["derived"])
    with step("the model"):
        best = weight_of_model(claim, header["model"])
    for number, entry in enumerate(derived, 1):
        with step(f"derived clause {number}"):
            clause = _literals(entry, claim)
            require(claim.propagate(-literal for literal in clause) is None, "it does not follow by propagation")
            claim.add_hard(clause)

    closed = _check_leaves(claim, stream, leaf_count, best)
    with step("the tree"):
        require(not stream.read(1), "there is data after the last leaf")
        _check_cover(closed)
    return None if header["model"] is None else claim.cost_of(best)


def _check_leaves(claim: Claim, stream: IO[bytes], count: int, best: int) -> set[tuple[int, ...]]:
    """Return the decisions of all leaves. A few leaves are enumerated while the next is read."""
    closed = set()
    running: deque[tuple[int, list[Future[None]]]] = deque()
    cores = os.cpu_count() or 1
    threads = ThreadPoolExecutor(cores)
    try:
        for number in range(1, count + 1):
            with step(f"leaf {number}"):
                record = read_record(stream)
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
    with step(f"leaf {leaf}"):
        for future in slices:
            future.result()


def read_record(stream: IO[bytes]) -> dict[str, Any]:
    line = stream.readline(_LONGEST_RECORD)
    require(line.endswith(b"\n"), "the file ends here")
    return {**json.loads(line)}  # This raises TypeError unless the record is a JSON object.


def _literals(value: Any, claim: Claim) -> list[int]:
    literals = integers(value, -claim.variables, claim.variables, "a list of literals")
    require(0 not in literals, "0 is not a literal")
    return literals


def weight_of_model(claim: Claim, model: Any) -> int:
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
        hard = _remaining_hard(claim, true)
        return check_certificate(claim, record, stream, hard, soft, best - 1 - incurred, threads)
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
