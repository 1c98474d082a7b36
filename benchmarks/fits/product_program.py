"""Fits the models in product_sdp.py, at the roots of random MAX-3-SAT.

They predict the size of the basis, the work of an iteration and of a program, and the size of the decoder's tree.
The tree's logarithm is only roughly linear in the variables, so its coefficients depend on the sizes that are fitted.

python benchmarks/fits/product_program.py
"""

import math
from dataclasses import dataclass

import numpy as np
from fitting import at_root, command_line, constants, random_formula, show, show_fit, timed

from pysat_sos.engines.branch_and_bound.default_policy import product_sdp
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.decoder import Decoder
from pysat_sos.sos.emphasis import decoding_basis, guess_levels

VARIABLES = [24, 32, 40, 50, 60, 70]
CLAUSES_PER_VARIABLE = [8, 14]
LEAST_ROUNDS = 3


@dataclass
class Round:
    """Times are in nanoseconds."""

    iterations: int  # since the start
    iteration_time: float
    certificate_time: float
    nodes: float  # in the decoder's tree


@dataclass
class Measurement:
    variables: int
    clauses: int
    rows: int
    rounds: list[Round]
    last_chosen: Round  # the round after which the policy stops iterating
    chosen_time: float  # until then


class TimedProgram(product_sdp.ProductSdp):
    def _certify(self):
        certificate, self.certificate_time = timed(super()._certify)
        return certificate


def run_round(visit: Visit, program: TimedProgram) -> tuple[Round, bool]:
    """Return a round's measurements, and whether the policy would go on."""
    iterations_before = visit.stats["iterations"]
    certificate, nanoseconds = timed(program.improve)
    iterations = visit.stats["iterations"]
    iteration_time = (nanoseconds - program.certificate_time) / (iterations - iterations_before)
    decoder = Decoder(certificate)
    widths = decoder.estimate(visit.slack(), program.samples, visit.seed)
    measured = Round(iterations, iteration_time, program.certificate_time, max(float(widths.sum()), 1))
    return measured, program.worth_improving(widths, decoder.node_work)


def measure(visit: Visit) -> Measurement:
    levels = guess_levels(visit.clauses)
    basis = decoding_basis(visit.clauses, levels)
    program = TimedProgram(visit, basis, levels)
    rounds = []
    chosen_time = 0.0
    goes_on = True
    while goes_on:
        (measured, goes_on), nanoseconds = timed(run_round, visit, program)
        rounds.append(measured)
        chosen_time += nanoseconds
    last_chosen = rounds[-1]
    # Further rounds, each of which doubles the iterations, show how the tree would have shrunk.
    while len(rounds) < LEAST_ROUNDS:
        program._next_round = rounds[-1].iterations
        measured, _ = run_round(visit, program)
        rounds.append(measured)
    return Measurement(visit.clauses.variables, visit.clauses.count, len(basis), rounds, last_chosen, chosen_time)


def fit_basis(programs: list[Measurement]) -> None:
    features = []
    left_out = []
    for program in programs:
        pairs = program.variables**2 / 2
        meetings = 3 * program.clauses
        features.append(math.exp(-meetings / pairs))
        left_out.append(1 - program.rows / pairs)
    print("The size of the basis")
    show("OPTIONAL_PAIRS", np.dot(features, left_out) / np.dot(features, features), product_sdp.OPTIONAL_PAIRS)


def fit_work(programs: list[Measurement]) -> None:
    features = [[1, program.rows**2, program.rows**3] for program in programs]
    first_times = [program.rounds[0].iteration_time for program in programs]
    names = "ITERATION_FIXED_WORK", "ITERATION_WORK_PER_SQUARED_ROW", "ITERATION_WORK_PER_CUBED_ROW"
    show_fit("An iteration of the first round", features, first_times, constants(product_sdp, *names))

    units = [[time] for time in first_times]
    fine_times = [program.rounds[1].iteration_time for program in programs]
    show_fit("A later iteration", units, fine_times, constants(product_sdp, "LATER_ITERATION_COST"))
    certificate_times = [program.rounds[1].certificate_time for program in programs]
    show_fit("A later certificate", units, certificate_times, constants(product_sdp, "CERTIFICATE_COST"))
    chosen_times = [program.chosen_time for program in programs]
    show_fit("A program", units, chosen_times, constants(product_sdp, "USUAL_ITERATIONS"))


def fit_tree(programs: list[Measurement]) -> None:
    variables = [program.variables for program in programs]
    bits = [math.log2(program.last_chosen.nodes) for program in programs]
    slope, intercept = np.polyfit(variables, bits, 1)
    print("The size of the decoder's tree")
    show("TREE_BITS_PER_VARIABLE", slope, product_sdp.TREE_BITS_PER_VARIABLE)
    show("TREE_FIXED_BITS", intercept, product_sdp.TREE_FIXED_BITS)

    # Only the largest programs have trees that are worth further rounds, so only they count here.
    gains = []
    for program in programs:
        if program.variables == max(variables):
            reciprocals = [1 / measured.iterations for measured in program.rounds]
            bits = [math.log2(measured.nodes) for measured in program.rounds]
            gain, _ = np.polyfit(reciprocals, bits, 1)
            gains.append(gain)
    show("BITS_TO_GAIN", float(np.median(gains)), product_sdp.BITS_TO_GAIN)


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--variables", type=int, nargs="+", default=VARIABLES, help="(default: %(default)s)")
    arguments = parser.parse_args()
    programs = []
    for seed in range(arguments.instances):
        for variables in arguments.variables:
            for density in CLAUSES_PER_VARIABLE:
                programs.append(at_root(random_formula(seed, variables, density * variables, 3), measure))
    fit_basis(programs)
    fit_work(programs)
    fit_tree(programs)


if __name__ == "__main__":
    main()
