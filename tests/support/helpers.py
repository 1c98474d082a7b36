"""Bridges from PySAT's formulas to the package's internal forms."""

import numpy as np

from pysat_sos.engines.learning.oll import Oll
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.translation import Translation
from pysat_sos.portfolio import call, plan, race, session
from pysat_sos.portfolio.opening import Mode
from pysat_sos.portfolio.plan import RULES
from pysat_sos.sos.basis import clause_pairs, with_pairs


def problem_of(formula):
    return Translation(copy_formula(formula)).problem


def clauses_of(formula):
    return Clauses.of(problem_of(formula))


def basis_p(clauses):
    return with_pairs(clauses.variables, clause_pairs(clauses))


def values_of(model):
    return np.array([1, *np.sign(model)], np.int8)


def monomials(basis, values):
    return values[basis].astype(np.int64).prod(axis=-1)


def every_assignment(variables):
    bits = np.arange(2**variables)[:, None] >> np.arange(variables) & 1
    return np.column_stack([np.ones(len(bits)), 2 * bits - 1]).astype(np.int8)


def without_inline(monkeypatch):
    for module in call, session:
        monkeypatch.setattr(module, "suits_inline", lambda *_: False)


def only(monkeypatch, *kinds):
    """Have every solve run no engines but these, at once, where the plan would."""
    without_inline(monkeypatch)
    monkeypatch.setattr(race, "openers", lambda job: [])
    monkeypatch.setattr(plan, "RULES", [rule for rule in RULES if rule.engine in kinds])


def alone(monkeypatch, kind, presolve=True, keep_oll_for_parts=False):
    """Have every solve run this engine wherever it can, and no other."""
    only(monkeypatch, kind)
    plan.RULES[0] = plan.RULES[0]._replace(share=lambda case: 1)
    if keep_oll_for_parts:
        plan.RULES.append(plan.Rule(Oll, Mode.PART, lambda case: 1))
    if not presolve:
        monkeypatch.setattr("pysat_sos.portfolio.presolve.presolve", lambda job, turn: job)
