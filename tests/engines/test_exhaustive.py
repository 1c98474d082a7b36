"""The exhaustive enumeration against brute force: alone, for any ledger, and on the caller's thread."""

import itertools
import random
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest
from brute_force import all_costs, assorted_formula, formula_with_rows, optimum, random_clause, uniform_formula, wcnf
from helpers import problem_of

from pysat_sos import SOSMS, Status
from pysat_sos.engines.exhaustive import search
from pysat_sos.engines.exhaustive.scanner import Scanner
from pysat_sos.engines.exhaustive.search import ExhaustiveSearch
from pysat_sos.engines.ledger import NO_ENGINE, Ledger


class Cheapest(Ledger):
    """Its target falls only once it holds so many different assignments."""

    needs_ties = True

    def __init__(self, ceiling, capacity):
        super().__init__(ceiling)
        self.capacity = capacity
        self.costs = {}
        self.offers = 0

    def offer(self, values, cost, author=NO_ENGINE):
        self.offers += 1
        if cost <= self.target:
            self.costs[tuple(v * values[v] for v in range(1, len(values)))] = cost
            if len(self.costs) >= self.capacity:
                self.lower_target(sorted(self.costs.values())[self.capacity - 1] - 1)


def searched(problem, ledger):
    enumeration = ExhaustiveSearch(problem, ledger)
    for positions in itertools.chain.from_iterable(enumeration.passes()):
        for _ in enumeration.steps(positions):
            pass
    return ledger


def feasible_costs(problem):
    """By NumPy, for more variables than `all_costs` can take. They are sorted."""
    bits = np.arange(2**problem.variables, dtype=np.uint32)

    def is_false(clause):
        scope, negated = sum(1 << (abs(x) - 1) for x in clause), sum(1 << (-x - 1) for x in clause if x < 0)
        return bits & scope == negated

    costs, is_feasible = np.zeros(len(bits), np.int64), np.ones(len(bits), bool)
    for clause, weight in zip(problem.soft, problem.weights, strict=True):
        np.add(costs, weight, out=costs, where=is_false(clause))
    for clause in problem.hard:
        is_feasible &= ~is_false(clause)
    for terms, least, most in problem.rows:
        activities = np.zeros(1, np.int64)
        for variable in range(1, problem.variables + 1):
            activities = np.concatenate([activities, activities + dict(terms).get(variable, 0)])
        is_feasible &= (least <= activities) & (activities <= most)
    return np.sort(costs[is_feasible])


def cut(variables, weigh):
    pairs = [(pair, weigh()) for pair in itertools.combinations(range(1, variables + 1), 2)]
    return wcnf([], [([sign * i, sign * j], weight) for (i, j), weight in pairs for sign in (1, -1)])


def with_rows(formula, *rows):
    """Each row has coefficients for the first variables, its least sum and its most."""
    formula.atms = []
    for coefficients, least, most in rows:
        variables = list(range(1, len(coefficients) + 1))
        formula.atms += [[variables, most, list(coefficients)], [variables, -least, [-c for c in coefficients]]]
    return formula


def solved(formula, **options):
    result = SOSMS(formula, engine="exhaustive", **options).solve()
    assert result.status is (Status.UNSATISFIABLE if result.cost is None else Status.OPTIMAL)
    return result.cost


@pytest.mark.parametrize("family", [assorted_formula, formula_with_rows])
def test_it_agrees_with_brute_force(family, each_isa):
    for seed in range(120):
        formula = family(seed, 10)
        assert solved(formula) == optimum(formula), seed


def test_a_formula_without_variables_or_without_a_cost():
    assert solved(wcnf()) == 0 and solved(wcnf([], [([], 4)])) == 4 and solved(wcnf([[]])) is None
    assert solved(wcnf([[1, 30], [-1]])) == 0 and solved(wcnf([[1], [-1]], nv=40)) is None


@pytest.mark.parametrize("family", [assorted_formula, formula_with_rows])
@pytest.mark.parametrize("capacity", [1, 7, 10**4])
def test_a_ledger_that_needs_ties_gets_the_cheapest(family, capacity):
    for seed in range(60):
        problem = problem_of(family(seed, 10))
        models = itertools.product((1, -1), repeat=problem.variables)
        costs = [problem.cost(np.array((1, *model), np.int8)) for model in models]
        ledger = searched(problem, Cheapest(sum(problem.weights), capacity))
        assert sorted(ledger.costs.values())[:capacity] == sorted(c for c in costs if c is not None)[:capacity], seed


def larger_formula(seed, variables):
    rng = random.Random(seed)
    heaviest = rng.choice((1, 9, 2**25, 2**52))
    lengths = rng.choice([None, (1, 2), (3,), (1, 4, 5), (2, 9, variables)])
    if lengths is None:
        formula = cut(variables, lambda: rng.randint(0, heaviest) * (rng.random() < 0.3))
    else:
        soft = [(random_clause(rng, variables, rng.choice(lengths)), rng.randint(1, heaviest)) for _ in range(70)]
        formula = wcnf([], soft, variables)
    formula.hard = [random_clause(rng, variables, rng.randint(2, 4)) for _ in range(rng.choice((0, 0, 12)))]
    sizes = [rng.randint(-(2**40), 2**40) for _ in range(variables)]
    rows = [
        ([1] * (variables & ~1), variables // 2, variables // 2),
        ([rng.randint(-2, 3) for _ in range(variables)], 4, 4),
        ([rng.randint(1, 60) for _ in range(variables)], 100, 10 * variables),
        (sizes, sum(sizes[::2]) - 2**38, sum(sizes[::2])),
    ]
    return with_rows(formula, *rng.sample(rows, rng.choice((0, 1, 1, 2))))


@pytest.mark.parametrize(("variables", "seeds"), [(8, 30), (9, 30), (13, 60), (17, 40), (22, 6)])
def test_sizes_beyond_the_leaf_and_the_block(variables, seeds, each_isa, monkeypatch):
    monkeypatch.setattr(search, "_SLICE_WORK", 1)  # so that scans stop within their blocks
    for seed in range(variables, variables + seeds):
        problem = problem_of(larger_formula(seed, variables))
        expected, total = feasible_costs(problem)[:40].tolist(), sum(problem.weights)
        assert sorted(searched(problem, Cheapest(total, 40)).costs.values())[:40] == expected, seed
        assert searched(problem, Ledger(total)).cost == min(expected, default=None), seed


def test_ties_include_mirror_images_and_variables_in_no_clause(each_isa):
    formula = cut(9, lambda: 1)
    formula.nv = 11
    costs = all_costs(formula)
    best = min(costs.values())
    listed = searched(problem_of(formula), Cheapest(best, 10**9)).costs
    assert listed == {model: cost for model, cost in costs.items() if cost == best} and len(listed) == 252 * 4


def test_a_symmetry_that_only_rounding_makes_is_not_trusted():
    formula = cut(10, lambda: 2**90)
    for at in range(len(formula.wght)):
        formula.wght[at] += random.Random(at).randint(0, 9)
    assert solved(formula) == optimum(formula)


@pytest.mark.parametrize("weight", [1, 2**40 + 1, 0.1, Fraction(1, 3) * 10**30])
def test_a_mass_of_ties_is_not_priced(weight):
    problem = problem_of(cut(20, lambda: weight))
    ledger = searched(problem, Cheapest(sum(problem.weights), 1))
    assert min(ledger.costs.values()) == 90 * problem.weights[0] and ledger.offers < 20


@pytest.mark.parametrize("heavy", [2**55, 10**400])
def test_a_heavy_weight_does_not_hide_the_light_ones(heavy, each_isa):
    formula = uniform_formula(0, 18, 200, 3, hard=1, heaviest=9)
    expected = feasible_costs(problem_of(formula))[0]
    problem = problem_of(wcnf([], [*zip(formula.soft, formula.wght, strict=True), (formula.hard[0], heavy)]))
    ledger = searched(problem, Cheapest(sum(problem.weights), 1))
    assert min(ledger.costs.values()) == expected and ledger.offers < 100


def test_a_heavy_weight_that_every_model_pays():
    formula = uniform_formula(0, 11, 90, 3, heaviest=9)
    formula.extend([[1], [-1]], weights=[10**400, 10**400 + 1])
    assert solved(formula) == optimum(formula)


def test_all_cores_share_a_formula_of_the_most_variables():
    formula = uniform_formula(0, 40, 120, 2, heaviest=9)
    formula.hard = [[-v, v - 1] for v in range(25, 41)]  # which rule out most blocks
    assert solved(formula, threads=3) == SOSMS(formula, engine="core").solve().cost > 0
    with pytest.raises(ValueError, match="exhaustive needs up to 40 variables"):
        solved(uniform_formula(0, 41, 60, 2))


def test_it_stops_when_asked():
    solver = SOSMS(uniform_formula(0, 40, 900, 4), engine="exhaustive")
    assert solver.solve(on_model=lambda result: True).status is Status.FEASIBLE
    assert solver.solve(time_limit=0.05).status is Status.FEASIBLE


@pytest.mark.parametrize("engine", ["auto", "exhaustive"])
def test_assumptions_cutoffs_gaps_and_enumeration(engine):
    formula = uniform_formula(1, 9, 70, 3, hard=12, heaviest=9)
    formula.hard.append([-1, -4])
    costs = all_costs(formula)
    best = min(costs.values())

    def solve(*assumptions, **limits):
        result = SOSMS(formula, engine=engine).solve(assumptions, **limits)
        assert result.stats["bound_engine"] == "exhaustive"
        return result

    assert solve(2, -3).cost == min(cost for model, cost in costs.items() if {2, -3} <= {*model})
    core = set(solve(1, 7, 4).core)
    assert core <= {1, 7, 4} and not any(core <= {*model} for model in costs)
    assert (solve(cutoff=best).cost, solve(cutoff=best - 1).status) == (best, Status.UNSATISFIABLE)
    rough = solve(gap=0.5)
    assert rough.cost / 2 <= rough.lower_bound <= best <= rough.cost
    solver = SOSMS(formula, engine=engine)
    assert [solver.cost for _ in solver.enumerate()] == sorted(costs.values())


def test_an_interrupt_or_no_time_keeps_it_from_starting():
    solver = SOSMS(uniform_formula(1, 12, 200, 3))
    assert solver.solve(time_limit=0).status is not Status.OPTIMAL
    solver.interrupt()
    assert solver.solve().status is not Status.OPTIMAL and solver.interrupted
    assert solver.solve().status is Status.OPTIMAL


def test_a_small_formula_needs_no_thread_and_no_numpy():
    program = """
import _thread, itertools, random, sys, threading
_thread.start_new_thread = threading.Thread.start = None
from pysat.formula import WCNF
from pysat_sos import SOSMS
rng, formula = random.Random(0), WCNF()
for pair in itertools.combinations(range(1, 21), 2):
    formula.append([rng.choice((v, -v)) for v in pair], weight=rng.random())
result = SOSMS(formula).solve()
print(result.status.name, result.stats["bound_engine"], "numpy" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["OPTIMAL", "exhaustive", "False"]


def test_a_failure_on_the_callers_thread_leaves_the_solve_to_the_others(monkeypatch):
    threads = []

    def fail(*arguments):
        threads.append(threading.current_thread())
        raise MemoryError

    monkeypatch.setattr(Scanner, "scan", fail)
    formula = uniform_formula(1, 10, 100, 3)
    assert SOSMS(formula).solve().cost == optimum(formula) and threads == [threading.current_thread()]
