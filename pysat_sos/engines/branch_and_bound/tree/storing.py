"""Puts a certificate into the form that a checkpoint holds, and makes one from that again."""

import numpy as np

from pysat_sos.engines.remainder import Squares
from pysat_sos.formula.clauses import Clauses, Restriction
from pysat_sos.runtime.native import lib, pointer
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos.certificate import Certificate, certify
from pysat_sos.sos.table import Table

_LIFT = 1 + 1e-6  # of the diagonal, so that rounding leaves the matrix definite


def squares_of(certificate: Certificate, rest: Restriction) -> Squares:
    clauses = certificate.clauses
    unit = clauses.relative(certificate.unit)
    basis = np.argsort(certificate.order)[certificate.basis]
    factor = np.concatenate([row[: at + 1] for at, row in enumerate(certificate.factor)]) * np.float32(unit**0.5)
    multipliers = certificate.multipliers * unit * 2.0 ** clauses.lengths[: clauses.hard]
    order = tuple(rest.variables[certificate.order[1:]].tolist())
    arrays = basis.astype("<i4"), factor.astype("<f4", copy=False), multipliers.astype("<f4")
    return Squares(order, *(array.tobytes() for array in arrays))


def certificate_of(squares: Squares, clauses: Clauses, rest: Restriction, workers: Workers) -> Certificate | None:
    """Returns None if the squares are not of these clauses, which another presolve may have left."""
    from pysat_sos.sos import lapack

    order = rest.renumbered(np.array((0, *squares.order)))
    size = len(squares.basis) // 8
    lengths = len(squares.basis), len(squares.factor), len(squares.multipliers)
    if lengths != (8 * size, 2 * size * (size + 1), 4 * clauses.hard) or not _is_order(order, clauses):
        return None
    levels = np.frombuffer(squares.basis, "<i4").reshape(size, 2)
    if not ((levels >= 0) & (levels < len(order))).all():
        return None
    basis = np.sort(order[levels], axis=1)
    if not _is_basis(basis, clauses):
        return None

    factor = np.zeros((size, size), np.float32)
    factor[np.tri(size, dtype=bool)] = np.frombuffer(squares.factor, "<f4")
    gram = np.zeros_like(factor)
    lapack.outer_lower(factor, gram, workers)
    del factor
    lib.sos_mirror(size, pointer(gram))
    gram.flat[:: size + 1] *= _LIFT
    multipliers = np.frombuffer(squares.multipliers, "<f4").astype(float)
    return certify(Table(clauses, basis), gram, multipliers, order)


def _is_order(order: np.ndarray, clauses: Clauses) -> bool:
    return sorted(order.tolist()) == list(range(clauses.variables + 1))


def _is_basis(basis: np.ndarray, clauses: Clauses) -> bool:
    """Whether it starts with the constant, has each variable, and has no square and no monomial twice."""
    monomials = set(map(tuple, basis.tolist()))
    has_variables = all((0, variable) in monomials for variable in range(clauses.variables + 1))
    return has_variables and len(monomials) == len(basis) and bool((basis[1:, 0] < basis[1:, 1]).all())
