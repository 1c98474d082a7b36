"""Runs other solvers beside ours under one time limit, and draws a cactus plot.

pip install ortools pytoulbar2
python benchmarks/peers.py SECONDS PLOT.png PATTERN...
"""

import json
import sys

from harness import collection, matching, timed

from pysat_sos import read_formula


def by_rc2(path: str) -> int:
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


def by_cp_sat(path: str) -> int:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.solve(cp_sat_model(path))
    return round(solver.objective_value)


def by_toulbar2(path: str) -> int:
    import pytoulbar2

    network = pytoulbar2.CFN()
    network.Read(path)
    return round(network.Solve()[1])


PEERS = {"RC2": by_rc2, "CP-SAT": by_cp_sat, "toulbar2": by_toulbar2}
OURS = {"pysat-sos": [], "preset paper": ["--preset", "paper"]}


def main(limit: float, picture: str, patterns: list[str]) -> None:
    from pysat_sos.plots import plot_cactus

    solved: dict[str, list[float]] = {solver: [] for solver in [*OURS, *PEERS]}
    print(f"{'seconds':<44}", *(f"{solver:>12}" for solver in solved))
    for name in matching(patterns):
        path, cells, costs = str(collection() / name), [], set()
        for solver, times in solved.items():
            ours = ["-m", "pysat_sos", path, "--json", *OURS.get(solver, [])]
            run = timed([sys.executable, *(ours if solver in OURS else [__file__, "--run", solver, path])], limit)
            if run.code in (0, 30):
                times.append(run.seconds)
                costs.add(json.loads(run.output.splitlines()[-1])["cost"])
            cells.append(
                f"{run.seconds:.1f}" if run.code in (0, 30) else f">{limit:g}" if run.seconds >= limit else "failed"
            )
        print(f"{name[-43:]:<44}", *(f"{cell:>12}" for cell in cells), "DISAGREE" * (len(costs) > 1), flush=True)
    plot_cactus(solved, picture)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    if sys.argv[1] == "--run":
        print("\n" + json.dumps({"cost": PEERS[sys.argv[2]](sys.argv[3])}))
    else:
        main(float(sys.argv[1]), sys.argv[2], sys.argv[3:])
