"""Starts a solve from its checkpoint, and keeps that file up to date."""

from __future__ import annotations

import os
import time
from pathlib import Path

from pysat_sos.engines.ledger import Ledger
from pysat_sos.engines.remainder import Handover, Remainder
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.digest import digest
from pysat_sos.formula.problem import Problem
from pysat_sos.portfolio import checkpoint_file
from pysat_sos.portfolio.checkpoint_file import CheckpointError, Contents, Identity
from pysat_sos.runtime.caller import warn_caller
from pysat_sos.runtime.files import is_stream, remove_drafts, require_writable

_FIRST_SECONDS, _LEAST_SECONDS = 1.0, 2.0  # until the first writing, and between two
_REST = 70  # times what the last writing took


class Checkpoint:
    """Only the caller's thread uses it."""

    def __init__(
        self, path: str | os.PathLike[str], problem: Problem, assumptions: Clause, ledger: Ledger, is_claimed: bool
    ) -> None:
        """Give the ledger what the file has. If the caller `is_claimed` a bound, no new one is written."""
        require_writable(path)
        if is_stream(path):
            raise ValueError(f"a checkpoint must be a regular file, and {os.fspath(path)} is none")
        self._path = os.path.abspath(path)  # a callback may change the directory
        self._ledger = ledger
        self._is_claimed = is_claimed
        self._has_warned = False
        self._due = time.monotonic() + _FIRST_SECONDS
        sizes = problem.variables, len(problem.hard), len(problem.soft), len(problem.rows)
        identity = Identity(*sizes, digest(problem), tuple(sorted(set(assumptions))))
        self._stored = Contents(identity, None, 0, ledger.target, None)
        self._stored_cost: int | None = None
        if Path(path).exists():
            self._stored = checkpoint_file.read(path)
            _check_identity(path, self._stored.identity, identity)
            self._stored_cost = _checked_cost(path, self._stored, problem)
        remove_drafts(path)

        _, model, bound, target, remainder = self._stored
        if model is not None and self._stored_cost is not None:
            ledger.offer(model, self._stored_cost)
        ledger.raise_lower(bound)
        self.handover = Handover(remainder if ledger.target <= target else None)

    def write_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.write()

    def write(self) -> None:
        """A failure only warns, since the solve's own result is worth more than the file."""
        started = time.monotonic()
        try:
            checkpoint_file.write(self._path, self._contents())
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                warn_caller(f"the checkpoint {self._path} could not be written: {error}", RuntimeWarning)
        now = time.monotonic()
        self._due = now + max(_LEAST_SECONDS, _REST * (now - started))

    def _contents(self) -> Contents:
        """Engines are at work meanwhile. What they have closed holds for any later target, so that is read after it."""
        ledger, stored = self._ledger, self._stored
        remainder = self.handover.remainder()
        bound = stored.bound if self._is_claimed else max(stored.bound, ledger.proven)
        target = ledger.target
        if bound > target:
            remainder = Remainder((), [])
        best = ledger.best
        is_better = best is not None and (self._stored_cost is None or best.cost < self._stored_cost)
        return Contents(
            stored.identity, bytes(best.values) if best and is_better else stored.model, bound, target, remainder
        )


def _check_identity(path: str | os.PathLike[str], stored: Identity, own: Identity) -> None:
    if _sizes(stored) != _sizes(own):
        raise CheckpointError(path, f"is for another problem, with {_sizes(stored)}, while this one has {_sizes(own)}")
    if stored.digest != own.digest:
        raise CheckpointError(path, "is for another problem of the same size: its terms or their order differ")
    if stored.assumptions != own.assumptions:
        raise CheckpointError(path, "is for another problem: the same formula, but under other assumptions")


def _sizes(identity: Identity) -> str:
    variables, hard, soft, rows, *_ = identity
    return f"{variables} variables, {hard} hard and {soft} soft clauses and {rows} linear constraints"


def _checked_cost(path: str | os.PathLike[str], stored: Contents, problem: Problem) -> int | None:
    if stored.model is None:
        return None
    units = [(literal,) for literal in stored.identity.assumptions]
    cost = problem.with_hard(units).cost(memoryview(stored.model).cast("b"))
    if cost is None:
        raise CheckpointError(path, "is damaged, as its model is infeasible")
    if cost < stored.bound:
        raise CheckpointError(path, "is damaged, as its model costs less than its bound")
    return cost
