"""Each release's program, which also checks its stored proofs, beside what it printed on that release."""

import subprocess
import sys
from pathlib import Path

import pytest

NEEDED_MODULES = {"program_f733192_extras": ["dimod", "matplotlib", "networkx", "scs"]}


@pytest.mark.parametrize("program", sorted(Path(__file__).parent.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_released_program_runs_unchanged(program):
    for module in NEEDED_MODULES.get(program.stem, []):
        pytest.importorskip(module)
    assert subprocess.check_output([sys.executable, program], text=True) == program.with_suffix(".txt").read_text()
