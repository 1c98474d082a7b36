"""A short, seeded run of the fuzzing targets."""

import random

import pytest
from fuzz import TARGETS

WORDS = [
    b"",
    b"0",
    b"-",
    b"9" * 30,
    b"1e999",
    b"\n",
    b" ",
    b"\x00",
    b"\xff",
    b"[",
    b"[]",
    b"null",
    b'"',
    b"h",
    b"p",
    b"*",
]


@pytest.mark.parametrize(("name", "runs"), [("formula", 5000), ("quadratic", 3000), ("proof", 1000)])
def test_mutations_are_read_or_refused(name, runs):
    (target, seeds), rng = TARGETS[name], random.Random(0)
    for _ in range(runs):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 2)] = rng.choice([*WORDS, rng.randbytes(1), b"%d" % rng.randint(-9, 99)])
        target(bytes(data))
