"""A problem in the form that C enumerates: a relaxation, in which no assignment is excluded or costs more."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import xor
from typing import Any, NamedTuple

from pysat_sos.formula.clause_list import ClauseList, Values
from pysat_sos.formula.gates import Gate
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, owned

MOST_VARIABLES: int = lib.SOS_EXHAUSTIVE_MOST_VARIABLES

_MOST_COST = 2**lib.SOS_EXHAUSTIVE_COST_BITS - 1
_INT8, _INT32, _INT64 = ffi.typeof("int8_t[]"), ffi.typeof("int32_t[]"), ffi.typeof("int64_t[]")
_NO_ROWS = ffi.new("sos_rows *")


class Scan(NamedTuple):
    end: int  # the position that it has reached
    work: int
    candidates: list[tuple[int, int]]  # a lower bound on the cost, by which they are sorted, and the assignment's bits


class Scanner:
    """It never changes, so threads may share it. See csrc/exhaustive/exhaustive.h."""

    def __init__(self, problem: Problem, gates: Sequence[Gate], target: int, needs_ties: bool) -> None:
        """Its bounds are tightest for this target, and hold for any."""
        self.target = target
        self._variables = problem.variables
        self._isa = instruction_set()
        weights, self.unit = _narrow_weights(problem.weights, target)
        own = problem.variables - len(gates)
        native_gates = ffi.new("sos_gate[]", _flattened(gates, own))
        rows, _arrays = _native_rows(problem.rows)
        clauses = _native_clauses(problem.hard), _native_clauses(problem.soft)
        given = own, len(gates), native_gates, *clauses, ffi.from_buffer(_INT64, weights), rows, needs_ties
        self._native = owned(lib.sos_exhaustive_new(ffi.new("sos_exhaustive_input *", given)), lib.sos_exhaustive_free)
        space = lib.sos_exhaustive_space(self._native)
        self.size: int = space.size
        self.block: int = space.block
        self.block_work: int = space.block_work

    def scan(self, positions: range, target: int, capacity: int, budget: int) -> Scan:
        """List the best assignments that may be within the target, of as many positions as the budget allows."""
        found = ffi.new("sos_candidate[]", capacity)
        limit = min(target // self.unit, _MOST_COST)
        scan = ffi.new("sos_scan *", (positions.start, positions.stop, limit, budget, 0, capacity, 0, found))
        checked(lib.sos_exhaustive_scan(self._native, self._isa, scan))
        return Scan(scan.position, scan.work, [(x.cost * self.unit, x.assignment) for x in found[0 : scan.count]])

    def values(self, assignment: int) -> Values:
        values = array("b", bytes(self._variables + 1))
        lib.sos_exhaustive_values(self._native, assignment, ffi.from_buffer(_INT8, values))
        return values


def _narrow_weights(weights: Sequence[int], target: int) -> tuple[array[int], int]:
    """Return weights that fit C, and their unit. They are rounded down, once any that exceeds the target is capped."""
    if isinstance(weights, array) and sum(weights) <= _MOST_COST:
        return weights, 1
    factor = math.gcd(*weights) or 1
    if factor & (factor - 1):  # as many equal floats have, which then lose nothing
        narrow, unit = _narrow_weights([weight // factor for weight in weights], target // factor)
        return narrow, unit * factor
    total = sum(weights)
    if total > target and max(weights) > target:
        weights = [min(weight, (target // factor + 1) * factor) for weight in weights]
        total = sum(weights)
    shift = max(total.bit_length() - lib.SOS_EXHAUSTIVE_COST_BITS, 0)
    return array("q", [weight >> shift for weight in weights]), 1 << shift


def _flattened(gates: Sequence[Gate], own: int) -> list[tuple[int, bool]]:
    """Put each gate's inputs into bits of the problem's own variables."""
    if not gates:
        return []
    bits = [0, *(1 << place for place in range(own))]
    for gate in gates:
        bits.append(reduce(xor, map(bits.__getitem__, gate.inputs)))
    return [(inputs, gate.is_parity) for inputs, gate in zip(bits[own + 1 :], gates, strict=True)]


def _native_clauses(clauses: ClauseList) -> dict[str, Any]:
    count, starts, literals = clauses.native()
    return {"count": count, "starts": starts, "literals": literals}


def _native_rows(rows: Sequence[Row]) -> tuple[Any, list[Any]]:
    """Also returns the arrays, which must outlive the first."""
    if not rows:
        return _NO_ROWS, []
    narrow = [row.narrowed(lib.SOS_EXHAUSTIVE_ROW_BITS) for row in rows]
    arrays = [
        ffi.new(_INT32, [0, *accumulate(len(row.terms) for row in narrow)]),
        ffi.new(_INT32, [variable for row in narrow for variable, _ in row.terms]),
        ffi.new(_INT64, [coefficient for row in narrow for _, coefficient in row.terms]),
        ffi.new(_INT64, [row.least for row in narrow]),
        ffi.new(_INT64, [row.most for row in narrow]),
    ]
    return ffi.new("sos_rows *", (len(rows), *arrays)), arrays
