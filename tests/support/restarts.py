"""Searches of some length, and a way to stop one after a given amount of work."""

import itertools
import random
import time
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace
from unittest import mock

from brute_force import uniform_formula, wcnf
from pysat.formula import WCNFPlus

from pysat_sos import SOSMS
from pysat_sos.runtime.turn import Turn


def cut(seed, vertices):
    rng = random.Random(seed)
    edges = [edge for edge in itertools.combinations(range(1, vertices + 1), 2) if rng.random() < 0.5]
    return wcnf(soft=[(clause, 1) for one, two in edges for clause in ([one, two], [-one, -two])])


def with_a_fringe(formula):
    """Renumber the variables to odd ones. Presolve fixes or eliminates the even ones between them."""
    soft = [
        ([2 * x - (x > 0) + (x < 0) for x in clause], weight)
        for clause, weight in zip(formula.soft, formula.wght, strict=True)
    ]
    fringe = range(2, 2 * formula.nv, 2)
    soft += [([even, even + 1], 1) for even in fringe[::2]] + [([-even, 1 - even], 2) for even in fringe[::2]]
    return wcnf([[even] for even in fringe[1::2]], soft)


def with_a_row(formula):
    constrained = WCNFPlus()
    constrained.extend(formula.soft, weights=formula.wght)
    constrained.append([list(range(1, formula.nv + 1)), formula.nv // 2 + 3], is_atmost=True)
    return constrained


def in_floats(formula):
    rng = random.Random(0)
    formula.wght = [rng.uniform(0.01, 1) for _ in formula.wght]
    return formula


TREE = {"engine": ["branch_and_bound"], "local_search": False}
CASES = {
    "small programs": (lambda: uniform_formula(1, 30, 900, 2), TREE | {"decode": False}),
    "a cut": (lambda: cut(1, 30), TREE | {"decode": False}),
    "floats": (lambda: in_floats(uniform_formula(2, 30, 900, 2)), TREE | {"decode_budget": 300}),
    "a row": (lambda: with_a_row(uniform_formula(3, 30, 1500, 2)), TREE | {"decode": False}),
    "products": (lambda: uniform_formula(4, 30, 900, 3), TREE | {"refute": False}),
    "products and hard clauses": (lambda: uniform_formula(5, 30, 900, 3, 10, 5), TREE | {"refute": False}),
    "the refuter": (lambda: uniform_formula(6, 33, 300, 3), TREE | {"local_search": True}),
}


@cache
def optimum_of(case):
    return SOSMS(CASES[case][0](), engine="exhaustive").solve().cost


@contextmanager
def stop_after(solver, calls, owner=Turn, method="checkpoint"):
    """Interrupt the solver once its engines have made so many calls of a method. Yields their count."""
    counted = SimpleNamespace(calls=0)

    def stopping(turn, checkpoint=Turn.checkpoint):
        if calls is not None and counted.calls > calls:
            solver.interrupt()
            patience = time.monotonic() + 1
            while not turn.cancelled and time.monotonic() < patience:
                time.sleep(0.001)
        checkpoint(turn)

    with mock.patch.object(Turn, "checkpoint", stopping):
        original = getattr(owner, method)

        def counting(*arguments):
            counted.calls += 1
            return original(*arguments)

        with mock.patch.object(owner, method, counting):
            yield counted
    solver.clear_interrupt()
