"""Times the quadratic entrances within one process: constraints, small calls, the lowest states and polynomials.

    python benchmarks/constraints.py WORKLOADS.py [FIRST_SEED]              # mean ticks of five seeds
    python benchmarks/constraints.py WORKLOADS.py FIRST_SEED --penalties    # beside the same problems as penalty QUBOs

WORKLOADS.py has the generators that are named below. A penalty is the lightest power of two times the largest
coefficient that gives the right optimum, which a user could not know.
"""

import itertools
import random
import runpy
import statistics
import sys
import time
from collections import Counter

from harness import Ticks

from pysat_sos import Status
from pysat_sos.quadratic import solve_ising, solve_polynomial, solve_qubo

SEEDS = 5
LIMIT = 20  # seconds


def dense(size: int, rng: random.Random) -> dict:
    return {pair: rng.randint(-100, 100) for pair in itertools.combinations_with_replacement(range(size), 2)}


def cardinality(size: int, relation: str, seed: int) -> tuple[dict, list]:
    return dense(size, random.Random(seed)), [(dict.fromkeys(range(size), 1), relation, size // 4)]


def groups(count: int, size: int, seed: int) -> tuple[dict, list]:
    members = [range(first, first + size) for first in range(0, count * size, size)]
    return dense(count * size, random.Random(seed)), [(dict.fromkeys(group, 1), "==", 1) for group in members]


def knapsacks(size: int, count: int, relation: str, seed: int) -> tuple[dict, list]:
    rng = random.Random(seed)
    rows = [{item: rng.randint(1, 50) for item in range(size)} for _ in range(count)]
    return dense(size, rng), [(row, relation, sum(row.values()) // 4) for row in rows]


def penalised(costs: dict, constraints: list, weight: int) -> dict:
    """The constraints must have positive integers, and be equalities or upper limits, which get slack bits."""
    terms = Counter(costs)
    for number, (row, relation, bound) in enumerate(constraints):
        row, room = dict(row), bound if relation == "<=" else 0
        while room:
            row["slack", number, room] = (room + 1) // 2
            room //= 2
        terms[()] += weight * bound**2
        for one, two in itertools.product(row, repeat=2):
            terms[one, two] += weight * row[one] * (row[two] - 2 * bound * (one == two))
    return dict(terms)


def timed(solve, *arguments, **options):
    started = time.perf_counter()
    result = solve(*arguments, **options)
    return time.perf_counter() - started, result


def with_penalty(costs: dict, constraints: list, optimum: int, limit: float) -> float:
    weight = max(max(map(abs, costs.values())) // max(max(row.values()) for row, _, _ in constraints) // 2, 1)
    while True:
        seconds, result = timed(solve_qubo, penalised(costs, constraints, weight), time_limit=limit)
        if result.objective >= optimum:
            return seconds
        weight *= 2


def compare(generators: dict, seeds: range) -> None:
    cases = [
        *(f"tour({cities}, seed)" for cities in (4, 5, 6, 8, 10)),
        *(f"quadratic_assignment({size}, seed)" for size in (4, 5, 7, 9)),
        *(f"quadratic_knapsack({items}, seed)" for items in (12, 20, 40)),
        *(f"cardinality({size}, '{relation}', seed)" for size in (16, 28, 40, 80) for relation in ("==", "<=")),
        *(f"groups({count}, {size}, seed)" for count, size in ((5, 4), (10, 4), (20, 4))),
        *(f"knapsacks({size}, {rows}, seed)" for size in (20, 40) for rows in ("1, '=='", "3, '<='")),
    ]
    print(f"{'mean seconds':<40}{'stated':>9}{'penalty':>9}{'ratio':>7}")
    for case in cases:
        stated, penalty = [], []
        for seed in seeds:
            problem = eval(case, {**globals(), **generators, "seed": seed})
            seconds, result = timed(solve_qubo, *problem, time_limit=LIMIT)
            stated.append(seconds)
            penalty.append(with_penalty(*problem, result.objective, limit=max(4 * seconds, 0.5)))
        ours, theirs = statistics.mean(stated), statistics.mean(penalty)
        print(f"{case.replace(', seed', ''):<40}{ours:9.4f}{theirs:9.4f}{ours / theirs:7.2f}", flush=True)


def report(name: str, runs: list, tick: float) -> None:
    ticks = [seconds / tick for seconds, _ in runs]
    unproven = sum(result.status is not Status.OPTIMAL for _, result in runs)
    print(f"{name:<44}{statistics.mean(ticks):9.4f}{max(ticks):9.4f}", f"{unproven} OPEN" * bool(unproven), flush=True)


def measure(generators: dict, seeds: range) -> None:
    clock = Ticks()
    print(f"{'ticks':<44}{'mean':>9}{'most':>9}")
    programs = "quadratic_assignment(10", "tour(12", "portfolio(30, 5", "portfolio(100, 10", "quadratic_knapsack(100"
    larger = "quadratic_assignment(12", "tour(15", "portfolio(200, 20", "quadratic_knapsack(200"
    for call in (*programs, *larger):
        problems = [eval(f"{call}, seed={seed})", generators) for seed in seeds]
        report(call + ")", [timed(solve_qubo, *problem, time_limit=LIMIT) for problem in problems], clock.current())
    glass, autocorrelation = generators["spin_glass"], generators["autocorrelation"]
    small = [glass(16, seed) for seed in range(seeds.start, seeds.start + 1000)]
    report("spin_glass(16), each of a thousand", [timed(solve_ising, {}, J) for J in small], clock.current())
    runs = [timed(solve_ising, {}, glass(80, seed), solutions=1000) for seed in seeds]
    report("the 1000 lowest states of spin_glass(80)", runs, clock.current())
    for length in 30, 35:
        runs = [timed(solve_polynomial, autocorrelation(length), spins=True) for _ in range(3)]
        report(f"autocorrelation({length})", runs, clock.current())


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    solve_qubo(*cardinality(50, "==", 0))  # which imports all that the others need
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    (compare if "--penalties" in sys.argv else measure)(runpy.run_path(sys.argv[1]), range(first, first + SEEDS))
