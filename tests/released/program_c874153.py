"""A program written against the release c874153. It must run unchanged, and print what it printed there."""

import contextlib
import dataclasses
import io
import json
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

from pysat.formula import WCNF

import pysat_sos
from pysat_sos import Bound, FormatError, FormatWarning, bound, read_formula
from pysat_sos.optilog import LinearMaxSat
from pysat_sos.patch import patch_pysat
from pysat_sos.rc2 import RC2, RC2Stratified
from pysat_sos.result import Progress, Result, Status
from pysat_sos.solver import SOSMS

DATA = Path(__file__).parents[1] / "data"
FILE = DATA / "format1.wcnf"


def small():
    formula = WCNF()
    formula.extend([[-1, -2], [3, -3]])
    formula.extend([[1], [2], [1, 3]], weights=[1, 2, 4])
    return formula


def command(module, *arguments):
    entry = f"import sys; from {module} import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", entry, *map(str, arguments)], capture_output=True, text=True)
    return done.returncode, done.stdout.splitlines()


print([getattr(pysat_sos, kind.__name__) is kind for kind in (RC2, RC2Stratified, SOSMS, Result, Status, patch_pysat)])
print(issubclass(FormatError, ValueError), issubclass(FormatWarning, UserWarning), issubclass(RC2, SOSMS))
print(Progress(1.0, 2, 3, 4, 5, 0.5).share_done, [field.name for field in dataclasses.fields(Result)])

with SOSMS(small(), "auto", 1, 7, 0, memory_limit=100, local_search=False, decode=True, refute=False) as solver:
    print(solver.compute(), solver.cost, solver.model, solver.interrupted)
    seen = []
    result = solver.solve([-3], 60, 10, [1], 0, seen.append, None)
    print(result.status, result.cost, result.lower_bound, result.falsified, seen[-1].cost, result.stats["seconds"] >= 0)
    print(pickle.loads(pickle.dumps(result)).model, result.history[-1].lower_bound, result.leaves)
    solver.add_clause([[1, 2, 3], 1])
    solver.add_clause([-1, 9], weight=Fraction(1, 3))
    print([solver.cost for _ in solver.enumerate(block=0)], solver.solve().status)

for kind in RC2, RC2Stratified:
    rc2 = kind(small(), solver="g4", adapt=True, exhaust=True, minz=True, trim=1, engine="core")
    rc2.oracle.add_clause([-3])
    rc2.oracle.set_phases([2])
    print(rc2.compute(), rc2.cost, rc2.oracle_time() >= 0, sorted(rc2.oracle.accum_stats()), rc2.solver, rc2.minz)
    fresh = rc2.pool.id("fresh")
    print(fresh > 3, rc2.pool.id("fresh") == fresh, rc2.pool.top >= fresh, 3 in rc2.vmap.e2i, rc2.vmap.i2e[2])
    rc2.oracle.add_atmost([1, 2], 0)
    print(rc2.solve(time_limit=60).cost, rc2.oracle.nof_vars() >= 3, rc2.oracle.get_model()[:3])
    rc2.interrupt()
    rc2.clear_interrupt()
    print(rc2.compute(expect_interrupt=True), rc2.interrupted)
    rc2.delete()

with patch_pysat():
    import pysat.examples.rc2

    print(pysat.examples.rc2.RC2 is RC2)

formula = read_formula(FILE)
with ThreadPoolExecutor(2) as executor:
    settings = [{"engine": "sos", "executor": executor}, {"preset": "paper"}, {"basis": "s", "theta": 1}, {"q": 3}]
    print([SOSMS(formula, **options).solve().cost for options in settings])
print(bool(SOSMS(formula, engine="sos", record_tree=True).solve().leaves))
found = bound(formula, "p", 0, None, 30, None, None, seed=1)
print(isinstance(found, Bound), len(found.history), found.basis_size, found.gram.shape, found.hard_clauses)
adapter = LinearMaxSat(small(), seed=1)
print(adapter.solve(timeout=60), adapter.best_cost, adapter.get_model())
print(pysat_sos.relaxations.maxsat_resolution([-1, 2], [-2, 3], 2))
with contextlib.suppress(FormatError):
    print(read_formula(io.BytesIO(b"h 1 2 0\n3 -1 0\n")).wght)
    read_formula(io.BytesIO(b"h 1 2"))

code, lines = command("pysat_sos.cli", FILE, "--json", "-a", "-x", "-m", "-l", "div", "-T", "60", "--threads", "1")
print(code, {key: value for key, value in json.loads(lines[0]).items() if key in ("status", "cost", "lower_bound")})
with tempfile.TemporaryDirectory() as directory:
    code, lines = command("pysat_sos.cli", FILE, "-q", "--vold", "--proof", proof := Path(directory, "proof"))
    print(code, lines[-3:-1], command("pysat_sos.proof.check", FILE, proof))
for name in "format1", "triangles":
    print(command("pysat_sos.proof.check", DATA / f"{name}.wcnf", DATA / f"{name}.proof"))
