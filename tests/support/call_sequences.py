"""Random sequences of an oracle's calls, checked by brute force, with Ctrl-C at any line of the package.

python tests/support/call_sequences.py FIRST_SEED SEQUENCES    # each with an interrupt at every one of its lines
"""

import copy
import random
import sys
from fractions import Fraction
from itertools import count
from pathlib import Path

from brute_force import all_costs, cost_of, random_clause, wcnf

import pysat_sos
from pysat_sos import RC2, SOSMS, Status

VARIABLES = 6
PACKAGE = str(Path(pysat_sos.__file__).parent)
WEIGHTS = [[0, 1, 1, 1], [0, 1, 2, 5, 9], [0, 1, 4, -3, -1], [0, 2, Fraction(1, 3), Fraction(-5, 7), 2**70]]


def random_formula(rng, weights):
    """Its last variable comes only with a later call."""
    lengths = rng.choice([[1], [1, 2], [0, 1, 2, 3]])
    hard = [random_clause(rng, VARIABLES - 1, rng.randint(2, 3)) for _ in range(rng.randint(0, 6))]
    soft = [(random_clause(rng, VARIABLES - 1, rng.choice(lengths)), rng.choice(weights)) for _ in range(12)]
    if rng.random() < 0.2:
        soft[0] = rng.choice([[1, 1], [2, -2]]), soft[0][1]
    formula = wcnf(hard, soft, VARIABLES - 1)
    formula.atms = []
    return formula


def random_step(rng, weights):
    def literals(least, most):
        return [rng.choice((1, -1)) * rng.randint(1, VARIABLES) for _ in range(rng.randint(least, most))]

    kind = rng.choice(["hard", "soft", "weigh", "weigh", "solve", "solve", "solve", "compute", "list", "row"])
    if kind == "hard" or (kind == "row" and rng.random() < 0.7):
        return "hard", literals(2, 4)
    arguments = {
        "row": lambda: (random_clause(rng, VARIABLES, 4), 2),
        "soft": lambda: (literals(1, 2), rng.choice(weights)),
        "weigh": lambda: (rng.random(), rng.choice(weights)),
        "solve": lambda: (literals(0, 4), rng.choice([0, 0, 0.3, 1]), rng.choice([None, None, False, True])),
    }
    return kind, *arguments.get(kind, tuple)()


def random_sequence(seed, steps):
    rng = random.Random(seed)
    weights = rng.choice(WEIGHTS)
    return random_formula(rng, weights), [random_step(rng, weights) for _ in range(steps)]


_KNOWN_COSTS = {}  # by formula, as the same few come up after each of thousands of interrupts


def costs_under(formula, assumptions):
    key = repr((formula.hard, formula.soft, formula.wght, formula.atms))
    if key not in _KNOWN_COSTS:
        whole = copy.copy(formula)
        whole.nv = VARIABLES
        _KNOWN_COSTS[key] = all_costs(whole)
    assumed = set(assumptions)
    return [cost for model, cost in _KNOWN_COSTS[key].items() if assumed.issubset(model)]


def check_model(formula, result, assumptions):
    assert result.model is not None
    true = set(result.model)
    assert set(assumptions) <= true and cost_of(formula, result.model) == result.cost
    assert result.falsified == [index for index, clause in enumerate(formula.soft) if true.isdisjoint(clause)]


def check_result(formula, result, assumptions=(), gap=0, was_stopped=False):
    best = min(costs_under(formula, assumptions), default=None)
    if best is None:
        assert result.status is Status.UNSATISFIABLE
        assert set(result.core) <= set(assumptions) and not costs_under(formula, result.core)
        return
    check_model(formula, result, assumptions)
    assert result.lower_bound <= best <= result.cost and result.core is None
    assert result.status is (Status.OPTIMAL if result.lower_bound == result.cost else Status.FEASIBLE)
    assert was_stopped or result.cost - result.lower_bound <= Fraction(gap) * abs(result.cost)


class Run:
    """`formulas` are those that the solver may hold: one between two steps, and two during a step that changes it."""

    def __init__(self, solver, formula):
        self.solver = solver
        self.formulas = [formula]

    def take(self, kind, *arguments):
        (before,) = self.formulas
        after = copy.deepcopy(before)
        self.formulas.append(after)
        getattr(self, f"_{kind}")(after, *arguments)
        self.formulas = [after]

    def check(self):
        """Its answers must all be right for one of the formulas."""
        questions = [(), (1,), (-1, 2), (-2, -3), (VARIABLES,)]
        results = [self.solver.solve(assumptions) for assumptions in questions]
        errors = []
        for formula in self.formulas:
            try:
                for assumptions, result in zip(questions, results, strict=True):
                    check_result(formula, result, assumptions)
                return
            except AssertionError as error:
                errors.append(error)
        raise errors[-1]

    def _hard(self, formula, clause):
        formula.hard.append(clause)
        self.solver.add_clause(clause)

    def _row(self, formula, literals, most):
        formula.atms.append([literals, most])
        self.solver.add_clause([literals, most])

    def _soft(self, formula, clause, weight):
        formula.soft.append(clause)
        formula.wght.append(weight)
        self.solver.add_clause(clause, weight)

    def _weigh(self, formula, place, weight):
        index = int(place * len(formula.soft))
        formula.wght[index] = weight
        self.solver.set_weight(index, weight)

    def _solve(self, formula, assumptions, gap, answer):
        """`answer` is what `on_model` returns, or None for no such function."""
        seen = []
        on_model = None if answer is None else lambda result: seen.append(result) or answer
        result = self.solver.solve(assumptions, gap=gap, on_model=on_model)
        check_result(formula, result, assumptions, gap, was_stopped=bool(answer))
        for each in seen:
            check_model(formula, each, assumptions)
        costs = [each.cost for each in seen]
        assert costs == sorted(set(costs), reverse=True)
        if on_model and result.model is not None:
            assert len(costs) == 1 if answer else costs[-1] == result.cost

    def _compute(self, formula):
        model = self.solver.compute()
        assert (None if model is None else self.solver.cost) == min(costs_under(formula, ()), default=None)

    def _list(self, formula):
        best = min(costs_under(formula, ()), default=None)
        earlier = self.solver.model
        try:
            model = next(self.solver.enumerate(time_limit=60), None)
        finally:
            if self.solver.model is not earlier:
                formula.hard.append([-literal for literal in self.solver.model])
        assert (None if model is None else self.solver.cost) == best


def is_interrupted_at(point, run, steps):
    lines = count()

    def trace(frame, event, _):
        if PACKAGE not in frame.f_code.co_filename or frame.f_code.co_name in ("__del__", "delete"):
            return None
        if event == "line" and next(lines) == point:
            raise KeyboardInterrupt
        return trace

    try:
        sys.settrace(trace)
        for step in steps:
            run.take(*step)
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    return False


def interrupt_everywhere(seed, steps=6):
    """Return the number of lines."""
    formula, script = random_sequence(seed, steps)
    kind, options = [(RC2, {}), (SOSMS, {"refute": False})][seed % 2]
    for point in count():
        run = Run(kind(formula, **options), formula)
        if not is_interrupted_at(point, run, script):
            return point
        try:
            run.check()
        except AssertionError as error:
            raise AssertionError(f"seed {seed}, line {point}: {error}") from error


if __name__ == "__main__":
    first, sequences = map(int, sys.argv[1:])
    print(sum(map(interrupt_everywhere, range(first, first + sequences))), "interrupts")
