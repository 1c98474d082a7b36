"""Runs other solvers beside ours under one time limit, and draws a cactus plot.

    pip install ortools pytoulbar2 dwave-samplers
    python benchmarks/peers.py SECONDS PLOT.png PATTERN...

Max-cut and QUBO files are first converted to clauses. Annealing proves nothing: it is told the optimum to stop at.
"""

import itertools
import json
import math
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from harness import collection, matching, timed

from pysat_sos import read_formula

_UNSUITED = 3  # an exit code


def by_rc2(path: str, _: int) -> int:
    from pysat.examples.rc2 import RC2, RC2Stratified

    formula = read_formula(path)
    solver = (RC2Stratified if len(set(formula.wght)) > 1 else RC2)(formula, adapt=True, exhaust=True, minz=True)
    solver.compute()
    return solver.cost


def cp_sat_model(path: str) -> object:
    from ortools.sat.python import cp_model

    formula, model = read_formula(path), cp_model.CpModel()
    literals = {variable: model.new_bool_var("") for variable in range(1, formula.nv + 1)}
    literals |= {-variable: ~literal for variable, literal in literals.items()}
    paid = [model.new_bool_var("") for _ in formula.soft]
    for clause in formula.hard:
        model.add_bool_or(map(literals.get, clause))
    for clause, relaxed in zip(formula.soft, paid, strict=True):
        model.add_bool_or([*map(literals.get, clause), relaxed])
    model.minimize(cp_model.LinearExpr.weighted_sum(paid, formula.wght))
    return model


def by_cp_sat(path: str, _: int) -> int:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.solve(cp_sat_model(path))
    return round(solver.objective_value)


def by_toulbar2(path: str, _: int) -> int:
    import pytoulbar2

    network = pytoulbar2.CFN()
    network.Read(path)
    return round(network.Solve()[1])


def by_annealing(path: str, optimum: int) -> int:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    formula, model = read_formula(path), dimod.BinaryQuadraticModel("SPIN")
    if formula.hard or max(map(len, formula.soft)) > 2:
        sys.exit(_UNSUITED)
    for clause, weight in zip(formula.soft, formula.wght, strict=True):
        share = weight / 2 ** len(clause)
        model.offset += share
        model.add_linear_from((abs(literal), math.copysign(share, -literal)) for literal in clause)
        if len(clause) == 2:
            model.add_quadratic(*map(abs, clause), math.copysign(share, math.prod(clause)))
    sampler = SimulatedAnnealingSampler()
    energies = (sampler.sample(model, num_reads=8, num_sweeps=100 << at, seed=at) for at in itertools.count())
    return next(round(samples.first.energy) for samples in energies if samples.first.energy < optimum + 0.5)


@contextmanager
def as_clauses(name: str) -> Iterator[str]:
    path = collection() / name
    if path.parent.name != "quadratic":
        yield str(path)
        return
    import quadratic

    kind = quadratic.index()[path.name]["format"]
    with tempfile.NamedTemporaryFile(suffix=".wcnf") as file:
        quadratic.as_formula(quadratic.terms_of(path, kind), kind)[0].to_file(file.name)
        yield file.name


PEERS = {"RC2": by_rc2, "CP-SAT": by_cp_sat, "toulbar2": by_toulbar2, "annealing": by_annealing}


def main(limit: float, picture: str, patterns: list[str]) -> None:
    from pysat_sos.plots import plot_cactus

    solved: dict[str, list[float]] = {solver: [] for solver in ["pysat-sos", *PEERS]}
    print(f"{'seconds':<44}", *(f"{solver:>12}" for solver in solved))
    for name in matching(patterns):
        cells, costs = [], set()
        with as_clauses(name) as path:
            for solver, times in solved.items():
                peer = [__file__, "--run", solver, path, str(min(costs, default=-1))]
                run = timed(
                    [sys.executable, *(peer if solver in PEERS else ["-m", "pysat_sos", path, "--json"])], limit
                )
                if run.code in (0, 30):
                    times.append(run.seconds)
                    costs.add(json.loads(run.output.splitlines()[-1])["cost"])
                    cells.append(f"{run.seconds:.1f}")
                else:
                    cells.append(f">{limit:g}" if run.seconds >= limit else "-" if run.code == _UNSUITED else "failed")
        print(f"{name[-43:]:<44}", *(f"{cell:>12}" for cell in cells), "DISAGREE" * (len(costs) > 1), flush=True)
    plot_cactus(solved, picture)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    if sys.argv[1] == "--run":
        print("\n" + json.dumps({"cost": PEERS[sys.argv[2]](sys.argv[3], int(sys.argv[4]))}))
    else:
        main(float(sys.argv[1]), sys.argv[2], sys.argv[3:])
