"""Times many small calls, beside PySAT's RC2 at the best of its settings.

    python benchmarks/oracle.py WORKLOADS.py [--seed N] [WORK ...]

WORKLOADS.py has the functions `decoding` and `hitting_sets`. Each time is the best of three runs, which alternate.
Building a formula is not timed, and building a solver is.
"""

import argparse
import random
import runpy
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from pysat.examples import rc2
from pysat.examples.hitman import Hitman
from pysat.examples.optux import OptUx
from pysat.formula import WCNF

import pysat_sos

RUNS = 3


class Setting(NamedTuple):
    kind: str
    is_tuned: bool

    def solver(self, formula: WCNF) -> Any:
        return getattr(rc2, self.kind)(formula, **self.switches())

    def switches(self, prefix: str = "") -> dict[str, bool]:
        return {prefix + name: self.is_tuned for name in ("adapt", "exhaust", "minz")}


PLAIN = [Setting("RC2", False), Setting("RC2", True)]
ALL = [*PLAIN, Setting("RC2Stratified", False), Setting("RC2Stratified", True)]

Work = Callable[[Setting], Callable[[], Any]]  # prepares the input, and returns what is timed


def wcnf(hard: list[list[int]], soft: list[tuple[int, list[int]]]) -> WCNF:
    formula = WCNF()
    formula.extend(hard)
    formula.extend([list(clause) for _, clause in soft], [weight for weight, _ in soft])
    return formula


def random_clauses(rng: random.Random, variables: int, count: int, length: int = 3) -> list[list[int]]:
    return [[rng.choice((v, -v)) for v in rng.sample(range(1, variables + 1), length)] for _ in range(count)]


def optima(setting: Setting, formulas: list[WCNF]) -> list[Any]:
    costs = []
    for formula in formulas:
        with setting.solver(formula) as solver:
            costs.append(None if solver.compute() is None else solver.cost)
    return costs


def compare(name: str, work: Work, settings: list[Setting], own_work: Work | None = None) -> None:
    """Only the import differs, unless we have a way of our own."""
    seconds: dict[Setting | None, float] = {}
    answers = []
    for _ in range(RUNS):
        for setting in None, *settings:
            if seconds.get(setting, 0) > 3 * min(seconds.get(other, float("inf")) for other in settings) and setting:
                continue
            with nullcontext() if setting else pysat_sos.patch_pysat():
                run = work(setting) if setting else (own_work or work)(settings[0])
                started = time.perf_counter()
                answers.append(run())
                seconds[setting] = min(time.perf_counter() - started, seconds.get(setting, float("inf")))
    ours = seconds.pop(None)
    best = min(seconds, key=seconds.__getitem__)
    assert best is not None
    verdict = "" if all(answer == answers[0] for answer in answers) else "  DISAGREES"
    theirs = f"{seconds[best]:8.3f} {best.kind + ' tuned' * best.is_tuned:<20}"
    print(f"{name:<44}{ours:8.3f}{theirs}{seconds[best] / ours:6.1f} times{verdict}", flush=True)


def decoding(workloads: dict[str, Any], seed: int) -> None:
    (hard, soft), syndromes, _ = workloads["decoding"](3, 0.005, 300, seed)

    def afresh(setting: Setting) -> Callable[[], Any]:
        return partial(optima, setting, [wcnf(hard + [[x] for x in syndrome], soft) for syndrome in syndromes])

    def under_assumptions(setting: Setting) -> Callable[[], Any]:
        formula = wcnf(hard, soft)

        def run() -> list[Any]:
            with setting.solver(formula) as solver:
                return [solver.solve(syndrome).cost for syndrome in syndromes]

        return run

    compare("decoding, a solver for each shot", afresh, ALL)
    compare("decoding, under assumptions", afresh, ALL, under_assumptions)


def hitting_sets(workloads: dict[str, Any], seed: int) -> None:
    def sizes(setting: Setting) -> list[int]:
        hitmen = (Hitman(htype="sorted", **setting.switches("mxs_")) for _ in range(3))
        return [workloads["hitting_sets"](hitman, 45, 260, 3 * seed + at)[0] for at, hitman in enumerate(hitmen)]

    def small(setting: Setting) -> int:
        rng, total = random.Random(seed), 0
        for _ in range(100):
            with Hitman([range(20)], htype="sorted", **setting.switches("mxs_")) as hitman:
                for _ in range(40):
                    hitman.hit(rng.sample(range(20), 4))
                    total += len(hitman.get())
        return total

    compare("Hitman, 45 objects and 260 sets, 3 times", lambda setting: partial(sizes, setting), PLAIN)
    compare("Hitman, 20 objects and 40 sets, 100 times", lambda setting: partial(small, setting), PLAIN)


def explanations(_: dict[str, Any], seed: int) -> None:
    def sizes(variables: int, count: int, length: int, setting: Setting) -> list[int]:
        rng, found = random.Random(seed), []
        for _ in range(5):
            formula = wcnf([], [(1, clause) for clause in random_clauses(rng, variables, count, length)])
            with OptUx(formula, **setting.switches()) as optux:
                found += map(len, islice(optux.enumerate(), 10))
        return found

    for shape in (6, 50, 3), (12, 45, 2):
        name = "OptUx, 10 of {1} {2}-clauses, 5 times".format(*shape)
        compare(name, lambda setting, shape=shape: partial(sizes, *shape, setting), PLAIN)  # type: ignore[misc]


def correction_sets(_: dict[str, Any], seed: int) -> None:
    def costs(variables: int, count: int, setting: Setting) -> list[int]:
        clauses = random_clauses(random.Random(seed), variables, count)
        with setting.solver(wcnf([], [(1, clause) for clause in clauses])) as solver:
            return [solver.cost for _ in islice(solver.enumerate(block=-1), 100)]

    for shape in (20, 120), (30, 180), (50, 270):
        name = "100 correction sets, {} variables, {} clauses".format(*shape)
        compare(name, lambda setting, shape=shape: partial(costs, *shape, setting), PLAIN)  # type: ignore[misc]


def tiny(_: dict[str, Any], seed: int) -> None:
    def solvers(variables: int, setting: Setting) -> Callable[[], Any]:
        rng, formulas = random.Random(seed), []
        for _ in range(1000):
            soft = [random_clauses(rng, variables, 1, rng.randint(1, 3))[0] for _ in range(3 * variables - 2)]
            formulas.append(wcnf(random_clauses(rng, variables, 2), [(rng.randint(1, 5), x) for x in soft]))
        return partial(optima, setting, formulas)

    for variables in 3, 10, 30:
        compare(f"1000 solvers of {variables} variables", partial(solvers, variables), ALL)


WORK = {work.__name__: work for work in (decoding, hitting_sets, explanations, correction_sets, tiny)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("work", nargs="*", help=", ".join(WORK))
    arguments = parser.parse_intermixed_args()
    print(f"{'':<44}{'seconds':>8}{'PySAT':>8}")
    for chosen in arguments.work or WORK:
        WORK[chosen](runpy.run_path(arguments.workloads), arguments.seed)
