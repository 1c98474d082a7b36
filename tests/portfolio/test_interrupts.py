"""No interrupt leaves a solver that gives a wrong answer."""

import copy
import json
import os
import random
import signal
import subprocess
import sys
import time
from fractions import Fraction
from itertools import count
from pathlib import Path

import pytest
from brute_force import all_costs, optimum, wcnf
from pysat.solvers import SolverNames

import pysat_sos
from pysat_sos import RC2, SOSMS, RC2Stratified
from pysat_sos.runtime.sat_solvers import require_usable

START = wcnf([[2, 3]], [([-1], 3), ([1, -2], 2), ([-3], 1), ([1], 1)], nv=4)


def one_core(rc2):
    if not rc2.oracle.solve(rc2.sels + rc2.sums):
        rc2.get_core()
        rc2.process_core()


SCRIPTS = {
    "adding": (RC2, {}, [([1], 2), ([2, 4], 1), ([-2], None), "compute", ([-1, -3], 5), ([4], None), "compute"]),
    "fractions": (SOSMS, {}, ["solve", ([2], Fraction(1, 2)), "hinted", ([-2, 4], Fraction(-1, 3)), "assumed"]),
    "enumerating": (RC2Stratified, {}, ["list", "list", ([3], 0.5), "list"]),
    "searching": (SOSMS, {"engine": "sos", "threads": 1}, ["list", "list", ([3], 2), "solve"]),
    "pipeline": (RC2, {"exhaust": True}, [([3, 1], 2), "compute", ([-2], 4), "core", ([4], 1), "compute", "solve"]),
    "levels": (RC2Stratified, {}, ["look", "compute", ([1], None), "compute", "list"]),
}
CALLS = {
    "compute": lambda solver: solver.compute(),
    "solve": lambda solver: solver.solve(),
    "hinted": lambda solver: solver.solve(initial_model=[-1, 2]),
    "assumed": lambda solver: solver.solve([1]),
    "core": one_core,
    "look": lambda solver: solver.sels,
}
TRACED = str(Path(pysat_sos.__file__).parent), os.path.join("pysat", "examples")


def interrupted_at(point, solver, script):
    """Run a script, and raise KeyboardInterrupt at this line. Returns the formulas that the solver may then hold."""
    lines = count()

    def trace(frame, event, _):
        if not any(part in frame.f_code.co_filename for part in TRACED) or frame.f_code.co_name in (
            "__del__",
            "delete",
        ):
            return None
        if event == "line" and next(lines) == point:
            raise KeyboardInterrupt
        return trace

    before = after = START
    try:
        for step in script:
            before, after = after, copy.deepcopy(after)
            if isinstance(step, tuple):
                (after.hard if step[1] is None else after.soft).append(step[0])
                after.wght += [] if step[1] is None else [step[1]]
            sys.settrace(trace)
            if step == "list":
                after.hard.append([-literal for literal in next(solver.enumerate())])
            else:
                solver.add_clause(*step) if isinstance(step, tuple) else CALLS[step](solver)
            sys.settrace(None)
    except KeyboardInterrupt:
        if step == "list" and solver.model:
            after.hard.append([-literal for literal in solver.model])
        return before, after
    finally:
        sys.settrace(None)
    return None


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("name", SCRIPTS)
def test_ctrl_c_at_every_line(name, record_property):
    kind, options, script = SCRIPTS[name]
    for point in count():
        solver = kind(START, **options)
        if (possible := interrupted_at(point, solver, script)) is None:
            break
        costs = [solver.solve(initial_model=[-1, 2]).cost, solver.compute() and solver.cost]
        assert any(
            costs == [optimum(formula)] * 2 and tuple(solver.model) in all_costs(formula) for formula in possible
        ), point
    record_property("points", point)
    assert point > 300


CHILD = """
import json, signal, sys
from brute_force import optimum, uniform_formula, wcnf
from pysat_sos import RC2, SOSMS

class Alarm(Exception): pass
armed, taken = False, 0
def handler(number, frame):
    global armed
    if armed:
        armed = False
        raise KeyboardInterrupt if number == signal.SIGINT else Alarm
for number in signal.SIGINT, signal.SIGALRM:
    signal.signal(number, handler)
name = sys.argv[1]
for formula in wcnf(), wcnf([], [([1, -1], 1)]), wcnf([], [([1], 1)]):
    assert SOSMS(formula, solver=name, engine="rc2").solve().cost == 0 and (rc2 := RC2(formula, name)).oracle.solve()
assert SOSMS(wcnf([[1], [-1]], [([2], 1)]), solver=name, engine="rc2").compute() is None
formulas = [uniform_formula(seed, 8, 45, 2, hard=2, heaviest=4) for seed in range(4)]
optima = list(map(optimum, formulas))
print(flush=True)
while taken < 25:
    index = taken % 4
    engine = "rc2" if index < 2 else "auto"
    solver = RC2(formulas[index], name, adapt=True, exhaust=True, minz=True, trim=index, engine=engine)
    try:
        armed = True
        solver.solve([1, -2]) if index == 1 else solver.sels if index == 2 else None
        solver.compute()
        armed = False
    except (KeyboardInterrupt, Alarm):
        taken += 1
    assert solver.compute() and solver.cost == optima[index]
assert signal.getsignal(signal.SIGINT) is handler and not signal.pthread_sigmask(signal.SIG_BLOCK, [])
print(json.dumps(taken), flush=True)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGALRM])
for number in signal.SIGINT, signal.SIGALRM:
    signal.signal(number, signal.SIG_IGN)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", [names[0] for names in vars(SolverNames).values() if isinstance(names, tuple)])
def test_real_signals_with_each_sat_solver(name):
    try:
        require_usable(name)
    except ValueError:
        with pytest.raises(ValueError, match=r"assumptions|pycryptosat"):
            RC2(wcnf(), name)
        return
    rng, support = random.Random(name), str(Path(__file__).parents[1] / "support")
    program = f"import sys; sys.path.append({support!r})" + CHILD
    with subprocess.Popen([sys.executable, "-c", program, name], stdout=subprocess.PIPE, text=True) as child:
        child.stdout.readline()
        while child.poll() is None:
            child.send_signal(rng.choice([signal.SIGINT, signal.SIGALRM]))
            time.sleep(rng.uniform(0, 0.004))
        assert (child.returncode, json.loads(child.stdout.read())) == (0, 25)
