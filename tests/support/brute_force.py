"""Random formulas, and their costs by brute force. Nothing here uses the package."""

import itertools
import random
from fractions import Fraction

from pysat.formula import WCNF


def wcnf(hard=(), soft=(), nv=0):
    """`soft` holds (clause, weight) pairs."""
    formula = WCNF()
    formula.hard = [list(clause) for clause in hard]
    formula.soft = [list(clause) for clause, _ in soft]
    formula.wght = [weight for _, weight in soft]
    formula.nv = max([nv, *(abs(literal) for clause in formula.hard + formula.soft for literal in clause)])
    return formula


def random_clause(rng, variables, length):
    return [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), min(length, variables))]


def uniform_formula(seed, variables, soft, length, hard=0, heaviest=1):
    rng = random.Random(seed)
    return wcnf(
        [random_clause(rng, variables, length) for _ in range(hard)],
        [(random_clause(rng, variables, length), rng.randint(1, heaviest)) for _ in range(soft)],
        variables,
    )


WEIGHT_KINDS = [
    lambda rng: 1,
    lambda rng: rng.randint(1, 10),
    lambda rng: rng.randint(-4, 9),
    lambda rng: 2 ** rng.randint(0, 63) - rng.randint(0, 1),
    lambda rng: 2**63 - rng.randint(1, 4),
    lambda rng: rng.choice((1, 3, 10**400)),
    lambda rng: Fraction(rng.randint(1, 9), rng.randint(1, 7)),
]
LENGTH_KINDS = [(2,), (3,), (1, 2), (1, 2, 3), (4,), (0, 1, 2, 3, 4, 5, 7)]


def assorted_formula(seed, most_variables=9):
    """Any mix of lengths, weights and hard clauses, with some repeated literals and tautologies."""
    rng = random.Random(seed)
    variables = rng.randint(1, most_variables)
    lengths, weigh = rng.choice(LENGTH_KINDS), rng.choice(WEIGHT_KINDS)

    def clause(length):
        literals = random_clause(rng, variables, length)
        if literals and rng.random() < 0.05:
            literals.append(rng.choice(literals) * rng.choice((1, -1)))
        return literals

    hard_count = rng.choice((0, 0, variables // 2, variables, 2 * variables))
    hard = [clause(max(rng.choice(lengths), rng.randint(1, 3))) for _ in range(hard_count)]
    soft = [(clause(rng.choice(lengths)), weigh(rng)) for _ in range(rng.randint(0, 12 * variables))]
    return wcnf(hard, soft, variables)


def cost_of(formula, model):
    """Returns None if a hard constraint is broken."""
    true = set(model)
    if any(true.isdisjoint(clause) for clause in formula.hard):
        return None
    for literals, bound, *coefficients in getattr(formula, "atms", ()):
        terms = zip(literals, coefficients[0] if coefficients else [1] * len(literals), strict=True)
        if sum(coefficient for literal, coefficient in terms if literal in true) > bound:
            return None
    paid = [weight for clause, weight in zip(formula.soft, formula.wght, strict=True) if true.isdisjoint(clause)]
    return sum(weight if isinstance(weight, int) else Fraction(weight) for weight in paid)


def all_costs(formula):
    """Maps every feasible model to its cost."""
    models = itertools.product(*[(-v, v) for v in range(1, formula.nv + 1)])
    return {model: cost for model in models if (cost := cost_of(formula, model)) is not None}


def optimum(formula):
    return min(all_costs(formula).values(), default=None)


def dimacs(formula):
    """The 2022 format."""
    rows = [("h", clause) for clause in formula.hard] + list(zip(formula.wght, formula.soft, strict=True))
    return "".join(" ".join(map(str, [lead, *clause, 0])) + "\n" for lead, clause in rows)


def formula_with_rows(seed, most_variables=8):
    """A formula with linear constraints of every kind, which an assignment that it has drawn mostly obeys."""
    rng = random.Random(seed)
    variables = rng.randint(3, most_variables)
    weigh = rng.choice(WEIGHT_KINDS[:4])
    soft = [
        (random_clause(rng, variables, rng.randint(1, 3)), weigh(rng)) for _ in range(rng.randint(1, 3 * variables))
    ]
    formula = wcnf([random_clause(rng, variables, 3) for _ in range(rng.randint(0, 3))], soft, variables)
    planted = set(random_clause(rng, variables, variables))
    formula.atms = []
    for _ in range(rng.randint(1, 4)):
        literals = random_clause(rng, variables, rng.randint(2, variables))
        largest = rng.choice((1, 1, 5, 100, 2**70))
        coefficients = [rng.randint(1, largest) * rng.choice((1, 1, -1)) for _ in literals]
        activity = sum(c for literal, c in zip(literals, coefficients, strict=True) if literal in planted)
        formula.atms.append([literals, activity + rng.choice((0, 0, 0, 1, largest, -1)), coefficients])
        if rng.random() < 0.4:
            formula.atms.append([literals, -activity, [-c for c in coefficients]])
    return formula
