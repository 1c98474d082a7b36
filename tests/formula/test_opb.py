"""OPB and WBO files, through the command line. The optima are by brute force, or worked out by hand."""

import itertools
import json
import operator
import random
import sys
import tracemalloc
from math import prod

import pytest
from brute_force import optimum, uniform_formula, wcnf

from pysat_sos import SOSMS
from pysat_sos.cli import main
from pysat_sos.formula import translation

OPB = "* #variable= 4\nmin: +2 x1 -3 x1 ~x2 -4 x2 x3 ;\n+1 x1 +1 x2 +1 x3 <= 2;\n+1 x1 x3 +1 ~x2 >= 1 ;\n+1 x4 = 1;\n"
RELATIONS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq, "<": operator.lt, ">": operator.gt}


@pytest.mark.parametrize(
    ("content", "objective", "answer"),
    [
        (OPB, -1, "x1 -x2 x3 x4|x1 -x2 -x3 x4"),
        (OPB.replace(" ", "\t").replace("\n", "\r\n\r\n"), -1, "x1 -x2 x3 x4|x1 -x2 -x3 x4"),
        ("max: 1.5 x1 +2 x2;\n-1 x1\n -1 x2 >= -1;", 2, "-x1 x2"),
        ("+1 x1 +1 x2 = 2;\n", 0, "x1 x2"),
        ("min: +3*x1 +2*x2 +1*x3;\n+1*x1 +1*x2 +1*x3 >= 2;\n", 3, "-x1 x2 x3"),
        ("min: -2 x1 -3 x2\n+9 x1 * x2\n;\n", -3, "-x1 x2"),
        ("min: -2 x1 -3 x2 * the gains\n+9 x1 x2 ; * x3 is no variable\n", -3, "-x1 x2"),
        ("min: +2 x0 +1 x1 ;\n+1 x0 +1 x1 >= 1 ;\n", 1, "-x0 x1"),
        ("min: +2 Go +1 go ;\n+1 Go +1 go >= 1 ;\n", 1, "-Go go"),
        ("min: 2 * y[1,2] + z_3 ;\nc1: y[1,2] + z_3 > 0 ;\n", 1, "-y[1,2] z_3"),
        ("min: +1 x1 +2 x2\n+1 x1 +1 x2 >= 1\n+1 ~x1 >= 1\n", 2, "-x1 x2"),
        ("min: -1 x1 -2 x2 ;\n+1 x1 +1 x2 < 2\n+1 x1 >= 0 ;\n", -2, "-x1 x2"),
        ("min:-1 x1-2 x2;+1 x1+1 x2<=1;", -2, "-x1 x2"),
        ("min: -1 x1 -1 x2 -1 x3 ;\n0.1 x1 +0.2 x2 +0.7 x3 = 1 ;\n", -3, "x1 x2 x3"),
        ("0.3333333333 x1 +0.3333333333 x2 +0.3333333333 x3 = 1 ;\n", 0, "x1 x2 x3"),
        ("soft: 9 ;\n[3] +1 x1 >= 1 ;\n[5] +1 ~x1 >= 1 ;\n", 3, "-x1"),
        ("soft: ;\n[3] +1 a +1 b = 1 ;\n[1] +1 b >= 1 ;\n+1 a >= 1 ;\n", 1, "a -b"),
    ],
)
@pytest.mark.parametrize("name", ["p.opb", "p", "from.cnf.gz-extracted.pb", "p.wcnf"])
def test_dialects(run, name, content, objective, answer):
    code, printed, said = run(name, content, "-q", "--vold")
    cost, _, values = printed.splitlines()
    assert (code, cost, said) == (30, f"o {objective}", "") and values[2:] in answer.split("|")


@pytest.mark.parametrize("seed", range(40))
def test_soft_constraints_agree_with_brute_force(run, seed):
    rng = random.Random(seed)
    top, rows = rng.choice((None, rng.randint(1, 12))), []
    for _ in range(rng.randint(1, 6)):
        terms = [
            (rng.randint(-3, 3), [v * rng.choice((1, -1)) for v in rng.sample(range(1, 5), rng.choice((1, 1, 2)))])
            for _ in range(rng.randint(1, 3))
        ]
        rows.append((rng.choice((None, 1, 2, 5, 7)), terms, rng.choice(list(RELATIONS)), rng.randint(-2, 3)))
    text = f"* #variable= 4\nsoft: {top or ''} ;\n"
    for weight, terms, relation, bound in rows:
        spelt = " ".join(f"{c:+} " + " ".join(f"{'~' * (x < 0)}x{abs(x)}" for x in product) for c, product in terms)
        text += f"{f'[{weight}]' if weight else ''} {spelt} {relation} {bound} ;\n"
    costs = []
    for model in itertools.product(*[(v, -v) for v in range(1, 5)]):
        broken = [
            weight
            for weight, terms, relation, bound in rows
            if not RELATIONS[relation](sum(c * prod(x in model for x in product) for c, product in terms), bound)
        ]
        if None not in broken and (top is None or sum(broken) < top):
            costs.append(sum(broken))
    listed = [json.loads(line)["cost"] for line in run("p.wbo", text, "--json", "-e", "all")[1].splitlines()]
    assert listed == (sorted(costs) or [None])
    assert json.loads(run("p.wbo", text, "--json")[1])["cost"] == min(costs, default=None)


def test_the_tolerance_is_a_flag(run):
    thirds = "0.333 x1 +0.333 x2 +0.333 x3 = 1 ;\n"
    assert [run("p.opb", thirds, *flags)[0] for flags in ([], ["--tolerance", "0.01"])] == [20, 30]
    assert run("p.opb", thirds.replace("333", "333333333333"), "--tolerance", "0")[0] == 20
    assert run("p.opb", "+1 x1 >= 2 ;\n", "--tolerance", "5")[0] == 20


@pytest.mark.parametrize(
    ("content", "flags", "objective", "words"),
    [
        ("* #variable= 1 #constraint= 3\nmin: +1 x1 ;\n+1 x1 >= 1 ;\n", [], 1, "says 3 constraints, but there are 1"),
        ("", [], 0, "no objective and no constraint"),
        ("* Obj. scale : 1\n* Obj. offset : 4.5\nmin: -1 x1 ;\n", [], -1, "state the offset 4.5;"),
        ("min: -1 x1 -1 X1 ;\n", [], -2, "case-sensitive"),
        ("min: -1 a * first\n+1 a ;\n", [], 0, "'first' only ever follows a '*'"),
        ("min: +3 x1 ;\n", ["--maximise"], 3, "the maximum is sought"),
    ],
)
def test_a_doubt_is_voiced(solve, content, flags, objective, words):
    result, said = solve("p.opb", content, *flags)
    assert result["objective"] == objective and words in said


def test_more_constraints_than_declared_are_fine(solve):
    assert solve("p.opb", "* #variable= 1 #constraint= 1\n+1 x1 >= 1 ;\n+1 x1 <= 1 ;\n")[1] == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("min: +1 x1 ;\n+1 x1 >= 1", "line 2: the file ends inside a statement"),
        ("+1 x1 >= 1\n+1 x1\n", "line 2: the line ends inside a statement"),
        ("min: +1 x1\n+1 x1 >= 1 ;\n", "line 2: '>=' is not the ';'"),
        ("+1 x1 != 0 ;", "line 1: '!=' is not one of"),
        ("+1 x1 >= x2 ;", "line 1: 'x2' is not a bound"),
        ("+1 -x1 >= 0 ;", "line 1: '-x1' could be a negated literal or a term"),
        ("+1 pkg-1.0 >= 0 ;", "line 1: 'pkg-1.0' is not a name"),
        ("+1,5 x1 >= 0 ;", "line 1: '+1,5' is not a coefficient, or a literal such as x1 or ~x1; a decimal comma"),
        ("obj: +1 x1 ;", "line 1: an objective must start with 'min:' or 'max:'"),
        ("+1 x60000000 >= 0 ;", "line 1: variable 60000000 is not within the limits"),
    ],
)
def test_anything_else_gets_the_file_the_line_and_the_cause(run, content, message):
    code, _, said = run("p.opb", content)
    assert code == 1 and f"p.opb: {message}" in said, said


def test_a_long_product_takes_linear_memory(solve):
    tracemalloc.start()
    try:
        result, _ = solve("p.opb", "min: -1 " + " ".join(f"x{v}" for v in range(1, 30_001)) + " ;\n")
        cost = SOSMS(wcnf([], [(range(1, 30_001), -1)])).solve().cost
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (result["objective"], cost) == (-1, -1) and peak < 200 * 2**20  # the complement has 450 million literals


@pytest.mark.parametrize("seed", range(10))
def test_a_variable_in_place_of_a_complement_keeps_every_cost(monkeypatch, seed):
    monkeypatch.setattr(translation, "_ALWAYS_SPELT_OUT", 1)
    monkeypatch.setattr(translation, "_MOST_SPELT_OUT", 5)
    formula = uniform_formula(seed, 6, 12, 3, hard=2, heaviest=9)
    formula.wght = [weight - 6 for weight in formula.wght]
    assert SOSMS(formula).solve().cost == optimum(formula)


def test_a_cost_of_any_length_is_printed(run):
    limit = getattr(sys, "get_int_max_str_digits", int)()
    weight = "9" * 3990 + "e999"
    for flags in [], ["--json"]:
        code, printed, _ = run("f.wcnf", f"h 1 0\n{weight} -1 0\n", *flags)
        assert code == 30 and "9" * 3990 + "0" * 999 in printed
    assert getattr(sys, "get_int_max_str_digits", int)() == limit


def test_a_closed_standard_input_gets_a_message(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", None)
    assert main([]) == 1 and "standard input is closed" in capsys.readouterr().err
