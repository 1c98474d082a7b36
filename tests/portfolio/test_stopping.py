"""When a solve returns, nothing of it is at work: exit is immediate, and a fork is safe."""

import os
import shutil
import subprocess
import sys
import threading
import time

import pytest
from brute_force import cost_of, optimum, uniform_formula
from programs import THREADS, hard_glass, output_of, two_hard_glasses

from pysat_sos import SOSMS, Status, bound
from pysat_sos.portfolio import race
from pysat_sos.runtime import background
from pysat_sos.runtime.background import Background

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


class Stop(Exception):
    pass


def test_every_waiter_is_woken():
    released = threading.Event()
    work = Background(released.wait)
    waiters = [threading.Thread(target=work.wait, daemon=True) for _ in range(4)]
    for waiter in waiters:
        waiter.start()
    time.sleep(0.05)
    released.set()
    for waiter in waiters:
        waiter.join(5)
    assert not any(waiter.is_alive() for waiter in waiters)


@pytest.fixture
def new_threads(monkeypatch):
    """Lists the threads that a test's solves have left. However busy the machine is, the grace period suffices."""
    for module in race, background:
        monkeypatch.setattr(module, "GRACE_SECONDS", 30, raising=False)
    before = {*background._running, *threading.enumerate()}
    return lambda: {*background._running, *threading.enumerate()} - before


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("make", [hard_glass, two_hard_glasses])
def test_no_thread_outlives_a_solve_however_it_ends(make, threads, new_threads):
    formula = make()
    for limit in 0.02, 0.15, 0.4:
        assert SOSMS(formula, threads=threads).solve(time_limit=limit).status is Status.FEASIBLE
        assert not new_threads()
    for error in Stop, KeyboardInterrupt:

        def stop(progress, error=error):
            if progress.seconds > 0.25:
                raise error

        with pytest.raises(error):
            SOSMS(formula, threads=threads).solve(on_progress=stop)
        assert not new_threads()


@pytest.mark.parametrize("threads", THREADS)
def test_no_thread_outlives_a_bound(threads, new_threads):
    assert bound(hard_glass(), "linear", iterations=10**6, time_limit=0.15, threads=threads).value >= 0
    assert not new_threads()


@pytest.mark.parametrize("threads", THREADS)
def test_no_thread_outlives_the_solve_of_a_large_formula(threads, new_threads):
    formula = uniform_formula(0, 35_000, 105_000, 2)
    result = SOSMS(formula, threads=threads).solve(time_limit=0.8)
    assert not new_threads()
    assert result.cost == cost_of(formula, result.model)


EXIT = """
import threading
from programs import hard_glass
from pysat_sos import SOSMS

formula = hard_glass()
for limit in 0.8, 0.3, 0.3, 0.3, 0.3:
    status = SOSMS(formula, threads=int(sys.argv[1])).solve(time_limit=limit).status
for thread in threading.enumerate():
    if thread is not threading.current_thread():
        thread.join()
print(status.name)
"""


@pytest.mark.parametrize("threads", THREADS)
def test_a_program_joins_all_threads_and_exits(threads):
    assert output_of(EXIT, threads, seconds=28) == "FEASIBLE\n"  # a thread that is stuck holds the exit up for 30 s


FORK = """
import multiprocessing, threading, time, warnings
from brute_force import uniform_formula
from programs import hard_triples
from pysat_sos import SOSMS

warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside other threads
threads, slow_module, solve_goes_on = int(sys.argv[1]), sys.argv[2], sys.argv[3] == "True"
importing = threading.Event()

def slow_disk(event, arguments):
    if event == "import" and arguments[0].startswith(slow_module) and not importing.is_set():
        importing.set()
        time.sleep(0.6)

def cost(seed):
    return SOSMS(uniform_formula(seed, 10, 90, 2), engine="sos", basis="p", threads=threads).solve().cost

def in_children():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print(*pool.map_async(cost, range(2)).get(20))

def on_progress(progress):
    if importing.is_set() and not solver.stopping:
        solver.stopping = True
        if solve_goes_on:
            in_children()
        solver.interrupt()

sys.addaudithook(slow_disk)
solver = SOSMS(hard_triples(), threads=threads)
solver.stopping = False
solver.solve(on_progress=on_progress)
if not solve_goes_on:
    in_children()
"""


@needs_fork
@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize(
    ("module", "solve_goes_on"), [("numpy.linalg", False), ("scipy.linalg.", False), ("scipy.linalg.", True)]
)
def test_a_fork_during_an_import(threads, module, solve_goes_on):
    optima = [str(optimum(uniform_formula(seed, 10, 90, 2))) for seed in range(2)]
    assert output_of(FORK, threads, module, solve_goes_on).split() == optima


def test_a_solve_does_not_wait_for_the_job_of_another(monkeypatch, late_learning):
    """Nor, then, does a forked child."""
    from pysat_sos.formula.clauses import Clauses

    entered, released, convert = threading.Event(), threading.Event(), Clauses.of

    def slowly(problem):
        if problem.variables == 160:
            entered.set()
            released.wait(20)
        return convert(problem)

    monkeypatch.setattr(Clauses, "of", slowly)
    solver, formula = SOSMS(hard_glass()), uniform_formula(0, 10, 90, 2)
    try:
        solver.solve(on_progress=lambda _: entered.is_set() and solver.interrupt())
        assert SOSMS(formula, engine="sos").solve(time_limit=10).status is Status.OPTIMAL
    finally:
        released.set()


HIGHS = """
import os, threading
import numpy as np
from pysat_sos.engines.linear.inequalities import Inequalities
from pysat_sos.engines.linear.simplex import Outcome, Simplex
from pysat_sos.runtime.turn import Turn

def solve():
    before = len(os.listdir("/proc/self/task"))
    simplex = Simplex(np.arange(4), Turn())
    simplex.add_rows(Inequalities.of_clauses(np.array([3]), np.arange(1, 4)))
    assert simplex.solve(np.zeros(4, np.int8)) is Outcome.OPTIMAL
    print(len(os.listdir("/proc/self/task")) - before)

thread = threading.Thread(target=solve)
thread.start()
thread.join()
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs glibc and a compiler")
def test_highs_starts_no_threads_on_sixteen_cores(tmp_path):
    source, library = tmp_path / "cores.c", tmp_path / "cores.so"
    source.write_text("int get_nprocs(void) { return 16; }\n")  # which is where C++ asks
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    preloaded = f"{os.environ.get('LD_PRELOAD', '')} {library}".strip()
    assert output_of(HIGHS, environment={"LD_PRELOAD": preloaded}) == "0\n"
