"""Solves max-cut and QUBO files, and prints the model and the bound in each file's own sense.

python benchmarks/quadratic.py SECONDS [--peer] PATTERN...    # as clauses, within the process
python benchmarks/quadratic.py SECONDS --files PATTERN...     # the command line, on each file and on its clauses
python benchmarks/quadratic.py SECONDS --constrained          # and float coefficients
python benchmarks/quadratic.py SECONDS --huge                 # a random graph of 100,000 vertices

The peer is dwave-samplers' annealing, with four runs and ten times as long: pip install dwave-samplers
"""

import csv
import json
import random
import re
import sys
import tempfile
import time
from pathlib import Path

from harness import collection, matching, timed
from pysat.formula import WCNF

from pysat_sos import SOSMS
from pysat_sos.quadratic import max_cut, solve_qubo

Terms = list[tuple[int, int, int]]  # q, i and j of each term q x_i x_j, whose sum over 0 and 1 is to be least


def terms_of(path: Path, kind: str) -> Terms:
    if kind == "opb":
        found = re.findall(r"([+-]\d+) x(\d+)(?: x(\d+))?", path.read_text())
        return [(int(q), int(i), int(j or i)) for q, i, j in found]
    rows = [line.split() for line in path.read_text().splitlines() if line.strip() and line[0] not in "#c%"][1:]
    entries = [(int(float(q)), int(i), int(j)) for i, j, q in rows]
    if kind == "maxcut":
        return [term for w, i, j in entries for term in ((2 * w, i, j), (-w, i, i), (-w, j, j))]
    if kind == "biqmac":
        return [(q if i == j else 2 * q, i, j) for q, i, j in entries]
    return [(q, i + 1, j + 1) for q, i, j in entries]


def as_formula(terms: Terms, kind: str) -> tuple[WCNF, int]:
    """Return the usual clauses, and what their cost falls short of the objective."""
    formula, offset = WCNF(), 0
    for q, i, j in terms[:: 3 if kind == "maxcut" else 1]:
        if kind == "maxcut":
            clauses, q, offset = [[i, j if q > 0 else -j], [-i, -j if q > 0 else j]], q // 2, offset - max(q // 2, 0)
        else:
            clauses, offset = [sorted({-i, -j})] if q > 0 else [[i], [-i, j]][: 1 + (i != j)], offset + min(q, 0)
        if q:
            formula.extend(clauses, weights=[abs(q)] * len(clauses))
    return formula, offset


def by_annealing(terms: Terms, seconds: float) -> float:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    model, sampler = dimod.BinaryQuadraticModel("BINARY"), SimulatedAnnealingSampler()
    for q, i, j in terms:
        model.add_linear(i, q) if i == j else model.add_quadratic(i, j, q)
    sweep = sampler.sample(model, num_sweeps=2000).info["timing"]["sampling_ns"] * 1e-9 / 2000
    return sampler.sample(model, num_reads=4, num_sweeps=int(seconds / 4 / sweep)).first.energy


def index() -> dict[str, dict[str, str]]:
    with open(collection() / "quadratic" / "index.csv", newline="") as rows:
        return {row["file"]: row for row in csv.DictReader(rows)}


def by_command(path: object, seconds: float) -> tuple[dict, float, float]:
    run = timed([sys.executable, "-W", "ignore", "-m", "pysat_sos", str(path), "--json", "-T", str(seconds)])
    return json.loads(run.output), run.seconds, run.megabytes


def files(seconds: float, patterns: list[str]) -> None:
    known = index()
    print(f"{'':<18}{'objective':>14}{'bound':>14}{'seconds':>8}{'as WCNF':>8}")
    for path in (collection() / name for name in matching([f"quadratic/{pattern}" for pattern in patterns])):
        if not (row := known.get(path.name)):
            continue
        (result, taken, _), converted, sense = by_command(path, seconds), "", -1 if row["format"] == "maxcut" else 1
        if result["status"] == "OPTIMAL" and not row["cpsat"]:  # which the constrained files have
            with tempfile.NamedTemporaryFile(suffix=".wcnf") as file:
                as_formula(terms_of(path, row["format"]), row["format"])[0].to_file(file.name)
                converted = f"{by_command(file.name, seconds)[1]:.2f}"
        too_good = row["optimum"] and sense * result["objective"] < sense * int(row["optimum"])
        wrong = too_good or sense * result["bound"] > sense * int(row["best_known"])
        cells = f"{result['objective']:>14}{result['bound']:>14}{taken:8.2f}{converted:>8}"
        print(f"{path.name:<18}{cells}", "WRONG" * bool(wrong), flush=True)


def constrained(seconds: float) -> None:
    rng, ones = random.Random(0), dict.fromkeys(range(1, 101), 1)
    edges = [(i, j) for _, i, j in terms_of(collection() / "quadratic" / "g05_100.0", "maxcut") if i != j]
    formula, gaussian = WCNF(), {(i, j): rng.gauss(0, 1) for i in range(150) for j in range(i, 150)}
    formula.extend([[rng.choice((v, -v)) for v in rng.sample(list(ones), 2)] for _ in range(1200)], [1] * 1200)
    (solver := SOSMS(formula)).add_clause([list(ones), 30])
    solve_qubo(gaussian, time_limit=1)  # which imports all that the others need
    cases = {
        "bisection": lambda: max_cut(edges, [(ones, "==", 50)], time_limit=seconds),
        "densest 25 vertices": lambda: solve_qubo(dict.fromkeys(edges, -1), [(ones, "==", 25)], time_limit=seconds),
        "MAX-2-SAT, 30 true": lambda: solver.solve(time_limit=seconds),
        "Gaussian QUBO": lambda: solve_qubo(gaussian, time_limit=seconds),
        "the same, rounded": lambda: solve_qubo(
            {at: round(1000 * q) for at, q in gaussian.items()}, time_limit=seconds
        ),
    }
    for name, solve in cases.items():
        started, result = time.monotonic(), solve()
        value = result.objective if hasattr(result, "objective") else result.cost
        print(f"{name:<22}{result.status.name:<10}{value:>12.6g}{time.monotonic() - started:8.2f} s", flush=True)


def huge(seconds: float) -> None:
    rng = random.Random(0)
    with tempfile.NamedTemporaryFile("w", suffix=".mc") as file:
        file.write("100000 500000\n")
        file.writelines("{} {} 1\n".format(*rng.sample(range(1, 100_001), 2)) for _ in range(500_000))
        file.flush()
        result, taken, megabytes = by_command(file.name, seconds)
    cut, bound = result["objective"], result["bound"]
    print(
        f"a cut of {cut} and a bound of {bound}, {bound / cut:.3f} times that, in {taken:.1f} s and {megabytes:.0f} MB"
    )


def main(seconds: float, patterns: list[str]) -> None:
    known = index()
    print(f"{'':<18}{'model':>10}{'bound':>10}{'seconds':>8}{'best known':>11}{'annealing':>10}{'SDP':>10}")
    for name in matching([f"quadratic/{pattern}" for pattern in patterns if pattern != "--peer"]):
        path = collection() / name
        row = known[path.name]
        terms, sense = terms_of(path, row["format"]), -1 if row["format"] == "maxcut" else 1
        formula, offset = as_formula(terms, row["format"])
        started = time.monotonic()
        result = SOSMS(formula).solve(time_limit=seconds)
        taken = time.monotonic() - started
        peer = round(sense * by_annealing(terms, 10 * seconds)) if "--peer" in patterns else row["annealing"]
        ours = f"{sense * (offset + result.cost):>10}{sense * (offset + result.lower_bound):>10}{taken:8.1f}"
        engines = f"{result.stats.get('model_engine')}, {result.stats.get('bound_engine')}"
        print(f"{path.name:<18}{ours}{row['best_known']:>11}{peer:>10}{row['sdp_bound']:>10}  {engines}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    limit, mode = float(sys.argv[1]), sys.argv[2]
    if mode in ("--constrained", "--huge"):
        (huge if mode == "--huge" else constrained)(limit)
    elif mode == "--files":
        files(limit, sys.argv[3:])
    else:
        main(limit, sys.argv[2:])
