"""A node of the branch and bound."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(eq=False)
class Node:
    decisions: tuple[int, ...] = ()  # the literals branched on, from the root down
    lower: int = 0  # no wanted assignment below this node costs less
    heirloom: Any = None  # what the policy hands down, such as a warm start

    @property
    def share(self) -> float:
        return 0.5 ** len(self.decisions)

    def child(self, literal: int, heirloom: Any) -> Node:
        return Node((*self.decisions, literal), self.lower, heirloom)
