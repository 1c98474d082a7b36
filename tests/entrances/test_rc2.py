"""The drop-in for RC2."""

import _thread
import copy
import inspect
import itertools
import random
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pysat.examples.rc2 as real
import pytest
from brute_force import all_costs, assorted_formula, cost_of, optimum, uniform_formula, wcnf
from pysat.formula import WCNF, WCNFPlus

from pysat_sos import RC2, RC2Stratified, Status


@pytest.fixture(
    params=itertools.product([RC2, RC2Stratified], ["auto", "sos", "core"]), ids=lambda p: f"{p[0].__name__}-{p[1]}"
)
def make(request):
    return lambda formula, **options: request.param[0](formula, engine=request.param[1], **options)


def solved(solver):
    return solver.compute(), solver.cost


def test_the_signatures_begin_with_pysats():
    for ours in RC2, RC2Stratified:
        mine = inspect.signature(ours).parameters
        for name, parameter in inspect.signature(getattr(real, ours.__name__)).parameters.items():
            assert mine[name].default == parameter.default
        theirs = list(inspect.signature(getattr(real, ours.__name__)).parameters)
        assert [name for name in mine if name in theirs] == theirs


def test_inputs_that_rc2_gets_wrong(make):
    solver = make(wcnf([[1, 2]], [([-1], 10), ([-2], 1)]))
    assert solved(solver) == ([-1, 2], 1)
    solver.add_clause([1])
    assert solved(solver) == ([1, -2], 10)
    assert len(list(make(wcnf([[-1, -2], [3, -3]], [([1], 10), ([2], 1)])).enumerate())) == 6
    assert make(wcnf([[1, 2]])).solve().cost == 0
    assert make(wcnf([[1]], [([], 4), ([2], 1)])).solve().cost == 4
    assert solved(make(wcnf([], [([1], -3), ([2], 1)]))) == ([-1, 2], -3)

    solver = make(WCNF())
    assert solver.compute() == []
    solver.add_clause([[1, 2, 3], 1])
    for variable in 1, 2, 3:
        solver.add_clause({np.int64(variable)}, weight=np.int32(variable))
    assert solved(solver) == ([-1, -2, 3], 3)

    solver = make(wcnf([[1, 2]], [([-1], 1), ([-2], 2)]))
    assert (solver.solve(assumptions=[-1]).cost, solver.solve().cost) == (2, 1)


def test_max_cut_of_a_complete_graph():
    pairs = list(itertools.combinations(range(1, 15), 2))
    assert RC2(wcnf([], [([s * i, s * j], 1) for i, j in pairs for s in (1, -1)])).solve().cost == 42


@pytest.mark.parametrize("runs", [1, 2])
def test_a_formula_that_has_been_through_pysats_rc2(runs):
    formula = uniform_formula(0, 6, 50, 2, hard=2, heaviest=3)
    best = optimum(formula)
    for _ in range(runs):
        real.RC2(formula).delete()
    with pytest.warns(UserWarning, match="taken for its selectors"):
        assert RC2(formula).solve().cost == best


def test_an_outdated_nv_loses_no_literal():
    formula = wcnf([[-1], [-2]], [([1, 2, -3], 1), ([3], 1), ([4, -3], 1), ([-4], 1)])
    formula.nv = 2
    assert RC2(formula).solve().cost == 1
    formula.soft[1] = [3, 3]
    assert RC2(formula).solve().cost == 1


@pytest.mark.parametrize(("block", "costs"), [(0, [1, 1, 2, 2, 3, 3]), (1, [1, 2, 3]), (-1, [1, 2])])
def test_blocking_modes(make, block, costs):
    solver = make(wcnf([[-1, -2], [3, -3]], [([1], 1), ([2], 2)]))
    assert [solver.cost for _ in solver.enumerate(block)] == costs
    assert solver.compute() is None


@pytest.mark.parametrize("seed", range(6))
def test_enumeration_lists_every_model_by_cost(make, seed):
    formula = assorted_formula(seed, 5)
    solver = make(formula)
    listed = [(solver.cost, tuple(model)) for model in solver.enumerate()]
    assert sorted(listed) == sorted((cost, model) for model, cost in all_costs(formula).items())
    assert [cost for cost, _ in listed] == sorted(cost for cost, _ in listed)


@pytest.mark.parametrize(
    ("weights", "cost"),
    [
        ((0.1, 0.2, 0.30000000000000004), float(Fraction(0.1) + Fraction(0.2))),
        ((Decimal("0.1"), Decimal("0.2"), Decimal("0.30000000000000000000000000000001")), Decimal("0.3")),
        ((Fraction(1, 3), Fraction(1, 7), 1), Fraction(10, 21)),
        ((2**80, 2**80, 2**81 + 1), 2**81),
        ((np.float32(0.5), np.float32(0.25), np.float32(1)), 0.75),
    ],
)
def test_the_optimum_is_exact_and_keeps_the_weights_type(make, weights, cost):
    solver = make(wcnf([], list(zip([[1], [1], [-1]], weights, strict=True))))
    assert solved(solver) == ([-1], cost)
    assert type(solver.cost) is type(cost)


@pytest.mark.parametrize("seed", range(30))
def test_at_most_constraints(seed):
    rng, formula = random.Random(seed), WCNFPlus()
    vars(formula).update(vars(uniform_formula(seed, 12, 30, 1, heaviest=5)))
    literals = [v * rng.choice((1, -1)) for v in rng.sample(range(1, 13), 12) + [1] * (seed % 5 == 0)]
    coefficients = [[rng.randint(-3, 6) for _ in literals]] if seed % 2 else []
    formula.atms = [[literals, rng.randint(-1, 8), *coefficients]]
    assert RC2(formula, engine=["core", "sos", "auto"][seed % 3]).solve().cost == optimum(formula)


@pytest.mark.parametrize(
    "options",
    [{"solver": name} for name in ("g4", "m22", "cd15", "mc", "lgl")]
    + [{"incr": True}, {"process": 2}, {"trim": 2, "adapt": True, "minz": True, "exhaust": True}],
)
def test_rc2s_options(options):
    formula = uniform_formula(1, 9, 60, 2, hard=4, heaviest=9)
    before = copy.deepcopy(vars(formula))
    solver = RC2Stratified(formula, engine="core", **options)
    assert solver.solve().cost == optimum(formula)
    assert vars(formula) == before
    formula.hard.append([-literal for literal in solver.model[:3]])
    solver.add_clause(formula.hard[-1])
    assert solver.solve().cost == optimum(formula)


def test_new_variables_and_the_oracle():
    with RC2(wcnf([], [([1], 1)], nv=2)) as solver:
        solver.oracle.add_clause([10**12])
        assert [abs(literal) for literal in solver.compute()] == [1, 2, 10**12]
        assert (10**12 in solver.vmap.e2i, 3 in solver.vmap.e2i, solver.oracle.nof_vars()) == (True, False, 3)
        assert solver.pool.id() == 10**12 + 1
        for phase in 2, -2:
            solver.oracle.set_phases([phase])
            assert phase in solver.compute()
        assert solver.oracle.accum_stats()["decisions"] > 0 and solver.oracle_time() > 0
        assert solver.oracle.solve(solver.sels) and not solver.oracle.solve([-solver.vmap.e2i[10**12]])
    solver.delete()
    assert solver.cost == 0 and solver.model[0] == 1


@pytest.fixture
def ctrl_c_raises():
    """A shell starts its background jobs with SIGINT ignored, and Python then leaves it so."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_interrupts_leave_the_solver_usable(make, ctrl_c_raises):
    formula = uniform_formula(0, 260, 5000, 2)
    solver = make(formula)
    threading.Timer(0.3, solver.interrupt).start()
    assert solver.compute(expect_interrupt=True) is None
    solver.clear_interrupt()
    assert solver.interrupted and solver.cost == 0
    # Python drops a KeyboardInterrupt that lands in a finaliser, so Ctrl-C is pressed again if need be.
    presses = [threading.Timer(delay, _thread.interrupt_main) for delay in (0.5, 20, 40)]
    for press in presses:
        press.start()
    with pytest.raises(KeyboardInterrupt):
        solver.compute()
    for press in presses:
        press.cancel()
    result = solver.solve(assumptions=range(9, 261))
    assert (result.status, solver.interrupted) == (Status.OPTIMAL, False)
    assert result.cost == min(cost_of(formula, [*m, *range(9, 261)]) for m in all_costs(wcnf(nv=8)))


def test_small_programs_import_neither_numpy_nor_scipy():
    program = """
import sys, pysat_sos
pysat_sos.patch_pysat()
from pysat.examples.hitman import Hitman
assert len(list(Hitman(bootstrap_with=[[1, 2, 3], [1, 4], [5, 6, 7]], htype="sorted").enumerate())) == 9
print("numpy" in sys.modules, "scipy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False False\n"
