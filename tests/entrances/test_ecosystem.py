"""Other libraries, through the patch or an adapter."""

import random
from contextlib import nullcontext

import pysat.examples.hitman
import pysat.examples.rc2
import pytest
from brute_force import cost_of, optimum, uniform_formula
from pysat.examples.hitman import Hitman
from pysat.examples.optux import OptUx

import pysat_sos
from pysat_sos import patch_pysat
from pysat_sos.optilog import LinearMaxSat
from pysat_sos.portfolio.session import Session


def test_the_patch_nests_and_is_undone():
    theirs = pysat.examples.rc2.RC2Stratified
    with patch_pysat():
        with patch_pysat():
            from pysat.examples.rc2 import RC2
        assert RC2 is pysat.examples.hitman.RC2 is pysat.examples.rc2.RC2 is pysat_sos.RC2
        assert theirs(uniform_formula(0, 4, 20, 2, heaviest=3)).compute()  # PySAT's own class still works
    assert pysat.examples.rc2.RC2Stratified is pysat.examples.hitman.RC2Stratified is theirs


@pytest.mark.parametrize("weighted", [False, True])
def test_hitman(weighted):
    def costs(context):
        rng = random.Random(0)
        weights = {item: rng.randint(1, 9) if weighted else 1 for item in range(14)}
        with context, Hitman([range(14)], weights if weighted else None, htype="sorted") as hitman:
            for _ in range(25):
                hitman.hit(rng.sample(range(14), 3), weights)
                yield sum(weights[item] for item in hitman.get())
            yield from (sum(weights[item] for item in found) for found in hitman.enumerate())

    assert list(costs(patch_pysat())) == list(costs(nullcontext()))


@pytest.mark.parametrize("heaviest", [1, 7])
def test_optux(heaviest):
    def costs(context):
        with context, OptUx(uniform_formula(1, 3, 18, 2, heaviest=heaviest)) as optux:
            return [optux.cost for _ in optux.enumerate()]

    assert costs(patch_pysat()) == costs(nullcontext()) != []


def test_cpmpy(monkeypatch):
    cpmpy = pytest.importorskip("cpmpy")
    calls, build = [], Session.__init__
    monkeypatch.setattr(Session, "__init__", lambda *arguments: calls.append(1) or build(*arguments))
    taken = cpmpy.boolvar(shape=6)
    profits = [5, 4, 9, 1, 7, 3]
    model = cpmpy.Model(cpmpy.sum(taken) <= 3, ~taken[2] | ~taken[4], maximize=cpmpy.sum(taken * profits))
    with patch_pysat():
        assert model.solve(solver="rc2", time_limit=60)
    assert calls and model.objective_value() == 9 + 5 + 4


class OptiLogStandIn:
    """The shape that OptiLog's type stubs document."""

    def __init__(self, formula, weight_first):
        pairs = zip(formula.wght, formula.soft, strict=True)
        self.hard_clauses = formula.hard
        self.soft_clauses = [pair if weight_first else pair[::-1] for pair in pairs]
        self.max_var = lambda: formula.nv


@pytest.mark.parametrize("weight_first", [False, True])
def test_optilogs_shapes(weight_first):
    formula, seen = uniform_formula(2, 8, 60, 2, hard=3, heaviest=5), []
    solver = LinearMaxSat(OptiLogStandIn(formula, weight_first), opt_callback_func=seen.append, seed=1)
    assert solver.solve(timeout=60) is True
    assert solver.best_cost == seen[-1] == cost_of(formula, solver.get_model()) == optimum(formula)
    assert (solver.solve(assumptions=[1, -1]), solver.get_model()) == (False, None)


def test_optilog_itself():
    formula = pytest.importorskip("optilog.formulas").WCNF()
    formula.add_clause([1, 2])
    formula.add_clause([-1], 3)
    formula.add_clause([-2], 2)
    solver = LinearMaxSat(formula)
    assert solver.solve() and solver.best_cost == formula.cost(solver.get_model()) == 2
