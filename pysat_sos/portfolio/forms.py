"""The forms of one job that engines get: as given, presolved, and in clauses, which are made only if asked for."""

from __future__ import annotations

from typing import Any

from pysat_sos.engines import pysat_rc2
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import NO_ENGINE
from pysat_sos.formula.problem import Problem
from pysat_sos.reformulations.encoding import Encoder, Poll

ENCODER = "encoder"  # its key in the cache


class Forms:
    """Only one thread uses it at a time."""

    def __init__(self, given: Job) -> None:
        self.given = given
        self.presolved = given  # until presolve has found something
        self._encoded: dict[int, Job] = {}  # by the identity of the job

    def in_clauses(self, poll: Poll) -> Job:
        return self._encoding_of(self.presolved, poll) if self.presolved.problem.rows else self.presolved

    def for_rc2(self, poll: Poll) -> Job:
        """RC2 keeps what it learns for a later solve, which starts from the problem as it was given."""
        given = self.given
        if given.problem.rows and not given.will_grow and pysat_rc2.NAME not in (given.cache or {}):
            return self.in_clauses(poll)
        return self._encoding_of(given, poll) if needs_encoding(given.problem, given.cache or {}) else given

    def _encoding_of(self, job: Job, poll: Poll) -> Job:
        if id(job) not in self._encoded:
            self._encoded[id(job)] = encoded(job, poll)
        return self._encoded[id(job)]


def needs_encoding(problem: Problem, cache: dict[str, Any]) -> bool:
    """Whether RC2 cannot take the problem as it is, or has been given an encoding of it before."""
    return bool(problem.rows) or ENCODER in cache or (pysat_rc2.NAME not in cache and problem.is_sparse)


def encoder_of(job: Job) -> Encoder:
    cache = {} if job.cache is None else job.cache
    if ENCODER not in cache:
        cache[ENCODER] = Encoder(job.problem, renumbers=pysat_rc2.NAME not in cache and job.problem.is_sparse)
    encoder: Encoder = cache[ENCODER]
    return encoder


def encoded(job: Job, poll: Poll) -> Job:
    """Each encoding extends the last, so the engines can keep their state from one solve to the next."""
    encoding = encoder_of(job).encode(job.problem, len(job.assumptions), poll)
    child = job.reformulated(encoding, NO_ENGINE)
    child.phases = encoding.literals(job.phases)
    child.cache = job.cache
    child.will_grow = job.will_grow
    return child
