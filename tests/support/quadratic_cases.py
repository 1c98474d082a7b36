"""Random costs of pairs under rows of every kind, and all their values by brute force."""

import itertools
import operator
import random
from fractions import Fraction

import numpy as np

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def _sum_at(coefficients, planted):
    return sum(coefficient for variable, coefficient in coefficients.items() if planted[variable])


def cardinality(rng, planted):
    ones = dict.fromkeys(rng.sample(range(len(planted)), rng.randint(4, len(planted))), 1)
    return [(ones, rng.choice(list(RELATIONS)), _sum_at(ones, planted))]


def knapsack(rng, planted):
    largest = rng.choice((9, 50, 10**6, 2**70))
    sizes = {x: rng.randint(1, largest) * rng.choice((1, 1, 1, -1)) for x in range(len(planted))}
    return [(sizes, rng.choice(list(RELATIONS)), _sum_at(sizes, planted))]


def window(rng, planted):
    sizes = {x: rng.randint(-30, 30) for x in range(len(planted))}
    middle = _sum_at(sizes, planted)
    return [(sizes, ">=", middle - rng.randint(0, 5)), (sizes, "<=", middle + rng.randint(-1, 5))]


def floats(rng, planted):
    """Multiples of 2^-40 add up exactly."""
    sizes = {x: rng.randrange(2**40) / 2**40 for x in range(len(planted))}
    return [(sizes, rng.choice(list(RELATIONS)), _sum_at(sizes, planted))]


def permutation(rng, planted):
    size = 4 if len(planted) >= 16 else 3
    places = rng.sample(range(size), size)
    planted[: size**2] = [places[row] == column for row in range(size) for column in range(size)]
    lines = [range(row * size, (row + 1) * size) for row in range(size)]
    return [(dict.fromkeys(line, 1), "==", 1) for line in [*lines, *zip(*lines, strict=True)]]


def short(rng, planted):
    rows = [{x: rng.choice((1, -1, 2)) for x in rng.sample(range(len(planted)), rng.randint(2, 3))} for _ in range(3)]
    return [(row, rng.choice(list(RELATIONS)), _sum_at(row, planted)) for row in rows]


KINDS = [permutation, cardinality, knapsack, window, floats, short]
COEFFICIENTS = [
    lambda rng: rng.randint(-9, 9),
    lambda rng: -rng.randint(0, 99),
    lambda rng: rng.randint(0, 2),
    lambda rng: rng.randrange(-(2**45), 2**45) / 2**45,
]


def random_case(seed, variables):
    """Returns Q and constraints, which a planted assignment mostly obeys. Give them a tolerance of 0."""
    rng = random.Random(seed)
    draw, share = rng.choice(COEFFICIENTS), rng.choice((0.3, 1, 1))
    pairs = itertools.combinations_with_replacement(range(variables), 2)
    Q = {(i, j): draw(rng) * (rng.random() < share) for i, j in pairs}
    planted = [rng.random() < 0.4 for _ in range(variables)]
    kinds = sorted(rng.sample(KINDS, rng.choice((0, 1, 1, 2, 3))), key=KINDS.index)
    return Q, [row for kind in kinds for row in kind(rng, planted)]


def objectives(Q, constraints, variables):
    """Returns those of all feasible assignments, in rising order."""
    points = np.arange(2**variables)[:, None] >> np.arange(variables) & 1
    for coefficients, relation, bound in constraints:
        row = np.array([coefficients.get(x, 0) for x in range(variables)])
        points = points[RELATIONS[relation](points @ row, bound)]
    matrix = np.zeros((variables, variables))
    for pair, coefficient in Q.items():
        matrix[pair] = coefficient
    return np.sort(((points @ matrix) * points).sum(axis=1)).tolist()


def is_right(Q, constraints, objective, assignment):
    obeys = all(RELATIONS[relation](_sum_at(row, assignment), bound) for row, relation, bound in constraints)
    return obeys and objective == sum(Fraction(q) for (i, j), q in Q.items() if assignment[i] and assignment[j])
