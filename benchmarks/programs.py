"""Solves generated 0-1 programs beside HiGHS's integer solver and CP-SAT, each in a process of its own.

    python benchmarks/programs.py WORKLOADS.py [--seeds N] [--limit SECONDS] [--alone] 'roster(16, 14)' ...

WORKLOADS.py has the named functions. Each takes a seed, and returns the arguments Q and constraints of `solve_qubo`.
Seconds count from the first import of a solver to its proof. The peers need: pip install highspy ortools
"""

import argparse
import ast
import json
import runpy
import statistics
import sys
import time

from harness import Ticks, timed


def by_us(costs: dict, constraints: list, limit: float) -> dict:
    started = time.monotonic()
    from pysat_sos.quadratic import solve_qubo

    trace = []

    def note(progress) -> None:
        if progress.objective is not None and (not trace or progress.objective < trace[-1][1]):
            trace.append((round(time.monotonic() - started, 2), progress.objective))

    result = solve_qubo(costs, constraints=constraints, time_limit=limit, on_progress=note)
    return {"objective": result.objective, "bound": result.bound, "trace": trace, "stats": result.stats}


def by_highs(costs: dict, constraints: list, limit: float) -> dict:
    import highspy

    highs = highspy.Highs()
    for name, value in ("output_flag", False), ("time_limit", limit), ("mip_rel_gap", 0.0):
        highs.setOptionValue(name, value)
    columns = {label: column for column, (label, _) in enumerate(costs)}
    count = len(columns)
    highs.addCols(count, list(costs.values()), [0] * count, [1] * count, 0, [], [], [])
    highs.changeColsIntegrality(count, list(range(count)), [1] * count)
    for terms, relation, bound in constraints:
        least = -highspy.kHighsInf if relation == "<=" else bound
        most = highspy.kHighsInf if relation == ">=" else bound
        highs.addRow(least, most, len(terms), [columns[label] for label in terms], list(terms.values()))
    highs.run()
    return {"objective": highs.getInfo().objective_function_value, "bound": highs.getInfo().mip_dual_bound}


def by_cp_sat(costs: dict, constraints: list, limit: float) -> dict:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = {label: model.new_bool_var("") for label, _ in costs}
    for terms, relation, bound in constraints:
        total = cp_model.LinearExpr.weighted_sum([variables[label] for label in terms], list(terms.values()))
        model.add(total <= bound if relation == "<=" else total >= bound if relation == ">=" else total == bound)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(variables.values()), list(costs.values())))
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = 8
    solver.solve(model)
    return {"objective": solver.objective_value, "bound": solver.best_objective_bound}


SOLVERS = {"pysat-sos": by_us, "HiGHS": by_highs, "CP-SAT": by_cp_sat}


def run_one(workloads: str, call: str, seed: str, solver: str, limit: str) -> None:
    name, _, arguments = call.partition("(")
    costs, constraints = runpy.run_path(workloads)[name](*ast.literal_eval(f"[{arguments[:-1]}]"), seed=int(seed))
    started = time.monotonic()
    outcome = SOLVERS[solver](costs, constraints, float(limit))
    print(json.dumps({**outcome, "seconds": time.monotonic() - started}))


def compare(arguments: argparse.Namespace, call: str) -> None:
    seconds: dict[str, list[float]] = {solver: [] for solver in list(SOLVERS)[: 1 if arguments.alone else None]}
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        cells = []
        for solver, its_seconds in seconds.items():
            words = arguments.workloads, call, str(seed), solver, str(arguments.limit)
            run = timed([sys.executable, __file__, "--run", *words])
            outcome = json.loads(run.output)
            its_seconds.append(outcome["seconds"])
            cells.append(f"{outcome['seconds']:5.2f} s {outcome['bound']:.6g}..{outcome['objective']}")
            if solver == "pysat-sos":
                cells.append(f"{run.megabytes:.0f} MB")
                cells += [f"{outcome['trace']} {outcome['stats']}"] if arguments.alone else []
        print(f"  seed {seed}:", " | ".join(cells), flush=True)
    print(call, *(f"{solver} {statistics.mean(times):.2f} s" for solver, times in seconds.items()), sep="; ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads")
    parser.add_argument("calls", nargs="+")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=15)
    parser.add_argument("--alone", action="store_true", help="run no peer, and print when each model was found")
    arguments = parser.parse_args()
    print(f"a tick is {Ticks().current():.2f} s")
    for call in arguments.calls:
        compare(arguments, call)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        run_one(*sys.argv[2:])
    else:
        main()
