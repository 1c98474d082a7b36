"""Which basis a node gets."""

import math
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.formula.clauses import Clauses
from pysat_sos.options import Options
from pysat_sos.runtime.memory import basis_bytes
from pysat_sos.sos.basis import LONGEST_EXPRESSED, with_pairs
from pysat_sos.sos.certificate import MOST_ROWS_WITHOUT_LAPACK
from pysat_sos.sos.named_bases import listed_basis, named_basis

_TINY = 20  # variables that the decoder enumerates faster than a quadratic program is solved
_MOST_QUADRATIC_VARIABLES = 220
_MOST_ROWS = 6000  # beyond, one iteration takes longer than a time limit may be overrun
_NEGLIGIBLE_SHARE = 0.1  # of the weight, which the linear basis may leave to the decoder's charges


def wants_products(clauses: Clauses, options: Options) -> bool:
    """Whether products are asked for, or enough of the weight lies in clauses that only they can express."""
    if options.basis != "auto":
        return options.basis != "linear"
    return clauses.variables <= _MOST_QUADRATIC_VARIABLES and beyond_linear(clauses, LONGEST_EXPRESSED)


def beyond_linear(clauses: Clauses, longest: float = math.inf, shortest: int = 3) -> bool:
    """Whether the linear basis would miss much weight, in clauses of these lengths, of a formula not tiny."""
    lengths = clauses.lengths[clauses.hard :]
    missed = (lengths >= shortest) & (lengths <= longest)
    if clauses.variables <= _TINY or not missed.any():
        return False
    return bool(clauses.relative_weights()[missed].sum() > _NEGLIGIBLE_SHARE * len(lengths))


def requested_basis(visit: Visit) -> np.ndarray:
    """Return the caller's basis at this node. The search needs every variable's own row, and adds it."""
    options = visit.context.options
    if isinstance(options.basis, str):
        return named_basis(visit.clauses, options)
    at_root = listed_basis(options.basis, visit.context.clauses.variables)
    return with_pairs(visit.clauses.variables, visit.rest.renumbered(at_root))


def fits(basis: np.ndarray, context: Context) -> bool:
    """Whether a program in this basis may be solved. Only the memory limits a basis that the caller has asked for."""
    if context.options.basis == "auto" and len(basis) > _MOST_ROWS:
        return False
    return basis_bytes(len(basis)) <= context.memory


def has_only_small_programs(context: Context) -> bool:
    """Whether every node gets the linear basis, which expresses all that it has, in a matrix that needs no LAPACK."""
    clauses, options = context.clauses, context.options
    is_quadratic = not context.rows and clauses.lengths.max(initial=0) <= 2
    is_linear = options.preset != "paper" and options.basis in ("auto", "linear")
    return is_quadratic and is_linear and clauses.variables < MOST_ROWS_WITHOUT_LAPACK


def one_blas_thread(context: Context) -> AbstractContextManager[None]:
    """SciPy takes longer to import than most trees of small programs take to search."""
    if has_only_small_programs(context):
        return nullcontext()
    from pysat_sos.sos import lapack

    return lapack.blas_threads(1)
