"""Each program, cut, bound and fixed column is checked against all models, whatever the point and the multipliers."""

import numpy as np
import pytest
from brute_force import uniform_formula, wcnf
from helpers import every_assignment, problem_of
from pysat.card import CardEnc, EncType
from structured import KINDS, code, cover, graph, knapsacks, packing, parity_clauses

from pysat_sos.engines.linear.inequalities import Cuts
from pysat_sos.engines.linear.program import Program, conflict_graph
from pysat_sos.engines.linear.propagation import Propagator
from pysat_sos.engines.linear.relaxation import Duals, Relaxation
from pysat_sos.formula.features import Features
from pysat_sos.runtime.native import ffi, lib, pointer
from pysat_sos.runtime.turn import Turn


def program_of(formula):
    return Program(Features(problem_of(formula)), Turn())


def models_of(formula):
    """Return the program, each model as a row of 0 and 1 for its columns, and the models' costs."""
    problem = problem_of(formula)
    program = Program(Features(problem), Turn())
    points, costs = [], []
    for values in every_assignment(problem.variables):
        if (cost := problem.cost(values)) is not None:
            true = set(values[1:] * np.arange(1, len(values)))
            differ = [values[one] != values[two] for one, two in program.cost.ends]
            false = [true.isdisjoint(clause) for clause in problem.soft if len(clause) > 2]
            points.append(np.array([*(values > 0), *differ, *false], np.int64)[program.origins])
            costs.append(cost)
    return program, np.array(points, np.int64).reshape(len(costs), program.columns + 1), costs


def hold(rows, points):
    matrix = np.zeros((len(rows), points.shape[1]), np.int64)
    matrix[np.repeat(np.arange(len(rows)), rows.lengths), rows.columns] = rows.coefficients
    activities = points @ matrix.T
    return ((rows.least <= activities) & (activities <= rows.most)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_each_model_obeys_the_program_and_comes_back_from_it(kind):
    for seed in range(12):
        formula = kind(seed)
        problem, (program, points, costs) = problem_of(formula), models_of(formula)
        assert hold(program.rows, points)
        for point, cost in list(zip(points, costs, strict=True))[::7]:
            charged = int(point @ program.costs)
            assert program.cost.in_problem(charged) <= cost and charged <= program.cost.in_program(cost)
            assert program.cost.in_problem(program.cost.in_program(cost - 1) + 1) >= cost
            assert problem.cost(program.candidate(point.astype(float))) == cost


def test_chains_of_gates_become_whole_parities():
    program = program_of(code(0, bits=30, checks=5, length=9))
    assert (program.columns, len(program.rows), np.diff(program.parities.starts).tolist()) == (30, 0, [9] * 5)


@pytest.mark.parametrize("length", range(2, 7))
def test_a_parity_needs_all_its_clauses(length):
    clauses, soft = parity_clauses(range(1, length + 1), True), [([v], 1) for v in range(1, length + 1)]
    assert program_of(wcnf(clauses, soft)).parities.is_odd.tolist() == [1]
    assert not len(program_of(wcnf(clauses[1:] * 2, soft)).parities)


def test_pairs_become_at_most_one_groups():
    pairs = [
        pair for group in ([1, 2, 3, 4, 5], [5, -6, 7]) for pair in CardEnc.atmost(group, encoding=EncType.pairwise)
    ]
    assert sorted(program_of(wcnf(pairs)).rows.lengths) == [3, 5]


def separate(name, program, point, rng):
    cuts, values = Cuts(300, 30_000), program.free_values()
    plain = pointer(point), cuts.native
    of_rows = program.columns, program.rows.native, pointer(values), pointer(point)
    if name == "cliques" and (pairs := Propagator(program).probe(values)) is not None:
        lib.sos_separate_cliques(conflict_graph(program.columns, pairs), pointer(point), 10**6, cuts.native)
    if name in ("covers", "zero_halves"):
        getattr(lib, f"sos_separate_{name}")(*of_rows, cuts.native)
    if name == "gomory":
        multipliers = rng.integers(-2, 3, (20, len(program.rows))) * (rng.random((20, len(program.rows))) < 0.3)
        multipliers = multipliers / rng.choice([2, 3, 17.3, 29, 1e-9, 1e-30, np.nan], (20, 1))
        lib.sos_separate_gomory(*of_rows, 20, pointer(multipliers), cuts.native)
    if name in ("parities", "parity_sums"):
        getattr(lib, f"sos_separate_{name}")(program.columns, program.parities.native, *plain)
    if name == "cycles":
        lib.sos_separate_cycles(program.graph.native, pointer(point), 10**6, ffi.new("int32_t *"), cuts.native)
    return cuts.found()


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("cliques", [packing, knapsacks]),
        ("covers", [knapsacks, KINDS[1]]),
        ("zero_halves", [packing, cover, KINDS[1]]),
        ("gomory", [knapsacks, cover, KINDS[1]]),
        ("parities", [code]),
        ("parity_sums", [code]),
        ("cycles", [graph]),
    ],
)
def test_no_cut_loses_a_model(name, kinds):
    rng, found = np.random.default_rng(0), 0
    for seed in range(24):
        program, points, _ = models_of(kinds[seed % len(kinds)](seed))
        for attempt in range(30):
            choices = [0, 0, 1, 0.5, rng.random(), rng.random(), *([np.nan, -7, 1e300] if attempt > 25 else [])]
            point = rng.choice(choices, program.columns + 1)
            cuts = separate(name, program, point, rng)
            assert hold(cuts, points), (seed, attempt)
            assert attempt > 25 or len(cuts.broken(point, len(cuts))) == len(cuts)
            found += len(cuts)
    assert found > 100


def test_a_point_that_is_no_cut_breaks_a_cycle():
    program, points, _ = models_of(graph(0, vertices=6, edges=12))
    cuts = {tuple(point[1:]) for point in points}
    for values in every_assignment(program.columns):
        point = (values > 0).astype(float)
        assert (tuple(point[1:]) in cuts) == (not len(separate("cycles", program, point, None)))


@pytest.mark.parametrize("fault", [None, "nan", "negated", "noise", "huge", "large", "infinite"])
def test_a_bound_and_its_fixing_hold_whatever_the_duals(fault):
    rng, fixed = np.random.default_rng(0), 0
    for seed in range(30):
        kind = [cover, knapsacks, lambda seed: uniform_formula(seed, 9, 20, 1, hard=0, heaviest=10 ** (seed % 30))][
            seed % 3
        ]
        program, points, _ = models_of(kind(seed))
        costs = points @ program.costs
        relaxation, target = Relaxation(program, Turn()), int(np.sort(costs)[2])
        relaxation.add(program.rows)
        duals = relaxation.solve(program.free_values(), target).duals.multipliers
        noise = rng.standard_normal(len(duals))
        faults = {
            "nan": np.where(noise > 0, np.nan, duals),
            "negated": -duals,
            "noise": duals + noise,
            "huge": duals + 1e280 * noise,
            "large": duals + 2.0 ** rng.integers(40, 62) * noise,
            "infinite": np.inf * noise,
        }
        values = program.free_values()
        bound = relaxation.tighten(Duals(program.rows, faults.get(fault, duals)), values, target)
        assert bound <= costs.min() and ((2 * points[costs <= target] - 1) * values >= 0).all()
        fixed += np.count_nonzero(values[1:])
    assert fault or fixed > 50
