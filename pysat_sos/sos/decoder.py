"""Sphere decoding: lists the assignments that a certificate cannot rule out."""

import numpy as np

from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, owned, pointer
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.enumeration import Enumeration

_BEYOND_ANY_SUM = 2**100

# The work of one node, in nominal nanoseconds. benchmarks/fits/decoder.py fits these coefficients.
BLOCK_NODE_WORK = 2.6
_LINEAR_PATH_NODE_WORK = 40
_BATCH_WORK_FOR_EACH_VARIABLE = 0.4
_PATH_WORK_FOR_EACH_VARIABLE = 1.1
_WORK_FOR_ROWS, _WORK_FOR_EACH_ROW = 2.0, 0.15
_WORK_FOR_EACH_WATCHED = 25.0  # for each of a variable's share of the watched clauses


class Decoder:
    """A certificate laid out for decoding. Threads may share it, each with an `Enumeration` of its own."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        self.variables = certificate.clauses.variables
        charges = certificate.charges.astype(np.float32)
        rows = certificate.products.rows
        arrays = pointer(rows.coefficients), pointer(rows.least), pointer(rows.most)
        handle = lib.sos_decoder_new(
            instruction_set(),
            certificate.clauses.native,
            ffi.new("sos_dense_rows *", (len(rows.least), *arrays)),
            pointer(charges),
            pointer(certificate.order),
            len(certificate.basis),
            pointer(certificate.basis),
            pointer(certificate.factor),
        )
        self.native = owned(handle, lib.sos_decoder_free)
        self.node_work = _node_work(certificate)
        self._allowance = _rounding_allowance(certificate)

    def __reduce__(self) -> tuple[type, tuple[Certificate]]:
        return Decoder, (self.certificate,)

    def enumeration(self) -> Enumeration:
        native = owned(lib.sos_enumerator_new(self.native), lib.sos_enumerator_free)
        return Enumeration(native, lib.sos_enumerator_start, lib.sos_enumerator_run, self.radius, self.variables)

    def radius(self, cost: int) -> float:
        """Return a float32 radius that no assignment of at most this cost can exceed."""
        exact = self.certificate.radius(cost)
        if exact < 0:
            return -1.0
        widened = min(exact, _BEYOND_ANY_SUM) * self._allowance
        return min(widened, _BEYOND_ANY_SUM)

    def estimate(self, cost: int, samples: int, seed: int) -> np.ndarray:
        """Estimate the nodes on each level of the tree that lists the assignments of at most this cost."""
        widths = np.empty(self.variables)
        checked(lib.sos_estimate(self.native, self.radius(cost), samples, seed, pointer(widths)))
        return widths


def _rounding_allowance(certificate: Certificate) -> float:
    """Return a factor by which the decoder's sums are never too high.

    It adds non-negative terms in float32. One term goes through fewer than `roundings` roundings, each of at most
    2^-24, so the sum is too high by a factor below 1 + roundings 2^-23.
    """
    charges = int(np.count_nonzero(certificate.charges))
    roundings = len(certificate.basis) + 2 * certificate.clauses.variables + charges + 16
    if roundings >= 2**23:
        return float(_BEYOND_ANY_SUM)
    return 1 + roundings * 2.0**-23


def _node_work(certificate: Certificate) -> float:
    """Return the cost of one node, in nominal nanoseconds. The cases are the C decoder's ways to traverse its tree."""
    clauses = certificate.clauses
    hard_lengths = clauses.lengths[: clauses.hard]
    watched_hard = np.count_nonzero((hard_lengths > 2) & (hard_lengths <= lib.SOS_LONGEST_GUARDED))
    watched = watched_hard + np.count_nonzero(certificate.charges)
    guarding = _WORK_FOR_EACH_WATCHED * float(watched) / max(clauses.variables, 1)
    has_products = len(certificate.basis) > clauses.variables + 1
    rows = int(certificate.products.rows.can_break.sum()) if certificate.products.rows else 0
    if rows:
        guarding += _WORK_FOR_ROWS + _WORK_FOR_EACH_ROW * rows
    if not has_products:
        return guarding + (_LINEAR_PATH_NODE_WORK if watched else BLOCK_NODE_WORK)
    if clauses.hard or watched or rows:
        return guarding + _PATH_WORK_FOR_EACH_VARIABLE * clauses.variables
    return _BATCH_WORK_FOR_EACH_VARIABLE * clauses.variables
