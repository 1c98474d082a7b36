"""The entries of a matrix, or the edges of a graph, in three arrays."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.tables.numbers import Numbers

_BAND_CELLS = 2**18  # of a dense matrix, that are listed at once


class Entries(NamedTuple):
    """Entry k lies in row `rows[k]` and column `columns[k]`, which are indices of `labels`."""

    labels: Sequence[Hashable]
    rows: np.ndarray  # int32, like the columns
    columns: np.ndarray
    values: Numbers
    is_matrix: bool = False  # or else a list, in which an edge is meant to stand once

    @classmethod
    def of_pairs(
        cls, pairs: Collection[Iterable[Hashable]], values: Collection[Any], labels: Iterable[Hashable] = ()
    ) -> Entries:
        """The given labels come first, and the others as they appear."""
        ends = list(chain.from_iterable(pairs))
        assert len(ends) == 2 * len(values)
        all_labels, indices = numbered(ends, labels)
        numbers = Numbers.of(values, lambda at: f"the coefficient of {(ends[2 * at], ends[2 * at + 1])!r}")
        return cls(all_labels, indices[0::2], indices[1::2], numbers)

    @classmethod
    def of_square(cls, labels: Sequence[Hashable], cells: Numbers) -> Entries:
        """List the cells that are not zero, each beside its mirror image, so that `by_pair` has nothing to sort."""
        size = len(labels)
        matrix = cells.array.reshape(size, size)
        count = int(np.count_nonzero(matrix))
        rows, columns = np.empty((2, count), np.int32)
        values = np.empty(count, matrix.dtype)
        height = max(_BAND_CELLS // max(size, 1), 1)
        done = 0
        for top in range(0, size, height):
            above = np.triu(matrix[top : top + height, top:])
            below = np.triu(matrix[top:, top : top + height].T, 1)
            both = np.stack([above, below], axis=2)
            is_listed = both != 0
            lower, higher, is_below = np.nonzero(is_listed)
            band = slice(done, done + len(lower))
            rows[band] = top + np.where(is_below, higher, lower)
            columns[band] = top + np.where(is_below, lower, higher)
            values[band] = both[is_listed]
            done = band.stop
        return cls(labels, rows, columns, cells._replace(array=values), is_matrix=True)

    def chosen(self, indices: np.ndarray) -> Entries:
        return self._replace(rows=self.rows[indices], columns=self.columns[indices], values=self.values.chosen(indices))

    def ends(self, index: int) -> str:
        return f"{self.labels[self.rows[index]]!r} and {self.labels[self.columns[index]]!r}"

    def by_pair(self) -> tuple[Entries, np.ndarray]:
        """Bring the entries of each unordered pair together. Also returns which repeat the pair before them."""
        keys = np.minimum(self.rows, self.columns).astype(np.int64)
        keys *= len(self.labels)
        keys += np.maximum(self.rows, self.columns)
        entries = self
        if (keys[1:] < keys[:-1]).any():
            order = np.argsort(keys, kind="stable")
            entries, keys = self.chosen(order), keys[order]
        repeats = np.zeros(len(keys), bool)
        repeats[1:] = keys[1:] == keys[:-1]
        return entries, repeats

    def merged(self) -> Entries:
        """Add up the entries of each pair, as far as that is exact, in the upper triangle. Zeros are dropped."""
        if not len(self.rows):
            return self
        entries, repeats = self._replace(values=self.values.summable()).by_pair()
        sums = entries.values.array
        if sums.dtype == np.float64:
            sums, stays = _with_exact_sums(sums, repeats)
        else:
            stays = ~repeats
            sums = np.add.reduceat(sums, np.flatnonzero(stays)) if repeats.any() else sums
        is_nonzero = sums != 0
        rows, columns = entries.rows[stays][is_nonzero], entries.columns[stays][is_nonzero]
        values = entries.values._replace(array=sums[is_nonzero])
        return Entries(self.labels, np.minimum(rows, columns), np.maximum(rows, columns), values)

    def undirected(self) -> Entries:
        """Read an adjacency matrix, in which an edge that is listed from both ends counts once."""
        entries, repeats = self.chosen(self.rows != self.columns).by_pair()
        mirrors = np.flatnonzero(repeats)
        if (entries.rows[mirrors] == entries.rows[mirrors - 1]).any() or repeats[mirrors - 1].any():
            return self._with_parallel_arcs_summed().undirected()
        weights = entries.values.array
        differences = np.abs(weights[mirrors] - weights[mirrors - 1])
        if differences.any():
            parts = int(1 / entries.values.rounding)
            largest = np.abs(weights).max()
            allowed = largest / parts if weights.dtype == np.float64 else largest // parts
            if differences.max() > (0 if entries.values.kind is int else allowed):
                at = int(mirrors[np.argmax(differences)])
                one_way, other_way = entries.values.value(at - 1), entries.values.value(at)
                raise ValueError(
                    f"the edge of {entries.ends(at - 1)} weighs {one_way} one way and {other_way} the other"
                )
        return entries.chosen(~repeats)._replace(is_matrix=False)

    def as_graph(self) -> Entries:
        """Return the edges of a matrix or of a list, and voice any doubt about how often they count."""
        if not self.is_matrix:
            self.doubt_repeats("edge")
            return self
        edges = self.undirected()
        above, below = np.count_nonzero(self.rows < self.columns), np.count_nonzero(self.rows > self.columns)
        if above and below and above + below < 2 * len(edges.rows):
            doubt(
                "the adjacency matrix is neither symmetric nor triangular. It is read as an undirected graph, in which "
                "opposite arcs are one edge; to count both, add the matrix to its transpose"
            )
        return edges

    def doubt_repeats(self, noun: str, place: Callable[[int], str] | None = None) -> None:
        """Warn if a pair stands more than once. `place` says where an entry was found."""
        entries, repeats = self.by_pair()
        if not repeats.any():
            return
        at = int(np.argmax(repeats))
        row, column = entries.rows[at], entries.columns[at]
        where = ""
        if place:
            where = place(int(np.flatnonzero((self.rows == row) & (self.columns == column))[-1])) + ": "
        how = "more than once" if row == entries.rows[at - 1] else "in both directions"
        doubt(
            f"{where}the {noun} of {entries.ends(at - 1)} is listed {how} ({np.count_nonzero(repeats)} repeats). "
            f"The weights are summed, so such an {noun} counts twice; if it is to count once, list it once"
        )

    def _with_parallel_arcs_summed(self) -> Entries:
        exact = self._replace(values=self.values.in_integers())
        upwards = exact.chosen(self.rows < self.columns).merged()
        downwards = exact.chosen(self.rows > self.columns).merged()
        rows = np.concatenate([upwards.rows, downwards.columns])
        columns = np.concatenate([upwards.columns, downwards.rows])
        values = exact.values._replace(array=np.concatenate([upwards.values.array, downwards.values.array]))
        return Entries(self.labels, rows, columns, values, is_matrix=True)


def numbered(mentions: Collection[Hashable], first: Iterable[Hashable] = ()) -> tuple[list[Hashable], np.ndarray]:
    """Return the labels, with the others as they appear after `first`, and the index of each mention."""
    try:
        labels = list(dict.fromkeys(chain(first, mentions)))
    except TypeError as error:
        raise TypeError(f"a label must be hashable, but there is an {error}") from None
    index_of = {label: index for index, label in enumerate(labels)}
    return labels, np.fromiter(map(index_of.__getitem__, mentions), np.int32, len(mentions))


def _with_exact_sums(floats: np.ndarray, repeats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add each pair's second float to its first, if that needs no rounding. Returns those that stay, and which."""
    seconds = np.flatnonzero(repeats[1:] & ~repeats[:-1]) + 1
    first, second = floats[seconds - 1], floats[seconds]
    sums = first + second
    # Subtracting the larger term from a rounded sum is exact (Dekker), so this shows any rounding.
    is_exact = (sums - first == second) & (sums - second == first)
    seconds = seconds[is_exact]
    floats = floats.copy()
    floats[seconds - 1] = sums[is_exact]
    stays = np.ones(len(floats), bool)
    stays[seconds] = False
    return floats[stays], stays
