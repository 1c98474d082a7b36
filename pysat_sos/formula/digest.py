"""A problem's SHA-256 digest. Checkpoints hold it, so docs/checkpoints.md defines it, and it must never change."""

import hashlib
import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence

from pysat_sos.formula.problem import Problem


def digest(problem: Problem) -> str:
    total = hashlib.sha256()
    for part in _parts(problem):
        total.update(len(part).to_bytes(8, "little"))
        total.update(part)
    return total.hexdigest()


def _parts(problem: Problem) -> Iterator[bytes]:
    yield _in_words([problem.variables, len(problem.rows)])
    for clauses in problem.hard, problem.soft:
        yield _little_endian(clauses.starts)
        yield _little_endian(clauses.literals)
    yield from _weights(problem.weights)
    for terms, least, most in problem.rows:
        yield _in_words([least, most, *(number for term in terms for number in term)])


def _weights(weights: Sequence[int]) -> Iterator[bytes]:
    if isinstance(weights, array | list | tuple):
        try:
            yield _little_endian(array("q", weights))
        except OverflowError:
            yield _in_words(weights)
    else:  # ScaledFloats, which needs NumPy
        yield weights.floats.astype("<f8").tobytes()  # type: ignore[attr-defined]
        yield _in_words([weights.power])  # type: ignore[attr-defined]


def _in_words(numbers: Iterable[int]) -> bytes:
    return " ".join(map("{:x}".format, numbers)).encode()


def _little_endian(numbers: "array[int]") -> bytes:
    if sys.byteorder == "big":
        numbers = numbers[:]
        numbers.byteswap()
    return numbers.tobytes()
