"""Aligned progress lines."""

import math
import sys
from collections import deque
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from pysat_sos.formula.weights import Weight, negated
from pysat_sos.result import Progress, Result, Status

_HEADER_EVERY = 20
_NUMBER_WIDTH = 15  # of -1.2345678e-100
_WIDEST_GAP = 10
_EIGHT_DIGITS = Context(8, Emin=MIN_EMIN, Emax=MAX_EMAX)


def in_full(value: Weight) -> str:
    """Like `str`, which refuses integers of more than 4300 digits."""
    if isinstance(value, float | Decimal):
        return str(value)
    numerator, denominator = Decimal(value.numerator), Decimal(value.denominator)
    return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"


def _number(value: Weight | None) -> str:
    """An integer is shown in full, if it fits its column."""
    if value is None:
        return "-"
    if isinstance(value, int) and abs(value) < 10 ** (_NUMBER_WIDTH - 1):
        return str(value)
    if isinstance(value, float) or not value or sys.float_info.min < abs(Fraction(value)) < sys.float_info.max:
        return f"{float(value):.8g}"
    numerator, denominator = value.as_integer_ratio()
    return f"{_EIGHT_DIGITS.divide(numerator, denominator):g}"


def _gap(progress: Progress) -> str:
    """As a share of the objective, like the `gap` of a solve."""
    if progress.cost is None:
        return "-"
    if {progress.cost, progress.lower_bound} & {math.inf, -math.inf}:  # a sum of floats beyond their range
        return "inf"
    size = abs(Fraction(progress.cost))
    distance = Fraction(progress.cost) - Fraction(progress.lower_bound)
    if distance > _WIDEST_GAP * size:
        return f">{_WIDEST_GAP:.0%}"
    share = float(distance / size) if distance else 0.0
    return f"{share:.2%}" if share >= 1e-4 or not distance else f"{100 * share:.0e}%"


def _opposite(value: Any) -> Any:
    return negated(value) if value else value


Column = tuple[str, int, Callable[[Progress], str]]

_OF_A_COST: list[Column] = [
    ("lower", _NUMBER_WIDTH, lambda progress: _number(progress.lower_bound)),
    ("upper", _NUMBER_WIDTH, lambda progress: _number(progress.cost)),
]
_OF_A_GAIN: list[Column] = [
    ("lower", _NUMBER_WIDTH, lambda progress: _number(_opposite(progress.cost))),
    ("upper", _NUMBER_WIDTH, lambda progress: _number(_opposite(progress.lower_bound))),
]
_SECONDS: Column = "seconds", 9, lambda progress: f"{progress.seconds:.1f}"
_OTHERS: list[Column] = [
    ("gap", 8, _gap),
    ("iterations", 10, lambda progress: str(progress.iterations)),
    ("nodes", 14, lambda progress: str(progress.nodes)),
    ("done", 6, lambda progress: f"{progress.share_done:.1%}"),
    ("model by", 16, lambda progress: progress.model_engine or "-"),
    ("bound by", 16, lambda progress: progress.bound_engine or "-"),
]


class ProgressPrinter:
    """Prints `c` lines to standard output, ever more sparsely as a run goes on."""

    def __init__(self, shows_plan: bool = False, maximises: bool = False) -> None:
        """If it `maximises`, it shows minus the costs."""
        self._maximises = maximises
        self._columns = [_SECONDS, *(_OF_A_GAIN if maximises else _OF_A_COST), *_OTHERS]
        self._lines = 0
        self._due = 1.0
        self._shows_plan = shows_plan
        self._plan: deque[str] = deque()

    def tell_plan(self, line: str) -> None:
        """Safe in any thread. The line is printed by the caller's, with the next progress."""
        if self._shows_plan:
            self._plan.append(line)

    def __call__(self, progress: Progress) -> None:
        while self._plan:
            self._print(["plan:", self._plan.popleft()])
        if progress.seconds < self._due:
            return
        self._due = progress.seconds + min(max(1, progress.seconds / 10), 30)
        if self._lines % _HEADER_EVERY == 0:
            self._print([title.rjust(width) for title, width, _ in self._columns])
        self._print([show(progress).rjust(width) for _, width, show in self._columns])
        self._lines += 1

    def conclude(self, result: Result) -> None:
        side, name = ("upper", "objective") if self._maximises else ("lower", "cost")
        bound = _opposite(result.lower_bound) if self._maximises else result.lower_bound
        cost = _opposite(result.cost) if self._maximises else result.cost
        if result.status is not Status.UNSATISFIABLE:
            self._print([f"{side} bound {in_full(bound)} after {result.stats['seconds']:.2f} s"])
        if cost is not None:
            sources = [
                f"{x} by {result.stats[f'{x}_engine']}" for x in ("model", "bound") if f"{x}_engine" in result.stats
            ]
            self._print(["; ".join([f"{name}: {in_full(cost)}", *sources])])

    @staticmethod
    def _print(cells: list[str]) -> None:
        print("c", *cells, file=sys.stdout, flush=True)
