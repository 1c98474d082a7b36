"""Bridges from PySAT's formulas to the package's internal forms."""

import numpy as np

from pysat_sos.engines import registry
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.sources import copy_formula
from pysat_sos.formula.translation import Translation
from pysat_sos.portfolio import session
from pysat_sos.sos.basis import clause_pairs, with_pairs


def clauses_of(formula):
    return Clauses.of(Translation(copy_formula(formula)).problem)


def basis_p(clauses):
    return with_pairs(clauses.variables, clause_pairs(clauses))


def values_of(model):
    return np.array([1, *np.sign(model)], np.int8)


def monomials(basis, values):
    return values[basis].astype(np.int64).prod(axis=-1)


def every_assignment(variables):
    bits = np.arange(2**variables)[:, None] >> np.arange(variables) & 1
    return np.column_stack([np.ones(len(bits)), 2 * bits - 1]).astype(np.int8)


def alone(monkeypatch, kind, presolve=True, keep_rc2_for_parts=False):
    """Have every solve run this engine and no other, at once."""
    monkeypatch.setattr(session, "suits_inline", lambda *_: False)
    monkeypatch.setattr(registry, "ENGINES", [kind])
    monkeypatch.setattr(registry.CoreGuided, "suits", lambda job: keep_rc2_for_parts and job.is_part)
    if not presolve:
        monkeypatch.setattr("pysat_sos.portfolio.presolve.presolve", lambda job, turn: (job, []))
