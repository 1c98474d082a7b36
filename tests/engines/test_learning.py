"""The clause-learning provers in the portfolio: who gets which problem, and what is kept between solves."""

import math
import random
from fractions import Fraction

import pytest
from brute_force import all_costs, assorted_formula, optimum, uniform_formula, wcnf
from helpers import problem_of
from pysat.examples.rc2 import RC2Stratified as Reference

from pysat_sos import RC2, SOSMS, Status
from pysat_sos.cdcl.integers import LIMIT, fits
from pysat_sos.cdcl.prover import Prover
from pysat_sos.engines.learning import maxcdcl

PROVERS = "oll", "maxcdcl"


def optimum_by_rc2(formula):
    with Reference(formula.copy(), exhaust=True, minz=True) as reference:
        return None if reference.compute() is None else reference.cost


@pytest.fixture
def few_cores(monkeypatch):
    monkeypatch.setattr(maxcdcl, "_CORE_CONFLICTS", 2)


@pytest.mark.parametrize("engine", PROVERS)
def test_each_agrees_with_brute_force(engine, few_cores):
    for seed in range(60):
        formula = assorted_formula(seed)
        if not fits(problem_of(formula)):
            continue
        costs = all_costs(formula)
        result = SOSMS(formula, engine=engine).solve(initial_model=max(costs, key=costs.get) if costs else None)
        assert result.cost == min(costs.values(), default=None)
        assert result.status is (Status.OPTIMAL if costs else Status.UNSATISFIABLE)


@pytest.mark.parametrize("engine", PROVERS)
@pytest.mark.parametrize("seed", range(3))
def test_each_agrees_with_rc2_and_respects_a_cutoff(engine, seed):
    formula = uniform_formula(seed, 50, 130, 2, hard=20, heaviest=20)
    expected = optimum_by_rc2(formula)
    assert SOSMS(formula, engine=engine).solve(cutoff=expected - 1).status is Status.UNSATISFIABLE
    result = SOSMS(formula, engine=engine).solve(cutoff=expected)
    assert (result.status, result.cost, result.stats["bound_engine"]) == (Status.OPTIMAL, expected, engine)


@pytest.mark.skipif(LIMIT < 2**100, reason="this compiler has no wide integers")
def test_a_decoders_float_weights_reach_them_exactly():
    rng, formula = random.Random(0), uniform_formula(0, 12, 70, 2, hard=5)
    formula.wght = [math.log(1 / rng.uniform(1e-6, 0.499) - 1) for _ in formula.wght]
    exact = formula.copy()
    exact.wght = list(map(Fraction, formula.wght))
    for engine in "auto", *PROVERS:
        result = SOSMS(formula, engine=engine).solve()
        assert result.cost == float(optimum(exact)) and result.stats["bound_engine"] != "rc2"


def test_wider_weights_go_to_rc2():
    formula = uniform_formula(0, 12, 50, 2, hard=5)
    formula.wght = [LIMIT // 7 + index for index in range(50)]
    result = SOSMS(formula, engine="core").solve()
    assert (result.cost, result.stats["bound_engine"]) == (optimum(formula), "rc2")
    with pytest.raises(ValueError, match="oll needs weights and coefficients that add up to less than 2"):
        SOSMS(formula, engine="oll").solve()


def test_a_problem_may_outgrow_the_kernel():
    solver = SOSMS(wcnf([[1, 2]], [([-1], 2), ([-2], 3)]))
    assert solver.solve().cost == 2
    solver.add_clause([-1], weight=LIMIT)
    assert solver.solve().cost == 3


@pytest.mark.parametrize("name", ["g4", "cadical153", "mc"])
def test_naming_a_sat_solver_does_not_switch_them_off(name):
    solver = RC2(uniform_formula(0, 12, 30, 2), solver=name, process=1, trim=2, refute=False)
    assert solver.solve().stats["bound_engine"] == "oll"
    assert solver.oracle.accum_stats()["propagations"] > 0 and solver.oracle_time() > 0


@pytest.mark.parametrize("engine", ["auto", "oll"])
def test_one_prover_serves_a_growing_formula(engine, monkeypatch):
    made, make = [], Prover.__init__
    monkeypatch.setattr(Prover, "__init__", lambda *call: made.append(make(*call)))
    rng, formula = random.Random(0), uniform_formula(0, 10, 12, 2, heaviest=9)
    solver = SOSMS(formula, engine=engine)
    for step in range(30):
        clause = [rng.choice((v, -v)) for v in rng.sample(range(1, 11 + step // 10), 3)]
        weight = rng.choice([None, 1, 5])
        solver.add_clause(clause, weight)
        formula.append(clause, weight)
        assert solver.solve().cost == optimum(formula)
    assert len(made) <= 2  # the first may have hardened


def test_variables_with_large_numbers_cost_the_kernel_nothing():
    formula = wcnf([[5_000_000, 7]], [([-5_000_000], 2), ([-7], 3)])
    solver = RC2(formula)
    assert solver.compute()[-1] == 5_000_000 and solver.cost == 2
    assert solver.oracle.accum_stats()["decisions"] < 100
