"""Finds a proof's variable for each of a file's.

This needs no trust. Under any one-to-one matching, the checker verifies the file's own objective.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from pysat_sos.proof.claim import Rejected

Key = int | str | None

_NUMBER = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{0,30})?([eE][+-]?[0-9]{1,2})?")


def matching(in_file: dict[int, str], in_proof: Sequence[str | None]) -> dict[int, int]:
    """Both give names to variables that count from 1. Return the proof's variable by the file's."""
    for file_keys, proof_keys in _ways_to_match(in_file, in_proof):
        variable_of = {key: variable for variable, key in enumerate(proof_keys, 1)}
        found = [variable_of[key] for key in file_keys if key in variable_of]
        if len(set(found)) == len(in_file):
            return dict(zip(in_file, found, strict=True))
    named = set(in_proof)
    missing = next(name for name in in_file.values() if name not in named)
    raise Rejected(f"the proof is for another problem, in which no term has the variable {missing!a}")


def _ways_to_match(
    in_file: dict[int, str], in_proof: Sequence[str | None]
) -> Iterator[tuple[Sequence[Key], Sequence[Key]]]:
    """By name; by number, which a program may count from 0 or from 1; and by place, as in a matrix without names."""
    yield list(in_file.values()), in_proof
    file_keys = list(map(_as_key, in_file.values()))
    proof_keys = list(map(_as_key, in_proof))
    for shift in 0, -1, 1:
        yield [key + shift if isinstance(key, int) else key for key in file_keys], proof_keys
    for shift in -1, 0:
        yield [variable + shift for variable in in_file], proof_keys


def _as_key(name: str | None) -> Key:
    """An array of floats holds the vertex 6 as 6.0."""
    if name is None or not _NUMBER.fullmatch(name):
        return name
    numerator, denominator = Decimal(name).as_integer_ratio()
    return numerator if denominator == 1 else name
