"""Small formulas with the structures that branch and cut looks for."""

import itertools
import random

from brute_force import assorted_formula, formula_with_rows, random_clause, uniform_formula, wcnf


def parity_clauses(variables, is_odd):
    signs = itertools.product((1, -1), repeat=len(variables))
    wrong = (choice for choice in signs if choice.count(-1) % 2 != is_odd)
    return [[sign * variable for sign, variable in zip(choice, variables, strict=True)] for choice in wrong]


def code(seed, bits=8, checks=4, length=4, links=True):
    """The likeliest error under parity checks, each of which is a chain of gates if `links`."""
    rng, hard, fresh = random.Random(seed), [], itertools.count(bits + 1)
    for _ in range(checks):
        members = rng.sample(range(1, bits + 1), length)
        while links and len(members) > 3:
            link = next(fresh)
            hard += parity_clauses([members.pop(), members.pop(), link], False)
            members.append(link)
        hard += parity_clauses(members, rng.random() < 0.5)
    return wcnf(hard, [([-bit], rng.randint(1, 30)) for bit in range(1, bits + 1)])


def graph(seed, vertices=10, edges=22):
    """A max-cut with signs, and for some seeds with fields or a hard clause."""
    rng, soft = random.Random(seed), []
    for _ in range(edges):
        clause, weight = random_clause(rng, vertices, 2), rng.randint(1, 4)
        soft += [(clause, weight), ([-literal for literal in clause], weight)]
    soft += [(random_clause(rng, vertices, 1), 2) for _ in range(seed % 3)]
    return wcnf([random_clause(rng, vertices, 3)] * (seed % 4 == 3), soft, vertices)


def packing(seed, items=11, conflicts=24):
    rng = random.Random(seed)
    hard = [[-item for item in rng.sample(range(1, items + 1), 2)] for _ in range(conflicts)]
    return wcnf(hard, [([item], rng.randint(5, 9)) for item in range(1, items + 1)])


def knapsacks(seed, items=11):
    rng = random.Random(seed)
    formula = wcnf([], [([item], rng.randint(10, 40)) for item in range(1, items + 1)])
    formula.atms = []
    for _ in range(3):
        literals = [item * rng.choice((1, 1, 1, -1)) for item in range(1, items + 1)]
        sizes = [rng.randint(1, 30) for _ in literals]
        formula.atms.append([literals, sum(sizes) // 2, sizes])
    return formula


def cover(seed, sets=11, elements=30):
    rng = random.Random(seed)
    hard = [rng.sample(range(1, sets + 1), 3) for _ in range(elements)]
    return wcnf(hard, [([-one], rng.randint(3, 6)) for one in range(1, sets + 1)])


def floats(seed):
    rng, formula = random.Random(seed), uniform_formula(seed, 9, 25, 1 + seed % 3, hard=6)
    formula.wght = [rng.random() * 10 ** rng.randint(-20 * (seed % 2), 0) for _ in formula.wght]
    return formula


KINDS = [assorted_formula, formula_with_rows, code, graph, packing, knapsacks, cover, floats]
