"""Each release's program, which also checks its stored proofs, beside what it printed on that release."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("program", sorted(Path(__file__).parent.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_released_program_runs_unchanged(program):
    assert subprocess.check_output([sys.executable, program], text=True) == program.with_suffix(".txt").read_text()
