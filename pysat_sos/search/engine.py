"""The sum-of-squares engine: a first incumbent, then the branch and bound."""

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.symmetry import symmetry_breaker
from pysat_sos.ledger import Ledger
from pysat_sos.memory import allowed_bytes
from pysat_sos.options import Options
from pysat_sos.search import default_policy
from pysat_sos.search.bases import beyond_linear, wants_products
from pysat_sos.search.farm import Farm
from pysat_sos.search.incumbent import find_incumbent
from pysat_sos.search.paper_policy import paper_policy
from pysat_sos.search.remote_subtrees import RemoteSubtrees
from pysat_sos.search.reuse import Keepsake, decode_again
from pysat_sos.search.strengthening import strengthened
from pysat_sos.search.tree import Tree
from pysat_sos.search.visit import Context
from pysat_sos.sos import lapack
from pysat_sos.sos.named_bases import checked_table, named_basis
from pysat_sos.team import Team, allowed_cores


def check_basis(problem: Problem, options: Options) -> None:
    """Refuse a requested basis that is too large or too poor."""
    clauses = Clauses.of(problem)
    checked_table(clauses, named_basis(clauses, options), options)


def solve_by_sos(problem: Problem, ledger: Ledger, options: Options, keepsakes: list[Keepsake]) -> None:
    """Close the ledger, or raise Stopped. `keepsakes` holds a root certificate from or for another solve."""
    clauses = Clauses.of(problem)
    find_incumbent(clauses, ledger, options)
    ledger.stop.check()
    threads = options.threads or allowed_cores()
    ledger.begin_ties()
    if keepsakes:
        decode_again(keepsakes[0], clauses, ledger, Team(threads))
        ledger.stop.check()
        keepsakes.clear()

    if not (ledger.proving or ledger.wants_ties) and (variable := symmetry_breaker(problem)):
        clauses, keepsakes = clauses.with_hard([*problem.hard, (variable,)]), []
    _search(clauses, ledger, options, threads, keepsakes)


def _search(given: Clauses, ledger: Ledger, options: Options, threads: int, keepsakes: list[Keepsake]) -> None:
    root = given.restrict(given.free_values())
    paper, products = options.preset == "paper", root is not None and wants_products(root.clauses, options)
    clauses = strengthened(given, options, products)
    if ledger.proving:
        ledger.derived = clauses.as_tuples()[0][given.hard :]
    # Large programs and walks take all threads one at a time. Small ones get a thread each.
    sliced = products or (root is not None and beyond_linear(root.clauses))
    workers = 1 if paper or sliced else threads
    memory = allowed_bytes(options.memory_limit) / workers
    farm = options.executor and Farm(options.executor)
    context = Context(clauses, given.hard, ledger, options, Team(threads // workers), memory, keepsakes, farm)
    policy = paper_policy(context) if paper else default_policy.expand
    if farm and not (paper or sliced):
        policy, workers = RemoteSubtrees(context, farm), farm.width
    with lapack.blas_threads(1):
        Tree(context, policy).run(Team(workers))
