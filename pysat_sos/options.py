"""Every option, declared once. Keywords, flags, validation and help all derive from these fields."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from pysat_sos.runtime import sat_solvers
from pysat_sos.runtime.workers import allowed_cores

if TYPE_CHECKING:
    import argparse

Monomials = Collection[Collection[int]]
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


def _is_basis(value: Any) -> bool:
    return value in _BASES if isinstance(value, str) else isinstance(value, list | tuple | set) and bool(value)


def _listed(names: str | Collection[str]) -> tuple[str, ...]:
    return tuple(name.strip() for name in names.split(",")) if isinstance(names, str) else tuple(names)


def _are_engines(value: Any) -> bool:
    if not isinstance(value, str | list | tuple | set | frozenset):
        return False
    return value in _ENGINE_GROUPS or (bool(value) and all(name in ENGINE_NAMES for name in _listed(value)))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and isinstance(os.fspath(value), str) and os.fspath(value) != ""


def _is_cost(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and value == value and abs(value) != math.inf


_PLAIN_TYPES = frozenset({bool, int, float, str, type(None)})
_BASES = "auto", "linear", "p", "s", "all"
_OF_SOLVE = "time_limit", "cutoff", "assumptions", "initial_model", "on_progress", "proof", "gap", "on_model"
_SYNONYMS = {  # what other solvers call our options
    **dict.fromkeys(["timeout", "timelimit", "max_time", "max_seconds", "max_time_in_seconds"], "time_limit"),
    **dict.fromkeys(["n_jobs", "num_threads", "num_workers", "workers", "cores"], "threads"),
    **dict.fromkeys(["random_state", "random_seed"], "seed"),
    **dict.fromkeys(["x0", "start", "warm_start", "initial_state", "initial_states"], "initial"),
    **dict.fromkeys(["tol", "atol", "eps"], "tolerance"),
    **dict.fromkeys(["sense", "minimise", "minimize"], "maximise"),
    **dict.fromkeys(["mip_gap", "mipgap", "mip_rel_gap", "rel_gap", "relative_gap"], "gap"),
    **dict.fromkeys(["k", "num_solutions", "n_solutions", "num_states", "top_k"], "solutions"),
    "callback": "on_progress",
}
_ENGINE_GROUPS = "auto", "sos", "core"
ENGINE_NAMES = (
    *("oll", "maxcdcl", "ladder", "rc2", "branch_and_bound", "low_rank", "selection", "linear"),
    *("elimination", "clique", "exhaustive", "parts", "weighting", "annealing", "neighbourhood", "random_walk"),
)
ENGINES = Kind(f"one of {', '.join(_ENGINE_GROUPS)}, or any of {', '.join(ENGINE_NAMES)}", _are_engines, str)
BASIS = Kind(f"one of {', '.join(_BASES)}, or in Python a list of monomials", _is_basis, str)
COST = Kind("a finite number", _is_cost, Fraction)
SECONDS = replace(real(0), parse=lambda word: None if word == "none" else float(word))
TOLERANCE = Kind("a finite number of at least 0", lambda value: _is_cost(value) and value >= 0, float)
SHARE = Kind("a share from 0 to 1, such as 0.01", lambda value: _is_cost(value) and 0 <= value <= 1, float)
EXECUTOR = Kind("a concurrent.futures.Executor", lambda value: callable(getattr(value, "submit", None)), None)
SAT_SOLVER = Kind("a name that PySAT knows", lambda name: sat_solvers.family(name) is not None, str)
PATH = Kind("a file's path", _is_path, str)
SWITCH = Kind("True or False", lambda value: value in (True, False), None)


def option(default: Any, kind: Kind, meaning: str, flags: tuple[str, ...] | None = ()) -> Any:
    """Declare an option. `flags` are spellings besides the one made from its name; None means no flag at all."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "flags": flags})


@dataclass(frozen=True)
class OptionGroup:
    def __post_init__(self) -> None:
        for declared in fields(self):
            value, kind = getattr(self, declared.name), declared.metadata["kind"]
            if value is not declared.default and not kind.accepts(value):
                raise ValueError(f"{declared.name} must be {kind.description}, not {value!r}")

    @classmethod
    def of(cls: type[Group], keywords: Mapping[str, Any]) -> Group:
        """Validate a caller's keywords."""
        if _PLAIN_TYPES.issuperset(map(type, keywords.values())):
            return _remembered(cls, **keywords)  # type: ignore[arg-type, return-value]
        return cls._of(keywords)

    @classmethod
    def _of(cls: type[Group], keywords: Mapping[str, Any]) -> Group:
        """None stands for an option's default, or for False if it is a switch, as it does in PySAT."""
        cls.require_known(keywords)
        declared = cls.__dataclass_fields__
        given = {name: value for name, value in keywords.items() if value is not None}
        unset = [name for name in keywords if name not in given and declared[name].metadata["kind"] is SWITCH]
        return cls(**given, **dict.fromkeys(unset, False))

    @classmethod
    def require_known(cls, keywords: Iterable[str], others: Collection[str] = ()) -> None:
        """`others` are the further keywords of the function that was called."""
        names = [*others, *cls.__dataclass_fields__]
        for name in keywords:
            if name not in names:
                raise TypeError(f"unknown option {name!r}; {_advice(name, names)}")

    @classmethod
    def add_flags(cls, parser: argparse.ArgumentParser, title: str) -> None:
        import argparse

        group = parser.add_argument_group(title)
        for declared in fields(cls):
            kind, meaning = declared.metadata["kind"], declared.metadata["meaning"]
            if declared.metadata["flags"] is None:
                continue
            flags = *declared.metadata["flags"], "--" + declared.name.replace("_", "-")
            shared: dict[str, Any] = {"dest": declared.name, "default": argparse.SUPPRESS}
            if kind.parse is None:
                group.add_argument(*flags, action="store_true", help=meaning, **shared)
                if declared.default:
                    group.add_argument(f"--no{flags[-1][1:]}", action="store_false", help="the opposite", **shared)
            else:
                default = "" if declared.default is None else f"; default {declared.default}"
                group.add_argument(*flags, type=kind.parse, help=f"{meaning} ({kind.description}{default})", **shared)

    @classmethod
    def given(cls, arguments: argparse.Namespace) -> dict[str, Any]:
        """Return this group's keywords among the parsed flags."""
        return {name: value for name, value in vars(arguments).items() if name in cls.__dataclass_fields__}


def require_callable(function: object, name: str) -> None:
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be a function of one argument, not {function!r}")


def _advice(name: str, names: list[str]) -> str:
    from difflib import get_close_matches

    meant = _SYNONYMS.get(name.lower(), name.lower())
    if meant in _OF_SOLVE and meant not in names:
        return f"did you mean {meant}, which is an argument of solve()?"
    if close := get_close_matches(meant, names, n=1, cutoff=0.75):
        return f"did you mean {close[0]}?"
    return f"the options are {', '.join(names)}"


@lru_cache(64, typed=True)
def _remembered(group: type[OptionGroup], /, **keywords: Any) -> OptionGroup:
    """Validation would take a good part of a tiny formula's time."""
    return group._of(keywords)


@dataclass(frozen=True)
class Options(OptionGroup):
    """What a solver is built with."""

    engine: str | Collection[str] = option(
        "auto", ENGINES, "all, those of sums of squares, clause learning and heuristics, or some"
    )
    threads: int | None = option(None, integer(1), "threads to use; by default, one for each allowed core")
    seed: int = option(0, integer(0), "seed of all random choices")
    verbose: int = option(0, integer(0), "1 prints progress lines, and 2 the plan too", flags=None)
    memory_limit: float | None = option(
        None, real(1), "megabytes for matrices and tables; by default, 60%% of what is allowed"
    )
    preset: str = option("default", choice("default", "paper"), "the search policy and the PRSM's parameters")
    basis: str | Monomials = option("auto", BASIS, "the monomial basis")
    q: int = option(0, integer(0), "add all pairs of this many of the heaviest variables to basis p")
    theta: float | None = option(None, real(0, 1), "the share of pairs in basis s; by default, a half")
    decode: bool = option(True, SWITCH, "search inside each certificate")
    refute: bool = option(True, SWITCH, "search lightly constrained subtrees under a combinatorial bound")
    decode_budget: int | None = option(None, integer(1), "most nodes of one decode; by default, predicted")
    local_search: bool = option(True, SWITCH, "look for good models by local search, annealing and repair")
    executor: Any = option(None, EXECUTOR, "runs subtrees and slices of decodes elsewhere", flags=None)
    record_tree: bool = option(False, SWITCH, "keep the search tree's leaves in the result", flags=None)
    checkpoint: str | os.PathLike[str] | None = option(
        None, PATH, "keep the search's state in this file, and resume from it if it exists"
    )

    # These go to PySAT's RC2, wherever that runs. Our own provers take no notice of them.
    solver: str = option("g3", SAT_SOLVER, "RC2's SAT solver", ("-s",))
    adapt: bool = option(True, SWITCH, "RC2 detects at-most-one constraints", ("-a",))
    exhaust: bool = option(True, SWITCH, "RC2 exhausts cores", ("-x",))
    minz: bool = option(True, SWITCH, "RC2 minimises cores", ("-m", "--minimize"))
    incr: bool = option(False, SWITCH, "RC2 uses Glucose's incremental mode", ("-i",))
    trim: int = option(0, integer(0), "times that RC2 trims each core", ("-t",))
    process: int = option(0, integer(0), "RC2's rounds of preprocessing", ("-p",))
    blo: str = option("div", choice("none", "basic", "div", "cluster", "full"), "RC2's stratification", ("-l",))
    nohard: bool = option(False, SWITCH, "stratified RC2 hardens no clause")

    @property
    def cores(self) -> int:
        return self.threads or allowed_cores()

    @property
    def named_engines(self) -> tuple[str, ...]:
        """Those that the caller has listed, if any."""
        return self.engine if isinstance(self.engine, tuple) else ()

    @property
    def runs_heuristics(self) -> bool:
        """Whether other engines can count on them for a first model."""
        return self.local_search and not (self.named_engines or self.sos_only)

    @property
    def sos_only(self) -> bool:
        return self.engine == "sos" or (self.engine == "auto" and self.preset == "paper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.theta is not None and self.basis != "s":
            raise ValueError("theta belongs to basis='s'")
        if self.q and self.basis not in ("p", "auto"):
            raise ValueError("q belongs to basis='p'")
        if self.checkpoint is not None and self.record_tree:
            raise ValueError(
                "a resumed search has only a part of its tree, so a checkpoint cannot go with recording it"
            )
        if self.solver != Options.solver:
            sat_solvers.require_usable(self.solver)
        if self.incr and not sat_solvers.abilities(self.solver).incremental:
            raise ValueError(f"incr needs a Glucose solver, not {self.solver!r}")
        if self.engine not in _ENGINE_GROUPS:
            object.__setattr__(self, "engine", _listed(self.engine))
        if self.q:
            object.__setattr__(self, "basis", "p")


@dataclass(frozen=True)
class Limits(OptionGroup):
    """What one call may be given."""

    time_limit: float | None = option(
        None, SECONDS, "seconds until the best model so far is returned", ("-T", "--timeout")
    )
    gap: float | None = option(None, SHARE, "stop once cost and bound are within this share of the objective")


@dataclass(frozen=True)
class Statement(OptionGroup):
    """What is meant by an objective and its constraints."""

    maximise: bool = option(
        False, SWITCH, "seek the maximum of a QUBO, an Ising model, or an OPB, LP or MPS file", ("--maximize",)
    )
    tolerance: float | None = option(
        None, TOLERANCE, "by how much a constraint with fractions may be missed; by default 1e-9, and 0 is exact"
    )


@dataclass(frozen=True)
class Answer(OptionGroup):
    """What a quadratic entrance returns."""

    solutions: int = option(1, integer(1), "how many of the best assignments to list", flags=None)


@dataclass(frozen=True)
class BoundLimits(OptionGroup):
    """When `bound` stops."""

    iterations: int | None = option(None, integer(0), "most iterations; by default, 200 or more for a small basis")
    target: Any = option(None, COST, "stop once the bound exceeds this cost")
