"""A quadratic cost as an Ising model: an energy that sums J s_i s_j over the edges of a graph of spins +1 or -1."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pysat_sos.formula.clauses import Clauses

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
        """Cover the soft clauses of up to two literals, and those of three if their cubic terms all cancel.

        A clause is false where the product of (1 - literal) / 2 over its literals is 1.
        """
        shift = max(clauses.total_weight.bit_length() - _MOST_BITS, 0)
        weights, lengths = (clauses.weights >> shift).astype(np.int64), clauses.lengths[clauses.hard :]
        keys, terms, constant, covered = [], [], 0, 0
        for length in 1, 2, 3:
            chosen = np.flatnonzero(lengths == length)
            literals = clauses.literals[clauses.starts[clauses.hard + chosen, None] + np.arange(length)]
            literals = np.take_along_axis(literals, np.abs(literals).argsort(axis=1), axis=1)
            variables, signs, scaled = np.abs(literals), -np.sign(literals), weights[chosen] * (UNIT >> length)
            if length == 3 and not _cancel(variables, scaled * signs.prod(axis=1)):
                break
            for one, two in combinations(range(-1, length), 2):  # -1 stands for spin 0
                keys.append(
                    variables[:, two] + (one >= 0) * (clauses.variables + 1) * variables[:, one].astype(np.int64)
                )
                terms.append(scaled * signs[:, two] * (signs[:, one] if one >= 0 else 1))
            constant, covered = constant + int(scaled.sum()), covered + len(chosen)
        edges, couplings = summed(np.concatenate(keys), np.concatenate(terms))
        ends = np.column_stack(np.divmod(edges, clauses.variables + 1)).astype(np.int32)
        return cls(clauses.variables + 1, ends, couplings, constant, shift, covered == len(lengths))

    def cost(self, energy: int | Fraction) -> Fraction:
        return Fraction((self.constant + energy) * 2**self.shift, UNIT)

    def adjacency(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return where each spin's neighbours start, those neighbours, and the number of the edge to each."""
        sources, targets = self.ends.ravel(), self.ends[:, ::-1].ravel()
        order = np.argsort(sources, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(sources, minlength=self.spins))).astype(np.int32)
        return starts, targets[order], order // 2


def summed(keys: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add up the terms of equal keys, exactly. Returns the keys whose sums are not zero, and those sums."""
    if not len(keys):
        return keys, terms
    order = np.argsort(keys)
    keys = keys[order]
    firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    sums = np.add.reduceat(terms[order], firsts)
    return keys[firsts][sums != 0], sums[sums != 0]


def _cancel(triples: np.ndarray, terms: np.ndarray) -> bool:
    if not len(terms) or terms.sum() or (terms * (triples.sum(axis=1) % 2)).sum():  # necessary, and quick
        return not len(terms)
    return not len(summed(np.unique(triples, axis=0, return_inverse=True)[1].ravel(), terms)[0])
