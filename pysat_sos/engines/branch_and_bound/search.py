"""Sets one branch and bound up: a first incumbent, the root's clauses, the policy and the threads."""

import time
from typing import NamedTuple

from pysat_sos.engines.branch_and_bound import listing
from pysat_sos.engines.branch_and_bound.default_policy import policy as default_policy
from pysat_sos.engines.branch_and_bound.default_policy.plain import PlainVisits
from pysat_sos.engines.branch_and_bound.remote_subtrees import RemoteSubtrees
from pysat_sos.engines.branch_and_bound.reuse import decode_again
from pysat_sos.engines.branch_and_bound.strengthening import clauses_of_rows, strengthened
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, one_blas_thread, wants_products
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.frontier import Frontier
from pysat_sos.engines.branch_and_bound.tree.traversal import Policy, Tree
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author, Method
from pysat_sos.engines.local_search.incumbent import find_incumbent
from pysat_sos.engines.remainder import Remainder, Subproblem
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.formula.symmetry import symmetry_breaker
from pysat_sos.proof.log import SearchLog
from pysat_sos.reformulations.rounding import Rounding
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.remote import Remote
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers

_REST_AFTER_REPORT, _MOST_REST = 1000, 0.5  # times what it took; and in seconds


class _Planted(NamedTuple):
    """All of a search that outlasts a stop."""

    context: Context
    frontier: Frontier
    common: Clause  # literals that break a symmetry
    is_large: bool  # whether its programs and enumerations take all threads one at a time, and not a thread each


class Search:
    def __init__(self, job: Job, turn: Turn, author: Author) -> None:
        self._job = job
        self._turn = turn
        self._author = author
        self._tree: Tree | None = None
        self._next_report = 0.0

    def find_incumbent(self) -> None:
        """Local search that goes on beside the search does better than the search's own start."""
        self._turn.checkpoint()
        best, shelf = self._job.ledger.best, self._job.shelf
        has_begun = self._job.is_resumed and shelf is not None and shelf.has_search_of(self._author)
        if best is None or not (best.author.method is Method.LOCAL_SEARCH or has_begun):
            find_incumbent(self._job, self._turn, self._author)

    def run(self) -> None:
        """Close the ledger, unless the turn is cancelled first."""
        job, ranking = self._job, self._job.ranking
        if job.ledger.closed:
            return
        if ranking is None:
            self._search(None)
            return
        ranking.is_mirrored = self._breaker is not None
        listing.flood(job, ranking, self._author, self._turn)
        for limit in listing.limits(ranking, job.clauses):
            self._search(limit)
        ranking.close(self._author)

    def report(self) -> None:
        """That reads every open node, so a large tree does it less often."""
        started = time.monotonic()
        if self._tree and started >= self._next_report:
            self._tree.report()
            self._next_report = started + min(_REST_AFTER_REPORT * (time.monotonic() - started), _MOST_REST)

    @cached_property
    def _breaker(self) -> int | None:
        return None if self._job.proving else symmetry_breaker(self._job.problem)

    def _search(self, limit: int | None) -> None:
        job = self._job
        # A proof and remote workers have the weights as they are.
        rounding = None if job.proving or job.options.executor else Rounding.of(job.clauses)
        context = self._context(rounding, limit)
        cost_function = len(job.problem.soft), rounding.bits if rounding else 0  # soft clauses are only ever added
        key = str(self._author.name)
        its_cost_function, earlier = (job.cache or {}).get(key, (None, None))
        may_reuse = its_cost_function == cost_function and not (job.proving or job.is_resumed)
        if may_reuse and decode_again(earlier, context):
            return
        with job.search(self._author, self._turn, lambda: self._plant(context)) as planted:
            planted.context.continue_in(context)
            context, frontier, common, _ = planted
            if job.handover:
                job.handover.follow(lambda: Remainder(common, frontier.subproblems()))
            self._tree = self._tree_of(planted)
            try:
                with one_blas_thread(context):
                    self._tree.run()
            finally:
                if job.cache is not None and context.root_certificate and not common:
                    job.cache[key] = cost_function, context.root_certificate
            context.finish()

    def _context(self, rounding: Rounding | None, limit: int | None) -> Context:
        job = self._job
        ledger = job.listing_ledger
        clauses = job.clauses
        if rounding:
            clauses = rounding.clauses
            ledger = ledger.child(rounding, self._author)
            limit = None if limit is None else rounding.project_target(limit)
        clauses = clauses.with_more_hard(clauses_of_rows(job.features))
        return Context(
            clauses,
            clauses.hard,
            job.options,
            ledger,
            job.stats,
            job.log or SearchLog(),
            Workers(job.threads, self._turn),
            allowed_bytes(job.options.memory_limit),
            rows=DenseRows.of(job.features.long_rows, clauses.variables),
            ranking=job.ranking,
            limit=limit,
            deadline=job.horizon,
            author=self._author,
            is_stored=job.handover is not None,
        )

    def _plant(self, context: Context) -> _Planted:
        """A checkpoint's subproblems may have broken a symmetry in another way, so they bring their own literals."""
        handover, options = self._job.handover, context.options
        stored = handover.remainder() if handover else None
        common, subproblems = stored or Remainder((self._breaker,) if self._breaker else (), [Subproblem(())])
        given = context.clauses.with_more_hard([(literal,) for literal in common])
        context.clauses = given
        context.given_hard = given.hard
        root = context.restrict(given.free_values(), context.rows)
        has_products = root is not None and wants_products(root.clauses, options)
        context.clauses = strengthened(given, options, has_products)
        if context.log.proving:
            context.log.derived = context.clauses.as_tuples()[0][given.hard :]
        is_large = options.preset == "paper" or has_products or (root is not None and beyond_linear(root.clauses))
        if not is_large:
            context.memory /= context.workers.size
            context.workers = context.workers.alone()
        return _Planted(context, Frontier(subproblems, best_first=not is_large), common, is_large)

    def _tree_of(self, planted: _Planted) -> Tree:
        context, frontier, _, is_large = planted
        options, turn = context.options, self._turn
        if options.executor:
            context.remote = Remote(options.executor, turn, context.stats)
        if is_large:
            policy = _paper_policy(context) if options.preset == "paper" else default_policy.expand
            return Tree(context, policy, Workers(1, turn), frontier)
        if context.remote:
            return Tree(context, RemoteSubtrees(context, context.remote, frontier), context.remote.callers, frontier)
        workers = Workers(self._job.threads, turn)
        return Tree(context, default_policy.expand, workers, frontier, PlainVisits.of(context))


def _paper_policy(context: Context) -> Policy:
    from pysat_sos.engines.branch_and_bound.paper_policy.policy import paper_policy

    return paper_policy(context)
