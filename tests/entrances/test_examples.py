"""The examples, and the code in the manual."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import pytest

import pysat_sos

ROOT = Path(__file__).parents[2]
DENSE = "optimum 228"


@pytest.mark.parametrize(
    ("name", "last_line"),
    [
        ("swap_import", DENSE),
        ("hand_over", DENSE),
        ("list_optima", DENSE),
        ("max_cut", "maximum cut 12"),  # a published value
        ("anytime", "within 10% True"),
    ],
)
def test_example(name, last_line, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert capsys.readouterr().out.splitlines()[-1] == last_line


def test_the_bundled_instance_is_what_its_generator_prints(capsys):
    runpy.run_path(str(ROOT / "examples" / "generate.py"))["main"](100, 1500, 2, 1)
    assert capsys.readouterr().out == (ROOT / "examples" / "dense.cnf").read_text()


def test_the_readme_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL):
        exec(code, {})
    assert DENSE.split()[1] in capsys.readouterr().out


def test_the_quadratic_page_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "quadratic.md").read_text(), re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines() == ["Status.OPTIMAL -2 -2 {'a': 0, 'b': 1}", "4.5"]


def test_the_oracle_page_prints_what_its_comments_say(capsys):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "oracle.md").read_text(), re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)


def test_docstrings():
    for module in pysat_sos.solver, pysat_sos.relaxations.maxsat:
        outcome = doctest.testmod(module)
        assert outcome.attempted and not outcome.failed
