"""Random formulas, options and call sequences for the clause-learning kernel and the ladder.

A *case* is one solve of a sequence.

python tests/support/kernel_fuzzer.py FIRST_SEED CASES [SECONDS]    # until either limit is reached
"""

import math
import random
import sys
import time
from collections import Counter
from functools import cache, partial
from itertools import combinations, compress, count

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF
from traces import TraceChecker, holds, take_trace

from pysat_sos.cdcl.integers import LIMIT
from pysat_sos.cdcl.prover import Prover, default_options
from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.engines.ladder import LadderSearch
from pysat_sos.engines.ladder import fits as fits_ladder
from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import lib

MOST_ENUMERATED = 12  # variables
WITNESSES = 4
LENGTHS = [1] + [2] * 6 + [3] * 160 + [4] * 30 + [7] * 3
TECHNIQUES = "conflicts", "restarts", "reductions", "vivified", "eliminated", "subsumed", "restored"


def hasty_options(rng, is_traced):
    """Each technique is due after a few conflicts, so that small formulas reach it."""
    options = default_options()
    kernel = options.kernel
    kernel.is_traced = is_traced
    for name in "restart_interval", "reluctant_period", "mode_interval", "rephase_interval", "reduce_interval":
        setattr(kernel, name, rng.choice([1, 1, 2, 5, 20]))
    kernel.vivify_interval = rng.choice([1, 1, 3, 10])
    kernel.eliminate_delay = rng.choice([0, 0, 1, 5])
    kernel.least_delay = rng.choice([0, 100, 2000])
    options.core_conflicts = rng.choice([0, 0, 1, 3, 10, 2**62, 2**62, 2**62])
    options.trial_conflicts = rng.choice([0, 1, 3, 100])
    options.sampling_period = rng.choice([1, 1, 3, 100])
    return options


def few_variables(rng):
    return max(rng.randint(1, MOST_ENUMERATED) for _ in range(3))


def random_literals(rng, variables, length):
    return [rng.choice((v, -v)) for v in rng.sample(range(1, variables + 1), min(length, variables))]


def random_constraint(rng, variables):
    """Return a clause, or the clauses of a gate or of an at-most-one group."""
    kind = rng.random()
    if kind < 0.92 or variables < 4:
        return [random_literals(rng, variables, rng.choice(LENGTHS))]
    a, b, c, d = group = random_literals(rng, variables, 4)
    if kind < 0.94:
        return [[-a, b], [-a, c], [a, -b, -c]]
    if kind < 0.96:
        return [[a, b, c], [a, -b, -c], [-a, b, -c], [-a, -b, c]]
    if kind < 0.98:
        return [[-a, -b, c], [a, -b, -c], [-a, b, d], [a, b, -d]]
    return [[-one, -other] for one, other in combinations(group, 2)]


def random_clauses(rng, variables, wanted):
    clauses = []
    while len(clauses) < wanted:
        clauses += random_constraint(rng, variables)
    return clauses


def random_limit(rng, variables):
    literals = random_literals(rng, variables, rng.randint(1, 10))
    largest = rng.choice([1, 1, 4, 100, LIMIT // 64])
    coefficients = [rng.choice([1, 1, 1, -1]) * rng.randint(1, largest) for _ in literals]
    lowest, highest = sum(x for x in coefficients if x < 0), sum(x for x in coefficients if x > 0)
    return AtMost(tuple(literals), tuple(coefficients), rng.randint(lowest + (highest - lowest) // 3, highest))


def weigher(rng):
    most = LIMIT // 1024
    return rng.choice(
        [
            lambda: 1,
            lambda: rng.randint(1, 4),
            lambda: rng.randint(1, 1000),
            lambda: rng.choice([1, 1, 2, 50, 3000]),
            lambda: rng.choice([1, most - 1, most, rng.randint(1, most)]),
        ]
    )


@cache
def truth_table(variables):
    """Return a column of all assignments for each literal."""
    bits = (np.arange(2**variables) >> np.arange(variables)[:, None] & 1).astype(bool)
    return {sign * (at + 1): bits[at] == (sign > 0) for at in range(variables) for sign in (1, -1)}


class Reference:
    """A growing formula, solved by brute force if it is small, and by RC2 if not. Only a small one has limits."""

    def __init__(self, variables):
        self.variables = variables
        self.hard, self.soft, self.weights, self.limits = [], [], [], []
        self.is_small = variables <= MOST_ENUMERATED
        if self.is_small:
            self._columns = truth_table(variables)
            self._feasible = np.ones(2**variables, bool)
            self._false = []

    def add_hard(self, clauses):
        self.hard += clauses
        for clause in clauses if self.is_small else ():
            self._feasible &= self._truth(clause)

    def add_soft(self, clause, weight):
        self.soft.append(clause)
        self.weights.append(weight)
        if self.is_small:
            self._false.append(~self._truth(clause))

    def add_limit(self, limit):
        self.limits.append(limit)
        models = np.flatnonzero(self._feasible)
        totals = _weighted(limit.coefficients, [self._columns[x] for x in limit.literals], models)
        self._feasible[models[totals > limit.bound]] = False

    def cheapest(self, assumptions=()):
        """Return some of the cheapest models, each as its cost and its true variables. The first is optimal."""
        if not self.is_small:
            return self._by_rc2(assumptions)
        feasible = self._feasible.copy()
        for literal in assumptions:
            feasible &= self._columns[literal]
        models = np.flatnonzero(feasible)
        costs = _weighted(self.weights, self._false, models)
        chosen = np.argsort(costs, kind="stable")[:WITNESSES]
        numbers = zip(costs[chosen].tolist(), models[chosen].tolist(), strict=True)
        return [(cost, {at + 1 for at in range(self.variables) if model >> at & 1}) for cost, model in numbers]

    def cost(self, values):
        true = {variable for variable in range(1, self.variables + 1) if values[variable] > 0}
        assert all(holds(clause, true) for clause in self.hard) and all(x.holds(values) for x in self.limits)
        return sum(weight for clause, weight in zip(self.soft, self.weights, strict=True) if not holds(clause, true))

    def problem(self):
        problem = Problem.of(self.variables, self.hard, self.soft, self.weights)
        return problem._replace(rows=tuple(map(Row.of_limit, self.limits)))

    def _truth(self, clause):
        truth = self._columns[clause[0]]
        for literal in clause[1:]:
            truth = truth | self._columns[literal]
        return truth

    def _by_rc2(self, assumptions):
        formula = WCNF()
        formula.extend([*self.hard, *([literal] for literal in assumptions)])
        formula.extend([*compress(self.soft, self.weights), [1, -1]], [*filter(None, self.weights), 1])
        with RC2Stratified(formula, exhaust=True, minz=True) as rc2:
            model = rc2.compute()
            return [] if model is None else [(rc2.cost, {literal for literal in model if literal > 0})]


def _weighted(weights, columns, models):
    if not columns:
        return np.zeros(len(models), int)
    kind = np.int64 if max(map(abs, weights)) < 2**50 else object
    return np.array(weights, kind) @ np.array(columns)[:, models].astype(kind)


def tally(kernel, seen):
    counts = lib.sos_cdcl_counted(kernel)
    seen.update({name: getattr(counts, name) for name in TECHNIQUES})


def fuzz_sat(rng, seen):
    """A model is checked against the formula, and a refutation against the trace, and by brute force if it is small."""
    variables = few_variables(rng) if rng.random() < 0.6 else rng.randint(20, 60)
    options = hasty_options(rng, True)
    solver, reference, checker = SatSolver(options.kernel), Reference(variables), TraceChecker(variables)
    wanted = rng.uniform(2.5, 4.4) * variables
    for _ in range(rng.randint(2, 12)):
        clauses = random_clauses(rng, variables, wanted)
        wanted = rng.choice([0, 0, 1, variables / 5])
        solver.add_clauses(ClauseList.of(clauses))
        reference.add_hard(clauses)
        checker.given.update(map(tuple, clauses))
        if rng.random() < 0.15:
            limit = random_limit(rng, variables)
            solver.add_limit(limit)
            (reference.add_limit if reference.is_small else reference.limits.append)(limit)
        assumptions = [rng.choice((1, -1)) * rng.randint(1, variables) for _ in range(rng.randint(0, 5))]
        work = rng.choice([20, 300, 10**9])
        while (answer := solver.solve(assumptions, work)) is None and rng.random() < 0.98:
            pass
        checker.check(take_trace(solver.native))
        if answer is None:
            continue
        seen["cases"] += 1
        assert not reference.is_small or answer == bool(reference.cheapest(assumptions))
        if answer:
            values = solver.model(variables)
            assert reference.cost(values) == 0 and all(values[abs(x)] * x > 0 for x in assumptions)
            continue
        core = solver.core()
        assert set(core) <= set(assumptions) and checker.follows([-literal for literal in core])
        assert not (reference.is_small and reference.cheapest(core))
        if not core:
            break
    tally(solver.native, seen)


def grow(rng, reference, weigh, hard, soft):
    variables = reference.variables
    reference.add_hard(random_clauses(rng, variables, hard))
    lengths = rng.choice([[1], [1], [2], [1, 2, 3], [1, 1, 12]])
    for _ in range(soft):
        reference.add_soft(random_literals(rng, variables, rng.choice(lengths)), weigh())
    if reference.is_small and rng.random() < 0.2:
        reference.add_limit(random_limit(rng, variables))


def change(rng, reference, weigh, assumptions):
    """Change the question as an oracle's caller does, and return the new assumptions."""
    kind = rng.random()
    if kind < 0.4:
        grow(rng, reference, weigh, rng.randint(0, 2), rng.choice([0, 0, 1, 3]))
    elif kind < 0.6 and reference.weights:
        for _ in range(rng.randint(1, 3)):
            reference.weights[rng.randrange(len(reference.weights))] = rng.choice([0, weigh(), weigh()])
    elif kind < 0.8:
        kept = [literal for literal in assumptions if rng.random() < 0.7]
        return (*kept, *(rng.choice((1, -1)) * rng.randint(1, reference.variables) for _ in range(rng.randint(0, 3))))
    elif best := reference.cheapest(assumptions):
        reference.add_hard([[-v if v in best[0][1] else v for v in range(1, reference.variables + 1)]])
    return assumptions


def check_solve(rng, search, reference, assumptions, checker=None, may_stop=True):
    """The target falls now and then, as if another engine had found a model. The solve may be left unfinished."""
    witnesses = reference.cheapest(assumptions)
    optimum = witnesses[0][0] if witnesses else math.inf
    targets = [cost + offset for cost, _ in witnesses for offset in (-1, 0, 3)] or [sum(reference.weights)]
    target = rng.choice(targets) if rng.random() < 0.3 else sum(reference.weights)
    search.load(reference.problem())
    if checker:
        checker.given.update(map(tuple, reference.hard))
        checker.expect(witnesses)
    if isinstance(search, Prover) and rng.random() < 0.2:
        search.prefer_literals(random_literals(rng, reference.variables, 5))
    search.begin(assumptions)
    lower = rng.choice([0, 0, optimum // 2, optimum]) if witnesses else 0
    work, models, is_closed = rng.choice([30, 300, 3000, 10**9]) * (1 if reference.is_small else 30), 0, False
    while not is_closed:
        is_closed = search.run(work, lower, target)
        if checker:
            checker.check(take_trace(lib.sos_prover_kernel(search.native)))
        if search.models > models:
            models = search.models
            values, cost = search.best()
            assert reference.cost(values) == cost <= target and all(values[abs(x)] * x > 0 for x in assumptions)
            target = cost - 1
        assert min(search.lower, target + 1) <= optimum and (not is_closed or target < optimum)
        if may_stop and rng.random() < 0.02:
            return False
        if rng.random() < 0.03:
            target = min(target, rng.choice(targets))
    if (core := search.core()) is not None:
        assert set(core) <= set(assumptions) and not reference.cheapest(core)
    return True


def first_question(rng, weigh):
    is_small = rng.random() < 0.93
    variables = few_variables(rng) if is_small else rng.randint(16, 36)
    reference = Reference(variables)
    soft = rng.randint(0, 7 * variables) if is_small else rng.randint(variables, 2 * variables)
    grow(rng, reference, weigh, rng.uniform(0, 3) * variables, soft)
    return reference, tuple(random_literals(rng, variables, rng.choice([0, 0, 2, 4])))


def fuzz_prover(rng, seen):
    options, weigh = hasty_options(rng, rng.random() < 0.25), weigher(rng)
    prover, (reference, assumptions) = Prover(options), first_question(rng, weigh)
    checker = TraceChecker(reference.variables) if options.kernel.is_traced else None
    for later_solves in reversed(range(rng.choice([1, 1, 3, 12]))):
        prover.stays_reusable = later_solves > 0
        prover.hasty_work = rng.choice([0, 0, 0, 500, 10**9])
        seen["cases"] += check_solve(rng, prover, reference, assumptions, checker, later_solves > 0)
        seen["failed_assumptions"] += bool(prover.core())
        assert prover.is_reusable or not later_solves
        assumptions = change(rng, reference, weigh, assumptions)
    standing = lib.sos_prover_stand(prover.native)
    seen.update(cores=standing.cores, local_cores=standing.local_cores, replayed=standing.replayed)
    seen.update(beside_rc2=not reference.is_small)
    tally(lib.sos_prover_kernel(prover.native), seen)


def fuzz_ladder(rng, seen):
    weigh = partial(rng.randint, 1, rng.choice([1, 1, 4, 1000, 10**6]))
    search, (reference, assumptions) = LadderSearch(), first_question(rng, weigh)
    for _ in range(rng.choice([1, 4, 20])):
        if not fits_ladder(reference.problem()):
            return
        is_finished = check_solve(rng, search, reference, assumptions)
        seen.update(cases=is_finished, climbs=is_finished)
        assumptions = change(rng, reference, weigh, assumptions)


def fuzz_hitter(rng, seen):
    """Most hard clauses are sets to hit, or to avoid. Some variables cost nothing, and some cost when false."""
    variables = few_variables(rng) if rng.random() < 0.93 else rng.choice([30, 70, 130, 270])
    weigh, reference, search = (
        partial(rng.randint, 1, rng.choice([1, 1, 3, 1000])),
        Reference(variables),
        LadderSearch(),
    )
    costly = [rng.choice((v, v, v, -v)) for v in range(1, variables + 1)]
    for literal in costly + [-rng.choice(costly)] * rng.randint(0, 1):
        reference.add_soft([-literal], weigh())
    assumptions = ()
    for _ in range(rng.choice([2, 15])):
        for _ in range(rng.randint(1, 4)):
            members, sign = rng.sample(costly, min(rng.randint(2, 5), variables)), rng.choice([1, 1, 1, -1])
            reference.add_hard([[sign * x * (-1 if rng.random() < 0.05 else 1) for x in members]])
        if rng.random() < 0.15:
            reference.weights[rng.randrange(variables)] = rng.choice([0, weigh()])
        if rng.random() < 0.15:
            assumptions = tuple(rng.choice((x, -x)) for x in rng.choices(costly, k=rng.randint(0, 3)))
        is_finished = check_solve(rng, search, reference, assumptions)
        seen.update(cases=is_finished, hitting_sets=is_finished)


FUZZERS = fuzz_sat, fuzz_prover, fuzz_ladder, fuzz_sat, fuzz_prover, fuzz_hitter, fuzz_prover


def fuzz(first_seed, cases, seconds=math.inf):
    """Return how often each thing has happened."""
    seen, deadline = Counter(), time.monotonic() + seconds
    for seed in count(first_seed):
        if seen["cases"] >= cases or time.monotonic() > deadline:
            return seen
        try:
            FUZZERS[seed % len(FUZZERS)](random.Random(seed), seen)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from error


if __name__ == "__main__":
    print(dict(fuzz(*map(int, sys.argv[1:]))))
