"""Fits `Decoder.node_work`, and the work of the proof checker on a decoder node.

A node's work depends on the basis, and on the clauses that the decoder must watch for each variable. Hard clauses of
three literals stand for those here. The coefficients in use are found by fitting the same form to `node_work` itself.

python benchmarks/fits/decoder.py
"""

import json
import random
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from fitting import at_root, fit, nanoseconds_per_node, random_clause, random_formula, seeds, show_fit

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import policy
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import ProductSdp
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.proof.check import verify
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.emphasis import decoding_basis, guess_levels

VARIABLES_BY_LENGTH = {2: [120, 150], 3: [55, 65]}
SOFT_PER_VARIABLE = 12
HARD_PER_VARIABLE = [0, 0.25, 1]
PROOF_VARIABLES = [100, 110, 120, 130]

TERMS = [
    "linear basis",
    "linear basis, watching",
    "products, for each variable",
    "products, watching, each variable",
    "watched clauses for each variable",
]


@dataclass
class Measurement:
    features: list[float]  # by TERMS
    predicted: float
    nanoseconds: float


def features_of(variables: int, has_products: bool, watched: int) -> list[float]:
    features = [0.0] * len(TERMS)
    if has_products:
        features[3 if watched else 2] = variables
    else:
        features[1 if watched else 0] = 1
    features[4] = watched / variables
    return features


def measure(visit: Visit) -> Measurement:
    clauses = visit.clauses
    has_products = clauses.lengths[clauses.hard :].max() > 2
    if has_products:
        levels = guess_levels(clauses)
        program = ProductSdp(visit, decoding_basis(clauses, levels), levels)
    else:
        program = LinearSdp(visit)
    decoder = Decoder(program.improve())
    watched = int((clauses.lengths[: clauses.hard] > 2).sum())
    features = features_of(clauses.variables, has_products, watched)
    return Measurement(features, decoder.node_work, nanoseconds_per_node(decoder, visit.slack()))


def fit_decoder(instances: range) -> None:
    shapes = [(variables, length) for length, sizes in VARIABLES_BY_LENGTH.items() for variables in sizes]
    measurements = []
    for seed in instances:
        for variables, length in shapes:
            for hard_share in HARD_PER_VARIABLE:
                formula = random_formula(seed, variables, SOFT_PER_VARIABLE * variables, length)
                generator = random.Random(f"hard {seed}")
                for _ in range(int(hard_share * variables)):
                    formula.append(random_clause(generator, variables, 3))
                measurements.append(at_root(formula, measure))
    features = [measurement.features for measurement in measurements]
    in_use, _ = fit(features, [measurement.predicted for measurement in measurements])
    times = [measurement.nanoseconds for measurement in measurements]
    show_fit("A decoder node", features, times, dict(zip(TERMS, in_use, strict=True)))


def count_proof(path: Path) -> tuple[int, int]:
    """Return a proof's leaves, and the decoder nodes that they claim."""
    nodes = 0
    with open(path, "rb") as proof:
        proof.readline()
        leaves = json.loads(proof.readline())["leaves"]
        for _ in range(leaves):
            record = json.loads(proof.readline())
            nodes += record.get("nodes", 0)
            rows = len(record.get("basis", []))
            proof.read(4 * rows * (rows + 1) // 2)
    return leaves, nodes


def fit_checker(instances: range) -> None:
    """A large budget has the root decoded, so that nearly all of the checker's time goes into nodes."""
    features = []
    times = []
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "proof"
        for seed in instances:
            for variables in PROOF_VARIABLES:
                formula = random_formula(seed, variables, SOFT_PER_VARIABLE * variables, 2)
                SOSMS(formula, threads=1, decode_budget=10**8).solve(proof=path)
                features.append(count_proof(path))
                started = time.process_time()  # The checker has threads of its own.
                with open(path, "rb") as proof:
                    verify(formula, proof)
                times.append(1e9 * (time.process_time() - started))
    in_use = {"a leaf, which the search ignores": 0, "CHECKING_WORK": policy.CHECKING_WORK}
    show_fit("The checker", features, times, in_use)


if __name__ == "__main__":
    instances = seeds(__doc__)
    fit_decoder(instances)
    fit_checker(instances)
