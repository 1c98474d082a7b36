"""A quadratic cost as an Ising model: an energy that sums J s_i s_j over the edges of a graph of spins +1 or -1."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.runtime.native import checked, ffi, lib, pointer

UNIT = 8  # of the energy in one of the cost, so that a clause of three literals has integer terms
_MOST_BITS = 57  # of the total weight


class Ising(NamedTuple):
    """Spin v is variable v, and spin 0 is +1. The clauses that it covers cost at least `cost(energy)`."""

    spins: int
    ends: np.ndarray  # of each edge, the lower first
    couplings: np.ndarray  # int64
    constant: int
    shift: int  # the weights have lost so many bits, which can only lower the cost
    is_whole: bool  # whether it covers all soft clauses

    @classmethod
    def of(cls, clauses: Clauses) -> Ising:
        """Cover the soft clauses of up to two literals, and those of three if their cubic terms all cancel."""
        shift = max(clauses.total_weight.bit_length() - _MOST_BITS, 0)
        weights, lengths = clauses.shifted_weights(shift), clauses.lengths[clauses.hard :]
        triples = np.flatnonzero(lengths == 3)
        longest = 3 if _cubic_terms_cancel(clauses, triples, weights[triples]) else 2
        room = clauses.variables + np.count_nonzero(lengths == 2) + (3 * len(triples) if longest == 3 else 0)
        degrees, highers = np.empty(clauses.variables + 1, np.int32), np.empty(room, np.int32)
        couplings = np.empty(room, np.int64)
        edges = ffi.new("sos_edges *", (0, 0, pointer(degrees), pointer(highers), pointer(couplings)))
        checked(lib.sos_list_edges(clauses.native, pointer(weights), longest, edges))
        del weights  # as large as all that follows
        couplings = couplings[: edges.count].copy()
        lowers = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        ends = np.column_stack([lowers, highers[: edges.count]])
        is_whole = bool(lengths.max(initial=0) <= longest)
        return cls(len(degrees), ends, couplings, edges.constant, shift, is_whole)

    def cost(self, energy: int | Fraction) -> Fraction:
        return Fraction((self.constant + energy) * 2**self.shift, UNIT)

    def adjacency(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return where each spin's neighbours start, those neighbours, and the number of the edge to each."""
        ends = np.ascontiguousarray(self.ends, np.int32)
        starts, (neighbours, edges) = np.empty(self.spins + 1, np.int32), np.empty((2, ends.size), np.int32)
        lib.sos_list_neighbours(self.spins, len(ends), *map(pointer, (ends, starts, neighbours, edges)))
        return starts, neighbours, edges


def summed(keys: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add up the terms of equal keys, exactly. Returns the keys whose sums are not zero, and those sums."""
    if not len(keys):
        return keys, terms
    order = np.argsort(keys)
    keys = keys[order]
    firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    sums = np.add.reduceat(terms[order], firsts)
    return keys[firsts][sums != 0], sums[sums != 0]


def _cubic_terms_cancel(clauses: Clauses, chosen: np.ndarray, weights: np.ndarray) -> bool:
    """`chosen` are the soft clauses of three literals."""
    if not len(chosen):
        return True
    literals = clauses.literals[clauses.starts[clauses.hard + chosen, None] + np.arange(3)]
    triples, terms = np.sort(np.abs(literals), axis=1), weights * np.sign(literals).prod(axis=1)
    if terms.sum() or (terms * (triples.sum(axis=1) % 2)).sum():  # necessary, and quick
        return False
    keys = np.unique(triples, axis=0, return_inverse=True)[1].ravel()
    return not len(summed(keys, terms)[0])
