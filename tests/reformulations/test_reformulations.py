"""Every reformulation keeps the contract that `Reformulation` states. Both of its problems are enumerated."""

import itertools
import random

import numpy as np
import pytest
from brute_force import assorted_formula, formula_with_rows, uniform_formula, wcnf
from helpers import problem_of
from pysat.solvers import Solver

from pysat_sos.engines.ledger import NO_ENGINE, Ledger
from pysat_sos.formula.features import Features
from pysat_sos.portfolio.presolve import simplify
from pysat_sos.reformulations.components import Components
from pysat_sos.reformulations.encoding import Encoding
from pysat_sos.reformulations.interface import Model, Reformulation, Simplification
from pysat_sos.reformulations.low_degree import LowDegree
from pysat_sos.reformulations.propagation import Propagation
from pysat_sos.reformulations.rounding import Rounding
from pysat_sos.runtime.turn import Turn

MOST_ENUMERATED = 11


def price(problem, values):
    """Like `Problem.cost`, but written anew."""

    def is_true(clause):
        return any(values[abs(literal)] * literal > 0 for literal in clause)

    for terms, least, most in problem.rows:
        if not least <= sum(coefficient for variable, coefficient in terms if values[variable] > 0) <= most:
            return None
    if not all(map(is_true, problem.hard)):
        return None
    return sum(int(weight) for clause, weight in zip(problem.soft, problem.weights, strict=True) if not is_true(clause))


def models_of(problem):
    """The variables beyond the first few must cost nothing; a SAT solver finds their values."""
    enumerated = min(problem.variables, MOST_ENUMERATED)
    with Solver(name="glucose4", bootstrap_with=[list(clause) for clause in problem.hard if clause]) as solver:
        for signs in itertools.product((1, -1), repeat=enumerated):
            values = np.array([1, *signs] + [1] * (problem.variables - enumerated), np.int8)
            if problem.variables > enumerated:
                if not solver.solve([sign * variable for variable, sign in enumerate(signs, 1)]):
                    continue
                found = np.sign(solver.get_model())
                values[1 : len(found) + 1] = found
            if (cost := price(problem, values)) is not None:
                yield Model(values, cost)


def any_problem(seed):
    kinds = formula_with_rows, assorted_formula, lambda seed: uniform_formula(seed, 8, 11, 2, hard=2, heaviest=9)
    return problem_of(kinds[seed % 3](seed))


def propagation(seed):
    problem = any_problem(seed)
    return problem, Propagation.of(Features(problem), Turn())


def low_degree(seed):
    features = Features(any_problem(seed))
    return features.problem, LowDegree(features) if LowDegree.applies(features) else NotImplemented


def presolve(seed):
    problem = any_problem(seed)
    return problem, simplify(Features(problem), Turn())


def encoding(seed):
    problem = problem_of(formula_with_rows(seed, most_variables=6))
    return problem, Encoding(problem.variables if seed % 2 else 0).extended(problem, lambda: None)


def rounding(seed):
    rng, formula = random.Random(seed), uniform_formula(seed, 7, 20, 2, hard=seed % 4)
    formula.wght = [(rng.randint(1, 3) << 80) + rng.getrandbits(30) for _ in formula.wght]
    problem = problem_of(formula)
    return problem, Rounding.of(Features(problem).clauses)


def part(seed):
    """Two formulas side by side, of which the second has been solved."""
    one, two = formula_with_rows(seed, 5), uniform_formula(seed, 4, 9, 2, heaviest=5)
    moved = [[literal + one.nv * np.sign(literal).item() for literal in clause] for clause in two.soft]
    both = wcnf(one.hard, list(zip(one.soft + moved, one.wght + two.wght, strict=True)), one.nv + 4)
    both.atms = one.atms
    problem = problem_of(both)
    if problem.variables != both.nv or not all(problem.hard):
        return problem, NotImplemented
    components = Components(Features(problem), [np.arange(1, one.nv + 1), np.arange(one.nv + 1, both.nv + 1)])
    other = components.part(1)
    best = min(models_of(other.problem), key=lambda model: model.cost)
    other.lift_model(best)
    other.lift_bound(best.cost)
    return problem, components.part(0)


MAKERS = [propagation, low_degree, presolve, encoding, rounding, part]


def cases(maker):
    """Yield each problem, its reformulation, and the models of both."""
    count = 0
    for seed in range(90):
        problem, reformulation = maker(seed)
        if reformulation is None:
            assert not list(models_of(problem)), seed
        elif reformulation is not NotImplemented and not pays_beyond_enumeration(reformulation.problem):
            count += 1
            yield problem, reformulation, list(models_of(problem)), list(models_of(reformulation.problem))
    assert count >= 30


def pays_beyond_enumeration(problem):
    return problem.soft.highest_variable() > MOST_ENUMERATED


def test_every_reformulation_is_covered():
    def kinds(base):
        return {kind for child in base.__subclasses__() for kind in (child, *kinds(child))}

    ours = {kind for kind in kinds(Reformulation) if kind.__module__.startswith("pysat_sos")} - {Simplification}
    assert ours <= {type(maker(seed)[1]) for maker in MAKERS for seed in range(20)}


@pytest.mark.parametrize("maker", MAKERS)
def test_lifting_keeps_costs_and_bounds(maker):
    for problem, reformulation, old, new in cases(maker):
        for model in new:
            lifted = reformulation.lift_model(model)
            assert lifted is None or price(problem, lifted.values) == lifted.cost
        for model in old[:5]:
            projected = reformulation.project_model(model.values)
            assert projected is None or len(projected) == reformulation.problem.variables + 1
        if not old:
            continue
        optimum = min(model.cost for model in old)
        new_optimum = min(model.cost for model in new)
        assert reformulation.lift_bound(new_optimum) <= optimum
        assert new_optimum <= reformulation.project_target(optimum)
        below = reformulation.project_target(optimum - 1)
        assert reformulation.lift_bound(below + 1) >= optimum


@pytest.mark.parametrize("maker", [propagation, low_degree, presolve, encoding])
def test_a_subproblem_means_the_same_in_both_problems(maker):
    def cheapest(models, variables, shift):
        costs = {}
        for values, cost in sorted(models, key=lambda model: -model.cost):
            costs[tuple(values[variable] for variable in variables)] = cost + shift
        return costs

    for _, reformulation, old, new in cases(maker):
        origins = {new: old for new, old in reformulation.origins().items() if new <= MOST_ENUMERATED}
        assert cheapest(new, origins, reformulation.incurred) == cheapest(old, origins.values(), 0)


@pytest.mark.parametrize("maker", MAKERS)
def test_a_child_ledger_closes_its_parent_at_the_optimum(maker):
    for problem, reformulation, old, new in cases(maker):
        parent = Ledger(sum(map(int, problem.weights)))
        optimum = min((model.cost for model in old), default=None)
        if old:
            parent.expect(optimum)
        child = parent.child(reformulation, NO_ENGINE)
        for values, cost in new:
            if cost <= child.target:
                child.offer(values, cost)
        child.close()
        assert parent.closed and parent.cost == optimum
        assert parent.best is None or price(problem, parent.best.values) == parent.cost
