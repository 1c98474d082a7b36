"""How far linear forms reach over the assignments that a certificate in the linear basis leaves. This is rigorous.

For any integers w, a form f is (w'Lz + r'z) / S with r = S f - L'w, and Cauchy and Schwarz bound w'Lz by the radius.
A triangular solve only suggests the w that makes r small.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_triangular

from pysat_sos.sos.certificate import Certificate

_WEIGHT_BITS = 18  # of w; with the factor's 24, and up to 2^11 rows, L'w is exact in float64
_MARGIN = 2.0**-30  # relative; far beyond the few thousand roundings of float64 that a result goes through


def extents(certificate: Certificate, forms: np.ndarray, cost: int) -> tuple[np.ndarray, np.ndarray]:
    """Return limits on each integer form of the constant and the variables, at feasible assignments of this cost."""
    factor = certificate.factor.astype(float)
    assert len(factor) == forms.shape[1] <= 2**11
    by_level = forms[:, certificate.order].astype(float)
    weights = np.zeros(forms.shape)
    if factor.diagonal()[1:].all():
        weights[:, 1:] = solve_triangular(factor[1:, 1:], by_level[:, 1:].T, "T", lower=True, check_finite=False).T
    weights = np.where(np.abs(weights) < 2.0**100, weights, 0)
    scales = np.ldexp(1.0, _WEIGHT_BITS - np.frexp(np.abs(weights).max(axis=1) + 2.0**-100)[1])
    weights = np.rint(weights * scales[:, None])

    remainders = by_level * scales[:, None] - weights @ factor
    centres = remainders[:, 0]
    reaches = np.sqrt(np.square(weights).sum(axis=1) * room(certificate, cost)) + np.abs(remainders[:, 1:]).sum(axis=1)
    reaches += _MARGIN * (reaches + np.abs(centres))
    return (centres - reaches) / scales, (centres + reaches) / scales


def room(certificate: Certificate, cost: int) -> float:
    """Return what the variables' squares can add up to. The cost must be no less than the certificate's bound."""
    exact = certificate.radius(cost) - int(certificate.factor[0, 0]) ** 2
    return float(min(max(exact, 0), 2**200)) * (1 + _MARGIN)


def fixed_literals(certificate: Certificate, cost: int) -> list[int]:
    """Return literals that are true in every feasible assignment of at most this cost."""
    lowest, highest = extents(certificate, np.eye(len(certificate.factor), dtype=np.int64)[1:], cost)
    return [*(np.flatnonzero(lowest > -1) + 1).tolist(), *(-np.flatnonzero(highest < 1) - 1).tolist()]


def row_limits(certificate: Certificate, cost: int) -> tuple[np.ndarray, np.ndarray]:
    """Return limits on the rows' sums, at feasible assignments of at most this cost.

    Beside the squares, the certificate has dropped m (h^2 - (a'z)^2) / h for each row, which rules its middle out.
    """
    rows, _, squares = certificate.products
    widths = rows.widths.astype(float)
    lowest, highest = extents(certificate, rows.centred(), cost)
    shortfalls = room(certificate, cost) * widths / np.maximum(squares, 1)
    middles = np.sqrt(np.maximum(widths**2 * (1 - _MARGIN) - shortfalls, 0)) * (squares > 0)
    lowest = np.where(lowest > -middles, np.maximum(lowest, middles), lowest)
    highest = np.where(highest < middles, np.minimum(highest, -middles), highest)

    # The form is twice the sum, less both limits.
    lowest, highest = (np.clip(each, -widths - 2, widths + 2) for each in (lowest, highest))
    doubled_least = np.ceil(lowest).astype(np.int64) + rows.least + rows.most
    doubled_most = np.floor(highest).astype(np.int64) + rows.least + rows.most
    return np.maximum(-(-doubled_least // 2), rows.least), np.minimum(doubled_most // 2, rows.most)
