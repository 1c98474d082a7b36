"""Fits the work of a Newton step and of a whole `LinearSdp`, on the first nodes of searches on random MAX-2-SAT.

python benchmarks/fits/linear_program.py
"""

from dataclasses import dataclass

from fitting import at_root, constants, random_formula, seeds, show_fit, timed

from pysat_sos.engines.branch_and_bound.default_policy import linear_sdp
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.sos.decoder import Decoder

VARIABLES = [50, 80, 110, 140, 170, 200]
CLAUSES_PER_VARIABLE = [6, 14]
DEPTH = 4


@dataclass
class Measurement:
    """Of one warm-started program. Times are in nanoseconds."""

    rows: int
    unknowns: int
    step_time: float
    whole_time: float


class TimedProgram(linear_sdp.LinearSdp):
    def _run_newton(self) -> None:
        steps_before = self._visit.stats["iterations"]
        _, nanoseconds = timed(super()._run_newton)
        self.step_time = nanoseconds / max(self._visit.stats["iterations"] - steps_before, 1)
        self.unknowns = self._newton.size


def solve(visit: Visit) -> TimedProgram:
    """Do what the policy does at a node that it neither prunes nor decodes."""
    program = TimedProgram(visit)
    decoder = Decoder(program.improve())
    program.worth_improving(decoder.estimate(visit.slack(), program.samples, visit.seed), decoder.node_work)
    return program


def dive(visit: Visit) -> list[Measurement]:
    program = solve(visit)
    measurements = []
    for _ in range(DEPTH):
        first_child, _ = visit.branch(program.branching_literal(), program.warm_start())
        visit = Visit.open(visit.context, first_child)
        if visit is None:
            break
        program, nanoseconds = timed(solve, visit)
        measurements.append(Measurement(len(program.moments), program.unknowns, program.step_time, nanoseconds))
    return measurements


def main() -> None:
    programs = []
    for seed in seeds(__doc__):
        for variables in VARIABLES:
            for density in CLAUSES_PER_VARIABLE:
                programs += at_root(random_formula(seed, variables, density * variables, 2), dive)

    step_features = [[program.rows**3, program.unknowns**2] for program in programs]
    step_times = [program.step_time for program in programs]
    in_use = constants(linear_sdp, "STEP_WORK_PER_CUBED_ROW", "STEP_WORK_PER_SQUARED_UNKNOWN")
    step_coefficients = show_fit("A Newton step", step_features, step_times, in_use)

    features = [[1, step_coefficients @ step] for step in step_features]
    whole_times = [program.whole_time for program in programs]
    show_fit("A program", features, whole_times, constants(linear_sdp, "PROGRAM_FIXED_WORK", "PROGRAM_STEPS"))


if __name__ == "__main__":
    main()
