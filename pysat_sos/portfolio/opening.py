"""The first step of the plan, which needs no NumPy: what the caller asks for, and which engines open the race.

An easy problem thus pays for nothing but the core-guided search and, if it is small, the ladder.
"""

from __future__ import annotations

import sys
import time
from enum import Flag, auto

from pysat_sos.engines import ladder
from pysat_sos.engines.interface import Engine, Job
from pysat_sos.engines.ladder import Ladder
from pysat_sos.engines.learning.oll import Oll
from pysat_sos.formula.features import Features, between
from pysat_sos.formula.problem import Problem

_SHORT_HEAD_START = 0.01  # seconds, for a problem on which OLL may stall
_LONG_HEAD_START, _ON_ONE_CORE = 0.1, 0.3  # and for others
_DOUBT_WITH_NUMPY = 0.7
_SLOW_IMPORTS = "scipy.linalg", "pysat_sos.engines.branch_and_bound.search"


class Mode(Flag):
    AUTO = auto()
    CORE = auto()  # clause learning and the heuristics
    SOS = auto()  # only sums of squares; the branch and bound then repeats exactly on one thread
    PROOF = auto()  # only what the checker can verify
    PART = auto()  # a piece of a larger job, which has heuristics of its own
    NAMED = auto()  # the caller has listed the engines


OLL_MODES = Mode.AUTO | Mode.CORE | Mode.PART


def mode_of(job: Job) -> Mode:
    options = job.options
    if job.proving:
        return Mode.PROOF
    if options.named_engines:
        return Mode.NAMED
    if options.sos_only:
        return Mode.SOS
    if options.engine == "core":
        return Mode.CORE
    return Mode.PART if job.is_part else Mode.AUTO


def openers(job: Job) -> list[type[Engine]]:
    """Return the engines that start before all others."""
    mode = mode_of(job)
    is_admitted = mode & OLL_MODES or (mode is Mode.NAMED and Oll.author.name in job.options.named_engines)
    if not (is_admitted and job.fits_kernel):
        return []
    if job.phases:  # which the ladder would not heed
        return [Oll]
    return [Oll, Ladder] if mode is Mode.AUTO and job.options.refute and ladder.fits(job.lasting) else [Oll]


def is_for_the_race(problem: Problem) -> bool:
    """Whether OLL is likely to stall, while the sums of squares have little left to import."""
    return not sys.modules.keys().isdisjoint(_SLOW_IMPORTS) and Features(problem).stalling == 1


def head_start(job: Job) -> float:
    """Return the seconds for which they run alone."""
    if mode_of(job) is Mode.NAMED or job.favourite not in (None, Oll.author.name, Ladder.author.name):
        return 0.0
    if job.is_resumed and job.features.stalling:
        return 0.0
    if mode_of(job) is Mode.AUTO and not (job.will_grow or job.phases) and is_for_the_race(job.problem):
        return 0.0
    doubt = max(job.features.stalling, job.features.bulk)
    if _others_start_at_once(job):
        doubt = max(doubt, _DOUBT_WITH_NUMPY)
    longest = _LONG_HEAD_START if job.threads > 1 else _ON_ONE_CORE
    return min(between(longest, _SHORT_HEAD_START, doubt), (job.deadline - time.monotonic()) / 5)


def _others_start_at_once(job: Job) -> bool:
    """Most of what the other engines cost an easy problem is NumPy's import, unless it is solved again and again."""
    return mode_of(job) is Mode.AUTO and "numpy" in sys.modules and not job.will_grow
