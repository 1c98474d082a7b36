"""A short, seeded run of the fuzzing targets."""

import random

import pytest
from fuzz import TARGETS

WORDS = [b"", b"\n", b" ", b"\t", b"\x00", b"\xff", b"9" * 30, *b'0 - 1e999 [ [] null " h p c e * , ; . # x :'.split()]


@pytest.mark.parametrize(("name", "runs"), [("formula", 5000), ("quadratic", 4000), ("program", 1000), ("proof", 1000)])
def test_mutations_are_read_or_refused(name, runs):
    (target, seeds), rng = TARGETS[name], random.Random(0)
    for _ in range(runs):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 2)] = rng.choice([*WORDS, rng.randbytes(1), b"%d" % rng.randint(-9, 99)])
        target(bytes(data))
