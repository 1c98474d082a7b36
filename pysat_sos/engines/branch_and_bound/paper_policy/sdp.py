"""A node's program as the paper solves it: iterate until the node is pruned, or clearly will not be."""

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.engines.branch_and_bound.tree.warm_start import WarmStart
from pysat_sos.sos.paper import PaperPrsm, round_eigenvectors
from pysat_sos.sos.table import Table

_ROUND = 10  # iterations between estimates
_MOST_ROUNDS = 50
_LOOK_BACK = 5  # rounds over which progress is judged
_HOPE = 2  # the remaining progress is taken to be this many times the recent one


class PaperSdp:
    """Solved on construction. Afterwards `visit.closed` says whether it pruned the node."""

    def __init__(self, visit: Visit, basis: np.ndarray, warm: WarmStart | None) -> None:
        self._visit = visit
        self._prsm = PaperPrsm(Table(visit.clauses, basis), visit.context.workers)
        if warm:
            warm.load(self._prsm, visit.rest, merge=False)
        self._prsm.start()
        visit.stats.count("programs")
        self.bound = 0.0  # in mean weights
        self._roundings = np.empty((0, visit.clauses.variables + 1), np.int8)
        self._solve()

    @property
    def gap(self) -> float:
        """How far the bound is from pruning the node, in mean weights."""
        clauses = self._visit.clauses
        return clauses.relative(min(self._visit.slack(), clauses.total_weight)) - self.bound

    def warm_start(self) -> WarmStart:
        return WarmStart(self._prsm.iterates(), self._visit.rest.variables)

    def probing_order(self) -> list[int]:
        """The paper's sigma: literals that all best roundings falsify, the likeliest to be pruned first."""
        table = self._prsm.table
        literals = self._literals_to_probe()
        variables = np.abs(literals)
        linear_terms = self._prsm.projection.wanted[table.pair_group[0]]
        # Fixing a variable deletes its rows, and with them their part of the trace.
        deleted_trace = np.bincount(table.basis.ravel(), np.repeat(self._prsm.gram.diagonal(), 2))
        gains = np.sign(literals) * linear_terms[variables] + deleted_trace[variables]
        return literals[np.argsort(-gains, kind="stable")].tolist()

    def _literals_to_probe(self) -> np.ndarray:
        """Return the literals that are false in every rounding as good as the incumbent, or if none is, all."""
        visit = self._visit
        variables = np.arange(1, visit.clauses.variables + 1)
        literals = np.concatenate([variables, -variables])
        best = [values for values in self._roundings if visit.rest.clauses.cost(values) == visit.slack() + 1]
        if not best:
            return literals
        mean_values = np.mean(best, axis=0)
        always_false = literals[mean_values[np.abs(literals)] == -np.sign(literals)]
        return always_false if len(always_false) else literals

    def _solve(self) -> None:
        best_so_far: list[float] = []  # the highest estimate up to each round
        for _ in range(_MOST_ROUNDS):
            self._iterate_for_a_round()
            self.bound = self._prsm.estimated_bound()
            if self.gap < 0:
                self._check()  # This replaces the estimate by the exact bound.
                if self._visit.closed:
                    return
            best_so_far.append(max(self.bound, best_so_far[-1]) if best_so_far else self.bound)
            if len(best_so_far) > _LOOK_BACK:
                recent_progress = best_so_far[-1] - best_so_far[-1 - _LOOK_BACK]
                if _HOPE * recent_progress < self.gap:
                    break
        self._check()

    def _iterate_for_a_round(self) -> None:
        for _ in range(_ROUND):
            self._visit.turn.checkpoint()
            self._prsm.iterate()
        self._visit.stats.count("iterations", _ROUND)

    def _check(self) -> None:
        """Round the iterate to assignments, and prune the node if its exact certificate suffices."""
        certificate, vectors = self._prsm.check()
        self._roundings = round_eigenvectors(self._prsm.table, vectors, np.random.default_rng(self._visit.seed))
        for values in self._roundings:
            self._visit.offer(values)
        if certificate is not None:
            self.bound = self._visit.clauses.relative(certificate.bound)
            self._visit.prune(certificate)
