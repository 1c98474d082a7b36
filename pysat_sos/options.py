"""Every option, declared once. Keywords, flags, validation and help all derive from these fields."""

from __future__ import annotations

import argparse
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from typing_extensions import Self

Group = TypeVar("Group", bound="OptionGroup")


@dataclass(frozen=True)
class Kind:
    """The values that an option takes."""

    description: str
    accepts: Callable[[Any], bool]
    parse: Callable[[str], Any] | None  # None for a switch


def integer(least: int) -> Kind:
    def accepts(value: Any) -> bool:
        return isinstance(value, numbers.Integral) and int(value) >= least

    return Kind(f"an integer of at least {least}", accepts, int)


def real(least: float, most: float = math.inf) -> Kind:
    def accepts(value: Any) -> bool:
        return isinstance(value, numbers.Real) and least <= float(value) <= most

    limits = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    return Kind(f"a number {limits}", accepts, float)


def choice(*names: str) -> Kind:
    return Kind(f"one of {', '.join(names)}", lambda value: isinstance(value, str) and value in names, str)


SWITCH = Kind("True or False", lambda value: value in (True, False), None)


def option(default: Any, kind: Kind, meaning: str, *flags: str) -> Any:
    """Declare an option. `flags` are spellings besides the one made from its name."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "flags": flags})


@dataclass(frozen=True)
class OptionGroup:
    def __post_init__(self) -> None:
        for declared in fields(self):
            value, kind = getattr(self, declared.name), declared.metadata["kind"]
            if value is not declared.default and not kind.accepts(value):
                raise ValueError(f"{declared.name} must be {kind.description}, not {value!r}")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """Validate a caller's keywords."""
        names = cls.__dataclass_fields__
        for name in keywords:
            if name not in names:
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(names)}")
        return cls(**keywords)

    @classmethod
    def add_flags(cls, parser: argparse.ArgumentParser, title: str) -> None:
        group = parser.add_argument_group(title)
        for declared in fields(cls):
            kind, meaning = declared.metadata["kind"], declared.metadata["meaning"]
            flags = *declared.metadata["flags"], "--" + declared.name.replace("_", "-")
            shared: dict[str, Any] = {"dest": declared.name, "default": argparse.SUPPRESS}
            if kind.parse is None:
                action: Any = argparse.BooleanOptionalAction if declared.default is not False else "store_true"
                group.add_argument(*flags, action=action, help=meaning, **shared)
            else:
                default = "" if declared.default is None else f"; default {declared.default}"
                group.add_argument(*flags, type=kind.parse, help=f"{meaning} ({kind.description}{default})", **shared)

    @classmethod
    def given(cls, arguments: argparse.Namespace) -> dict[str, Any]:
        """Return this group's keywords among the parsed flags."""
        return {name: value for name, value in vars(arguments).items() if name in cls.__dataclass_fields__}


@dataclass(frozen=True)
class Options(OptionGroup):
    """What a solver is built with."""

    engine: str = option("auto", choice("auto", "sos"), "the solving method")
    threads: int | None = option(None, integer(1), "threads to use; by default, one for each allowed core")
    seed: int = option(0, integer(0), "seed of all random choices")
    verbose: int = option(0, integer(0), "print progress lines if positive")
    basis: str = option("auto", choice("auto", "linear", "p"), "the monomial basis")
    decode: bool = option(True, SWITCH, "search inside each certificate")
    decode_budget: int | None = option(None, integer(1), "most nodes of one decode; by default, predicted")
    local_search: bool = option(True, SWITCH, "improve incumbents by tabu search")


@dataclass(frozen=True)
class Limits(OptionGroup):
    """What one call may be given."""

    time_limit: float | None = option(None, real(0), "seconds until the best model so far is returned")
