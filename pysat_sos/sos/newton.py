"""The barrier program of the linear basis with hypermetric inequalities and rows, which C solves by a Newton method."""

import math
from typing import Any

import numpy as np

from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.forms import Forms
from pysat_sos.sos.hypermetrics import MOST_TERMS, Hypermetrics

# For the sum s of a binary clause's literals less 1, (s^2 - 1) / 2 is 4 where the clause is false, and else 0.
# The program subtracts that, whereas it adds a hard clause's own polynomial.
_HARD_FOR_EACH_EQUALITY = -4

_WORDS = ffi.typeof("uint32_t[]")


def start_pointer(start: bytes | None) -> Any:
    """A *start* is what a program hands down to those below it. Only C reads it."""
    return ffi.NULL if start is None else ffi.from_buffer(_WORDS, start)


class Newton:
    """All costs are in mean weights. Each round adds inequalities that the moments violate."""

    def __init__(self, rest: Restriction, clauses: Clauses, start: bytes | None, first_rounds: int) -> None:
        """`clauses` are the restriction's, but may have lower weights."""
        rows = clauses.variables + 1
        capacity = lib.sos_program_capacity(clauses.native, start_pointer(start))
        self._clauses = clauses
        self._matrices = np.empty((3, rows, rows), np.float32)
        self.gram, self.moments, self.inverse = self._matrices  # The last is times mu.
        self.order = np.empty(rows, np.int32)
        self._diagonal = np.empty(rows)
        self._terms = np.empty((capacity, MOST_TERMS + 1), np.int32)
        self._multipliers = np.empty(capacity)
        self._equality_clauses = np.empty(capacity, np.int32)
        self._forms = ffi.new("sos_forms *")
        self.form_multipliers = np.empty(0)

        self._rest_arrays = clauses.relative_weights(), rest.values, rest.variables, rest.origin
        self._rest = ffi.new("sos_rest *", (clauses.native, *map(pointer, self._rest_arrays)))
        pool = 0, 0, capacity, pointer(self._terms), pointer(self._multipliers)
        arrays = self.order, self._diagonal, self._equality_clauses, self._matrices
        self.native = ffi.new("sos_program *", ({}, pool, *map(pointer, arrays)))
        checked(lib.sos_program_begin(self.native, self._rest, start_pointer(start), first_rounds))

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self._diagonal) + self.native.sums.count

    @property
    def hard_multipliers(self) -> np.ndarray:
        equalities = slice(self.native.sums.equalities)
        multipliers = np.zeros(self._clauses.hard)
        multipliers[self._equality_clauses[equalities]] = _HARD_FOR_EACH_EQUALITY * self._multipliers[equalities]
        return multipliers

    @property
    def inequalities(self) -> Hypermetrics:
        chosen = slice(self.native.sums.equalities, self.native.sums.count)
        return Hypermetrics(self._terms[chosen], self._multipliers[chosen])

    def add_forms(self, forms: Forms, multipliers: np.ndarray) -> None:
        """`multipliers` are those of the ranged forms. The caller keeps the forms alive."""
        self.form_multipliers = multipliers
        self._forms[0] = forms.equalities, len(forms.chosen), pointer(forms.coefficients), pointer(multipliers)

    def advance(self, most: int, enough: float = math.inf) -> int:
        """Return the number of steps, which is less than `most` once it has converged, or the bound is `enough`."""
        program = self.native
        program.course.enough = enough
        program.course.steps = most
        outcome = lib.sos_newton(
            instruction_set(),
            self._clauses.native,
            self._rest.weights,
            ffi.addressof(program, "course"),
            program.diagonal,
            ffi.addressof(program, "sums"),
            self._forms,
            program.matrices,
        )
        steps = checked(outcome)
        if steps == lib.SOS_FAILED:
            raise np.linalg.LinAlgError("the Newton method found no positive definite start")
        return steps

    def branching_literal(self) -> int:
        return int(lib.sos_program_branching_literal(self.native, self._clauses.variables))

    def start(self, order: np.ndarray, widths: np.ndarray | None, most_strength: float = math.inf) -> bytes:
        """Return the start for the nodes below, given the decoder's order and the widths of its tree."""
        words = np.empty(lib.sos_start_words(self.native, self._clauses.variables), np.uint32)
        of_tree = ffi.NULL if widths is None else pointer(widths)
        lib.sos_start_write(self.native, self._rest, pointer(order), of_tree, most_strength, pointer(words))
        return words.tobytes()


def linear_order(moments: np.ndarray) -> np.ndarray:
    """Order the variables of the linear basis for the decoder, given a multiple of the Gram matrix's inverse."""
    order = np.empty(len(moments), np.int32)
    checked(lib.sos_linear_order(instruction_set(), len(moments), pointer(moments), pointer(order)))
    return order
