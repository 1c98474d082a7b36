"""What we change in PySAT's RC2: its levels, and where it can be stopped."""

import random

import pytest
from brute_force import wcnf
from helpers import problem_of
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from pysat_sos.engines.pysat_rc2.levels import next_level
from pysat_sos.engines.pysat_rc2.rc2 import Rc2
from pysat_sos.options import Options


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


@pytest.mark.parametrize("heaviest", [1, 5])
def test_rc2_can_be_stopped_while_it_looks_for_at_most_one_groups(heaviest):
    """That makes no SAT call, and its time grows with the square of the groups."""
    pairs = [[-one, -one - 1] for one in range(1, 200, 2)]
    problem = problem_of(wcnf(pairs, [([v], 1 + (v > 198) * (heaviest - 1)) for v in range(1, 201)]))
    rc2, bounds = Rc2(problem, Options(), False, lambda: None), []
    rc2.optimise(problem, lambda: bounds.append(rc2.lower_bound))
    assert len(set(bounds)) > 90
