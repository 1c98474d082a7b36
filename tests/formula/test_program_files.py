"""LP and MPS files, against the enumeration of their integers."""

import gzip
import itertools
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data"
LP, MPS = ((DATA / f"bakery.{suffix}").read_text() for suffix in ("lp", "mps"))


def bakery():
    """Yield each plan's profit, and the plan."""
    for loaves, cakes, heat, change in itertools.product(range(10), range(1, 7), range(2), range(-3, 3)):
        if 2 * loaves + 3 * cakes <= 19 and loaves + 3 * cakes - 10 * heat <= 6 and loaves - cakes - change == 1:
            twentieths = 60 * loaves + 150 * cakes - 80 * heat + 2 - 10 * cakes**2 + 5 * loaves * heat
            yield Fraction(twentieths, 20), {"loaves": loaves, "cakes": cakes, "heat": heat, "change": change}


PLANS = sorted(bakery(), key=lambda plan: -plan[0])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.lp", LP),
        ("a.mps", MPS),
        ("no-suffix", LP),
        ("no-suffix", MPS),
        ("wrong.opb", LP),
        ("a.LP.gz", gzip.compress(LP.encode())),
        ("a.lp", LP.replace("\n", "\r\n").encode("utf-16")),
        ("a.mps", "\ufeff" + MPS.replace("\n", "\r")),
        ("a.lp", LP.replace("<= 19", "=< 19").replace(" balance", "Lazy Constraints\n balance")),
        ("a.mps", MPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE")),
        ("a.mps", MPS.replace(" E  balance", "LAZYCONS\n E  balance")),
    ],
    ids=range(11),
)
def test_the_result_is_in_the_file_s_names_sense_and_units(solve, name, content):
    result, said = solve(name, content)
    profit, plan = PLANS[0]
    assert (result["objective"], result["bound"], result["assignment"], said) == (
        float(profit),
        float(profit),
        plan,
        "",
    )
    assert dict(zip(result["names"], result["model"], strict=True)) == plan


def test_each_plan_is_listed_once(run):
    _, printed, _ = run("a.lp", LP, "-q", "-e", "all")
    lines = [line.split() for line in printed.splitlines()]
    assert [Fraction(line[1]) for line in lines if line[0] == "o"] == [profit for profit, _ in PLANS]
    wanted = {frozenset(f"{name}={value}" for name, value in plan.items()) for _, plan in PLANS}
    assert {frozenset(line[1:]) for line in lines if line[0] == "v"} == wanted


@pytest.mark.parametrize("seed", range(25))
def test_random_programs(run, seed):
    rng = random.Random(seed)
    ranges = [range(low, low + rng.randint(1, 6)) for low in (rng.randint(-5, 5) for _ in range(4))]
    costs, row, square = [rng.randint(-9, 9) for _ in ranges], [rng.randint(-4, 4) for _ in ranges], rng.randint(-3, 3)
    bound = rng.randint(-10, 10)

    def spelt(numbers):
        return " ".join(f"{number:+} v{at}" for at, number in enumerate(numbers))

    def total(numbers, values):
        return sum(number * value for number, value in zip(numbers, values, strict=True))

    bounds = "".join(f" {values[0]} <= v{at} <= {values[-1]}\n" for at, values in enumerate(ranges))
    text = f"min\n {spelt(costs)} + [ {2 * square} v0 * v1 + 2 v2^2 ]/2\nst\n {spelt(row)} >= {bound}\n"
    code, printed, _ = run("a.lp", f"{text}bounds\n{bounds}general\n v0 v1 v2 v3\nend\n", "-q")
    feasible = [x for x in itertools.product(*ranges) if total(row, x) >= bound]
    best = min((total(costs, x) + square * x[0] * x[1] + x[2] ** 2 for x in feasible), default=None)
    assert (code, printed.splitlines()[0]) == ((20, "s UNSATISFIABLE") if best is None else (30, f"o {best}"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.lp", LP.replace(" loaves cakes change", " loaves change"), "'cakes' is continuous.*MIP solver"),
        ("a.lp", LP.replace(" loaves <= 9\n", ""), "'loaves' has no upper bound.*MIP solver"),
        ("a.mps", MPS.replace(" LO BND       change    -3", " MI BND       change"), "'change' has no lower bound"),
        ("a.lp", LP.replace("End", "Semi-continuous\n cakes\nEnd"), "'cakes' is semi-integer.*MIP solver"),
        ("a.lp", LP.replace("2 loaves + 3 cakes", "[ loaves * cakes ]"), "line 5: quadratic constraints.*MIP solver"),
        ("a.lp", LP.replace("End", "SOS\n s: S1:: loaves:1 cakes:2\nEnd"), "SOS constraints.*MIP solver"),
        ("a.mps", MPS.replace("ENDATA", "INDICATORS\n IF flour heat 1\nENDATA"), "INDICATORS.*MIP solver"),
        ("a.lp", LP.replace("Bounds", "Bounds\n heat <= 5"), "'heat' is declared binary"),
        ("a.lp", LP.replace("7.5", "7,5"), "line 3"),
        ("a.mps", MPS.replace("7.5", "7,5"), "7,5"),
        ("a.lp", LP.replace("0.1 loaves", "1e-13 loaves"), "1e-13"),
        ("a.mps", MPS.replace("    MAX", "    BEST"), "line 4: OBJSENSE"),
        ("a.lp", "My bakery\n" + LP, "LP file.*line 1"),
        ("a.lp", LP[: LP.index("Binaries")], "end of file"),
        ("a.mps", MPS[: MPS.index("QUADOBJ")], "cannot be read"),
    ],
    ids=range(15),
)
def test_what_cannot_be_solved_is_named(run, name, content, cause):
    code, printed, said = run(name, content)
    assert (code, printed, said.count("\n")) == (1, "", 1) and re.search(cause, said), said


def test_a_sense_in_a_comment_gets_a_warning(solve):
    text = "*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", "")
    result, said = solve("a.mps", text)
    assert result["objective"] == float(PLANS[-1][0]) and "--maximise" in said
    result, said = solve("a.mps", text, "--maximise")
    assert (result["objective"], said) == (float(PLANS[0][0]), "")


def test_an_empty_file_gets_a_warning(solve):
    assert "no variable" in solve("a.lp", "")[1]


def test_content_beats_the_name(solve):
    assert solve("a.lp", "h 1 0\n3 -1 0\n")[0]["cost"] == 3
    result, said = solve("a.lp", "max: 3 x + 2 y;\nx + y <= 4;\n")
    assert result["objective"] == 5 and "read as OPB" in said
