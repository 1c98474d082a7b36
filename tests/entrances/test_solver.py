"""The solver object's interface."""

import copy
import threading

import pytest
from brute_force import cost_of, uniform_formula, wcnf
from pysat.formula import CNF

from pysat_sos import SOSMS, Status

TOO_HARD = uniform_formula(0, 260, 5000, 2)


def test_compute_and_cost_are_as_in_rc2():
    with SOSMS(wcnf([[-1, -2]], [([1], 1), ([2], 2)], nv=3)) as solver:
        assert solver.cost == 0
        assert solver.compute()[:2] == [-1, 2]
    assert (solver.cost, len(solver.model)) == (1, 3)


def test_a_cnf_is_all_soft():
    assert SOSMS(CNF(from_clauses=[[1], [-1], [1, 2]])).solve().cost == 1


def test_edge_cases():
    assert SOSMS(wcnf()).compute() == []
    assert SOSMS(wcnf([[]])).solve().status is Status.UNSATISFIABLE
    assert SOSMS(wcnf([], [([], 4)])).solve().cost == 4


def test_the_formula_is_untouched_and_nothing_is_printed(capfd):
    formula = uniform_formula(1, 12, 80, 3, hard=5)
    before = copy.deepcopy(vars(formula))
    SOSMS(formula).compute()
    assert vars(formula) == before
    assert capfd.readouterr() == ("", "")


def test_a_time_limit_gives_a_model_and_a_bound():
    result = SOSMS(TOO_HARD).solve(time_limit=2)
    assert result.status is Status.FEASIBLE
    assert result.lower_bound < result.cost == cost_of(TOO_HARD, result.model)


def test_interrupt_from_another_thread():
    solver = SOSMS(TOO_HARD)
    threading.Timer(0.3, solver.interrupt).start()
    assert solver.compute() is None


@pytest.mark.parametrize(
    ("options", "message"),
    [({"engine": "fast"}, "engine must be one of"), ({"threads": 0}, "at least 1"), ({"sead": 1}, "'sead'")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SOSMS(wcnf(), **options)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (wcnf([[0, 1]]), r"hard clause \[0, 1\]"),
        (wcnf([], [([1], float("nan"))]), "not finite"),
        (wcnf([], [([1], "2")]), "not a number"),
        ("file.wcnf", "read_formula"),
    ],
)
def test_bad_formulas_are_named(formula, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SOSMS(formula)
