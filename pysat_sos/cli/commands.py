"""What the command line does: solve, enumerate or bound."""

import argparse
import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from importlib import import_module
from itertools import islice
from typing import Any, NoReturn

from pysat_sos.cli import flags
from pysat_sos.cli.printing import Printer, exit_code
from pysat_sos.formula.clause_list import values_of
from pysat_sos.formula.doubts import FormatWarning
from pysat_sos.formula.formats.any_format import read_any
from pysat_sos.formula.formats.loaded import Loaded, Wishes
from pysat_sos.formula.formula import Formula
from pysat_sos.formula.weights import Weight, exact
from pysat_sos.options import BoundLimits, Limits, Options, Statement
from pysat_sos.result import Status
from pysat_sos.runtime.background import any_running, supervise
from pysat_sos.runtime.clock import Clock
from pysat_sos.solver import SOSMS

_LEAST_READING_SECONDS = 0.3  # so that a small file gets an answer under any time limit


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = flags.parse(argv)
        with _plain_warnings(), _any_digits(), _cluster(arguments.scheduler) as executor:
            return exit_code(_Command(arguments, executor).run())
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush would complain
    except (OSError, ValueError, ImportError, MemoryError, RuntimeError, ArithmeticError) as error:
        _complain(str(error) or "out of memory")
    return 1


def run() -> NoReturn:
    """`main`, for a process of its own."""
    # OpenBLAS's threads spin as soon as it is loaded. This lets them sleep at once.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    code = main()
    if any_running():  # a cancelled engine's last call is not worth waiting for
        with suppress(OSError, AttributeError):  # it may be closed, or have been so from the start
            sys.stdout.flush()
        os._exit(code)
    sys.exit(code)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", FormatWarning)
        warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
        yield


@contextmanager
def _any_digits() -> Iterator[None]:
    """A cost may have more digits than Python prints by default. The readers limit the length of a number."""
    if not hasattr(sys, "set_int_max_str_digits"):
        yield
        return
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _complain(message: str) -> None:
    if sys.stderr is not None:  # or `print` would write into the answer
        print(f"pysat-sos: {message}", file=sys.stderr)


@contextmanager
def _on_signals(action: Callable[[], None]) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = [signal.signal(number, lambda *_: action()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError("--scheduler needs Dask: pip install 'pysat-sos[dask]'") from error
    with Client(address, timeout=10, set_as_default=False) as client:
        yield client.get_executor(pure=False)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Clauses hold no cycles, and the collector would only scan them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _provable(loaded: Loaded) -> Formula:
    """Return a file's quadratic problem in the form that a proof is about."""
    from pysat_sos.formula.formats.unconstrained import unconstrained_cost  # which needs NumPy
    from pysat_sos.proof.named_cost import NamedCost

    cost, kind = unconstrained_cost(loaded)
    objective = NamedCost.of(cost, loaded.labels, kind)
    return Formula(loaded.variables, weight_type=loaded.formula.weight_type, objective=objective)


class _Command:
    def __init__(self, arguments: argparse.Namespace, executor: Any) -> None:
        self._started = time.monotonic()
        self._arguments = arguments
        self._printer = Printer(arguments)
        self._limits = Limits(**Limits.given(arguments))
        statement = Statement(**Statement.given(arguments))
        self._wishes = Wishes(arguments.format, statement.maximise, statement.tolerance)
        self._keywords = {**flags.solver_options(arguments), "executor": executor}
        self._options = Options.of(self._keywords)
        for picture in filter(None, (arguments.plot, arguments.plot_tree)):
            self._plots: Any = import_module("pysat_sos.plots")
            self._plots.require_format(picture)

    def run(self) -> Status:
        arguments = self._arguments
        asked: list[None] = []
        with _on_signals(lambda: asked.append(None)):
            limit = self._time_left()
            clock = Clock(None if limit is None else max(limit, _LEAST_READING_SECONDS), lambda: bool(asked))
            with _without_collection():
                worker = supervise(lambda _: self._prepare(), clock)
            if worker is None:
                self._printer.answer(Status.UNKNOWN, None, None)
                return Status.UNKNOWN
            with _on_signals(worker.interrupt):
                if asked:
                    worker.interrupt()
                if arguments.bound:
                    return self._bound(worker)
                return self._solve(worker) if arguments.enum == 1 else self._enumerate(worker)

    def _prepare(self) -> Any:
        loaded = self._read()
        needs_names = loaded.kind != "wcnf" and self._arguments.proof
        formula = _provable(loaded) if needs_names else loaded.formula
        self._formula = formula._replace(maximises=loaded.maximises)
        self._cutoff = loaded.cutoff
        self._printer.describe(loaded)
        if self._arguments.bound:
            return import_module("pysat_sos.root_bound").root_bound_for(self._formula, self._options)
        return SOSMS(self._formula, **self._keywords)

    def _read(self) -> Loaded:
        if self._arguments.file == "-" and (sys.stdin is None or sys.stdin.closed):
            raise ValueError("the standard input is closed; name a FILE, or see --help")
        if self._arguments.file == "-" and sys.stdin.isatty():
            raise ValueError("name a FILE, or pipe one in; see --help")
        path = self._arguments.file
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            return read_any(stream, str(getattr(stream, "name", "<input>")), self._wishes)

    def _falsified(self, model: list[int] | None) -> list[int] | None:
        if model is None or not self._arguments.json:
            return None
        return self._formula.falsified(values_of(model, self._formula.variables))

    def _admits(self, cost: Weight) -> bool:
        return self._cutoff is None or exact(cost) <= self._cutoff

    def _time_left(self) -> float | None:
        limit = self._limits.time_limit
        return None if limit is None else max(limit - (time.monotonic() - self._started), 0)

    def _solve(self, solver: SOSMS) -> Status:
        result = solver.solve(
            time_limit=self._time_left(),
            cutoff=self._cutoff,
            on_progress=self._printer.better_cost,
            proof=self._arguments.proof,
            gap=self._limits.gap,
        )
        details = {"lower_bound": result.lower_bound, "stats": result.stats, "falsified": result.falsified}
        self._printer.answer(result.status, result.model, result.cost, **details)
        if self._arguments.proof and result.status in (Status.FEASIBLE, Status.UNKNOWN):
            _complain("warning: the search was stopped, so no proof has been written")
        if self._arguments.plot:
            self._plots.plot_bounds(result, self._arguments.plot)
        if self._arguments.plot_tree:
            self._plots.plot_tree(result, self._arguments.plot_tree)
        return result.status

    def _enumerate(self, solver: SOSMS) -> Status:
        models = solver.enumerate(flags.BLOCKING[self._arguments.block], time_limit=self._time_left())
        count = 0
        for model in islice(models, self._arguments.enum or None):
            if not self._admits(solver.cost):
                break
            count += 1
            self._printer.answer(Status.OPTIMAL, model, solver.cost, falsified=self._falsified(model))
        self._printer.comment(f"models found: {count}" + (", before being stopped" if solver.interrupted else ""))
        if count:
            return Status.OPTIMAL
        status = Status.UNKNOWN if solver.interrupted else Status.UNSATISFIABLE
        self._printer.answer(status, None, None)
        return status

    def _bound(self, root: Any) -> Status:
        found = root.run(BoundLimits(**BoundLimits.given(self._arguments)), Limits(self._time_left()))
        if found.cost is not None and not self._admits(found.cost):
            found = replace(found, model=None, cost=None)
        status = Status.UNKNOWN
        if found.model is not None:
            status = Status.OPTIMAL if root.closed else Status.FEASIBLE
        if not self._arguments.json:  # the bound is the answer, so --quiet keeps it
            print(f"c lower bound {found.value} from {found.basis_size} monomials in {len(found.history)} iterations")
        details = {"lower_bound": found.value, "basis_size": found.basis_size, "history": found.history}
        self._printer.answer(
            status, found.model, found.cost, value=found.value, **details, falsified=self._falsified(found.model)
        )
        if self._arguments.plot:
            self._plots.plot_iterations(found.history, found.cost, self._arguments.plot)
        return status
