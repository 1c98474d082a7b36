"""The clause-learning kernel and its provers, against brute force, RC2 and a checker of their inferences."""

import random
from itertools import combinations

import pytest
from kernel_fuzzer import TECHNIQUES, Reference, fuzz, grow, hasty_options
from traces import TraceChecker, take_trace

from pysat_sos.cdcl.prover import Prover, default_options
from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.clause_list import ClauseList
from pysat_sos.formula.formula import AtMost
from pysat_sos.runtime.native import lib


def pigeons(holes):
    """Return a clause for each of one pigeon too many, and the variables of each hole."""
    rows = [list(range(1 + pigeon * holes, 1 + (pigeon + 1) * holes)) for pigeon in range(holes + 1)]
    return rows, list(zip(*rows, strict=True))


def pigeon_clauses(holes):
    rows, columns = pigeons(holes)
    return rows + [[-one, -other] for column in columns for one, other in combinations(column, 2)]


def some_formula(seed, variables=12):
    rng, reference = random.Random(seed), Reference(variables)
    grow(rng, reference, lambda: rng.randint(1, 9), variables, 0)
    for _ in range(5 * variables):
        reference.add_soft([rng.choice((v, -v)) for v in rng.sample(range(1, variables + 1), 2)], rng.randint(1, 9))
    return reference


def traced_solve(reference, core_conflicts):
    options = default_options()
    options.kernel.is_traced = True
    options.core_conflicts = core_conflicts
    prover = Prover(options)
    prover.load(reference.problem())
    prover.stays_reusable = False
    prover.begin(())
    assert prover.run(10**12, 0, sum(reference.weights))
    return prover, take_trace(lib.sos_prover_kernel(prover.native))


def check(reference, records):
    checker = TraceChecker(reference.variables)
    checker.given.update(map(tuple, reference.hard))
    checker.expect(reference.cheapest())
    checker.check(records)


@pytest.mark.parametrize("first_seed", [0, 10**6])
def test_random_call_sequences_reach_every_technique(first_seed):
    seen = fuzz(first_seed, cases=3500)
    others = "cores", "local_cores", "replayed", "failed_assumptions", "climbs", "hitting_sets", "beside_rc2"
    assert all(seen[name] > 10 for name in (*TECHNIQUES, *others)), seen


@pytest.mark.parametrize("as_rows", [False, True])
def test_a_long_refutation_checks(as_rows):
    options = hasty_options(random.Random(3), is_traced=True)
    options.kernel.reduce_interval = 20
    solver, checker = SatSolver(options.kernel), TraceChecker(30)
    clauses, holes = pigeons(5) if as_rows else (pigeon_clauses(5), [])
    solver.add_clauses(ClauseList.of(clauses))
    for hole in holes:
        solver.add_limit(AtMost(hole, (1,) * 6, 1))
    assert solver.solve(work=10**12) is False
    checker.given.update(map(tuple, clauses))
    checker.check(take_trace(solver.native))
    assert checker.propagator.refuted and lib.sos_cdcl_counted(solver.native).conflicts > 80


@pytest.mark.parametrize("core_conflicts", [0, 20, 2**62])
def test_each_search_checks_with_its_default_options(core_conflicts):
    reference = some_formula(1, variables=22)
    prover, records = traced_solve(reference, core_conflicts)
    check(reference, records)
    assert prover.best()[1] == reference.cheapest()[0][0] == prover.lower


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        (lib.SOS_TRACE_LEARNT, lambda weight, literals: (weight, literals[1:])),
        (lib.SOS_TRACE_LOCAL_CORE, lambda weight, literals: (weight, literals[1:])),
        (lib.SOS_TRACE_LOCAL_CORE, lambda weight, literals: (weight + 1, literals)),
        (lib.SOS_TRACE_BOUND, lambda weight, literals: (weight, literals[2:])),
        (lib.SOS_TRACE_WANTED, lambda weight, literals: (weight, literals[1:])),
        (lib.SOS_TRACE_LIMIT, lambda weight, literals: (weight - 1, literals)),
        (lib.SOS_TRACE_GIVEN, lambda weight, literals: (weight, literals[1:])),
    ],
)
def test_the_checker_refuses_a_false_inference(kind, spoil):
    refused = 0
    for seed in range(10):
        reference = some_formula(seed)
        records = traced_solve(reference, core_conflicts=0)[1]
        try:
            check(reference, [(its, *(spoil(*rest) if its == kind else rest)) for its, *rest in records])
        except AssertionError:
            refused += 1
    assert refused >= 3


@pytest.mark.parametrize("core_conflicts", [5, 2**62])
def test_running_out_of_memory_anywhere_is_a_memory_error(core_conflicts):
    reference, outcomes = some_formula(2), set()
    problem = reference.problem()
    for most_bytes in range(0, 300_000, 307):
        options = hasty_options(random.Random(most_bytes), is_traced=False)
        options.core_conflicts = core_conflicts
        options.kernel.most_bytes = most_bytes
        try:
            prover = Prover(options)
            prover.load(problem)
            prover.stays_reusable = False
            prover.begin(())
            outcomes.add(prover.run(10**12, 0, 10**6) and prover.best()[1])
        except MemoryError:
            outcomes.add(MemoryError)
    assert outcomes == {MemoryError, reference.cheapest()[0][0]}


def test_the_sat_solver_runs_out_of_memory_too():
    options = lib.sos_cdcl_defaults()
    options.most_bytes = 100_000
    solver = SatSolver(options)
    solver.add_clauses(ClauseList.of(pigeon_clauses(10)))
    with pytest.raises(MemoryError):
        solver.solve(work=10**12)


def test_preferred_values_are_taken_where_they_can_be():
    solver = SatSolver()
    solver.add_clauses(ClauseList.of([[1, 2, 3], [-4, 5]]))
    solver.prefer(memoryview(bytes([1, 1, 255, 1, 1, 1])).cast("b"))
    assert solver.solve() and list(solver.model(5)) == [1, 1, -1, 1, 1, 1]


def test_a_formula_without_variables():
    solver, prover = SatSolver(), Prover()
    assert solver.solve() and list(solver.model(0)) == [1]
    prover.begin(())
    assert prover.run(100, 0, 0) and prover.best()[1] == 0
    solver.add_clauses(ClauseList.of([[]]))
    assert solver.solve() is False and solver.core() == []
