"""Every interrupt ends a call and sets `interrupted`, and Ctrl-C keeps the best model."""

import os
import random
import sys
import threading
from itertools import count, islice
from pathlib import Path

import pytest
from brute_force import cost_of, optimum, uniform_formula, wcnf
from programs import THREADS, hard_glass, spin_glass

import pysat_sos
from pysat_sos import RC2, SOSMS, RC2Stratified, Status

SMALL = wcnf([[2, 3]], [([-1], 3), ([1, -2], 2), ([-3], 1), ([1], 1)], nv=4)
FLOATS = wcnf([[2, 3]], [([-1], 0.3), ([1, -2], 0.2), ([-3], 0.1), ([1], 0.1)], nv=4)
TRACED = str(Path(pysat_sos.__file__).parent), os.path.join("pysat", "examples")


def with_state(solver):
    assert solver.sels is not None
    return solver


def changed_by_hand(solver):
    solver.cost += 0 * len(solver.sels)
    solver.wght[solver.sels[0]] += 1
    return solver


def helped(solver):
    """All engines have taken over once, so PySAT's state has yet to catch up."""
    with_state(solver).solve()
    return solver


def solved(solver):
    solver.solve()
    return solver


def compute(solver):
    assert (solver.compute() is None) == solver.interrupted


def solve(solver):
    assert solver.solve().status is Status.OPTIMAL or solver.interrupted


def list_two(solver):
    assert (len(list(islice(solver.enumerate(), 2))) < 2) == solver.interrupted


def look(solver):
    solver.interrupted = False
    assert solver.sels is not None and not solver.interrupted


CASES = {
    "compute": (lambda: SOSMS(SMALL), compute),
    "solve": (lambda: SOSMS(SMALL), solve),
    "known answer": (lambda: solved(SOSMS(SMALL, engine="sos", threads=1)), solve),
    "enumerate": (lambda: RC2Stratified(SMALL), list_two),
    "known ties": (lambda: SOSMS(wcnf([], [([1], 1), ([-1], 1)], nv=3), engine="sos", threads=1), list_two),
    "PySAT's loop": (lambda: with_state(RC2(SMALL, exhaust=True, minz=True)), compute),
    "PySAT's loop, checked": (lambda: with_state(RC2(FLOATS)), compute),
    "PySAT's loop alone": (lambda: changed_by_hand(RC2(SMALL)), solve),
    "hand-over": (lambda: with_state(RC2(SMALL)), solve),
    "catching up": (lambda: helped(RC2(SMALL)), look),
}


def interrupt_at(point, solver, call):
    """Make a call, with an interrupt at this line of it. Returns whether it has so many."""
    lines, sent = count(), []

    def trace(frame, event, _):
        if sent or not any(part in frame.f_code.co_filename for part in TRACED):
            return None
        if event == "line" and next(lines) == point:
            sent.append(solver.interrupt())
        return trace

    sys.settrace(trace)
    try:
        call(solver)
    finally:
        sys.settrace(None)
    return bool(sent)


@pytest.mark.parametrize("name", CASES)
def test_an_interrupt_at_every_line_ends_this_call_or_the_next(name):
    make, call = CASES[name]
    reference = make()
    call(reference)
    for point in count():
        solver = make()
        if not interrupt_at(point, solver, call):
            break
        if not solver.interrupted:
            assert solver.cost == reference.cost, point
            assert solver.compute() is None and solver.interrupted, point
        assert solver.compute() is not None and not solver.interrupted, point
    assert point > 50


@pytest.mark.parametrize("threads", THREADS)
def test_a_timer_ends_an_enumeration(threads):
    rng, formula = random.Random(threads), wcnf([], spin_glass(0, 22))
    for _ in range(10):
        solver = SOSMS(formula, threads=threads)
        timer = threading.Timer(rng.uniform(0.02, 0.2), solver.interrupt)
        timer.start()
        late_models = 0
        for _ in solver.enumerate():
            late_models += timer.finished.is_set()
            assert late_models <= 1
        timer.join()
        assert solver.interrupted


def test_an_interrupt_that_was_seen_survives_its_withdrawal():
    def on_progress(progress):
        calls.append(progress)
        solver.interrupt() if len(calls) == 1 else solver.clear_interrupt()

    solver, calls = SOSMS(hard_glass()), []
    assert solver.solve(on_progress=on_progress).status is Status.FEASIBLE and solver.interrupted


def test_a_callbacks_interrupt_does_not_reach_the_next_solve():
    solver = SOSMS(SMALL)
    solver.solve(on_progress=lambda _: solver.interrupt())
    assert solver.compute() and solver.cost == optimum(SMALL)


def test_pysats_own_loop_processes_no_stale_core():
    formula = uniform_formula(1, 8, 50, 2, heaviest=6)
    rc2 = RC2(formula)
    assert not rc2.oracle.solve(rc2.sels)
    rc2.get_core()
    rc2.process_core()
    rc2.interrupt()
    assert not rc2.compute_() and rc2.interrupted
    assert rc2.compute() and rc2.cost == optimum(formula)


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("prepare", [lambda solver: solver, with_state])
def test_ctrl_c_carries_the_best_result(threads, prepare):
    formula, seen = hard_glass(), []
    solver = prepare(RC2(formula, threads=threads))
    solver.add_clause([10**7])  # which the SAT solver knows by another number
    formula.hard.append([10**7])

    def press_ctrl_c(progress):
        if progress.cost is not None:
            seen.append(progress.cost)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        solver.solve(on_progress=press_ctrl_c)
    result = caught.value.result
    assert result.status is Status.FEASIBLE and list(map(abs, result.model)) == [*range(1, 161), 10**7]
    assert result.lower_bound <= result.cost == cost_of(formula, result.model) <= seen[0]
    assert len(seen) == 1
