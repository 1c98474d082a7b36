"""Anderson acceleration of a fixed-point iteration."""

from collections import deque

import numpy as np

_RIDGE = 1e-5  # Residuals become nearly dependent as the iteration converges.
_SETBACK = 2.0  # a residual that grows by this factor clears the memory


class Anderson:
    def __init__(self, memory: int) -> None:
        self._images: deque[np.ndarray] = deque(maxlen=memory)
        self._residuals: deque[np.ndarray] = deque(maxlen=memory)

    def extrapolate(self, point: np.ndarray, image: np.ndarray) -> np.ndarray:
        """Return the mix of recent images whose residuals cancel best."""
        residual = image - point
        if self._residuals and np.linalg.norm(residual) > _SETBACK * np.linalg.norm(self._residuals[-1]):
            self._images.clear()
            self._residuals.clear()
        self._images.append(image)
        self._residuals.append(residual)
        products = np.array([[a @ b for a in self._residuals] for b in self._residuals], float)
        products += np.diag(_RIDGE * products.diagonal() + 1e-30)
        shares = np.linalg.solve(products, np.ones(len(products)))
        shares /= shares.sum()
        mix = image.copy()
        for share, earlier in zip(shares, self._images, strict=True):
            mix += np.float32(share) * (earlier - image)
        return mix
