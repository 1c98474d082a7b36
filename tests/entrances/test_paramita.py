"""The plug-in, with Paramita's own readers and containers."""

import random

import pytest
from brute_force import all_costs, dimacs, optimum, random_clause, uniform_formula, wcnf

pytest.importorskip("paramita.solvers")

from paramita.containers import SPECIAL_WEIGHTS, WcnfFormula
from paramita.io import load_wcnf
from paramita.plugins import ParameterSpace
from paramita.solvers import MAXSAT_ANSWER, MaxSatSolver, NotSolvedException, SolvingBudget, UnsatisfiableException

from pysat_sos.paramita import Solver


def loaded(formula, container, tmp_path):
    path = tmp_path / "formula.wcnf"
    path.write_text(dimacs(formula))
    load_wcnf(path, container)
    return container


@pytest.mark.parametrize("seed", range(5))
def test_a_loaded_file_gets_its_optimum(seed, tmp_path):
    formula = uniform_formula(seed, 9, 40, 2, hard=4, heaviest=9)
    solver, theirs = loaded(formula, Solver(), tmp_path), loaded(formula, WcnfFormula(), tmp_path)
    assert isinstance(solver, MaxSatSolver) and solver.solve() is MAXSAT_ANSWER.OPTIMAL
    for name in "max_var", "total_weight", "num_clauses":
        assert getattr(solver, name)() == getattr(theirs, name)()
    assert solver.cost() == solver.lower_bound() == theirs.cost(solver.model()) == optimum(formula)
    assert theirs.is_feasible(solver.model()) and solver.benefit() == theirs.total_weight() - solver.cost()
    assert all(solver.val_lit(x) is True and solver.val_lit(-x) is False for x in solver.model())


@pytest.mark.parametrize("seed", range(10))
def test_incremental_calls_agree_with_brute_force(seed):
    rng, solver, hard, soft, costs = random.Random(seed), Solver(), [], [], {}
    solver.set_minimum_var(3)
    for _ in range(25):
        clause, weight = random_clause(rng, 7, rng.randint(2, 3)), rng.choice([None, 0, 2, 5, 2**63])
        if weight is not None:
            solver.add_weight(weight)
        for literal in *clause, 0:
            solver.add_lit(literal)
        hard.append(clause) if weight is None else soft.append((clause, weight))
        (literal,) = random_clause(rng, 7, 1)
        costs[literal] = rng.randint(0, 9)
        solver.add_soft_lit(literal, costs[literal])
        if rng.random() < 0.2:
            solver = solver.clone()
        assumptions = random_clause(rng, 8, 3)
        solver.assume(assumptions[0])
        answer = solver.solve(assumptions[1:])
        units = [([-literal], cost) for literal, cost in costs.items()]
        models = all_costs(wcnf(hard + [[x] for x in assumptions], soft + units, solver.max_var()))
        assert answer is (MAXSAT_ANSWER.OPTIMAL if models else MAXSAT_ANSWER.UNSATISFIABLE)
        assert not models or models[tuple(solver.model())] == solver.cost() == min(models.values())


def test_a_clone_goes_its_own_way():
    solver = Solver(seed=3)
    solver.add_clauses([[1], [2]], 4)
    solver.solve()
    twin = solver.clone()
    twin.add_clause([-1], SPECIAL_WEIGHTS.TOP_WEIGHT)
    twin.set("seed", 5)
    assert twin.solve() is solver.solve() is MAXSAT_ANSWER.OPTIMAL
    assert (twin.cost(), solver.cost(), solver.get("seed")) == (4, 0, 3)


@pytest.mark.parametrize(
    ("engine", "limit"),
    [
        ("auto", {"cpu_time_seconds": 1}),
        ("auto", {"num_conflicts": 50}),
        ("auto", {"num_propagations": 1000}),
        ("sos", {"num_conflicts": 3}),
    ],
)
def test_a_budget_ends_a_solve_that_would_not_end(limit, engine, tmp_path):
    solver = loaded(uniform_formula(0, 100, 1500, 3), Solver(engine=engine), tmp_path)
    assert solver.solve(budget=SolvingBudget(**limit)) is MAXSAT_ANSWER.SATISFIABLE
    assert solver.lower_bound() < solver.cost()
    assert engine == "sos" or solver.num_conflicts() >= limit.get("num_conflicts", 0)


def test_the_options_are_its_parameters():
    solver = Solver(threads=1)
    space = solver.get_parameter_space()
    assert isinstance(space, ParameterSpace) and {"engine", "seed", "threads"} <= set(space.all_parameters())
    assert [name for name, _ in solver.list_attributes()] == space.all_parameters()
    for name in space.all_parameters():
        parameter = space.get_parameter(name)
        assert parameter.is_valid(parameter.default_value()) and not parameter.is_valid(-7)
        assert solver.get(name) == (1 if name == "threads" else parameter.default_value())
    solver.add_soft_lit(1, 2)
    solver.solve([1])
    solver.set("engine", "maxcdcl")
    assert solver.solve([1]) is MAXSAT_ANSWER.OPTIMAL and solver.cost() == 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda solver: solver.model(), NotSolvedException, "no model"),
        (lambda solver: solver.solve([-1]) and solver.cost(), UnsatisfiableException, "no model"),
        (lambda solver: solver.add_clauses([[-1], [0]]), ValueError, "not a literal"),
        (lambda solver: solver.add_clause([-1], -2), ValueError, "at least 0"),
        (lambda solver: solver.add_clause([-1], 0.5), TypeError, "an integer or TOP_WEIGHT"),
        (lambda solver: solver.add_soft_lit(1, SPECIAL_WEIGHTS.TOP_WEIGHT), ValueError, "needs a number"),
        (lambda solver: solver.solve(budget=3), TypeError, "SolvingBudget"),
        (lambda solver: solver.set("threads", 0), ValueError, "threads must be"),
        (lambda solver: solver.set("sead", 0), TypeError, "did you mean seed"),
    ],
)
def test_a_bad_call_leaves_it_as_it_was(call, error, message):
    solver = Solver()
    solver.add_clause([1])
    with pytest.raises(error, match=message):
        call(solver)
    assert solver.solve() is MAXSAT_ANSWER.OPTIMAL and (solver.model(), solver.cost()) == ([1], 0)
