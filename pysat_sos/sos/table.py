"""Index tables: which monomial each Gram matrix entry feeds, and which monomials make up each clause."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import ffi, lib, pointer

_MOST_TERMS = 16  # in a clause of four literals, the longest that products of pairs can express


class Table:
    """A basis together with the clauses that it is to express.

    A *group* is a monomial, seen as the set of entries that feed it. Group 0 is the constant.
    """

    def __init__(self, clauses: Clauses, basis: np.ndarray) -> None:
        self.clauses = clauses
        self.basis = basis
        self.size = len(basis)
        order = clauses.variables + 1
        self.group = np.empty(self.size * (self.size + 1) // 2, np.int32)
        self.row_of = np.empty((order, order), np.int32)
        self.pair_group = np.empty((order, order), np.int32)
        arrays = basis, self.group, self.row_of, self.pair_group
        self.native = ffi.new("sos_table *", (clauses.variables, self.size, 0, *map(pointer, arrays)))
        lib.sos_table_fill(self.native)
        self.groups: int = self.native.groups

        self.term_starts = np.empty(clauses.count + 1, np.int32)
        groups = np.empty(_MOST_TERMS * clauses.count, np.int32)
        signs = np.empty(len(groups), np.int8)
        lib.sos_table_expand(self.native, clauses.native, pointer(self.term_starts), pointer(groups), pointer(signs))
        self.term_groups = groups[: self.term_starts[-1]]
        self.term_signs = signs[: self.term_starts[-1]]
        self.term_counts = self.term_starts[1:] - self.term_starts[:-1]  # 2^length, or 0 if not expressed

    @property
    def is_linear(self) -> bool:
        return self.size == self.clauses.variables + 1 and not self.basis[:, 0].any()

    def polynomial(self, coefficients: np.ndarray) -> np.ndarray:
        """Sum, by group, each expressed clause's coefficient times 2^length times its being false."""
        total = np.zeros(self.groups, coefficients.dtype)
        np.add.at(total, self.term_groups, np.repeat(coefficients, self.term_counts) * self.term_signs)
        return total
