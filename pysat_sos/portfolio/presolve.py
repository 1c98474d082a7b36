"""Simplifies a job by unit propagation and by eliminating variables of low degree, and finds its independent parts."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Ledger
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.components import component_labels
from pysat_sos.formula.low_degree import LowDegreeElimination
from pysat_sos.runtime.turn import Turn

NAME = "presolve"

LARGEST_PART = 400  # variables; on a larger component, the engines of the whole job do as well
_FEWEST_VARIABLES = 8  # of a component that is a part by itself
_WORTHWHILE = 0.9  # a small problem must shrink to this share, since that loses its certificate for the next solve


def presolve(job: Job, turn: Turn) -> tuple[Job, list[np.ndarray]]:
    """Return a job whose models and bounds reach the given one's ledger, and the variables of its parts, if any."""
    if job.is_part or job.options.sos_only or job.log or job.constrained or _needs_its_own_variables(job):
        return job, []
    if job.problem.is_large_matrix and job.problem.is_large:  # each copy would take as long as a good model does
        return job, []
    reduction = reduce(job.clauses, turn)
    if reduction is None:
        job.ledger.close(NAME)
        return job, []
    variables = job.problem.variables
    if reduction.clauses.variables < (_WORTHWHILE * variables if variables <= LARGEST_PART else variables):
        job = _reduced(job, reduction)
    parts = _parts(job)
    job.is_split = bool(parts)
    return job, parts


def _needs_its_own_variables(job: Job) -> bool:
    """Listed ties and a kept certificate are in the numbering of the problem as it was given."""
    return job.problem.variables <= LARGEST_PART and (job.ties is not None or BranchAndBound.name in (job.cache or {}))


class Reduction(NamedTuple):
    """The least cost of the given clauses is `incurred` plus that of these."""

    clauses: Clauses
    incurred: int
    variables: np.ndarray  # the old number of each
    extend: Callable[[np.ndarray], np.ndarray]  # an assignment to one of the given clauses, that costs `incurred` more


def reduce(clauses: Clauses, turn: Turn) -> Reduction | None:
    """Returns None if the hard clauses turn out to have no model."""
    if (first := clauses.restrict(clauses.free_values())) is None:
        return None
    turn.checkpoint()
    if not LowDegreeElimination.suits(first.clauses):
        return Reduction(first.clauses, first.incurred, first.variables, first.extend)
    low = LowDegreeElimination(first.clauses)
    turn.checkpoint()
    if low.refutes or (last := low.clauses.restrict(low.clauses.free_values())) is None:
        return None
    paid, variables = first.incurred + low.incurred + last.incurred, first.variables[last.variables]
    return Reduction(last.clauses, paid, variables, lambda values: first.extend(low.restore(last.extend(values))))


def _reduced(job: Job, rest: Reduction) -> Job:
    whole, ledger = job.ledger, Ledger(job.ledger.target - rest.incurred)
    problem = rest.clauses.as_problem()

    weak_ledger = weakref.proxy(ledger)  # its own listener must not keep it alive

    def lift() -> None:
        best, lower, _ = weak_ledger.standing()
        if best and rest.incurred + best.cost <= whole.target:
            whole.offer(rest.extend(np.asarray(best.values)), rest.incurred + best.cost, best.engine)
        whole.raise_lower(rest.incurred + lower, weak_ledger.bound_engine or NAME)

    def project() -> None:
        if (best := whole.best) and best.cost - rest.incurred <= ledger.target:
            ledger.offer_priced(problem, np.asarray(best.values)[rest.variables], best.engine)

    ledger.listeners.append(lift)
    whole.listeners.append(project)
    project()
    if not problem.variables:
        ledger.offer(np.ones(1, np.int8), 0, NAME)
    lift()
    hint = None if job.hint is None else np.asarray(job.hint)[rest.variables]
    reduced = replace(job, problem=problem, ledger=ledger, hint=hint, phases=(), cache=None, ties=None, unencoded=None)
    reduced.clauses = rest.clauses
    return reduced


def _parts(job: Job) -> list[np.ndarray]:
    """Each small component is a part, and all others together make one more.

    Returns them by rising size, or nothing unless there are several.
    """
    if job.options.engine != "auto":
        return []
    labels = component_labels(job.clauses)[1:]
    sizes = np.bincount(labels, minlength=1)
    suitable = (sizes >= _FEWEST_VARIABLES) & (sizes <= LARGEST_PART)
    labels = np.where(suitable[labels], labels, 0)
    by_label = np.argsort(labels, kind="stable")
    groups = np.split(by_label + 1, np.flatnonzero(np.diff(labels[by_label])) + 1)
    small_anyway = job.problem.variables <= LARGEST_PART and np.count_nonzero(suitable) < 2
    return sorted(groups, key=len) if len(groups) > 1 and not small_anyway else []
