"""Compares whole processes with PySAT's RC2 (adapt, exhaust and minz; stratified where weighted).

python benchmarks/versus_rc2.py industrial     # allowed: 1.3 times RC2, plus 0.2 s
python benchmarks/versus_rc2.py mixed          # allowed: twice the better of our engines, plus 1 s
python benchmarks/versus_rc2.py incremental    # allowed: 1.5 times RC2
python benchmarks/versus_rc2.py dense          # allowed: 1.1 times the engine "sos", without RC2
"""

import json
import sys

from harness import collection, index, matching, timed

DENSE_FAMILIES = ["max3sat/s3v70c?00-1.cnf", "max2sat/s2v140*", "generated/pms*", "r*pms/*L3*", "maxcut_bipartite/*"]

RC2_PROGRAM = """
import sys
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import CNF, WCNF
path = sys.argv[1]
formula = WCNF(from_file=path) if path.endswith("wcnf") else CNF(from_file=path).weighted()
kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
solver = kind(formula, adapt=True, exhaust=True, minz=True)
solver.compute()
print(solver.cost)
"""

HITMAN_PROGRAM = """
import random, sys
if sys.argv[1] == "ours":
    __import__("pysat_sos").patch_pysat()
from pysat.examples.hitman import Hitman
rng, total = random.Random(0), 0
for _ in range(100):
    with Hitman([range(20)], htype="sorted") as hitman:
        for _ in range(40):
            hitman.hit(rng.sample(range(20), 4))
            total += len(hitman.get())
print(total, "scipy" in sys.modules)
"""


def ours(name: str, *flags: str) -> tuple[float, object]:
    run = timed([sys.executable, "-m", "pysat_sos", str(collection() / name), "--json", *flags])
    result = json.loads(run.output)
    return run.seconds, result["cost"] if result["status"] == "OPTIMAL" else None


def show(name: str, seconds: float, reference: float, allowed: float, right: bool) -> None:
    verdict = "WRONG" if not right else "ok" if seconds <= allowed else "slow"
    print(f"{name[-48:]:<50}{seconds:8.2f}{reference:11.2f}{allowed:9.2f}  {verdict}", flush=True)


def industrial() -> None:
    for name in matching(["industrial/*"]):
        reference = timed([sys.executable, "-c", RC2_PROGRAM, str(collection() / name)], kill_after=120).seconds
        seconds, cost = ours(name, "-T", "120")
        show(name, seconds, reference, 1.3 * reference + 0.2, str(cost) == index()[name]["optimum"])


def mixed() -> None:
    for name in matching(["auctions/*", "frb/*", "maxclique/*", "ramsey/*"]):
        seconds, cost = ours(name, "-T", "30")
        # An engine that is slower than the hybrid cannot make it fail, so it is stopped there.
        best = min(ours(name, "--engine", engine, "-T", str(seconds))[0] for engine in ("core", "sos"))
        show(name, seconds, best, 2 * best + 1, str(cost) == index()[name]["optimum"])


def dense() -> None:
    """Sums, over a family, the best of three alternating runs: the difference is smaller than the noise."""
    for pattern in DENSE_FAMILIES:
        totals, right = {"auto": 0.0, "sos": 0.0}, True
        for name in matching([pattern]):
            runs = [(engine, *ours(name, "--engine", engine)) for _ in range(3) for engine in totals]
            right &= len({cost for _, _, cost in runs}) == 1
            for engine in totals:
                totals[engine] += min(seconds for used, seconds, _ in runs if used == engine)
        show(pattern, totals["auto"], totals["sos"], 1.1 * totals["sos"], right)


def incremental() -> None:
    runs = [[timed([sys.executable, "-c", HITMAN_PROGRAM, who]) for who in ("theirs", "ours")] for _ in range(4)]
    reference, seconds = (min(pair[side].seconds for pair in runs) for side in (0, 1))
    show("4000 calls through Hitman", seconds, reference, 1.5 * reference, runs[0][0].output == runs[0][1].output)


if __name__ == "__main__":
    print(f"{'':<50}{'seconds':>8}{'reference':>11}{'allowed':>9}")
    for comparison in sys.argv[1:]:
        {"industrial": industrial, "mixed": mixed, "incremental": incremental, "dense": dense}[comparison]()
