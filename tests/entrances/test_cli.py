"""The command line."""

import dataclasses
import gzip
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from brute_force import cost_of, dimacs, optimum, uniform_formula

from pysat_sos.cli import main
from pysat_sos.options import Options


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
        ("p cnf 2 2\n1 2 0\n1 x 0\n", [], "in.wcnf: line 3: "),
        ("p knf 1 1\n", [], "in.wcnf: line 1: "),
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
        rows = (line for line in process.stdout if not line.startswith("o "))
        header = row = next(rows)
        while row == header or row.split()[3] == "-":
            row = next(rows)
        process.send_signal(number)
        cost, verdict, model = process.stdout.read().splitlines()[-3:]
    assert header.split() == [
        "c",
        "seconds",
        "lower",
        "upper",
        "gap",
        "iterations",
        "nodes",
        "done",
        "model",
        "by",
        "bound",
        "by",
    ]
    assert len(row) == len(header)
    assert (process.returncode, verdict) == (10, "s SATISFIABLE")
    assert cost == f"o {cost_of(formula, model_of(model))}"


SMALL = "h -1 -2 0\n1 1 0\n2 2 0\n"


@pytest.mark.parametrize(
    ("flags", "lines"),
    [
        ("-a -x -m -i -t 2 -l full -s g4 -T 60 -vv", ["o 1", "s OPTIMUM FOUND", "v -1 2"]),
        ("-c a -p 1 -vvv --vnew --timeout=none", ["o 1", "s OPTIMUM FOUND", "v 01"]),
        ("-e all", ["o 1", "s OPTIMUM FOUND", "v 01", "o 2", "v 10", "o 3", "v 00"]),
        ("-e 5 -b mcs --vold", ["o 1", "s OPTIMUM FOUND", "v -1 2", "o 2", "v 1 -2"]),
    ],
)
def test_the_flags_of_rc2(run, flags, lines):
    assert run(SMALL, "--quiet", *flags.split()) == (30, lines, "")


def test_standard_input():
    done = subprocess.run(
        [sys.executable, "-m", "pysat_sos", "-q"], input=gzip.compress(SMALL.encode()), capture_output=True
    )
    assert (done.returncode, done.stdout.split()[:2]) == (30, [b"o", b"1"])


def test_the_bound(run):
    formula = uniform_formula(1, 9, 150, 3)
    result = json.loads(run(dimacs(formula), "--bound", "--json", "--iterations", "60", "--q", "4")[1][0])
    assert optimum(formula) - 1 < result["lower_bound"] <= optimum(formula) <= result["cost"]


@pytest.mark.parametrize(
    "flags", [["--plot"], ["--bound", "--basis", "linear", "--plot"], ["--no-decode", "--plot-tree"]]
)
def test_pictures(run, tmp_path, flags):
    image = pytest.importorskip("matplotlib.image")
    run(dimacs(uniform_formula(2, 25, 300, 2)), *flags, str(tmp_path / "out.png"))
    pixels = image.imread(tmp_path / "out.png")
    assert (abs(pixels[..., 0] - pixels[..., 2]) > 0.3).any()  # something has been drawn in colour


def test_help_and_the_manual_name_every_option(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    text, manual = capsys.readouterr().out, (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    for option in dataclasses.fields(Options):
        assert f"`{option.name}`" in manual
        assert option.metadata["flags"] is None or "--" + option.name.replace("_", "-") in text
