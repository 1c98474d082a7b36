"""A PySAT WCNF that keeps its clauses in flat arrays, until somebody asks for its lists."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from typing import Any

from pysat.formula import WCNF

from pysat_sos.formula.clause_list import ClauseList

_LISTS = "hard", "soft", "wght"


class FlatWCNF(WCNF):
    """It turns into a plain WCNF on the first use of `hard`, `soft` or `wght`."""

    def __init__(self, hard: ClauseList, soft: ClauseList, weights: Sequence[Any]) -> None:
        super().__init__()
        del self.hard, self.soft, self.wght
        self.flat = hard, soft, weights

    def __getattr__(self, name: str) -> Any:
        if name not in _LISTS or "flat" not in self.__dict__:
            raise AttributeError(f"'WCNF' object has no attribute {name!r}")
        hard, soft, weights = self.flat
        lists = {"hard": as_lists(hard), "soft": as_lists(soft), "wght": list(weights)}
        self.__dict__ = lists | self.__dict__  # a list that the caller has assigned meanwhile stays
        self.__class__ = WCNF
        del self.flat
        return getattr(self, name)

    @property
    def is_untouched(self) -> bool:
        return self.__dict__.keys().isdisjoint(_LISTS)


def as_lists(clauses: ClauseList) -> list[list[int]]:
    """Lists of integers hold no cycles, and the collector would only scan them again and again."""
    enabled = gc.isenabled()
    try:
        gc.disable()
        return [clause for block in clauses.blocks() for clause in block]
    finally:
        if enabled:
            gc.enable()
