"""Which of a formula's soft clauses each of its problem's stands for."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from pysat_sos.runtime.caching import cached_property


class Owners:
    """An *owner* is an index in the formula, or `~index` for a clause of that one's complement. It never changes."""

    def __init__(self, same: int = 0, others: Sequence[int] = ()) -> None:
        self._same = same  # so many of the first clauses are their own owners
        self._others = others

    def followed_by(self, owners: Sequence[int]) -> Owners:
        if not self._others and isinstance(owners, range) and owners.start == self._same:
            return Owners(owners.stop)
        return Owners(self._same, array("i", self._others) + array("i", owners)) if owners else self

    def places(self, owner: int) -> Sequence[int]:
        """Return the indices of its clauses in the problem."""
        return [owner] if 0 <= owner < self._same else self._other_places.get(owner, ())

    @cached_property
    def _other_places(self) -> dict[int, list[int]]:
        places: dict[int, list[int]] = {}
        for place, owner in enumerate(self._others, self._same):
            places.setdefault(owner, []).append(place)
        return places


NO_OWNERS = Owners()
