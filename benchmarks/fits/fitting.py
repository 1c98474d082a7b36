"""What the scripts that fit the models of work share: instances, a root node, timing and least squares.

The models are in nominal nanoseconds, and the search only compares them with each other. So fitted times that are all
the same multiple of those in use change nothing. Fit on an idle machine, and replace all times together.
"""

import argparse
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pysat.formula import WCNF
from scipy.optimize import nnls

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import policy
from pysat_sos.engines.branch_and_bound.tree.decoding import Enumerable
from pysat_sos.engines.branch_and_bound.tree.visit import Visit

_ENUMERATION_NANOSECONDS = 1e8
_NODES_BETWEEN_CLOCKS = 2000


def command_line(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instances", type=int, default=3, help="of each shape (default: %(default)s)")
    return parser


def seeds(description: str) -> range:
    """Read a command line without further options, and return a seed for each instance of a shape."""
    return range(command_line(description).parse_args().instances)


def random_formula(seed: int, variables: int, soft: int, length: int, heaviest: int = 1) -> WCNF:
    formula = WCNF()
    generator = random.Random(seed)
    for _ in range(soft):
        formula.append(random_clause(generator, variables, length), weight=generator.randint(1, heaviest))
    return formula


def random_clause(generator: random.Random, variables: int, length: int) -> list[int]:
    return [generator.choice((variable, -variable)) for variable in generator.sample(range(1, variables + 1), length)]


class _Measured(BaseException):
    """Ends a solve. It is no Exception, which would be taken for an engine's failure."""


def at_root(formula: WCNF, measure: Callable[[Visit], Any]) -> Any:
    """Return what `measure` finds at the root of a real search on one thread, which has its first incumbent."""
    found = []

    def measure_and_stop(visit: Visit) -> list:
        found.append(measure(visit))
        raise _Measured

    expand = policy.expand
    policy.expand = measure_and_stop
    try:
        SOSMS(formula, engine="sos", threads=1).solve()
    except _Measured:
        pass
    finally:
        policy.expand = expand
    return found[0]


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return a call's result, and the nanoseconds of processor time that it took on this thread."""
    started = time.thread_time()
    result = function(*arguments)
    return result, 1e9 * (time.thread_time() - started)


def nanoseconds_per_node(tree: Enumerable, slack: int) -> float:
    """Time an enumeration, or the start of a long one. A short one is repeated."""
    enumeration = tree.enumeration()
    spent = 0.0
    while spent < _ENUMERATION_NANOSECONDS:
        if enumeration.done:
            enumeration.start()
        budget = max(enumeration.nodes, _NODES_BETWEEN_CLOCKS)
        _, nanoseconds = timed(enumeration.advance, slack, budget)
        spent += nanoseconds
    return spent / max(enumeration.nodes, 1)


def fit(features: Sequence[Sequence[float]], measured: Sequence[float]) -> tuple[np.ndarray, float]:
    """Return the non-negative coefficients with the least relative errors, and the root mean square of those errors."""
    relative = np.array(features, float) / np.array(measured, float)[:, None]
    norms = np.linalg.norm(relative, axis=0)
    coefficients, residual = nnls(relative / norms, np.ones(len(measured)))
    return coefficients / norms, residual / len(measured) ** 0.5


def show(name: str, fitted: float, in_use: float) -> None:
    print(f"  {name:<36}{fitted:10.3g}   in use: {in_use:.3g}", flush=True)


def show_fit(
    title: str, features: Sequence[Sequence[float]], measured: Sequence[float], in_use: dict[str, float]
) -> np.ndarray:
    """Fit, print and return one coefficient for each entry of `in_use`."""
    coefficients, error = fit(features, measured)
    print(f"{title}: {len(measured)} measurements, which the fit misses by {error:.0%}")
    for fitted, (name, value) in zip(coefficients, in_use.items(), strict=True):
        show(name, fitted, value)
    return coefficients


def constants(module: Any, *names: str) -> dict[str, float]:
    return {name: getattr(module, name) for name in names}
