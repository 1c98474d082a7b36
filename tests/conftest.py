import time

import pytest

from pysat_sos.engines.core_guided.rc2 import Rc2
from pysat_sos.portfolio import opening, session
from pysat_sos.runtime.native import INSTRUCTION_SETS


@pytest.fixture(params=list(INSTRUCTION_SETS))
def each_isa(request, monkeypatch):
    """Runs a test once for each instruction set of this processor."""
    monkeypatch.setenv("PYSAT_SOS_ISA", request.param)


@pytest.fixture
def no_head_start(monkeypatch):
    """All engines start at once, however small the formula."""
    monkeypatch.setattr(session, "suits_inline", lambda *_: False)
    monkeypatch.setattr(opening, "_SHORT_HEAD_START", 1e-9)
    monkeypatch.setattr(opening, "_LONG_HEAD_START", 1e-9)


@pytest.fixture
def late_rc2(no_head_start, monkeypatch):
    """RC2 takes its time, so that the other engines get to decide even a tiny formula."""
    optimise = Rc2.optimise

    def slowly(rc2, problem, poll):
        for _ in range(50):
            time.sleep(0.002)
            poll()
        return optimise(rc2, problem, poll)

    monkeypatch.setattr(Rc2, "optimise", slowly)
