"""The sum-of-squares engine: a first incumbent, then the branch and bound."""

import numpy as np

from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.problem import Problem
from pysat_sos.ledger import Ledger
from pysat_sos.memory import allowed_bytes
from pysat_sos.options import Options
from pysat_sos.search import default_policy
from pysat_sos.search.bases import wants_products
from pysat_sos.search.feasibility import satisfy
from pysat_sos.search.local import signs_of, tabu_search
from pysat_sos.search.node import Node
from pysat_sos.search.paper_policy import paper_policy
from pysat_sos.search.strengthening import strengthened
from pysat_sos.search.tree import Tree
from pysat_sos.search.visit import Context
from pysat_sos.sos import lapack
from pysat_sos.sos.named_bases import checked_table, named_basis
from pysat_sos.team import Team, allowed_cores


def check_basis(problem: Problem, options: Options) -> None:
    """Refuse a requested basis that is too large or too poor."""
    clauses = Clauses.of(problem.variables, problem.hard, problem.soft, problem.weights)
    checked_table(clauses, named_basis(clauses, options), options)


def solve_by_sos(problem: Problem, ledger: Ledger, options: Options) -> None:
    """Close the ledger, or raise Stopped."""
    clauses = Clauses.of(problem.variables, problem.hard, problem.soft, problem.weights)
    _find_incumbent(problem, clauses, ledger, options)
    ledger.stop.check()
    paper, products = options.preset == "paper", wants_products(clauses, options)
    clauses = strengthened(clauses, options, products)
    threads = options.threads or allowed_cores()
    # Large programs take all threads one at a time. Small ones get a thread each.
    workers = 1 if paper or products else threads
    context = Context(clauses, ledger, options, Team(threads // workers), allowed_bytes(options.memory_limit) / workers)
    tree = Tree(context, paper_policy(context) if paper else default_policy.expand, Node())
    ledger.reporters.append(tree.report)
    with lapack.blas_threads(1), np.errstate(all="ignore"):
        tree.run(Team(workers))


def _find_incumbent(problem: Problem, clauses: Clauses, ledger: Ledger, options: Options) -> None:
    def offer(values: np.ndarray | None) -> None:
        if values is not None and (cost := clauses.cost(values)) is not None:
            ledger.offer(values.tolist(), cost)

    start: np.ndarray | None
    start = signs_of(np.random.default_rng(options.seed).standard_normal(clauses.variables + 1))
    if problem.hard:
        start = satisfy(problem.hard, start, ledger.stop)
    if start is None:
        ledger.close()
        return
    offer(start)
    if options.local_search:
        flips = min(2 * clauses.variables**2, 10**5) + 20 * clauses.variables
        offer(tabu_search(clauses, start, flips, options.seed % 2**64, ledger.stop))
