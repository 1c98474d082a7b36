"""Prints results as the MaxSAT Evaluation's lines, or as JSON."""

import argparse
import json
import sys
from array import array
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from pysat_sos.formula.formats.loaded import Loaded
from pysat_sos.formula.weights import Weight, negated
from pysat_sos.result import Progress, Status

_VERDICTS = {
    Status.OPTIMAL: ("OPTIMUM FOUND", 30),
    Status.UNSATISFIABLE: ("UNSATISFIABLE", 20),
    Status.FEASIBLE: ("SATISFIABLE", 10),
    Status.UNKNOWN: ("UNKNOWN", 0),
}
_DIGITS = b"1" * 128 + b"0" * 128  # by the byte of a literal that holds its sign


def exit_code(status: Status) -> int:
    return _VERDICTS[status][1]


def _plain(number: Any) -> str:
    return format(number, "f") if isinstance(number, Decimal) else str(number)


def _as_json(value: Any) -> str:
    """A decimal weight is written with all its digits, which `json` cannot do."""
    return _plain(value) if isinstance(value, Decimal) else json.dumps(value)


def _quoted(name: str) -> str:
    """A name must not pass for several, nor for a negated one."""
    return json.dumps(name, ensure_ascii=False) if name[:1] in '-"' or len(name.split()) != 1 else name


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
            self.comment("the objective is maximised: its cost is minus that")
        if isinstance(loaded.names, list) and self._bits and not loaded.integers:
            self.comment(f"the variables, in the order of the v line: {' '.join(map(_quoted, loaded.names))}")

    def _objective(self, cost: Weight | None) -> Weight | None:
        return negated(cost) if cost and self._loaded and self._loaded.maximises else cost

    def comment(self, text: str) -> None:
        if not self._quiet:
            print("c", text, flush=True)

    def better_cost(self, progress: Progress) -> None:
        if not self._quiet and progress.cost != self._last_cost and progress.cost != progress.lower_bound:
            self._last_cost = progress.cost
            print("o", _plain(self._objective(progress.cost)), flush=True)

    @property
    def _names(self) -> Sequence[str] | None:
        return self._loaded.names if self._loaded else None

    @property
    def _has_integers(self) -> bool:
        return bool(self._loaded and self._loaded.integers)

    def _values(self, model: Sequence[int]) -> str:
        if self._has_integers:
            return " ".join(f"{_quoted(name)}={value}" for name, value in zip(self._names or (), model, strict=True))
        if self._bits:
            words = array("i", model).tobytes()
            sign_bytes = words[3::4] if sys.byteorder == "little" else words[::4]
            return sign_bytes.translate(_DIGITS).decode()
        if self._names is None:
            return " ".join(map(str, model))
        signs = ("" if literal > 0 else "-" for literal in model)
        return " ".join(sign + _quoted(name) for sign, name in zip(signs, self._names, strict=True))

    def answer(self, status: Status, model: Sequence[int] | None, cost: Weight | None, **details: Any) -> None:
        """Only the first answer gets an `s` line."""
        if self._loaded and self._loaded.kind != "wcnf":
            model = model and model[: self._loaded.variables]
            details.pop("falsified", None)  # they would be of our own encoding
        if self._loaded and self._loaded.integers and model is not None:
            model = self._loaded.integers.values(model)
        if self._json:
            self._print_object(status, model, cost, details)
        else:
            self._print_lines(status, model, cost)

    def _print_object(self, status: Status, model: Sequence[int] | None, cost: Weight | None, details: dict) -> None:
        fields = {"status": status.name, "cost": cost, **details}
        fields["objective"] = self._objective(cost)
        fields["bound"] = self._objective(details.get("lower_bound"))
        fields["model"] = model
        if self._names is not None:
            fields["names"] = list(self._names)
        if self._has_integers:
            fields["assignment"] = None if model is None else dict(zip(self._names or (), model, strict=True))
        members = [f'"{name}": {_as_json(value)}' for name, value in fields.items()]
        print("{" + ", ".join(members) + "}", flush=True)

    def _print_lines(self, status: Status, model: Sequence[int] | None, cost: Weight | None) -> None:
        lines = []
        if model is not None:
            lines.append(f"o {_plain(self._objective(cost))}")
        if not self._verdict_given:
            lines.append(f"s {_VERDICTS[status][0]}")
        if model is not None:
            lines.append(f"v {self._values(model)}".rstrip())
        self._verdict_given = True
        print(*lines, sep="\n", flush=True)
