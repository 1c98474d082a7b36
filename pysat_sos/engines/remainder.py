"""What is left of a tree search, in terms of variables alone, so that any search can go on from it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pysat_sos.formula.clause_list import Clause


class Squares(NamedTuple):
    """The numbers from which a certificate can be made again. They only save time, and no bound rests on them."""

    order: Clause  # the variables of the levels from 1 on
    basis: bytes  # pairs of levels, in little-endian int32
    factor: bytes  # its lower triangle by rows, in little-endian float32
    multipliers: bytes  # of the hard clauses, likewise


class Split(NamedTuple):
    """Of the values of some variables, those that are still open."""

    variables: Clause
    prefixes: Sequence[int]  # in which bit k is set if variables[k] is true


class Subproblem(NamedTuple):
    """The assignments that make the literals true, and that the split leaves open."""

    literals: Clause
    split: Split | None = None
    squares: Squares | None = None


class Remainder(NamedTuple):
    """If any assignment is wanted, a cheapest of those has the common literals and lies in one of the subproblems."""

    common: Clause
    subproblems: Sequence[Subproblem]

    def renamed(self, numbers: Mapping[int, int]) -> Remainder:
        """Leave out what is said of a variable without a new number. That can only widen a subproblem."""

        def known(literals: Clause) -> Clause:
            return tuple(numbers[x] if x > 0 else -numbers[-x] for x in literals if abs(x) in numbers)

        def widened(literals: Clause, split: Split | None, squares: Squares | None) -> Subproblem:
            if split is None or not numbers.keys() >= set(split.variables):
                return Subproblem(known(literals))
            split = split._replace(variables=known(split.variables))
            if squares is None or not numbers.keys() >= set(squares.order):
                return Subproblem(known(literals), split)
            return Subproblem(known(literals), split, squares._replace(order=known(squares.order)))

        return Remainder(known(self.common), [widened(*subproblem) for subproblem in self.subproblems])


class Handover:
    """Gives a search the remainder that a checkpoint has, and the checkpoint the search's own from then on."""

    def __init__(self, stored: Remainder | None) -> None:
        self._source: Callable[[], Remainder | None] = lambda: stored

    def remainder(self) -> Remainder | None:
        return self._source()

    def follow(self, source: Callable[[], Remainder]) -> None:
        """`source` is called on the caller's thread, while the search runs and after it has been stopped."""
        self._source = source

    def child(self, origins: Callable[[], Mapping[int, int]]) -> Handover:
        """Return that of a reformulated problem; see `Reformulation.origins`."""
        return _Child(self, origins)


class _Child(Handover):
    def __init__(self, parent: Handover, origins: Callable[[], Mapping[int, int]]) -> None:
        self._parent = parent
        self._origins = origins

    def remainder(self) -> Remainder | None:
        theirs = self._parent.remainder()
        return theirs and theirs.renamed({old: new for new, old in self._origins().items()})

    def follow(self, source: Callable[[], Remainder]) -> None:
        origins = self._origins()
        self._parent.follow(lambda: source().renamed(origins))
