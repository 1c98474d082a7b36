"""An engine that fails retires with a warning. The others go on, and the best model is kept."""

import _thread
import errno
import signal
import tempfile
import threading
import warnings

import pytest
from brute_force import cost_of, optimum, uniform_formula, wcnf
from helpers import only
from programs import THREADS, hard_glass, output_of, spin_glass, two_hard_glasses

from pysat_sos import RC2, SOSMS, Status
from pysat_sos.cdcl.prover import Prover
from pysat_sos.engines.branch_and_bound.default_policy import policy
from pysat_sos.engines.elimination.buckets import Elimination
from pysat_sos.engines.exhaustive.scanner import Scanner
from pysat_sos.portfolio import inline, presolve, scheduler
from pysat_sos.portfolio.plan import Annealing, BranchAndBound, Oll, Parts, VariableElimination

FORMULA = uniform_formula(0, 12, 120, 2, heaviest=5)
OPTIMUM = optimum(FORMULA)


def failing(error):
    def fail(*_):
        raise error

    return fail


@pytest.fixture
def retirements():
    """Collects each warning's text, and checks that it points at the caller, on the caller's thread."""
    texts = []

    def show(message, category, filename, *_):
        assert (category, filename, threading.get_ident()) == (RuntimeWarning, __file__, caller)
        texts.append(str(message))

    caller = threading.get_ident()
    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = show
        yield texts


@pytest.fixture
def few_engines(monkeypatch, no_head_start):
    """The branch and bound is the only engine that can prove anything, and waits for `go`."""
    run, go = BranchAndBound.run, threading.Event()

    def run_later(engine, turn):
        while not go.wait(0.002):
            turn.checkpoint()
        run(engine, turn)

    only(monkeypatch, Annealing, BranchAndBound, Parts)
    monkeypatch.setattr(BranchAndBound, "run", run_later)
    monkeypatch.setattr(scheduler, "_LAST_SECONDS", 0.1, raising=False)
    return go


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("method", ["instances", "__init__", "demand", "run", "report"])
def test_the_others_go_on(method, threads, few_engines, monkeypatch, retirements):
    monkeypatch.setattr(Annealing, method, failing(MemoryError("no room")))
    result = SOSMS(FORMULA, threads=threads).solve(on_progress=lambda _: retirements and few_engines.set())
    assert (result.status, result.cost) == (Status.OPTIMAL, OPTIMUM)
    assert retirements == ["the engine 'annealing' has failed and retires: MemoryError: no room"]


@pytest.mark.parametrize(
    ("owner", "name", "engine"),
    [
        (presolve, "simplify", "presolve"),
        (Oll, "__init__", "oll"),
        (Oll, "preempt", "oll"),
        (Prover, "__init__", "oll"),
    ],
)
def test_a_failure_at_the_start_or_the_end(owner, name, engine, late_learning, monkeypatch, retirements):
    formula = wcnf([], spin_glass(0, 45))  # beyond OLL
    expected = SOSMS(formula, engine="sos").solve().cost
    monkeypatch.setattr(owner, name, failing(ZeroDivisionError()))
    solver = SOSMS(formula, refute=False)  # or the ladder might end it before OLL has begun
    assert cost_of(formula, solver.compute()) == solver.cost == expected
    assert retirements == [f"the engine {engine!r} has failed and retires: ZeroDivisionError"]


def test_oll_fails_on_a_tiny_formula(monkeypatch, retirements):
    monkeypatch.setattr(Prover, "run", failing(MemoryError()))
    monkeypatch.setattr(inline, "rough_seconds", lambda *_: None)  # or the enumeration would need no race
    solver = RC2(FORMULA, refute=False)
    assert solver.compute() and solver.cost == OPTIMUM and "'oll'" in retirements[0]


@pytest.mark.parametrize("threads", THREADS)
def test_a_thread_that_cannot_start(threads, no_head_start, monkeypatch, retirements):
    start, refusals = _thread.start_new_thread, iter([True, False])

    def start_some(*call):
        if next(refusals, False):
            raise RuntimeError("can't start new thread")
        return start(*call)

    monkeypatch.setattr(_thread, "start_new_thread", start_some)
    assert SOSMS(FORMULA, threads=threads).solve().cost == OPTIMUM
    assert len(retirements) == 1 and "can't start new thread" in retirements[0]


def test_a_search_does_without_the_workers_that_cannot_start(monkeypatch):
    start, caller = _thread.start_new_thread, threading.get_ident()

    def start_engines_only(*call):
        if threading.get_ident() != caller:
            raise RuntimeError("can't start new thread")
        return start(*call)

    monkeypatch.setattr(_thread, "start_new_thread", start_engines_only)
    assert SOSMS(FORMULA, engine="sos", threads=16, local_search=False).solve().cost == OPTIMUM


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("time_limit", [None, 0.3])
def test_without_a_prover_the_best_model_is_returned(threads, time_limit, few_engines, monkeypatch, retirements):
    monkeypatch.setattr(BranchAndBound, "run", failing(ImportError("no LAPACK")))
    solver = SOSMS(FORMULA, threads=threads)
    result = solver.solve(time_limit=time_limit)
    assert (result.status, solver.interrupted) == (Status.FEASIBLE, False)
    assert result.lower_bound <= OPTIMUM <= result.cost == cost_of(FORMULA, result.model)
    assert retirements == ["the engine 'branch_and_bound' has failed and retires: ImportError: no LAPACK"]


def test_without_a_prover_compute_does_not_say_unsatisfiable(few_engines, monkeypatch, retirements):
    monkeypatch.setattr(BranchAndBound, "run", failing(MemoryError()))
    with pytest.raises(RuntimeError, match="has failed") as caught:
        SOSMS(FORMULA).compute()
    assert caught.value.result.cost == cost_of(FORMULA, caught.value.result.model)
    with pytest.raises(RuntimeError, match="has failed"):
        list(RC2(FORMULA).enumerate())


def test_parts_without_a_prover(few_engines, monkeypatch, retirements):
    monkeypatch.setattr(BranchAndBound, "run", failing(MemoryError()))
    assert SOSMS(two_hard_glasses()).solve().status is Status.FEASIBLE
    assert {text.split("'")[1] for text in retirements} <= {"branch_and_bound", "parts"}
    assert any("'branch_and_bound'" in text for text in retirements)


def test_an_engine_that_stood_back_takes_over(monkeypatch, no_head_start, retirements):
    only(monkeypatch, BranchAndBound, Oll)
    monkeypatch.setattr(BranchAndBound, "run", failing(MemoryError()))
    monkeypatch.setattr(Oll, "demand", lambda *_: scheduler.Demand(weight=0))
    result = SOSMS(FORMULA).solve(time_limit=20)
    assert (result.cost, result.stats["bound_engine"]) == (OPTIMUM, "oll")


WIDE_LAPACK = """
import ctypes, warnings
from scipy.linalg import cython_lapack
from brute_force import cost_of
from programs import hard_triples
from pysat_sos import SOSMS

signature = b"void (char *, int64_t *, float *, int64_t *, int64_t *)"
new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
cython_lapack.__pyx_capi__["spotrf"] = new(("PyCapsule_New", ctypes.pythonapi))(1, signature, None)
formula = hard_triples()
solver = SOSMS(formula)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    result = solver.solve(on_progress=lambda _: caught and solver.interrupt())
assert result.cost == cost_of(formula, result.model)
print(caught[0].message)
"""


def test_a_scipy_with_64_bit_integers():
    assert "'branch_and_bound' has failed and retires: ImportError: SciPy's spotrf" in output_of(WIDE_LAPACK)


def test_internal_errors_end_the_solve(few_engines, monkeypatch):
    few_engines.set()
    monkeypatch.setattr(policy, "expand", lambda visit: [])
    with pytest.raises(RuntimeError, match="internal error: a node was dropped"):
        SOSMS(FORMULA).solve()
    solve = Elimination.solve
    only(monkeypatch, VariableElimination)
    monkeypatch.setattr(Elimination, "solve", lambda *call: (0, solve(*call)[1]))
    with pytest.raises(RuntimeError, match="internal error: elimination"):
        SOSMS(FORMULA).solve()


def test_a_full_disk_ends_a_proof(monkeypatch, tmp_path):
    temporary_file = tempfile.TemporaryFile

    def on_a_full_disk(**keywords):
        file = temporary_file(**keywords)
        file.write = failing(OSError(errno.ENOSPC, "No space left on device"))
        return file

    monkeypatch.setattr(tempfile, "TemporaryFile", on_a_full_disk)
    with pytest.raises(OSError, match="No space") as caught:
        SOSMS(FORMULA).solve(proof=tmp_path / "proof")
    assert caught.value.errno == errno.ENOSPC and not list(tmp_path.iterdir())


def test_a_callbacks_exception_is_no_engines_failure():
    with pytest.raises(MemoryError):
        SOSMS(hard_glass()).solve(on_progress=failing(MemoryError()))


class Alarm:
    def __call__(self, *_):
        raise TimeoutError


def forgetful_alarm(number, frame):
    del number, frame
    raise TimeoutError


@pytest.mark.parametrize("handler", [Alarm(), forgetful_alarm])
@pytest.mark.parametrize(("owner", "name"), [(Oll, "demand"), (Oll, "report"), (Prover, "run"), (Scanner, "scan")])
def test_nor_is_that_of_a_signal_handler(handler, owner, name, monkeypatch):
    method, caller = getattr(owner, name), threading.get_ident()

    def signalled(*call):
        if threading.get_ident() == caller:
            signal.raise_signal(signal.SIGTERM)
        return method(*call)

    monkeypatch.setattr(owner, name, signalled)
    previous = signal.signal(signal.SIGTERM, handler)
    try:
        with pytest.raises(TimeoutError):
            SOSMS(hard_glass() if owner is Oll else FORMULA, "core" if owner is Prover else "auto").solve(time_limit=5)
    finally:
        signal.signal(signal.SIGTERM, previous)
