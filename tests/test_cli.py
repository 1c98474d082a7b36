"""The command line."""

import json
import signal
import subprocess
import sys

import pytest
from oracle import cost_of, dimacs, optimum, uniform_formula

from pysat_sos.cli import main


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, *flags):
        (tmp_path / "in.wcnf").write_text(text)
        code = main([str(tmp_path / "in.wcnf"), *flags])
        out, err = capsys.readouterr()
        return code, out.splitlines(), err

    return run


def model_of(line):
    return [variable if bit == "1" else -variable for variable, bit in enumerate(line[2:], 1)]


@pytest.mark.parametrize(
    ("text", "code", "lines"),
    [
        ("p cnf 2 4\n1 0\n1 0\n-1 0\n-2 0\n", 30, ["o 1", "s OPTIMUM FOUND", "v 10"]),
        ("p wcnf 2 3 9\n9 1 2 0\n4 -1 0\n3 -2 0\n", 30, ["o 3", "s OPTIMUM FOUND", "v 01"]),
        ("p wcnf 1 2\n99 1 0\n98 -1 0\n", 30, ["o 98", "s OPTIMUM FOUND", "v 1"]),
        ("h 1 0\nh -1 0\n", 20, ["s UNSATISFIABLE"]),
        ("", 30, ["o 0", "s OPTIMUM FOUND", "v"]),
    ],
)
def test_output_and_exit_codes(run, text, code, lines):
    assert run(text, "--quiet") == (code, lines, "")


def test_json(run):
    formula = uniform_formula(0, 10, 80, 3, hard=4, heaviest=9)
    code, lines, _ = run(dimacs(formula), "--json", "--engine", "sos", "--threads", "1", "--seed", "3")
    result = json.loads("".join(lines))
    assert (code, result["status"], result["cost"]) == (30, "OPTIMAL", optimum(formula))
    assert cost_of(formula, result["model"]) == result["lower_bound"]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("p cnf 2 2\n1 2 0\n1 x 0\n", [], "in.wcnf:3: "),
        ("p knf 1 1\n", [], "in.wcnf:1: "),
        ("h 1 0\n", ["--threads", "0"], "threads must be"),
        ("h 1 0\n", ["--nonsense"], "--nonsense"),
    ],
)
def test_errors_take_one_line(run, text, flags, message):
    code, lines, err = run(text, *flags)
    assert (code, lines, err.count("\n")) == (1, [], 1)
    assert message in err


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_prints_the_best_model(tmp_path, number):
    formula = uniform_formula(0, 260, 5000, 2)
    (tmp_path / "hard.wcnf").write_text(dimacs(formula))
    command = [sys.executable, "-m", "pysat_sos", tmp_path / "hard.wcnf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        header = row = process.stdout.readline()
        while row == header or row.split()[3] == "-":
            row = process.stdout.readline()
        process.send_signal(number)
        cost, verdict, model = process.stdout.read().splitlines()[-3:]
    assert header.split() == ["c", "seconds", "lower", "upper", "gap", "iterations", "nodes", "done"]
    assert len(row) == len(header)
    assert (process.returncode, verdict) == (10, "s SATISFIABLE")
    assert cost == f"o {cost_of(formula, model_of(model))}"
