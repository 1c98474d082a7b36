"""Sets one branch and bound up: a first incumbent, the root's clauses, the policy and the threads."""

from pysat_sos.engines.branch_and_bound.default_policy import policy as default_policy
from pysat_sos.engines.branch_and_bound.paper_policy.policy import paper_policy
from pysat_sos.engines.branch_and_bound.remote_subtrees import RemoteSubtrees
from pysat_sos.engines.branch_and_bound.reuse import decode_again
from pysat_sos.engines.branch_and_bound.strengthening import strengthened
from pysat_sos.engines.branch_and_bound.tree.bases import beyond_linear, wants_products
from pysat_sos.engines.branch_and_bound.tree.context import NAME, Context
from pysat_sos.engines.branch_and_bound.tree.traversal import Tree
from pysat_sos.engines.interface import Job
from pysat_sos.engines.local_search.incumbent import find_incumbent
from pysat_sos.engines.ties import Ties
from pysat_sos.formula.symmetry import symmetry_breaker
from pysat_sos.proof.log import SearchLog
from pysat_sos.runtime.memory import allowed_bytes
from pysat_sos.runtime.remote import Remote
from pysat_sos.runtime.turn import Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import lapack

_HEURISTICS = "annealing", "weighting"  # which go on beside the search, and do better than its own start


class Search:
    def __init__(self, job: Job, turn: Turn) -> None:
        self.threads = job.threads
        self._job = job
        self._turn = turn
        self._tree: Tree | None = None

    def find_incumbent(self) -> None:
        self._turn.checkpoint()
        if not ((best := self._job.ledger.best) and best.engine in _HEURISTICS):
            find_incumbent(self._job, self._turn, NAME)

    def run(self) -> None:
        """Close the ledger, unless the turn is cancelled first."""
        job, ledger = self._job, self._job.ledger
        if ledger.closed:
            return
        if job.ties:
            job.ties.listing = True
        context = self._context()
        cost_function = len(job.problem.soft), context.shift  # soft clauses are only ever added
        its_cost_function, earlier = (job.cache or {}).get(NAME, (None, None))
        if its_cost_function == cost_function and not job.proving and decode_again(earlier, context):
            return
        breaker = None if job.proving or job.ties else symmetry_breaker(job.problem)
        if breaker:
            context.clauses = context.clauses.with_hard([*job.problem.hard, (breaker,)])
            context.given_hard += 1
        self._tree = self._plant(context)
        try:
            with lapack.blas_threads(1):
                self._tree.run()
        finally:
            if job.cache is not None and context.root_certificate and not breaker:
                job.cache[NAME] = cost_function, context.root_certificate
        context.finish()

    def report(self) -> None:
        if self._tree:
            self._tree.report()

    def _context(self) -> Context:
        job, workers = self._job, Workers(self.threads, self._turn)
        log, memory = job.log or SearchLog(), allowed_bytes(job.options.memory_limit)
        context = Context(job.clauses, job.clauses.hard, job.options, job.ledger, job.stats, log, workers, memory)
        context.ties, context.objective_share, context.deadline = job.ties or Ties(), job.objective_share, job.deadline
        if not (job.proving or job.options.executor) and (rounded := job.clauses.rounded()):
            context.exact, (context.clauses, context.shift) = job.clauses, rounded
        return context

    def _plant(self, context: Context) -> Tree:
        given, options, turn = context.clauses, context.options, self._turn
        root = given.restrict(given.free_values())
        paper, products = options.preset == "paper", root is not None and wants_products(root.clauses, options)
        context.clauses = strengthened(given, options, products)
        if context.log.proving:
            context.log.derived = context.clauses.as_tuples()[0][given.hard :]
        if options.executor:
            context.remote = Remote(options.executor, turn, context.stats)
        # Large programs and walks take all threads one at a time. Small ones get a thread each.
        if paper or products or (root is not None and beyond_linear(root.clauses)):
            return Tree(context, paper_policy(context) if paper else default_policy.expand, Workers(1, turn))
        context.workers, context.memory = Workers(1, turn), context.memory / self.threads
        if context.remote:
            return Tree(context, RemoteSubtrees(context, context.remote), context.remote.callers, best_first=True)
        return Tree(context, default_policy.expand, Workers(self.threads, turn), best_first=True)
