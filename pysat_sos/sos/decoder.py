"""Sphere decoding: lists the assignments that a certificate cannot rule out."""

import numpy as np

from pysat_sos.runtime.native import checked, instruction_set, lib, owned, pointer
from pysat_sos.sos.certificate import Certificate
from pysat_sos.sos.enumeration import Enumeration

_BEYOND_ANY_SUM = 2**100


class Decoder:
    """A certificate laid out for decoding. Threads may share it, each with a `Enumeration` of its own."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        self.variables = certificate.clauses.variables
        charges = certificate.charges.astype(np.float32)
        handle = lib.sos_decoder_new(
            instruction_set(),
            certificate.clauses.native,
            pointer(charges),
            pointer(certificate.order),
            len(certificate.basis),
            pointer(certificate.basis),
            pointer(certificate.factor),
        )
        self.native = owned(handle, lib.sos_decoder_free)
        self.node_work = _node_work(certificate)
        # The decoder adds non-negative terms in float32. One term goes through fewer roundings than this,
        # each of at most 2^-24, so the sum is too high by a factor below 1 + roundings 2^-23.
        roundings = len(certificate.basis) + 2 * self.variables + int(np.count_nonzero(charges)) + 16
        self._allowance = 1 + roundings * 2.0**-23 if roundings < 2**23 else float(_BEYOND_ANY_SUM)

    def __reduce__(self) -> tuple[type, tuple[Certificate]]:
        return Decoder, (self.certificate,)

    def walk(self) -> Enumeration:
        native = owned(lib.sos_walk_new(self.native), lib.sos_walk_free)
        return Enumeration(native, lib.sos_walk_start, lib.sos_walk_run, self.radius, self.variables)

    def radius(self, cost: int) -> float:
        """Return a float32 radius that no assignment of at most this cost can exceed."""
        exact = self.certificate.radius(cost)
        return -1.0 if exact < 0 else min(min(exact, _BEYOND_ANY_SUM) * self._allowance, _BEYOND_ANY_SUM)

    def estimate(self, cost: int, samples: int, seed: int) -> np.ndarray:
        """Estimate the nodes on each level of the tree that lists the assignments of at most this cost."""
        widths = np.empty(self.variables)
        checked(lib.sos_estimate(self.native, self.radius(cost), samples, seed, pointer(widths)))
        return widths


def _node_work(certificate: Certificate) -> float:
    """Return the cost of one node, in nominal nanoseconds."""
    clauses = certificate.clauses
    lengths = clauses.lengths[: clauses.hard]
    watched = np.count_nonzero((lengths > 2) & (lengths <= lib.SOS_LONGEST_GUARDED)) + np.count_nonzero(
        certificate.charges
    )
    guarding = 25.0 * float(watched) / max(clauses.variables, 1)
    if len(certificate.basis) > clauses.variables + 1:
        return (1.1 if clauses.hard or watched else 0.65) * clauses.variables + guarding
    return 40 + guarding if watched else 2.6
