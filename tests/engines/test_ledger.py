"""The ledger: what it takes, what it refuses, and what passes between a parent and a child."""

import threading

import numpy as np
import pytest
from brute_force import assorted_formula, formula_with_rows, optimum, uniform_formula

from pysat_sos import SOSMS, Status
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.engines.local_search.weighting import Weighting
from pysat_sos.formula.features import Features
from pysat_sos.formula.problem import Problem
from pysat_sos.options import ENGINE_NAMES
from pysat_sos.portfolio.recruiter import NoEngine
from pysat_sos.portfolio.session import Session
from pysat_sos.reformulations.propagation import Propagation
from pysat_sos.runtime.failures import InternalError
from pysat_sos.runtime.turn import Turn

FINDER, PROVER = Author("finder"), Author("prover")


def values(*signs):
    return np.array([1, *signs], np.int8)


def test_it_keeps_the_best_model_and_the_best_bound():
    ledger = Ledger(100)
    for cost in 9, 7, 8, 7:
        ledger.offer(values(cost), cost, FINDER)
    for bound in 2, 5, 3:
        ledger.raise_lower(bound, PROVER)
    best, lower, closed = ledger.standing()
    assert (list(best.values), best.cost, best.author, lower, closed) == ([1, 7], 7, FINDER, 5, False)
    ledger.raise_lower(1000, PROVER)
    assert ledger.standing() == (best, 7, True)


def test_it_copies_a_model():
    ledger, model = Ledger(9), values(1)
    ledger.offer(model, 3)
    model[1] = -1
    assert list(ledger.best.values) == [1, 1]


def test_a_model_below_the_bound_names_both_engines():
    ledger = Ledger(100)
    ledger.raise_lower(5, PROVER)
    with pytest.raises(InternalError, match=r"'finder' found a model of cost 4, but .*'prover' gave the bound 5"):
        ledger.offer(values(1), 4, FINDER)
    assert ledger.best is None


def test_a_model_below_the_caller_s_claim_is_no_internal_error():
    ledger = Ledger(100)
    ledger.claim(5)
    ledger.offer(values(1), 4, FINDER)
    assert ledger.cost == 4


def test_a_known_optimum_stops_the_first_false_report():
    ledger = Ledger(100)
    ledger.expect(5)
    ledger.raise_lower(5, PROVER)
    with pytest.raises(InternalError, match="'prover' gave the bound 6, but the optimum is 5"):
        ledger.raise_lower(6, PROVER)
    with pytest.raises(InternalError, match="'prover'"):
        ledger.close(PROVER)


def child_of(parent):
    """Variable 1 is forced, which costs 10. The other two become the child's 1 and 2."""
    problem = Problem.of(3, [(1,), (2, 3)], [(-1,), (-2,), (-3,)], [10, 1, 2])
    return parent.child(Propagation.of(Features(problem), Turn()), PROVER)


def test_models_and_bounds_go_up():
    parent = Ledger(13)
    child = child_of(parent)
    assert (parent.lower, child.target) == (10, 3)
    child.offer(values(-1, 1), 2, FINDER)
    child.raise_lower(1, PROVER)
    assert (list(parent.best.values), parent.cost, parent.best.author, parent.lower) == ([1, 1, -1, 1], 12, FINDER, 11)


def test_models_and_targets_come_down():
    parent = Ledger(13)
    child = child_of(parent)
    parent.offer(values(1, 1, -1), 11, FINDER)
    assert (child.target, list(child.best.values), child.cost) == (0, [1, 1, -1], 1)
    child.close(PROVER)
    assert parent.closed and parent.bound_author == PROVER


def test_a_false_bound_of_a_child_is_caught_in_the_parent():
    parent = Ledger(13)
    child_of(parent).raise_lower(2, PROVER)
    with pytest.raises(InternalError, match="'prover' gave the bound 12"):
        parent.offer(values(1, 1, -1), 11, FINDER)


def test_threads_lose_no_report():
    ledger = Ledger(10**6)

    def report(first):
        for step in range(first, 4000, 4):
            ledger.offer(values(1), 9000 - step)
            ledger.raise_lower(step)

    threads = [threading.Thread(target=report, args=[first]) for first in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (ledger.lower, ledger.cost) == (3999, 5001)


def test_a_contradiction_ends_the_solve(monkeypatch):
    def lie(engine, turn):
        engine.job.ledger.raise_lower(engine.job.ledger.target, engine.author)
        run(engine, turn)

    run = Weighting.run
    monkeypatch.setattr(Weighting, "run", lie)
    with pytest.raises(InternalError, match="'weighting' gave the bound"):
        SOSMS(uniform_formula(0, 30, 300, 3), engine="weighting").solve(time_limit=20)


def audited(monkeypatch, formula, **options):
    """Return a solver whose ledger knows the optimum."""
    make_call, best = Session._call, optimum(formula)

    def call_that_knows(session, *arguments):
        call = make_call(session, *arguments)
        if best is not None:
            call.ledger.expect(session.translation.to_problem(best))
        return call

    solver = SOSMS(formula, **options)
    monkeypatch.setattr(Session, "_call", call_that_knows)
    return solver


def formula_for(engine, seed):
    if engine == "clique":
        formula = uniform_formula(seed, 9, 0, 2, hard=20)
        formula.hard = [[-abs(literal) for literal in clause] for clause in formula.hard]
        formula.extend([[variable] for variable in range(1, 10)], weights=[1 + (seed + v) % 5 for v in range(9)])
        return formula
    formula = uniform_formula(seed, 9, 40, 2, hard=seed % 2 * 3 * (engine != "selection"), heaviest=1 + seed % 3)
    if engine == "selection":
        formula.atms = [[list(range(1, 10)), 4], [list(range(-9, 0)), 5]]
        return formula
    return [formula, formula, formula_with_rows(seed), assorted_formula(seed)][seed % 4]


@pytest.mark.parametrize("engine", [name for name in ENGINE_NAMES if name != "parts"])
def test_no_engine_reports_anything_against_a_known_optimum(monkeypatch, engine):
    """Its parts would have to be too large for brute force; `test_plan` compares `parts` with RC2."""
    ran = 0
    for seed in range(16):
        formula = formula_for(engine, seed)
        with monkeypatch.context() as patched:
            try:
                result = audited(patched, formula, engine=engine).solve(time_limit=0.15)
            except NoEngine:
                continue
        ran += 1
        if result.status in (Status.OPTIMAL, Status.UNSATISFIABLE):
            assert result.cost == optimum(formula), seed
    assert ran >= 2


def test_the_audit_can_fail(monkeypatch):
    formula = uniform_formula(0, 9, 60, 2)
    monkeypatch.setattr(Weighting, "run", lambda engine, turn: engine.job.ledger.close(engine.author))
    with pytest.raises(InternalError, match="but the optimum is"):
        audited(monkeypatch, formula, engine="weighting").solve(time_limit=20)
