import time

import pytest
from helpers import without_inline

from pysat_sos.cdcl.search import Search
from pysat_sos.engines.exhaustive.engine import Exhaustive
from pysat_sos.portfolio import opening, plan
from pysat_sos.runtime.native import INSTRUCTION_SETS


@pytest.fixture(params=list(INSTRUCTION_SETS))
def each_isa(request, monkeypatch):
    """Runs a test once for each instruction set of this processor."""
    monkeypatch.setenv("PYSAT_SOS_ISA", request.param)


@pytest.fixture
def no_head_start(monkeypatch):
    """All engines start at once, however small the formula. The enumeration, which would always win, stays out."""
    without_inline(monkeypatch)
    monkeypatch.setattr(plan, "RULES", [rule for rule in plan.RULES if rule.engine is not Exhaustive])
    for name in "_SHORT_HEAD_START", "_LONG_HEAD_START", "_ON_ONE_CORE":
        monkeypatch.setattr(opening, name, 1e-9)


@pytest.fixture
def late_learning(no_head_start, monkeypatch):
    """The provers that start first take their time, so that the other engines get to decide even a tiny formula."""
    load = Search.load

    def slowly(search, problem, poll=lambda: None):
        for _ in range(50):
            time.sleep(0.002)
            poll()
        load(search, problem, poll)

    monkeypatch.setattr(Search, "load", slowly)
