"""Prints each hot kernel's share of a solve on one thread, and its speed beside that of a large matrix product.

python benchmarks/kernels.py FILE...
"""

import sys
import time
from collections import Counter

import numpy as np
from harness import collection
from scipy.linalg.blas import sgemm

import pysat_sos
from pysat_sos.engines.branch_and_bound.default_policy import linear_sdp, product_sdp
from pysat_sos.engines.branch_and_bound.default_policy.plain import PlainVisits
from pysat_sos.sos import lapack, rough
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.enumeration import Enumeration
from pysat_sos.sos.newton import Newton
from pysat_sos.sos.projection import Projection

seconds: Counter[str] = Counter()
flops: Counter[str] = Counter()


def watch(kernel: str, owner: object, name: str, count_flops=lambda *_: 0) -> None:
    """Wrap a function or method, so that its time and its operations are added to a kernel's."""
    function = getattr(owner, name)

    def timed(*arguments, **keywords):
        started = time.perf_counter()
        try:
            return function(*arguments, **keywords)
        finally:
            seconds[kernel] += time.perf_counter() - started
            flops[kernel] += count_flops(*arguments)

    setattr(owner, name, timed)


def peak_flops() -> float:
    matrix = np.ones((3000, 3000), np.float32, order="F")
    product = np.ones_like(matrix)
    best = float("inf")
    with lapack.blas_threads(1):
        for _ in range(15):
            started = time.perf_counter()
            sgemm(1, matrix, matrix, c=product, overwrite_c=True)
            best = min(best, time.perf_counter() - started)
    return 2 * len(matrix) ** 3 / best


def profile(name: str, peak: float) -> None:
    seconds.clear()
    flops.clear()
    formula = pysat_sos.read_formula(collection() / name)
    stats = pysat_sos.SOSMS(formula, engine="sos", threads=1).solve().stats
    nodes = stats.get("decoder_nodes", 0) + stats.get("refuter_nodes", 0)
    print(f"{name}: {stats['seconds']:.1f} s")
    for kernel, spent in seconds.most_common():
        if kernel == "enumeration":
            speed = f"{1e9 * spent / nodes:.1f} ns a node"
        elif flops[kernel]:
            speed = f"{flops[kernel] / spent / peak:.0%} of the peak"
        else:
            speed = ""
        print(f"  {kernel:<14}{spent / stats['seconds']:5.0%}  {speed}", flush=True)


if __name__ == "__main__":
    watch("inversions", rough, "invert_lower", lambda matrix, *_: len(matrix) ** 3)
    watch("squaring", rough, "square_lower", lambda matrix, *_: len(matrix) ** 3)
    watch("projection", Projection, "step")
    watch("plain visits", PlainVisits, "__call__")
    watch("Newton method", Newton, "advance")
    watch("certificates", linear_sdp, "certify")
    watch("certificates", product_sdp, "certify")
    watch("estimates", Decoder, "estimate")
    watch("enumeration", Enumeration, "advance")
    peak = peak_flops()
    print(f"peak: {peak / 1e9:.0f} float32 GFLOP/s on one core")
    for name in sys.argv[1:]:
        profile(name, peak)
