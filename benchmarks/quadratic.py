"""Solves max-cut and QUBO files, and prints the model and the bound in each file's own sense.

python benchmarks/quadratic.py SECONDS [--peer] PATTERN...

The peer is dwave-samplers' annealing, with four runs and ten times as long: pip install dwave-samplers
"""

import csv
import re
import sys
import time
from pathlib import Path

from harness import collection, matching
from pysat.formula import WCNF

from pysat_sos import SOSMS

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


def main(seconds: float, patterns: list[str]) -> None:
    with open(collection() / "quadratic" / "index.csv", newline="") as rows:
        known = {row["file"]: row for row in csv.DictReader(rows)}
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
    main(float(sys.argv[1]), sys.argv[2:])
