"""Scores the best model by each deadline: the mean of (best known + 1) / (cost + 1), with 0 for no model.

python benchmarks/anytime.py [--peer PLOT.png] [PATTERN...]    # the peer is CP-SAT: pip install ortools
"""

import csv
import json
import statistics
import sys
import time

from harness import collection, matching, timed

DEADLINES = 1, 5, 20
Trace = list[tuple[float, int]]  # seconds since the start of reading, and a cost


def by_us(path: str) -> dict:
    from pysat_sos import SOSMS, read_formula

    started = time.monotonic()
    solver = SOSMS(read_formula(path))
    reading = time.monotonic() - started
    result = solver.solve(time_limit=DEADLINES[-1] - reading)
    trace = [
        (min(reading + point.seconds, DEADLINES[-1]), point.cost) for point in result.history if point.cost is not None
    ]
    verdict = (
        f"proven in {time.monotonic() - started:.1f} s"
        if result.lower_bound == result.cost
        else f"bound {result.lower_bound}"
    )
    return {
        "trace": trace,
        "note": f"{verdict}; {result.stats.get('model_engine')}, {result.stats.get('bound_engine')}",
    }


def by_cp_sat(path: str) -> dict:
    from ortools.sat.python import cp_model
    from peers import cp_sat_model

    started, trace = time.monotonic(), []

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            trace.append((time.monotonic() - started, round(self.objective_value)))

    model, solver = cp_sat_model(path), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(DEADLINES[-1] - (time.monotonic() - started), 0)
    solver.parameters.num_workers = 8
    return {"note": solver.status_name(solver.solve(model, Listener())).lower(), "trace": trace}


SOLVERS = {"pysat-sos": by_us, "CP-SAT": by_cp_sat}


def cost_at(trace: Trace, seconds: float) -> int | None:
    return min((cost for when, cost in trace if when <= seconds), default=None)


def score(runs: list[tuple[int, Trace]], seconds: float) -> float:
    costs = [(best, cost_at(trace, seconds)) for best, trace in runs]
    return statistics.mean(0 if cost is None else (min(best, cost) + 1) / (cost + 1) for best, cost in costs)


def plot(runs: dict[str, list[tuple[int, Trace]]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="score", xscale="log", ylim=(0, 1))
    times = [DEADLINES[-1] * 0.95**step for step in range(90)]
    for solver, its_runs in runs.items():
        axes.plot(times, [score(its_runs, seconds) for seconds in times], label=solver)
    axes.legend()
    axes.grid()
    figure.savefig(path, dpi=110)


def best_known() -> dict[str, str]:
    with open(collection() / "application" / "index.csv", newline="") as rows:
        return {f"application/{row['file']}": row["best_known"] for row in csv.DictReader(rows)}


def main(patterns: list[str], picture: str | None) -> None:
    known = best_known()
    runs: dict[str, list[tuple[int, Trace]]] = {solver: [] for solver in list(SOLVERS)[: 2 if picture else 1]}
    for name in filter(known.__contains__, matching(patterns)):
        for solver, its_runs in runs.items():
            run = json.loads(timed([sys.executable, __file__, "--run", solver, str(collection() / name)]).output)
            its_runs += [(int(known[name]), run["trace"])] if known[name] else []
            costs = "".join(f"{cost_at(run['trace'], seconds)!s:>10}" for seconds in DEADLINES)
            print(f"{name[12:36]:<25}{solver:<10}{known[name]:>8}{costs}  {run['note']}", flush=True)
    for solver, its_runs in runs.items():
        scores = ", ".join(f"{score(its_runs, seconds):.3f} at {seconds} s" for seconds in DEADLINES)
        print(f"{solver}: {scores}; the lowest is {min(score([run], DEADLINES[-1]) for run in its_runs):.2f}")
    if picture:
        plot(runs, picture)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        print(json.dumps(SOLVERS[sys.argv[2]](sys.argv[3])))
    elif sys.argv[1:2] == ["--peer"]:
        main(sys.argv[3:] or ["application/*"], sys.argv[2])
    else:
        main(sys.argv[1:] or ["application/*"], None)
