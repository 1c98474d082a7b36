"""Prints results as the MaxSAT Evaluation's lines, or as JSON."""

import argparse
import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from pysat_sos.formula.formats.any_format import Loaded
from pysat_sos.formula.weights import Weight, negated
from pysat_sos.result import Progress, Status

_VERDICTS = {
    Status.OPTIMAL: ("OPTIMUM FOUND", 30),
    Status.UNSATISFIABLE: ("UNSATISFIABLE", 20),
    Status.FEASIBLE: ("SATISFIABLE", 10),
    Status.UNKNOWN: ("UNKNOWN", 0),
}


def exit_code(status: Status) -> int:
    return _VERDICTS[status][1]


def _plain(number: Any) -> str:
    return format(number, "f") if isinstance(number, Decimal) else str(number)


class Printer:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._json: bool = arguments.json
        self._quiet: bool = arguments.quiet or arguments.json
        self._bits: bool = arguments.v_form == "bits"
        self._verdict_given = False
        self._loaded: Loaded | None = None
        self._last_cost: Weight | None = None

    def describe(self, loaded: Loaded) -> None:
        self._loaded = loaded
        if loaded.maximises:
            self.comment("the objective is maximised: o lines give it, and comments give the cost, which is minus that")

    def _objective(self, cost: Weight | None) -> Weight | None:
        return negated(cost) if cost and self._loaded and self._loaded.maximises else cost

    def comment(self, text: str) -> None:
        if not self._quiet:
            print("c", text, flush=True)

    def better_cost(self, progress: Progress) -> None:
        if not self._quiet and progress.cost != self._last_cost and progress.cost != progress.lower_bound:
            self._last_cost = progress.cost
            print("o", _plain(self._objective(progress.cost)), flush=True)

    def answer(self, status: Status, model: Sequence[int] | None, cost: Weight | None, **details: Any) -> None:
        """Only the first answer gets an `s` line."""
        if self._loaded and self._loaded.kind != "wcnf":
            model = model and model[: self._loaded.variables]
            details.pop("falsified", None)  # they would be of our own encoding
        if self._json:
            own = {"objective": self._objective(cost), "bound": self._objective(details.get("lower_bound"))}
            fields = {"status": status.name, "cost": cost, **details, **own, "model": model}
            # A decimal weight is written with all its digits, which `json` cannot do.
            texts = {k: _plain(v) if isinstance(v, Decimal) else json.dumps(v) for k, v in fields.items()}
            print("{" + ", ".join(f'"{name}": {text}' for name, text in texts.items()) + "}", flush=True)
            return
        lines = [] if self._verdict_given else [f"s {_VERDICTS[status][0]}"]
        if model is not None:
            values = "".join(["01"[literal > 0] for literal in model]) if self._bits else " ".join(map(str, model))
            lines = [f"o {_plain(self._objective(cost))}", *lines, f"v {values}".rstrip()]
        self._verdict_given = True
        print(*lines, sep="\n", flush=True)
