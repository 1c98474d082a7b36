"""A program that reaches into RC2 still gets the optimum of the problem that it means."""

import random
from decimal import Decimal
from fractions import Fraction

import pysat.examples.rc2 as real
import pytest
from brute_force import cost_of, optimum, uniform_formula, wcnf

from pysat_sos import RC2, SOSMS, RC2Stratified

ADDITIONS = {
    "add_clause": lambda backend: backend.add_clause([-1]),
    "add_clause, asking": lambda backend: backend.add_clause([-1], no_return=False),
    "append_formula": lambda backend: backend.append_formula([[-1, 2], [-1, -2]]),
    "add_atmost": lambda backend: backend.add_atmost([1], 0),
}


@pytest.mark.parametrize("kind", [RC2, RC2Stratified])
@pytest.mark.parametrize("name", ADDITIONS)
@pytest.mark.parametrize("solved_before", [False, True])
def test_a_constraint_given_to_the_back_end(kind, name, solved_before):
    theirs = real.RC2(wcnf([], [([1], 5), ([2], 1)]), solver="gc3")
    ADDITIONS[name](theirs.oracle.solver)
    assert theirs.compute() and theirs.cost == 5
    rc2 = kind(wcnf([], [([1], 5), ([2], 1)]), solver="gc3")
    backend = rc2.oracle.solver
    if solved_before:
        assert rc2.solve().cost == 0
    ADDITIONS[name](backend)
    assert rc2.compute() == [-1, 2] and rc2.cost == 5
    assert rc2.solve().cost == 5
    assert rc2.sels is not None and rc2.compute() == [-1, 2]


class Watching(RC2):
    def get_core(self):
        super().get_core()


@pytest.mark.parametrize("kind", [RC2, RC2Stratified, Watching])
@pytest.mark.parametrize(
    ("light", "heavy"), [(1.0, 2e16), (1, 2e16), (Decimal(1), Decimal("2e30")), (Fraction(1), 2e16)]
)
def test_weights_that_pysat_would_round(kind, light, heavy):
    formula = wcnf([], [([-2], light), ([-1], heavy), ([1], heavy), ([2], light), ([1], light)])
    rc2 = kind(formula)
    assert rc2.sels is not None
    assert cost_of(formula, rc2.compute()) == Fraction(heavy) + 1
    for seed in range(12):
        rng = random.Random(seed)
        formula = uniform_formula(seed, 5, 14, 1 + seed % 2, hard=seed % 2)
        formula.wght = [rng.choice((light, 3 * light, heavy)) for _ in formula.soft]
        rc2 = kind(formula)
        assert rc2.sels is not None
        assert cost_of(formula, rc2.compute()) == optimum(formula)
        formula.hard.append([-rc2.model[0]])
        rc2.add_clause(formula.hard[-1])
        assert cost_of(formula, rc2.compute()) == optimum(formula)


def test_a_model_that_passes_the_check_keeps_the_state():
    rc2 = RC2(wcnf([[-1, -2]], [([1], 0.1), ([2], 0.7)]))
    backend = rc2.oracle.solver
    assert rc2.compute() == [-1, 2] and rc2.oracle.solver is backend


@pytest.mark.parametrize("name", ["Cadical153", "Glucose3", "G4", "MapleSAT"])
@pytest.mark.parametrize("switch", [None, 0, 2, "yes"])
def test_arguments_as_loose_as_pysats(name, switch):
    formula = uniform_formula(1, 8, 50, 2, hard=3, heaviest=6)
    switches = {"adapt": switch, "exhaust": switch, "minz": switch, "incr": None}
    with_state = RC2(formula, name, **switches)
    assert with_state.sels
    stratified = RC2Stratified(formula, name, nohard=switch, **switches)
    for solver in RC2(formula, name, **switches), stratified, SOSMS(formula, solver=name, **switches), with_state:
        assert solver.compute() and solver.cost == optimum(formula)
