import pytest

from pysat_sos.native import INSTRUCTION_SETS


@pytest.fixture(params=list(INSTRUCTION_SETS))
def each_isa(request, monkeypatch):
    """Runs a test once for each instruction set of this processor."""
    monkeypatch.setenv("PYSAT_SOS_ISA", request.param)
