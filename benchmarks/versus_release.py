"""Compares whole processes with those of another checkout, whose extension has been built in place.

python benchmarks/versus_release.py CHECKOUT [PATTERN...]    # by default, the dense families
python benchmarks/versus_release.py CHECKOUT --proofs        # the files in evaluation/ that each proves in 15 ticks
python benchmarks/versus_release.py CHECKOUT --anytime       # the score of anytime.py
python benchmarks/versus_release.py CHECKOUT --bound FILE    # one run of --bound alone, and two at once
"""

import csv
import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import anytime
from harness import Run, Ticks, collection, matching, timed

DENSE_FAMILIES = [
    "max3sat/s3v70c[79]00-1.cnf",
    "max3sat/s3v70c1[05]00-1.cnf",
    "wmax3sat/*700*",
    "max2sat/s2v140*",
    "max2sat/s2v200*",
    "wmax2sat/*",
    "generated/pms*",
    "r*pms/*L3*",
    "maxcut_*/*",
]
PROGRAM = "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('pysat_sos', run_name='__main__')"


def run(checkout: str, name: str, *flags: str) -> Run:
    return timed([sys.executable, "-c", PROGRAM, checkout, str(collection() / name), "--json", *flags])


def families(checkouts: list[str], patterns: list[str]) -> None:
    print(f"{'seconds in all':<40}{'ours':>8}{'theirs':>8}{'ratio':>8}")
    for pattern in patterns:
        runs = [[run(checkout, name) for checkout in checkouts] for name in matching([pattern])]
        ours, theirs = (sum(pair[side].seconds for pair in runs) for side in (0, 1))
        agree = all(len({json.loads(one.output)["cost"] for one in pair}) == 1 for pair in runs)
        print(f"{pattern:<40}{ours:8.2f}{theirs:8.2f}{ours / theirs:8.2f}", "" if agree else "DISAGREE", flush=True)


def proofs(checkouts: list[str], patterns: list[str]) -> None:
    with open(collection() / "evaluation" / "index.csv", newline="") as rows:
        optima = {f"evaluation/{row['file']}": row["optimum"] for row in csv.DictReader(rows)}
    counts, ticks = [0] * len(checkouts), Ticks()
    for name in matching(patterns):
        cells, tick = [], ticks.current()
        for side, checkout in enumerate(checkouts):
            one = run(checkout, name, "-T", str(15 * tick))
            result = json.loads(one.output)
            is_proven = result["status"] == "OPTIMAL" and one.seconds <= 15 * tick
            counts[side] += is_proven
            cell = f"{one.seconds / tick:.1f} ticks {result['stats'].get('bound_engine')}"
            cells.append(cell if is_proven else f"{result['lower_bound']}..{result['cost']}")
            cost = math.inf if result["cost"] is None else result["cost"]
            if optima[name].isdigit() and not result["lower_bound"] <= int(optima[name]) <= cost:
                cells.append("WRONG")
        print(f"{name[11:55]:<45}", *(f"{cell:>26}" for cell in cells), flush=True)
    print("proven, by ours and by theirs:", *counts)


def scores(checkouts: list[str]) -> None:
    runs: list[list[tuple[int, anytime.Trace]]] = [[] for _ in checkouts]
    for name, best in anytime.best_known().items():
        for its_runs, checkout in zip(runs, checkouts, strict=True):
            command = [sys.executable, anytime.__file__, "--run", "pysat-sos", str(collection() / name)]
            trace = json.loads(timed(["env", f"PYTHONPATH={checkout}", *command]).output)["trace"]
            its_runs += [(int(best), trace)] if best else []
            print(name[12:36], best, *(anytime.cost_at(trace, seconds) for seconds in anytime.DEADLINES), flush=True)
    for its_runs, checkout in zip(runs, checkouts, strict=True):
        print(checkout, *(f"{anytime.score(its_runs, seconds):.3f} at {seconds} s" for seconds in anytime.DEADLINES))


def bounds(checkouts: list[str], name: str) -> None:
    for checkout in checkouts:
        arguments = checkout, name, "--bound", "--iterations", "20"
        alone = run(*arguments).seconds
        with ThreadPoolExecutor(2) as pool:
            together = max(future.result().seconds for future in [pool.submit(run, *arguments) for _ in range(2)])
        print(f"{checkout}: {alone:.1f} s alone, {together:.1f} s beside another: {together / alone:.2f} times")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    both = [str(Path(__file__).parents[1]), sys.argv[1]]
    if sys.argv[2:3] == ["--bound"]:
        bounds(both, sys.argv[3])
    elif sys.argv[2:3] == ["--proofs"]:
        proofs(both, sys.argv[3:] or ["evaluation/*.xz"])
    elif sys.argv[2:3] == ["--anytime"]:
        scores(both)
    else:
        families(both, sys.argv[2:] or DENSE_FAMILIES)
