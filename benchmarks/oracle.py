"""Times many small calls, beside PySAT's RC2 at the best of its settings.

    python benchmarks/oracle.py WORKLOADS.py [--seed N] [WORK ...]

WORKLOADS.py has the functions `decoding` and `hitting_sets`. Each time is the best of three runs, which alternate.
Building a formula is not timed, and building a solver is.
"""

import argparse
import mmap
import random
import runpy
import statistics
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from copy import copy
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pysat.examples import rc2
from pysat.examples.hitman import Hitman
from pysat.examples.optux import OptUx
from pysat.formula import WCNF
from pysat.solvers import Solver

import pysat_sos

RUNS = 3
_MOST_SECONDS = 10  # that PySAT gets for its hundred rounds, at each setting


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
    """The smallest unsatisfiable subsets of six random formulas."""

    def sizes(formulas: list[list[list[int]]], subsets: int, setting: Setting) -> list[int]:
        found: list[int] = []
        for clauses in formulas:
            with OptUx(wcnf([], [(1, clause) for clause in clauses]), **setting.switches()) as optux:
                found += map(len, islice(optux.enumerate(), subsets))
        return found

    for variables, count, length, subsets in (8, 55, 3, 20), (12, 80, 3, 5), (14, 90, 3, 1), (25, 70, 2, 50):
        rng, formulas = random.Random(seed), []
        while len(formulas) < 6:
            clauses = random_clauses(rng, variables, count, length)
            if not Solver(bootstrap_with=clauses).solve():
                formulas.append(clauses)
        name = f"OptUx, {subsets} of {length}-SAT with {variables} variables"
        compare(name, partial(partial, sizes, formulas, subsets), PLAIN)


def correction_sets(_: dict[str, Any], seed: int) -> None:
    def costs(variables: int, count: int, setting: Setting) -> list[int]:
        clauses = random_clauses(random.Random(seed), variables, count)
        with setting.solver(wcnf([], [(1, clause) for clause in clauses])) as solver:
            return [solver.cost for _ in islice(solver.enumerate(block=-1), 100)]

    for shape in (20, 120), (50, 270), (80, 400):
        compare(f"100 correction sets, {shape[0]} variables", partial(partial, costs, *shape), PLAIN)


def tiny(_: dict[str, Any], seed: int) -> None:
    def solvers(variables: int, setting: Setting) -> Callable[[], Any]:
        rng, formulas = random.Random(seed), []
        for _ in range(1000):
            soft = [random_clauses(rng, variables, 1, rng.randint(1, 3))[0] for _ in range(3 * variables - 2)]
            formulas.append(wcnf(random_clauses(rng, variables, 2), [(rng.randint(1, 5), x) for x in soft]))
        return partial(optima, setting, formulas)

    for variables in 3, 10, 30:
        compare(f"1000 solvers of {variables} variables", partial(solvers, variables), ALL)


def _rounds(seed: int, formula: WCNF, count: int) -> list[list[tuple[int, int]]]:
    rng = random.Random(seed)
    return [[(rng.randrange(len(formula.soft)), rng.randint(1, 20)) for _ in range(3)] for _ in range(count)]


def _weighted_formulas(workloads: dict[str, Any], seed: int) -> dict[str, WCNF]:
    rng = random.Random(seed)
    (hard, soft), syndromes, _ = workloads["decoding"](3, 0.02, 1, seed)

    def of_clauses(variables: int, count: int, length: int) -> WCNF:
        return wcnf([], [(rng.randint(1, 20), clause) for clause in random_clauses(rng, variables, count, length)])

    def cover(sets: int, elements: int) -> WCNF:
        members = [rng.sample(range(1, sets + 1), rng.randint(2, 4)) for _ in range(elements)]
        return wcnf(members, [(rng.randint(1, 20), [-variable]) for variable in range(1, sets + 1)])

    return {
        "3-SAT, 25 variables": of_clauses(25, 130, 3),
        "2-SAT, 300 variables": of_clauses(300, 430, 2),
        "a cover by 60 sets": cover(60, 100),
        "a cover by 400 sets": cover(400, 350),
        "a surface code": wcnf(hard + [[x] for x in syndromes[0]], [(weight // 50, clause) for weight, clause in soft]),
    }


def _solved_within(setting: Setting, formula: WCNF, seconds: float) -> tuple[Any, float]:
    """Return the cost, or None, and the seconds without those of the timer."""
    timer = threading.Timer(max(seconds, 1), lambda: solver.interrupt())
    timer.start()
    started = time.perf_counter()
    solver = setting.solver(formula)
    model = solver.compute(expect_interrupt=True)
    taken = time.perf_counter() - started
    timer.cancel()
    return None if model is None else solver.cost, taken


def _play(formula: WCNF, rounds: list[list[tuple[int, int]]]) -> Iterator[tuple[float, Any, WCNF]]:
    """Yield each round's seconds, cost and formula, on one new solver."""
    solver, present = pysat_sos.RC2(formula), list(formula.wght)
    for changes in rounds:
        started = time.perf_counter()
        for index, weight in changes:
            solver.set_weight(index, weight)
        solver.compute()
        seconds = time.perf_counter() - started
        for index, weight in changes:
            present[index] = weight
        changed = copy(formula)
        changed.wght = present.copy()
        yield seconds, solver.cost, changed


def _pysats_round(samples: list[tuple[float, Any, WCNF]]) -> float:
    """Return its mean seconds, at the best of its settings."""
    best = float(_MOST_SECONDS)
    for setting in reversed(ALL):
        spent = 0.0
        for _, cost, formula in samples:
            found, taken = _solved_within(setting, formula.copy(), best)
            assert found in (cost, None), "PySAT disagrees"
            spent += taken
            if spent > best:
                break
        best = min(best, spent)
    return best / len(samples)


def weights(workloads: dict[str, Any], seed: int) -> None:
    """A thousand rounds of three new weights. The formula drifts, so a new solver plays the last hundred too."""
    print("milliseconds a round: the first 100, the last 100, those on a new solver, all; PySAT on every tenth")
    for name, formula in _weighted_formulas(workloads, seed).items():
        rounds = _rounds(seed, formula, 1000)
        played = list(_play(formula, rounds))
        parts = played[:100], played[900:], list(_play(played[899][2], rounds[900:])), played
        means = [statistics.mean(seconds for seconds, *_ in part) for part in parts]
        print(f"{name:<28}", *(f"{1000 * mean:7.3f}" for mean in (*means, _pysats_round(played[::10]))), flush=True)


def memory(workloads: dict[str, Any], seed: int) -> None:
    """100,000 calls on one solver, each under new assumptions and with a new weight. It needs Linux."""
    (hard, soft), syndromes, _ = workloads["decoding"](3, 0.005, 5000, seed)
    rng = random.Random(seed)
    small = wcnf([], [(rng.randint(1, 20), clause) for clause in random_clauses(rng, 25, 130)])
    print("megabytes after 1,000, 10,000 and 100,000 calls; milliseconds a call in the thousand before")
    questions = {"decoding": (wcnf(hard, soft), syndromes), "3-SAT": (small, random_clauses(rng, 25, 5000))}
    for name, (formula, assumptions) in questions.items():
        solver, cells = pysat_sos.RC2(formula), []
        for thousand in range(1, 101):
            started = time.perf_counter()
            for _ in range(1000):
                index = rng.randrange(len(formula.soft))
                solver.set_weight(index, formula.wght[index] + rng.randint(0, 5))
                solver.solve(rng.choice(assumptions))
            if thousand in (1, 10, 100):
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                cells.append(f"{pages * mmap.PAGESIZE / 1e6:7.1f} {time.perf_counter() - started:6.3f}")
        print(f"{name:<28}", *cells, flush=True)


WORK = {work.__name__: work for work in (decoding, hitting_sets, explanations, correction_sets, tiny, weights, memory)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("work", nargs="*", help=", ".join(WORK))
    arguments = parser.parse_intermixed_args()
    print(f"{'':<44}{'seconds':>8}{'PySAT':>8}")
    for chosen in arguments.work or WORK:
        WORK[chosen](runpy.run_path(arguments.workloads), arguments.seed)
