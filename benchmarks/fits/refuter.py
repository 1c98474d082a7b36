"""Fits `Refuter.node_work`, which is in proportion to the clauses, on random MAX-3-SAT.

python benchmarks/fits/refuter.py
"""

from fitting import at_root, constants, nanoseconds_per_node, random_formula, seeds, show_fit

from pysat_sos.engines.branch_and_bound.tree import refuter
from pysat_sos.engines.branch_and_bound.tree.visit import Visit

SHAPES = [(60, 500), (70, 700), (80, 600), (90, 900), (110, 700)]  # variables and clauses


def measure(visit: Visit) -> float:
    return nanoseconds_per_node(refuter.Refuter(visit.clauses, visit.slack()), visit.slack())


def fit_kind(title: str, constant: str, heaviest: int, instances: range) -> None:
    features = []
    measured = []
    for variables, clauses in SHAPES:
        for seed in instances:
            features.append([clauses])
            measured.append(at_root(random_formula(seed, variables, clauses, 3, heaviest), measure))
    show_fit(title, features, measured, constants(refuter, constant))


if __name__ == "__main__":
    instances = seeds(__doc__)
    fit_kind("A node with equal weights", "UNWEIGHTED_WORK_PER_CLAUSE", 1, instances)
    fit_kind("A node with weights up to 10", "WEIGHTED_WORK_PER_CLAUSE", 10, instances)
