"""What C decides at a plain node agrees with brute force."""

import random

import numpy as np
import pytest
from brute_force import uniform_formula
from helpers import clauses_of, every_assignment

from pysat_sos.engines.branch_and_bound.default_policy import linear_sdp, policy
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.default_policy.plain import PlainVisits
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.ledger import Ledger
from pysat_sos.options import Options
from pysat_sos.proof.log import SearchLog
from pysat_sos.runtime.counters import Counters
from pysat_sos.runtime.workers import Workers

VARIABLES = 13
ASSIGNMENTS = every_assignment(VARIABLES)


def costs_of(formula):
    def false(clause):
        return (ASSIGNMENTS[:, np.abs(clause)] * np.sign(clause) < 0).all(axis=1)

    costs = sum(false(clause) * weight for clause, weight in zip(formula.soft, formula.wght, strict=True))
    return np.where(np.any([false(clause) for clause in formula.hard], axis=0), 2**62, costs)


@pytest.mark.parametrize("patience", [1e-9, 2.6])
@pytest.mark.parametrize("heaviest", [1, 30, 2**52])
def test_bounds_are_true_and_only_empty_nodes_are_closed(heaviest, patience, each_isa, monkeypatch):
    monkeypatch.setattr(policy, "is_rounded", lambda *_: False)
    monkeypatch.setattr(LinearSdp, "patience", patience)
    monkeypatch.setattr(linear_sdp, "PROGRAM_FIXED_WORK", 1e7)
    outcomes = set()
    for seed in range(6):
        rng = random.Random(seed)
        formula = uniform_formula(seed, VARIABLES, 200, 2, hard=seed % 3 * 2, heaviest=heaviest)
        clauses, costs = clauses_of(formula), costs_of(formula)

        def context_for(target, clauses=clauses):
            return Context(clauses, clauses.hard, Options(), Ledger(target), Counters(), SearchLog(), Workers(1), 1e9)

        root = LinearSdp(Visit.open(context_for(clauses.total_weight), Node()))
        root.improve()
        for _ in range(20):
            decisions = tuple(rng.choice([-1, 1]) * x for x in rng.sample(range(1, VARIABLES + 1), rng.randint(1, 5)))
            inside = (ASSIGNMENTS[:, np.abs(decisions)] == np.sign(decisions)).all(axis=1)
            least = int(costs[inside].min())
            target = min(least, clauses.total_weight) - rng.choice([0, 0, 1, heaviest, 5 * heaviest])
            node = Node(decisions, warm_start=root.warm_start(), allowance=rng.choice([0, 1]))
            children = PlainVisits.of(context_for(max(target, 0)))(node)
            outcomes.add(None if children is None else len(children))
            assert node.lower <= least
            if children == []:
                assert least > target
            elif children:
                assert children[0].decisions == (*decisions, -children[1].decisions[-1])
                assert node.lower > 0.7 * min(least, target)
    assert outcomes >= ({0, 2} if patience < 1 else {0, None})
