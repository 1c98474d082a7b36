"""What a search records of its tree, for a proof or a picture."""

from collections.abc import Callable
from typing import NamedTuple


class Leaf(NamedTuple):
    """A closed node of the search tree."""

    decisions: tuple[int, ...]
    reason: str
    record: bytes | None = None  # its certificate, as a proof holds it


class SearchLog:
    def __init__(self, proving: bool = False) -> None:
        self.proving = proving  # if so, every step must be one that a proof can hold
        self.derived: list[tuple[int, ...]] = []  # the hard clauses that the search has added
        self.sinks: list[Callable[[Leaf], None]] = []

    def record(self, leaf: Leaf) -> None:
        for sink in self.sinks:
            sink(leaf)
