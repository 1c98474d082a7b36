"""Decodes a surface code from its clauses, beside HiGHS's integer solver on the parities themselves.

    python benchmarks/decoding.py WORKLOADS.py DISTANCE NOISE SHOTS [SEED]

WORKLOADS.py has a function `decoding`, which returns the formula, each shot's literals, and each detector's errors.
"""

import runpy
import sys
import time

import highspy
from pysat.formula import WCNF

from pysat_sos import SOSMS


def by_highs(weights: list[int], detectors: list[list[int]], syndrome: list[int]) -> int:
    """Each detector's errors add up to its bit and twice an integer."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    count = len(weights) + len(detectors)
    highest = [1] * len(weights) + [len(errors) // 2 for errors in detectors]
    highs.addCols(count, weights + [0] * len(detectors), [0] * count, highest, 0, [], [], [])
    highs.changeColsIntegrality(count, list(range(count)), [1] * count)
    for at, (errors, literal) in enumerate(zip(detectors, syndrome, strict=True)):
        columns = [error - 1 for error in errors] + [len(weights) + at]
        highs.addRow(int(literal > 0), int(literal > 0), len(columns), columns, [1] * len(errors) + [-2])
    highs.run()
    return round(highs.getInfo().objective_function_value)


def main(workloads: str, distance: str, noise: str, shots: str, seed: str = "0") -> None:
    decoding = runpy.run_path(workloads)["decoding"]
    (hard, soft), syndromes, detectors = decoding(int(distance), float(noise), int(shots), int(seed))
    formula, weights = WCNF(), [weight for weight, _ in soft]
    formula.extend(hard)
    formula.extend([clause for _, clause in soft], weights)
    kept = SOSMS(formula)

    def afresh(syndrome: list[int]) -> object:
        with SOSMS(formula) as solver:
            solver.add_clause([[literal] for literal in syndrome])
            return solver.solve().cost

    ways = {
        "a solver for each shot": afresh,
        "under assumptions": lambda syndrome: kept.solve(syndrome).cost,
        "HiGHS": lambda syndrome: by_highs(weights, detectors, syndrome),
    }
    costs = []
    for name, decode in ways.items():
        started = time.monotonic()
        costs.append(list(map(decode, syndromes)))
        print(f"{name}: {time.monotonic() - started:.2f} s", "" if costs[-1] == costs[0] else "DISAGREES", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
