"""Sets one branch and bound up: a first incumbent, the root's clauses, the policy and the threads."""

from pysat_sos.engines.branch_and_bound import listing
from pysat_sos.engines.branch_and_bound.default_policy import policy as default_policy
from pysat_sos.engines.branch_and_bound.paper_policy.policy import paper_policy
from pysat_sos.engines.branch_and_bound.remote_subtrees import RemoteSubtrees
from pysat_sos.engines.branch_and_bound.reuse import decode_again
from pysat_sos.engines.branch_and_bound.strengthening import clauses_of_rows, strengthened
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, wants_products
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.traversal import Tree
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Author, Method
from pysat_sos.engines.local_search.incumbent import find_incumbent
from pysat_sos.formula.dense_rows import DenseRows
from pysat_sos.formula.symmetry import symmetry_breaker
from pysat_sos.proof.log import SearchLog
from pysat_sos.reformulations.rounding import Rounding
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.remote import Remote
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack


class Search:
    def __init__(self, job: Job, turn: Turn, author: Author) -> None:
        self._job = job
        self._turn = turn
        self._author = author
        self._tree: Tree | None = None

    def find_incumbent(self) -> None:
        """Local search that goes on beside the search does better than the search's own start."""
        self._turn.checkpoint()
        best = self._job.ledger.best
        if best is None or best.author.method is not Method.LOCAL_SEARCH:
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
        if self._tree:
            self._tree.report()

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
        if its_cost_function == cost_function and not job.proving and decode_again(earlier, context):
            return
        breaker = self._breaker
        if breaker:
            context.clauses = context.clauses.with_more_hard([(breaker,)])
            context.given_hard += 1
        self._tree = self._plant(context)
        try:
            with lapack.blas_threads(1):
                self._tree.run()
        finally:
            if job.cache is not None and context.root_certificate and not breaker:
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
            deadline=job.deadline,
            author=self._author,
        )

    def _plant(self, context: Context) -> Tree:
        given, options, turn = context.clauses, context.options, self._turn
        root = context.restrict(given.free_values(), context.rows)
        has_products = root is not None and wants_products(root.clauses, options)
        context.clauses = strengthened(given, options, has_products)
        if context.log.proving:
            context.log.derived = context.clauses.as_tuples()[0][given.hard :]
        if options.executor:
            context.remote = Remote(options.executor, turn, context.stats)
        # Large programs and enumerations take all threads one at a time. Small ones get a thread each.
        if options.preset == "paper":
            return Tree(context, paper_policy(context), Workers(1, turn))
        if has_products or (root is not None and beyond_linear(root.clauses)):
            return Tree(context, default_policy.expand, Workers(1, turn))
        workers = context.workers
        context.workers = workers.alone()
        context.memory /= workers.size
        if context.remote:
            return Tree(context, RemoteSubtrees(context, context.remote), context.remote.callers, best_first=True)
        return Tree(context, default_policy.expand, workers, best_first=True)
