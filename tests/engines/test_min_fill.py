"""The search for an elimination order, and the other set-ups that are long on a large formula."""

import math
from itertools import combinations, count

import pytest
from brute_force import uniform_formula
from helpers import clauses_of

from pysat_sos.engines.elimination import order as ordering
from pysat_sos.engines.elimination.buckets import Elimination
from pysat_sos.engines.elimination.order import min_fill_order
from pysat_sos.engines.linear.program import Program
from pysat_sos.formula.features import Features
from pysat_sos.runtime.turn import Cancelled, Turn


@pytest.mark.parametrize("seed", range(6))
def test_each_variable_adds_the_fewest_edges_however_the_search_is_sliced(seed, monkeypatch):
    formula = uniform_formula(seed, 40, 50, 2 + seed % 2)
    clauses = clauses_of(formula)
    order, entries = min_fill_order(clauses, 0.99, math.inf, seed, Turn())
    neighbours = {
        variable: {abs(x) for clause in formula.soft if variable in map(abs, clause) for x in clause} - {variable}
        for variable in range(1, 41)
    }

    def fill(variable):
        return sum(two not in neighbours[one] for one, two in combinations(neighbours[variable], 2))

    expected = 0
    for variable in order:
        assert fill(variable) == min(map(fill, neighbours))
        clique = neighbours.pop(variable)
        expected += 2 ** (len(clique) + 1)
        for other in clique:
            neighbours[other] = (neighbours[other] | clique) - {other, variable}
    assert entries == expected and not neighbours
    monkeypatch.setattr(ordering, "_SLICE_WORK", 1)
    assert min_fill_order(clauses, 0.99, entries, seed, Turn()) == (order, entries)
    assert min_fill_order(clauses, 0.99, entries - 1, seed, Turn()) is None


@pytest.mark.parametrize(
    "set_up",
    [
        lambda clauses, turn: min_fill_order(clauses, 1, math.inf, 0, turn),
        lambda clauses, turn: Elimination(clauses, list(range(1, clauses.variables + 1)), 1, turn),
        lambda clauses, turn: Program(Features(clauses.as_problem()), turn),
    ],
)
def test_a_long_set_up_can_be_cancelled(set_up):
    class Brief(Turn):
        def checkpoint(self):
            if next(checkpoints) == 5:
                raise Cancelled

    checkpoints = count()
    with pytest.raises(Cancelled):
        set_up(clauses_of(uniform_formula(0, 10_000, 30_000, 2, hard=100)), Brief())
