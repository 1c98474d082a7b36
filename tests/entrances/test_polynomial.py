"""Polynomials of any degree, against brute force and published values."""

import itertools
import math
import random
import tracemalloc
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pysat_sos import Status
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.quadratic_cost import QuadraticCost
from pysat_sos.formula.translation import Translation
from pysat_sos.quadratic import solve_ising, solve_polynomial
from pysat_sos.quadratic.polynomial import polynomial_model

COEFFICIENTS = [
    lambda rng: rng.randint(-9, 9),
    lambda rng: rng.gauss(0, 1),
    lambda rng: rng.choice((0.1, -0.3, 1, 1e-200, 1e200)),
    lambda rng: rng.randint(-(10**30), 10**30),
    lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 7)),
    lambda rng: Decimal(rng.randint(-999, 999)) / 100,
    lambda rng: rng.choice((np.int8(-100), np.int64(7), np.float32(0.1), True)),
]


def value_of(terms, assignment):
    exact = {key: Fraction(value.item() if isinstance(value, np.generic) else value) for key, value in terms.items()}
    return sum(value * math.prod(assignment[label] for label in key) for key, value in exact.items())


def assignments(terms, spins):
    labels = list(dict.fromkeys(itertools.chain.from_iterable(terms)))
    points = itertools.product((-1, 1) if spins else (0, 1), repeat=len(labels))
    return [dict(zip(labels, point, strict=True)) for point in points]


def random_terms(seed):
    rng = random.Random(seed)
    labels = [0, 1, "a", "bc", (0, 1), None, 2.5, -1][: rng.randint(1, 8)]
    coefficient, longest = rng.choice(COEFFICIENTS), rng.choice((2, 3, 4, 20))
    keys = [rng.choices(labels, k=rng.randint(0, longest)) for _ in range(rng.randint(1, 14))]
    return {rng.choice((tuple, frozenset))(key): coefficient(rng) for key in keys}


def autocorrelation(length):
    terms = Counter()
    for shift in range(1, length):
        for i, j in itertools.product(range(length - shift), repeat=2):
            terms[i, i + shift, j, j + shift] += 1
    return terms


def problem_of(terms, spins):
    cost = polynomial_model(terms, spins)._cost
    return Translation(Formula(cost.variables, objective=cost)).problem


@pytest.mark.parametrize("spins", [False, True])
@pytest.mark.parametrize("engine", ["auto", "core"])
def test_it_agrees_with_brute_force(spins, engine):
    for seed in range(80):
        terms, maximise = random_terms(seed), seed % 3 == 0
        given = dict(terms)
        best = (max if maximise else min)(value_of(terms, point) for point in assignments(terms, spins))
        result = solve_polynomial(terms, spins, maximise=maximise, engine=engine)
        assert result.status is Status.OPTIMAL and value_of(terms, result.assignment) == best, seed
        assert result.objective == result.bound == (float(best) if isinstance(result.objective, float) else best)
        assert terms == given


@pytest.mark.parametrize("spins", [False, True])
def test_constraints(spins):
    for seed in range(40):
        terms, rng = random_terms(seed), random.Random(seed)
        points = assignments(terms, spins)
        row, bound = {label: rng.randint(-3, 3) for label in points[0]}, rng.randint(-2, 2)
        feasible = [point for point in points if sum(row[label] * point[label] for label in row) == bound]
        result = solve_polynomial(terms, spins, [(row, "==", bound)])
        if feasible:
            assert result.assignment in feasible
            assert value_of(terms, result.assignment) == min(value_of(terms, point) for point in feasible), seed
        else:
            assert result.status is Status.UNSATISFIABLE


@pytest.mark.parametrize("spins", [False, True])
@pytest.mark.parametrize("engine", ["auto", "exhaustive"])
def test_long_terms_are_enumerated_over_their_own_variables(spins, engine, each_isa):
    rng, variables = random.Random(0), 17
    terms = {tuple(rng.sample(range(variables), rng.randint(1, variables))): rng.randint(-9, 9) for _ in range(120)}
    points = np.arange(2**variables) >> np.arange(variables)[:, None] & 1
    points = (2 * points - 1 if spins else points).astype(np.int8)
    energies = sum(value * points[list(key)].prod(axis=0, dtype=np.int32) for key, value in terms.items())
    assert problem_of(terms, spins).variables > variables
    result = solve_polynomial(terms, spins, engine=engine)
    assert (result.objective, result.stats["bound_engine"]) == (energies.min(), "exhaustive")


@pytest.mark.parametrize(("length", "least"), [(13, 6), (20, 26), (25, 36), (30, 59)])
def test_the_least_autocorrelation(length, least):
    result = solve_polynomial(autocorrelation(length), spins=True)
    assert (result.status, result.objective) == (Status.OPTIMAL, least)


def test_the_other_keywords():
    terms, seen = autocorrelation(14), []
    assert solve_polynomial(terms, True, cutoff=18).status is Status.UNSATISFIABLE
    best = solve_polynomial(terms, True, cutoff=19, on_model=seen.append)
    assert seen[-1].objective == best.objective == 19
    terms[tuple(range(14))] = 1
    started = solve_polynomial(terms, True, initial=best.assignment, time_limit=0)
    assert started.assignment == best.assignment


def test_a_quadratic_polynomial_is_a_quadratic_cost():
    terms = {("a", "b"): 2, ("b", "a"): -0.5, ("a",): 1, ("b", "b"): 3, (): 4}
    assert isinstance(polynomial_model(terms, True)._cost, QuadraticCost)
    assert solve_polynomial(terms, spins=True).objective == solve_ising({"a": 0}, terms).objective == 4.5
    assert solve_polynomial({}).assignment == {} and solve_polynomial({(): 1, frozenset(): 2}).objective == 3


@pytest.mark.parametrize("spins", [False, True])
def test_cubic_and_quartic_terms_are_plain_soft_clauses(spins):
    rng = random.Random(0)
    terms = {tuple(rng.sample(range(60), rng.randint(3, 4))): rng.choice((-2, 1)) for _ in range(30)}
    problem = problem_of(terms, spins)
    assert not len(problem.hard) and problem.variables == len(set().union(*terms)) > 40
    result = solve_polynomial(terms, spins)
    assert result.status is Status.OPTIMAL and result.objective == value_of(terms, result.assignment)


def test_very_long_terms():
    parity = {tuple(range(200)): 5} | {(spin,): -1 - spin for spin in range(200)}
    assert solve_polynomial(parity, spins=True).objective == -5 - 200 * 201 // 2 + 2
    product = {tuple(range(5000)): -5001} | {(binary,): 1 for binary in range(5000)}
    assert solve_polynomial(product).objective == -1


@pytest.mark.parametrize("spins", [False, True])
def test_memory_is_linear_in_the_input(spins):
    for length in 5, 12, 40, 5000:
        terms = {tuple(range(first, first + length)): -1 for first in range(10_000 // length)}
        tracemalloc.start()
        try:
            problem = problem_of(terms, spins)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        assert problem.size <= 20 * 10_000 and peak < 2000 * 10_000


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([((1, 2), 3)],), TypeError, "must be a dictionary by tuples of labels, not list"),
        (({"abc": 1},), TypeError, r"tuples of labels, such as \('abc',\)"),
        (({(1, 2, 3): "4"},), TypeError, r"coefficient of \(1, 2, 3\) is '4', which is not a number"),
        (({(1,): {2: 3}},), TypeError, r"coefficient of \(1,\) is \{2: 3\}"),
        (({(1, 2, 3): math.nan},), ValueError, r"coefficient of \(1, 2, 3\) is nan"),
        (({(1, 2, 3): 1}, "BINARY"), ValueError, "spins must be True or False"),
        (({(1, 2, 3): 1}, False, [({4: 1}, "<=", 1)]), ValueError, "4 is not a variable"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        solve_polynomial(*arguments)
