"""Random sequences of calls, on every engine, against brute force."""

from fractions import Fraction

import pytest
from brute_force import all_costs, cost_of, wcnf
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from pysat_sos import SOSMS, Status

literals = st.sampled_from([sign * v for v in range(1, 7) for sign in (1, -1)])
clauses = st.lists(literals, min_size=1, max_size=4)
weights = st.one_of(st.integers(-3, 9), st.sampled_from([2**63 - 1, 2**63 - 2, Fraction(1, 3)]))


class Calls(RuleBasedStateMachine):
    engine = "auto"

    @initialize(soft=st.lists(st.tuples(clauses, weights), max_size=25), blo=st.sampled_from(["none", "div", "full"]))
    def build(self, soft, blo):
        self.formula, self.excluded = wcnf([], soft, nv=6), []
        self.formula.atms = []
        self.solver = SOSMS(self.formula, engine=self.engine, blo=blo, threads=1)

    def satisfied(self, model):
        pairs = enumerate(zip(self.formula.soft, self.formula.wght, strict=True))
        return {index for index, (clause, weight) in pairs if weight and set(model) & set(clause)}

    def costs(self, assumptions=()):
        return [
            cost
            for model, cost in all_costs(self.formula).items()
            if set(assumptions) <= set(model) and not any(excludes(model) for excludes in self.excluded)
        ]

    @rule(clause=clauses)
    def add_hard(self, clause):
        self.formula.hard.append(clause)
        self.solver.add_clause(clause)

    @rule(clause=st.lists(literals, max_size=3), weight=weights)
    def add_soft(self, clause, weight):
        self.formula.soft.append(clause)
        self.formula.wght.append(weight)
        self.solver.add_clause(clause, weight)

    @rule(clause=clauses, bound=st.integers(1, 2))
    def add_at_most(self, clause, bound):
        self.formula.atms.append([clause, bound])
        self.solver.add_clause([clause, bound])

    @rule(assumptions=st.lists(literals, max_size=2), cutoff=st.none() | st.integers(-5, 15), start=st.none() | clauses)
    def solve(self, assumptions, cutoff, start):
        best = min((cost for cost in self.costs(assumptions) if cutoff is None or cost <= cutoff), default=None)
        result = self.solver.solve(assumptions, cutoff=cutoff, initial_model=start)
        assert (result.status, result.cost) == (Status.UNSATISFIABLE if best is None else Status.OPTIMAL, best)
        if best is not None:
            assert cost_of(self.formula, result.model) == best == sum(self.formula.wght[i] for i in result.falsified)
            assert set(assumptions) <= set(result.model)

    @rule()
    def run_out_of_time(self):
        result = self.solver.solve(time_limit=0)
        assert all(result.lower_bound <= cost for cost in self.costs())

    @rule(block=st.sampled_from([0, 0, 1, -1]), count=st.integers(1, 4))
    def enumerate_some(self, block, count):
        models = self.solver.enumerate(block)
        for _ in range(count):
            best, found = min(self.costs(), default=None), next(models, None)
            assert (None if found is None else self.solver.cost) == best
            if found is None:
                return
            true = self.satisfied(found)
            false = {index for index, weight in enumerate(self.formula.wght) if weight} - true
            tests = {
                0: lambda model, found=tuple(found): model == found,
                1: lambda model, true=true: true <= self.satisfied(model),
                -1: lambda model, false=false: not false & self.satisfied(model),
            }
            self.excluded.append(tests[block])

    @invariant()
    def is_not_interrupted(self):
        assert not self.solver.interrupted


@pytest.mark.parametrize("engine", ["auto", "race", "sos", "core"])
def test_call_sequences(engine, request):
    if engine == "race":
        request.getfixturevalue("late_learning")
    machine = seed(1)(type("Calls", (Calls,), {"engine": engine.replace("race", "auto")}))
    run_state_machine_as_test(
        machine, settings=settings(max_examples=60, stateful_step_count=14, deadline=None, database=None)
    )
