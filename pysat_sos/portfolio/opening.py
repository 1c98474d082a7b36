"""The first step of the plan, which needs no NumPy: what the caller asks for, and how long RC2 runs alone.

An easy problem thus pays for nothing but RC2.
"""

from __future__ import annotations

import sys
import time
from enum import Flag, auto

from pysat_sos.engines.core_guided import rc2
from pysat_sos.engines.interface import Job
from pysat_sos.formula.features import between, ramp
from pysat_sos.portfolio.forms import Forms

QUICK_MODEL_FROM = 200_000  # literals; from here on, presolve and the engines' set-up take tenths of a second

_SHORT_HEAD_START, _LONG_HEAD_START = 0.015, 0.45  # seconds, for problems on which RC2 may and may not stall
_SHORT_LIMIT = 10.0  # seconds; within these, a model of a large problem is worth more than RC2's head start
_QUICK_ENCODING = 30_000  # literals, which the caller's thread can make without missing a deadline
_TINY_ENCODING = 3000  # which are not worth another thread
_DOUBT_WITH_NUMPY = 0.7


class Mode(Flag):
    AUTO = auto()
    CORE = auto()  # RC2 and the heuristics
    SOS = auto()  # only sums of squares; the branch and bound then repeats exactly on one thread
    PROOF = auto()  # only what the checker can verify
    PART = auto()  # a piece of a larger job, which has heuristics of its own
    NAMED = auto()  # the caller has listed the engines


RC2_MODES = Mode.AUTO | Mode.CORE | Mode.PART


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


def head_start(forms: Forms) -> float | None:
    """Return the seconds for which RC2 runs alone, or None if it joins later, if at all."""
    job, mode = forms.given, mode_of(forms.given)
    if not (mode & RC2_MODES or (mode is Mode.NAMED and rc2.NAME in job.options.named_engines)):
        return None
    encoding = forms.missing_encoding()
    if encoding > (_TINY_ENCODING if _others_start_at_once(job) else _QUICK_ENCODING) or _model_comes_first(job):
        return None
    if mode is Mode.NAMED:
        return 0.0
    if mode is Mode.AUTO and job.features.parities > 0.5 and rc2.NAME not in (job.cache or {}):
        return None  # the linear relaxation may be done before RC2 has loaded them
    doubt = max(job.features.stalling, job.features.bulk, ramp(encoding, 0, _QUICK_ENCODING))
    if _others_start_at_once(job):
        doubt = max(doubt, _DOUBT_WITH_NUMPY)
    return min(between(_LONG_HEAD_START, _SHORT_HEAD_START, doubt), (job.deadline - time.monotonic()) / 5)


def _others_start_at_once(job: Job) -> bool:
    """Most of what the other engines cost an easy problem is NumPy's import, unless it is solved again and again."""
    return mode_of(job) is Mode.AUTO and "numpy" in sys.modules and not job.will_grow


def _model_comes_first(job: Job) -> bool:
    """While RC2 loads a problem it holds the GIL, and importing NumPy beside it takes ten times as long."""
    if job.features.size <= QUICK_MODEL_FROM or not job.options.runs_heuristics or job.is_part:
        return False
    if rc2.NAME in (job.cache or {}):  # it has loaded the problem already
        return False
    return job.features.stalling > 0.5 or job.deadline - time.monotonic() < _SHORT_LIMIT
