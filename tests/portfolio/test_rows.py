"""Linear constraints stay whole until an engine asks for clauses."""

import itertools
import math
import random

import pytest
from brute_force import all_costs, cost_of, formula_with_rows, optimum, random_clause, wcnf

from pysat_sos import SOSMS, Status
from pysat_sos.formula.rows import Row, clauses_and_rows
from pysat_sos.reformulations import encoding


def test_a_row_keeps_its_meaning_in_every_form():
    rng = random.Random(0)
    for _ in range(400):
        factor = rng.choice((1, 1, 3))
        coefficients = {variable: factor * rng.randint(-4, 4) for variable in range(1, 5)}
        least = rng.randint(-8, 6)
        most = least + rng.choice((0, 1, 4, 99))
        row = Row.of(coefficients, least, most)
        clauses, rows = clauses_and_rows([row])
        for signs in itertools.product((1, -1), repeat=4):
            values = (1, *signs)
            true = {variable * sign for variable, sign in enumerate(signs, 1)}
            holds = least <= sum(c for variable, c in coefficients.items() if variable in true) <= most
            assert row.holds(values) == holds
            assert all(true & {*clause} for clause in row.forbidding_clauses()) == holds
            assert (all(true & {*clause} for clause in clauses) and all(kept.holds(values) for kept in rows)) == holds
            assert not holds or true >= set(row.forced_literals())


def test_a_narrowed_row_loses_no_assignment():
    rng = random.Random(0)
    for _ in range(300):
        coefficients = {variable: rng.randint(-1000, 1000) for variable in range(1, 5)}
        activity = sum(rng.sample(list(coefficients.values()), 2))
        row = Row.of(coefficients, rng.choice((activity, -math.inf)), rng.choice((activity, math.inf)))
        narrow = row.narrowed(5)
        assert narrow.span[1] - narrow.span[0] <= 2**5 + 4
        assert all(narrow.holds(values) for values in itertools.product((1, -1), repeat=5) if row.holds(values))


@pytest.mark.parametrize("engine", ["auto", "core", "sos"])
def test_rows_agree_with_brute_force(no_head_start, engine):
    for seed in range(40):
        formula = formula_with_rows(seed)
        assert SOSMS(formula, engine=engine).solve().cost == optimum(formula), seed


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("inline", [True, False])
def test_rows_with_additions_and_assumptions(request, seed, inline):
    if not inline:
        request.getfixturevalue("no_head_start")
    rng, formula = random.Random(seed), formula_with_rows(seed)
    solver = SOSMS(formula)
    for _ in range(5):
        assumed = random_clause(rng, formula.nv, rng.randint(0, 2))
        costs = [cost for model, cost in all_costs(formula).items() if {*assumed} <= {*model}]
        assert solver.solve(assumed).cost == min(costs, default=None)
        literals = random_clause(rng, formula.nv, 4)
        if rng.random() < 0.5:
            solver.add_clause([literals, 2])
            formula.atms.append([literals, 2])
        else:
            solver.add_clause(literals[:2], 3)
            formula.append(literals[:2], 3)


def assignment_problem(size):
    """Give each worker one job."""
    rng = random.Random(size)
    cells = [[1 + size * worker + job for job in range(size)] for worker in range(size)]
    formula = wcnf(soft=[([-cell], rng.randint(1, 50)) for row in cells for cell in row])
    lines = [*cells, *map(list, zip(*cells, strict=True))]
    formula.atms = [[line, 1] for line in lines] + [[[-cell for cell in line], size - 1] for line in lines]
    return formula


@pytest.mark.parametrize("engine", ["weighting", "linear"])
def test_an_engine_that_takes_rows_has_no_clauses_made(monkeypatch, engine):
    encoded = []
    encode = encoding.encode_at_most
    monkeypatch.setattr(encoding, "encode_at_most", lambda *arguments: encoded.append(1) or encode(*arguments))
    formula = assignment_problem(6)
    result = SOSMS(formula, engine=engine).solve()
    assert not encoded
    reference = SOSMS(formula, engine="rc2").solve()
    assert encoded and reference.status is Status.OPTIMAL
    assert result.cost == reference.cost == cost_of(formula, result.model)
