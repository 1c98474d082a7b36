"""Clauses as flat arrays, the form in which the C extension and the search use them."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from pysat_sos.formula.clause_list import Clause, ClauseList
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.scaled_floats import ScaledFloats
from pysat_sos.formula.weights import packed
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.native import checked, ffi, lib, pointer

_NARROW_BITS = 60
_MOST_DIGITS, _MOST_SPLIT_WEIGHTS = 3, 50_000
_INT64_BITS = 62
_INT64_TOTAL = 2**_INT64_BITS  # up to this total weight, no sum of weights can overflow


class Clauses:
    """Hard clauses, then soft ones with positive integer weights. No clause has a variable twice.

    Values are int8 arrays indexed by variable: +1 for true, -1 for false and 0 for free; entry 0 is +1.
    """

    def __init__(
        self, variables: int, starts: np.ndarray, literals: np.ndarray, weights: np.ndarray | ScaledFloats
    ) -> None:
        self.variables = variables
        self.starts = starts
        self.literals = literals
        self._weights = weights
        self._objects: np.ndarray | None = None
        self.is_wide = isinstance(weights, ScaledFloats) or weights.dtype == object  # whether int64 could overflow
        self.count = len(starts) - 1
        self.soft = len(weights)
        self.hard = self.count - len(weights)
        self.lengths = starts[1:] - starts[:-1]
        self.total_weight = int(weights.sum())
        self.native: Any = ffi.new(
            "sos_clauses *", (variables, self.count, self.hard, pointer(starts), pointer(literals))
        )

    @classmethod
    def of(cls, problem: Problem) -> Clauses:
        """The problem's rows are left out."""
        both = problem.hard + problem.soft
        arrays = np.asarray(both.starts, np.int32), np.asarray(both.literals, np.int32)
        if isinstance(problem.weights, ScaledFloats):
            return cls(problem.variables, *arrays, problem.weights)
        weights = np.asarray(problem.weights, object if isinstance(problem.weights, list) else np.int64)
        return cls(problem.variables, *arrays, cls.safe_weights(weights))

    @property
    def weights(self) -> np.ndarray:
        """int64, or if `is_wide` Python's integers. Many floats become those only here, which takes long."""
        if not isinstance(self._weights, ScaledFloats):
            return self._weights
        if self._objects is None:
            self._objects = self._weights.as_objects()
        return self._objects

    @staticmethod
    def safe_weights(weights: np.ndarray) -> np.ndarray:
        """Return int64, or Python integers if a sum could overflow."""
        small = weights.sum(dtype=None if weights.dtype == object else float) < 0.99 * _INT64_TOTAL
        return weights.astype(np.int64 if small else object, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Clauses, (self.variables, self.starts, self.literals, self._weights)

    def as_tuples(self) -> tuple[list[Clause], list[Clause]]:
        """Return the hard clauses and the soft ones."""
        literals = self.literals.tolist()
        clauses = [tuple(literals[start:end]) for start, end in pairwise(self.starts.tolist())]
        return clauses[: self.hard], clauses[self.hard :]

    def as_problem(self) -> Problem:
        def part(starts: np.ndarray) -> ClauseList:
            literals = self.literals[starts[0] : starts[-1]]
            return ClauseList(array("i", (starts - starts[0]).tobytes()), array("i", literals.tobytes()))

        weights: Sequence[int]
        if isinstance(self._weights, ScaledFloats):
            weights = self._weights
        else:
            weights = packed(self._weights.tolist()) if self.is_wide else array("q", self._weights.tobytes())
        return Problem(self.variables, part(self.starts[: self.hard + 1]), part(self.starts[self.hard :]), weights)

    def with_hard(self, hard: Sequence[Clause]) -> Clauses:
        """Return the same soft clauses under other hard ones."""
        return Clauses.of(self.as_problem()._replace(hard=ClauseList.of(hard)))

    def with_more_hard(self, hard: Sequence[Clause]) -> Clauses:
        return Clauses.of(self.as_problem().with_hard(hard)) if hard else self

    def with_first_hard(self, count: int) -> Clauses:
        """Drop the later hard clauses."""
        if count == self.hard:
            return self
        cut, resumed = self.starts[count], self.starts[self.hard]
        starts = np.concatenate([self.starts[:count], self.starts[self.hard :] - (resumed - cut)])
        return Clauses(self.variables, starts, np.delete(self.literals, slice(cut, resumed)), self._weights)

    def capped(self, most: int) -> Clauses:
        """Lower all weights to `most`. Costs below it stay as they are, and the others stay at least that."""
        if most > self.total_weight or (self.weights.dtype != object and most >= self.weights.max()):
            return self
        weights = np.minimum(self.weights, np.array(most, self.weights.dtype))
        if weights.sum() < _INT64_TOTAL:
            weights = weights.astype(np.int64)
        return Clauses(self.variables, self.starts, self.literals, weights)

    def relative_weights(self) -> np.ndarray:
        """Return the weights over their mean, which is the unit of all floating-point work."""
        if self.weights.dtype == object:
            return (self.weights * len(self.weights) / self.total_weight).astype(float)
        return self.weights * (len(self.weights) / max(self.total_weight, 1))

    def lightest_weight(self) -> int:
        return int(self._weights.min())

    def renumbered(self, numbers: np.ndarray, variables: int) -> Clauses:
        """`numbers` are the new ones, by old variable, and there are so many."""
        literals = np.sign(self.literals) * numbers[np.abs(self.literals)]
        return Clauses(variables, self.starts, literals.astype(np.int32), self._weights)

    def wanted_literals(self) -> tuple[np.ndarray, np.ndarray]:
        """If all soft clauses are units, return each variable's better literal, and what that saves."""
        units = self.literals[self.starts[self.hard] :]
        gains = np.zeros(self.variables, self.weights.dtype)
        np.add.at(gains, np.abs(units) - 1, np.sign(units) * self.weights)
        return np.where(gains > 0, 1, -1) * np.arange(1, self.variables + 1), np.abs(gains)

    def shifted_weights(self, bits: int) -> np.ndarray:
        """Return the weights without their last bits, which must leave int64."""
        return (self._weights >> bits).astype(np.int64, copy=False) if bits or self.is_wide else self.weights

    def narrow_weights(self) -> np.ndarray:
        """Return int64 weights for a heuristic: these, or if they are too large, nearly in proportion to them."""
        if not self.is_wide:
            return self.weights
        return self.shifted_weights(max(self.total_weight.bit_length() - _NARROW_BITS, 0)) + 1

    def relative(self, cost: int | Fraction) -> float:
        """Express a cost in mean weights."""
        return float(cost * self.soft / max(self.total_weight, 1))

    def free_values(self) -> np.ndarray:
        values = np.zeros(self.variables + 1, np.int8)
        values[0] = 1
        return values

    def cost(self, values: np.ndarray) -> int | None:
        """Return the exact cost of a full assignment, or None if it falsifies a hard clause."""
        if (digits := self._digits) is not None:
            sums = ffi.new("int64_t[]", len(digits))
            if not lib.sos_price(self.native, len(digits), pointer(digits), pointer(values), sums):
                return None
            return sum(part << place * self._digit_bits for place, part in enumerate(sums))
        falsified = self.falsified(values)
        if len(falsified) and falsified[0] < self.hard:
            return None
        return int(self._weights[falsified - self.hard].sum())

    @property
    def _digit_bits(self) -> int:
        return _INT64_BITS - self.soft.bit_length()

    @cached_property
    def _digits(self) -> np.ndarray | None:
        """The weights in rows of digits whose sums fit int64, the lowest first, unless they are too many or long."""
        if not self.is_wide:
            return self.weights[None]
        bits = self._digit_bits
        places = range(0, self.total_weight.bit_length() + 1, bits)
        if len(places) > _MOST_DIGITS or self.soft > _MOST_SPLIT_WEIGHTS:
            return None
        return np.array([(self.weights >> place) & (2**bits - 1) for place in places], np.int64)

    def falsified(self, values: np.ndarray) -> np.ndarray:
        """Return the numbers of the clauses that a full assignment falsifies, in order."""
        numbers = np.empty(self.count, np.int32)
        arrays = self.native.starts, self.native.literals, pointer(values)
        return numbers[: lib.sos_falsified(self.count, *arrays, self.count, pointer(numbers))]

    def restrict(self, values: np.ndarray, needed: np.ndarray | None = None) -> Restriction | None:
        """Propagate a partial assignment and drop what it decides. Returns None on a conflict.

        A free variable that is left in no clause is dropped too, unless `needed` marks it.
        """
        values = values.copy()
        starts, literals = np.empty_like(self.starts), np.empty_like(self.literals)
        origin, falsified = np.empty(self.count, np.int32), np.empty(self.count, np.int32)
        kept = np.empty(self.variables + 1, np.int32)
        rest = ffi.new("sos_clauses *", (0, 0, 0, pointer(starts), pointer(literals)))
        marks = ffi.NULL if needed is None else pointer(needed)
        outputs = rest, pointer(origin), pointer(kept), pointer(falsified)
        falsified_count = checked(lib.sos_condition(self.native, pointer(values), marks, *outputs))
        if falsified_count == lib.SOS_FAILED:
            return None
        origin = origin[: rest.count]
        weights = self._weights[origin[rest.hard :] - self.hard]
        clauses = Clauses(rest.variables, starts[: rest.count + 1], literals[: starts[rest.count]], weights)
        paid = int(self._weights[falsified[:falsified_count] - self.hard].sum())
        return Restriction(clauses, values, kept[: rest.variables + 1], origin, paid)


@dataclass(frozen=True)
class Restriction:
    """What a partial assignment leaves of a formula, over renumbered variables."""

    clauses: Clauses
    values: np.ndarray  # after propagation, in the old numbering
    variables: np.ndarray  # the old number of each variable
    origin: np.ndarray  # the old number of each clause
    incurred: int  # the weight already falsified

    @property
    def decides_all(self) -> bool:
        """Whether each variable is fixed or remains, so that `extend` has no choice to make."""
        return int(np.count_nonzero(self.values)) + self.clauses.variables == len(self.values)

    def renumbered(self, variables: np.ndarray) -> np.ndarray:
        """Return the new numbers of old variables, with 0 for those that are gone."""
        numbers = np.zeros(len(self.values), np.int32)
        numbers[self.variables] = np.arange(len(self.variables))
        return numbers[variables]

    def extend(self, values: np.ndarray) -> np.ndarray:
        """Turn a full assignment of the rest into one of the whole. Variables in no clause are false."""
        whole = np.where(self.values == 0, np.int8(-1), self.values)
        whole[self.variables] = values
        return whole
