import json

import pytest

from pysat_sos.cli import main


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the command line on a file of this name and content. Returns its code, its output and its messages."""

    def run(name, content, *flags):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        code = main([str(tmp_path / name), *flags])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def solve(run):
    """Returns a file's result, which must be an optimum, and the messages."""

    def solve(name, content, *flags):
        code, printed, said = run(name, content, "--json", *flags)
        assert code == 30, said
        return json.loads(printed), said

    return solve
