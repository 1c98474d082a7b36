"""The levels of stratified RC2, against PySAT's."""

import random

import pytest
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from pysat_sos.engines.core_guided.levels import next_level


@pytest.mark.parametrize("blo", ["basic", "div", "cluster", "full"])
def test_levels_end_where_pysat_ends_them(blo):
    for seed in range(150):
        rng, formula = random.Random(seed), WCNF()
        bases, spread = [rng.choice((2, 7)) ** rng.randint(0, 9) for _ in range(rng.randint(1, 6))], rng.choice((0, 5))
        for variable in range(1, rng.randint(2, 60)):
            formula.append([variable], weight=rng.choice(bases) + rng.randint(0, spread))
        with RC2Stratified(formula, blo=blo) as rc2:
            for start in range(len(rc2.blop) + 1):
                rc2.levl = start
                rc2.next_level()
                expected, rc2.levl = rc2.levl, start
                next_level(rc2)
                assert rc2.levl == expected, (seed, start)
