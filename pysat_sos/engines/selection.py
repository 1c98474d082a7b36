"""Chooses exactly k of n items under a quadratic cost, by a search whose bound needs no common scale.

The costs of a kernel such as exp(-d^2) span hundreds of orders of magnitude, and the optimum is decided by the tiny
ones. A semidefinite program sees only the large ones. But with k fixed, all costs can be shifted until none is
negative, and then floating-point sums are accurate at every scale.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author
from pysat_sos.formula.clause_list import values_of
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import ffi, lib, pointer
from pysat_sos.runtime.turn import Turn

MOST_ITEMS = 128
_LARGEST_BITS = 900  # of a cost as a float, which leaves room for sums above and for tiny costs below
_MARGIN = 1 + Fraction(1, 10**10)  # far beyond the relative error of a sum of all pairs, 128^2 2^-53
_UNDERFLOW = 1e-300
_LEAST_WEIGHT = 0.025
_SLICE_NODES = 20_000
_TRIAL_SECONDS, _QUICK_SECONDS = 0.05, 3.0


class Selection(Engine):
    author = Author("selection")
    takes_rows = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._share_done = 0.0

    def demand(self, used: float) -> Demand:
        predicted = used / max(self._share_done, 1e-12) if used > _TRIAL_SECONDS else 0
        return Demand(max(_QUICK_SECONDS / max(predicted, _QUICK_SECONDS), _LEAST_WEIGHT))

    def run(self, turn: Turn) -> None:
        job = self.job
        with job.search(self.author, turn, lambda: _Search(job.problem, job.features.selected)) as search:
            self._finish(search, turn)
        job.ledger.close(self.author)

    def _finish(self, search: _Search, turn: Turn) -> None:
        variables, ledger, costs, chosen = self.job.problem.variables, self.job.ledger, search.costs, search.chosen
        while not search.is_done:
            turn.checkpoint()
            outcome = lib.sos_selection_run(search.native, costs.limit(ledger.target), _SLICE_NODES)
            if outcome == lib.SOS_ENUMERATION_LEAF and costs.exact(chosen) <= ledger.target:
                values = values_of(costs.variables[chosen].tolist(), variables)
                self.job.offer(np.asarray(values), self.author)
            search.is_done = outcome == lib.SOS_ENUMERATION_DONE
            self._share_done = _share_before(chosen[: search.native.depth + 1].tolist(), variables, len(chosen))


class _Search:
    def __init__(self, problem: Problem, wanted: int) -> None:
        self.costs = costs = _Costs(problem, wanted)
        self.chosen = np.full(wanted, -1, np.int32)
        self.is_done = False
        fields = np.tile(costs.own, (wanted, 1))
        self._arrays = costs.pairs, costs.halves(), self.chosen, np.zeros(wanted), fields, np.empty(wanted)
        pairs, halves, *state = map(pointer, self._arrays)
        self.native = ffi.new("sos_selection *", (problem.variables, wanted, pairs, halves, 0, *state))


class _Costs:
    """A choice of `wanted` items costs `floor` plus `unit` times its `own` costs and its `pairs`."""

    def __init__(self, problem: Problem, wanted: int) -> None:
        constant, own, pairs = _polynomial(problem)
        others = ~np.eye(len(own), dtype=bool)
        least_own, least_pair = own.min(), pairs[others].min()
        self._wanted = wanted
        self._floor = constant + wanted * least_own + math.comb(wanted, 2) * least_pair
        own, pairs = own - least_own, np.where(others, pairs - least_pair, 0)
        # Expensive items come first, so that the search is rid of them early.
        order = np.argsort(-(own + pairs.sum(axis=1)), kind="stable")
        self.variables = order + 1
        self._exact_own, self._exact_pairs = own[order], pairs[np.ix_(order, order)]
        self._unit = 2 ** max(int(max(own.max(), pairs.max())).bit_length() - _LARGEST_BITS, 0)
        self.own = (self._exact_own / self._unit).astype(float)
        self.pairs = (self._exact_pairs / self._unit).astype(float)

    def halves(self) -> np.ndarray:
        """See `sos_selection`."""
        items = len(self.own)
        partners = self.pairs + np.diag(np.full(items, np.inf))
        halves = np.zeros((items, self._wanted, items))
        for first in range(items):
            cheapest = np.sort(partners[:, first:], axis=1)[:, : self._wanted - 1]
            halves[first, 1 : cheapest.shape[1] + 1] = np.cumsum(cheapest, axis=1).T / 2
        return halves

    def limit(self, cost: int) -> float:
        """Return a float that no computed sum exceeds, for a choice of at most this cost."""
        if cost < self._floor:
            return -1.0
        return float(min(Fraction(cost - self._floor, self._unit) * _MARGIN, Fraction(2**1000))) + _UNDERFLOW

    def exact(self, chosen: np.ndarray) -> int:
        return int(self._floor + self._exact_own[chosen].sum() + self._exact_pairs[np.ix_(chosen, chosen)].sum() // 2)


def _polynomial(problem: Problem) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the constant, the linear terms and the symmetric matrix of the products, over 0 and 1."""
    terms = np.zeros((problem.variables + 1,) * 2, object)  # variable 0 is 1
    for clause, weight in zip(problem.soft, problem.weights, strict=True):
        # A literal is false where x is 1 if it is negated, and where 1 - x is if not.
        factors = [[(-literal, 1)] if literal < 0 else [(0, 1), (literal, -1)] for literal in clause]
        for one, sign in factors[0]:
            for two, other_sign in factors[1] if len(clause) > 1 else [(0, 1)]:
                terms[one, two] += sign * other_sign * weight
    both = terms + terms.T
    return terms[0, 0], both[0, 1:], both[1:, 1:]


def _share_before(path: list[int], items: int, wanted: int) -> float:
    """Return the share of all choices that come before those that start with this path."""
    before, previous = 0, -1
    for depth, item in enumerate(path):
        item = max(item, previous + 1)
        before += math.comb(items - previous - 1, wanted - depth) - math.comb(items - item, wanted - depth)
        previous = item
    return before / math.comb(items, wanted)
