"""A node of the branch and bound."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.decoding import Decode
from pysat_sos.engines.remainder import Split, Squares
from pysat_sos.proof.log import Leaf


@dataclass(eq=False)
class Node:
    decisions: tuple[int, ...] = ()  # the literals branched on, from the root down
    lower: int = 0  # no wanted assignment below this node costs less
    warm_start: Any = None  # whatever the policy hands down
    bounded_by: Leaf | None = None  # the certificate, here or above, that gave `lower`
    implied: tuple[int, ...] = ()  # literals that every wanted assignment below it has
    limits: tuple[np.ndarray, np.ndarray] | None = None  # likewise, the least and the most of each row's sum
    split: Split | None = None  # these two are from a checkpoint
    squares: Squares | None = None
    decode: Decode | None = None  # while one is running, or stopped
    allowance: float = 0.0  # the programs' worth of work that may go into raising `lower` alone

    @property
    def is_root(self) -> bool:
        return not self.decisions

    @property
    def share(self) -> float:
        """The share of all assignments that lies below this node."""
        return 0.5 ** len(self.decisions)

    def seed(self, of_search: int) -> int:
        return hash((of_search, *self.decisions)) % 2**63

    def share_done(self) -> float:
        decode = self.decode  # It is read once, since another thread may clear it.
        return decode.share_done if decode else 0

    def grounds(self) -> Leaf:
        """Return why the node is closed, given that `lower` is too high."""
        return self.bounded_by or Leaf(self.decisions, "cost")

    def child(self, literal: int, warm_start: Any) -> Node:
        return Node((*self.decisions, literal), self.lower, warm_start, self.bounded_by, self.implied, self.limits)
