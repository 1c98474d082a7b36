"""Compares whole processes with PySAT's RC2 (adapt, exhaust and minz; stratified where weighted).

python benchmarks/versus_rc2.py files generated    # allowed: 1.15 times RC2, plus 0.2 s
python benchmarks/versus_rc2.py tiny               # allowed: 1.3 times RC2
python benchmarks/versus_rc2.py incremental        # allowed: 1.5 times RC2
"""

import json
import sys
import tempfile
from pathlib import Path

import shapes
from harness import collection, matching, timed

FILES = ["industrial/*", "auctions/*", "frb/*", "application/*random-net*", "application/w1*"]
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

PRELUDE = """
import random, sys, time
if sys.argv[1] == "ours":
    __import__("pysat_sos").patch_pysat()
from pysat.examples.hitman import Hitman
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
rng, total = random.Random(0), 0
"""

TINY_PROGRAM = """
variables, formulas = int(sys.argv[2]), [WCNF() for _ in range(1000)]
for formula in formulas:
    for index in range(3 * variables):
        clause = [rng.choice((v, -v)) for v in rng.sample(range(1, variables + 1), rng.randint(1 + (index < 2), 3))]
        formula.append(clause, weight=rng.randint(1, 5) if index >= 2 else None)
started = time.perf_counter()
for formula in formulas:
    with RC2(formula) as solver:
        solver.compute()
        total += solver.cost
print(total, time.perf_counter() - started)
"""

HITMAN_PROGRAM = """
started = time.perf_counter()
for _ in range(100):
    with Hitman([range(20)], htype="sorted") as hitman:
        for _ in range(40):
            hitman.hit(rng.sample(range(20), 4))
            total += len(hitman.get())
print(total, time.perf_counter() - started)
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


def compare_program(name: str, program: str, factor: float, *arguments: str) -> None:
    """The best of five alternating runs, without the interpreter's start."""
    commands = [[sys.executable, "-c", PRELUDE + program, who, *arguments] for who in ("theirs", "ours")]
    runs = [[timed(command).output.split() for command in commands] for _ in range(5)]
    reference, seconds = (min(float(pair[side][1]) for pair in runs) for side in (0, 1))
    show(name, seconds, reference, factor * reference, runs[0][0][0] == runs[0][1][0])


def files() -> None:
    for name in matching(FILES):
        compare_file(collection() / name)


def generated() -> None:
    with tempfile.TemporaryDirectory() as directory:
        for name, text in shapes.texts().items():
            Path(directory, name).write_text(text)
            compare_file(Path(directory, name))


def tiny() -> None:
    for variables in "3", "10", "30":
        compare_program(f"1000 solvers of {variables} variables", TINY_PROGRAM, 1.3, variables)


def incremental() -> None:
    compare_program("4000 calls through Hitman", HITMAN_PROGRAM, 1.5)


if __name__ == "__main__":
    print(f"{'':<50}{'seconds':>8}{'reference':>11}{'allowed':>9}")
    for comparison in sys.argv[1:]:
        {"files": files, "generated": generated, "tiny": tiny, "incremental": incremental}[comparison]()
