"""Compares whole processes with PySAT's RC2 (adapt, exhaust and minz; stratified where weighted).

python benchmarks/versus_rc2.py evaluation         # the proofs in 15 ticks, and the times on two cores and on one
python benchmarks/versus_rc2.py files generated    # allowed: 1.15 times RC2, plus 0.2 s
"""

import csv
import json
import math
import statistics
import sys
import tempfile
from pathlib import Path

import shapes
from harness import Ticks, collection, matching, timed

FILES = ["industrial/*", "auctions/*", "frb/*", "application/*random-net*", "application/w1*"]
TICKS = 15  # for each file of the evaluation
LIMIT = 25  # seconds, after which RC2 counts as not solving a file

RC2_PROGRAM = """
import sys
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import CNF, WCNF
path = sys.argv[1]
formula = WCNF(from_file=path) if ".wcnf" in path else CNF(from_file=path).weighted()
kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
solver = kind(formula, adapt=True, exhaust=True, minz=True)
solver.compute()
print(solver.cost)
"""


def show(name: str, seconds: float, reference: float, allowed: float, right: bool) -> None:
    verdict = "WRONG" if not right else "ok" if seconds <= allowed else "slow"
    print(f"{name[-48:]:<50}{seconds:8.2f}{reference:11.2f}{allowed:9.2f}  {verdict}", flush=True)


def compare_file(path: Path) -> None:
    theirs = timed([sys.executable, "-c", RC2_PROGRAM, str(path)], kill_after=LIMIT)
    if theirs.code:
        print(f"{path.name[-48:]:<50}RC2 does not solve it in {LIMIT} s", flush=True)
        return
    ours = timed([sys.executable, "-m", "pysat_sos", str(path), "--json", "-T", str(2 * LIMIT)])
    result = json.loads(ours.output)
    right = result["status"] != "OPTIMAL" or result["cost"] == int(theirs.output)
    show(path.name, ours.seconds, theirs.seconds, 1.15 * theirs.seconds + 0.2, right)


def seconds_to_prove(path: Path, optimum: str, limit: float, *flags: str) -> tuple[float, str]:
    """Return infinity if it takes longer, and what to print."""
    run = timed([sys.executable, "-m", "pysat_sos", str(path), "--json", "-T", str(limit), *flags])
    result = json.loads(run.output)
    cost = math.inf if result["cost"] is None else result["cost"]
    if optimum and not result["lower_bound"] <= int(optimum) <= cost:
        return math.inf, "WRONG"
    if result["status"] != "OPTIMAL" or run.seconds > limit:
        return math.inf, f"{result['lower_bound']}..{cost}"
    return run.seconds, f"{run.seconds:.2f} {result['stats'].get('bound_engine')}"


def summarise(name: str, pairs: list[tuple[float, float]]) -> None:
    """Each pair is our seconds and RC2's, on a file that RC2 proves."""
    mean = statistics.geometric_mean(ours / theirs for ours, theirs in pairs)
    slow = sum(ours > 3 * theirs + 0.2 for ours, theirs in pairs)
    print(f"{name}: {mean:.2f} times RC2's time on {len(pairs)} files; {slow} above 3 times plus 0.2 s")


def evaluation() -> None:
    with open(collection() / "evaluation" / "index.csv", newline="") as rows:
        optima = {row["file"]: row["optimum"] for row in csv.DictReader(rows)}
    ticks, proven, on_two, on_one = Ticks(), 0, [], []
    for name, optimum in optima.items():
        path, limit = collection() / "evaluation" / name, TICKS * ticks.current()
        seconds, shown = seconds_to_prove(path, optimum, limit)
        proven += seconds < math.inf
        theirs = timed([sys.executable, "-c", RC2_PROGRAM, str(path)], kill_after=limit)
        beside = ""
        if not theirs.code:
            alone, shown_alone = seconds_to_prove(path, optimum, 4 * limit, "--threads", "1")
            on_two.append((seconds, theirs.seconds))
            on_one.append((alone, theirs.seconds))
            beside = f"RC2 {theirs.seconds:5.2f}; one thread {shown_alone}"
        print(f"{name[:44]:<45}{limit:5.1f}{shown:>26}  {beside}", flush=True)
    print(f"proven of {len(optima)}: {proven} by us, {len(on_two)} by RC2")
    summarise("two cores", on_two)
    summarise("one thread", on_one)


def files() -> None:
    for name in matching(FILES):
        compare_file(collection() / name)


def generated() -> None:
    with tempfile.TemporaryDirectory() as directory:
        for name, text in shapes.texts().items():
            Path(directory, name).write_text(text)
            compare_file(Path(directory, name))


if __name__ == "__main__":
    comparisons = {compare.__name__: compare for compare in (evaluation, files, generated)}
    for comparison in sys.argv[1:]:
        if comparison != "evaluation":
            print(f"{'':<50}{'seconds':>8}{'reference':>11}{'allowed':>9}")
        comparisons[comparison]()
