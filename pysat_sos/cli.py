"""The command line, with the output and exit codes of the MaxSAT Evaluation."""

import argparse
import json
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from pysat_sos.formula.reader import read_formula
from pysat_sos.options import Limits, Options
from pysat_sos.result import Result, Status
from pysat_sos.solver import SOSMS

_VERDICTS = {
    Status.OPTIMAL: ("OPTIMUM FOUND", 30),
    Status.UNSATISFIABLE: ("UNSATISFIABLE", 20),
    Status.FEASIBLE: ("SATISFIABLE", 10),
    Status.UNKNOWN: ("UNKNOWN", 0),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="pysat-sos", description="Solve a MaxSAT file exactly.")
    parser.add_argument("file", metavar="FILE", help="a CNF or WCNF file")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--quiet", action="store_true", help="print no comment lines")
    Limits.add_flags(parser, "limits")
    Options.add_flags(parser, "solver")
    return parser


@contextmanager
def _on_signals(action: Callable[[], None]) -> Iterator[None]:
    numbers = signal.SIGINT, signal.SIGTERM
    previous = [signal.signal(number, lambda *_: action()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)


def _print_lines(result: Result, quiet: bool) -> None:
    if not quiet and result.status is not Status.UNSATISFIABLE:
        print(f"c lower bound {result.lower_bound} after {result.stats['seconds']:.2f} s")
    if result.model is not None:
        print("o", result.cost)
    print("s", _VERDICTS[result.status][0])
    if result.model is not None:
        print(f"v {''.join('01'[literal > 0] for literal in result.model)}".rstrip())


def _run(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    limit = Limits(**Limits.given(arguments)).time_limit
    options = {"verbose": int(not (arguments.quiet or arguments.json)), **Options.given(arguments)}
    solver = SOSMS(read_formula(arguments.file), **options)
    with _on_signals(solver.interrupt):
        result = solver.solve(None if limit is None else max(limit - (time.monotonic() - started), 0))
        if arguments.json:
            print(json.dumps({**vars(result), "status": result.status.name, "history": None}))
        else:
            _print_lines(result, arguments.quiet)
    return _VERDICTS[result.status][1]


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(_parser().parse_args(argv))
    except (OSError, ValueError, MemoryError) as error:
        print(f"pysat-sos: {error}", file=sys.stderr)
        return 1
