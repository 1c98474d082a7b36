"""QUBO, Ising and max-cut in their own terms, against brute force."""

import doctest
import itertools
import operator
import random
import time
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from brute_force import optimum, uniform_formula, wcnf
from helpers import alone, only
from pysat.solvers import Solver
from scipy import sparse

from pysat_sos import SOSMS, Status, quadratic
from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.local_search.annealing import Annealing
from pysat_sos.engines.selection import Selection
from pysat_sos.formula import at_most
from pysat_sos.formula.formula import AtMost
from pysat_sos.formula.scaled_floats import ScaledFloats, exact_float_sum
from pysat_sos.portfolio.session import Session
from pysat_sos.quadratic import max_cut, solve_ising, solve_qubo

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
NUMBERS = {
    "int": lambda rng: rng.randint(-9, 9),
    "float": lambda rng: rng.gauss(0, 1),
    "decimal": lambda rng: Decimal(f"{rng.randint(-(10**35), 10**35)}e-30"),
}


def random_constraints(rng, size):
    rows = [{v: rng.choice((1, 1, 1, 2, -3, 0.5)) for v in rng.sample(range(size), rng.randint(1, size))} for _ in "ab"]
    return [(row, rng.choice(list(RELATIONS)), rng.randint(0, 3)) for row in rows[: rng.randint(0, 2)]]


def check(result, objective, size, domain, constraints=(), best=min):
    points = [
        x
        for x in itertools.product(domain, repeat=size)
        if all(RELATIONS[how](sum(c * x[v] for v, c in row.items()), bound) for row, how, bound in constraints)
    ]
    if not points:
        assert (result.status, result.assignment, result.bound) == (Status.UNSATISFIABLE, None, None)
        return
    value, found = best(map(objective, points)), tuple(result.assignment[v] for v in range(size))
    assert result.status is Status.OPTIMAL and found in points and objective(found) == value
    assert result.objective == result.bound == (float(value) if isinstance(result.objective, float) else value)


@pytest.mark.filterwarnings("ignore:.*counts twice")
@pytest.mark.parametrize("engine", ["auto", "sos"])
@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("seed", range(8))
def test_each_problem_agrees_with_brute_force(seed, kind, engine):
    rng, size = random.Random(seed), 7
    Q = {(i, j): NUMBERS[kind](rng) for i in range(size) for j in range(size)}
    h, constraints = [NUMBERS[kind](rng) for _ in range(size)], random_constraints(rng, size)
    exact, edges = {pair: Fraction(q) for pair, q in Q.items()}, [(i, j, q) for (i, j), q in Q.items()]

    def form(x):
        return sum(q * (x[i] * x[j]) for (i, j), q in exact.items())

    def energy(s):
        return form(s) + sum(map(operator.mul, map(Fraction, h), s))

    def cut(x):
        return sum(q for (i, j), q in exact.items() if x[i] != x[j])

    check(solve_qubo(Q, constraints, engine=engine), form, size, (0, 1), constraints)
    check(solve_ising(h, Q, constraints, engine=engine), energy, size, (-1, 1), constraints)
    check(max_cut(edges, constraints, engine=engine), cut, size, (0, 1), constraints, max)


def test_matrices_of_any_library():
    Q = np.random.default_rng(0).integers(-9, 9, (8, 8))
    Q[7], Q[:, 7] = 0, 0
    for matrix in Q, Q.tolist(), Q.astype(np.float32), sparse.csr_matrix(Q), sparse.dok_matrix(Q):
        check(solve_qubo(matrix), lambda x: int(np.array(x) @ Q @ x), 8, (0, 1))
    assert (solve_qubo({}).objective, solve_qubo({}).assignment) == (0, {})


def test_graphs_of_any_library():
    networkx = pytest.importorskip("networkx")
    graph = networkx.petersen_graph()  # whose maximum cut is 12
    matrix = networkx.to_numpy_array(graph)
    forms = [graph, list(graph.edges), list(graph.edges(data=True)), networkx.to_dict_of_lists(graph), matrix]
    forms += [
        networkx.to_dict_of_dicts(graph),
        dict.fromkeys(graph.edges, 1),
        sparse.csr_matrix(matrix),
        np.triu(matrix),
    ]
    assert [max_cut(form).objective for form in forms] == [12] * len(forms)
    graph.add_edge("far", ("a", 1), weight=2.5)
    graph.add_node(frozenset())
    result = max_cut(graph)
    assert (result.objective, result.assignment.keys()) == (14.5, set(graph))


@pytest.mark.filterwarnings("ignore:.*counts twice")
def test_limits_are_in_the_problems_own_sense():
    triangle, seen = [(0, 1, 3), (1, 2, 4), (0, 2, 5)], []
    assert [max_cut(triangle, cutoff=least).objective for least in (9, 10)] == [9, None]
    rng = random.Random(0)
    result = max_cut([rng.sample(range(500), 2) for _ in range(5000)], time_limit=1, on_progress=seen.append)
    assert result.status is Status.FEASIBLE and result.objective == seen[-1].objective < result.bound <= 5000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_qubo([[1, 2, 3], [4, 5, 6]]), "must be square"),
        (lambda: solve_qubo({"a": 1}), "pairs of labels"),
        (lambda: solve_qubo({(0, 1): float("nan")}), r"coefficient of \(0, 1\)"),
        (lambda: solve_qubo({(0, 1): 1}, [({2: 1}, "<=", 1)]), "2 is not a variable"),
        (lambda: solve_qubo({(0, 1): 1}, [({0: 1}, "<", 1)]), "a constraint is"),
        (lambda: max_cut([(1, 2, 3, 4)]), "an edge is"),
        (lambda: max_cut(np.array([[0, 1], [2, 0]])), "one way"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_the_docstring():
    outcome = doctest.testmod(quadratic)
    assert outcome.attempted and not outcome.failed


def test_constraints_that_stay_whole_agree_with_brute_force(monkeypatch):
    only(monkeypatch, BranchAndBound)
    for seed in range(30):
        rng, formula = random.Random(seed), uniform_formula(seed, 10, 70, 2, hard=seed % 3, heaviest=9)
        literals, coefficients = (
            [rng.choice((v, -v)) for v in range(1, 11)],
            [rng.randint(1, 1 + seed % 7) for _ in range(10)],
        )
        formula.atms = [[literals, most := rng.randint(1, 6), coefficients]]
        formula.atms += [[literals, -most, [-c for c in coefficients]]] * (seed % 2)
        result = SOSMS(formula).solve()
        assert result.cost == optimum(formula) and result.status is not Status.FEASIBLE


@pytest.mark.parametrize("seed", range(30))
def test_the_selection_agrees_with_brute_force(monkeypatch, seed):
    alone(monkeypatch, Selection)
    rng, formula = random.Random(seed), uniform_formula(seed, 9, 50, 2)
    formula.soft[:9] = [[rng.choice((v, -v))] for v in range(1, 10)]
    formula.wght = [rng.randint(1, 9) << rng.randint(0, (0, 70, 3000)[seed % 3]) for _ in formula.soft]
    wanted, variables = 1 + seed % 8, list(range(1, 10))
    formula.atms = [[variables, wanted], [[-v for v in variables], 9 - wanted]]
    result = SOSMS(formula).solve()
    assert (result.cost, result.status) == (optimum(formula), Status.OPTIMAL)


def test_the_adder_encoding(monkeypatch):
    monkeypatch.setattr(at_most, "_MOST_DIAGRAM_NODES", -1)
    for seed in range(60):
        rng = random.Random(seed)
        limit = AtMost((1, -2, 3, 4, -5), tuple(rng.randint(-9, 40) << seed % 3 for _ in range(5)), rng.randint(0, 99))
        with Solver(bootstrap_with=at_most.encode_at_most(limit, itertools.count(6).__next__)) as solver:
            for signs in itertools.product((1, -1), repeat=5):
                assert solver.solve([s * v for v, s in enumerate(signs, 1)]) == limit.holds((1, *signs))


def test_rounded_weights_never_hide_a_better_model():
    """The weights differ only in bits that the search rounds away."""
    for seed in range(20):
        formula = uniform_formula(seed, 9, 60, 2 + seed % 2, hard=seed % 4, heaviest=1000)
        formula.wght = [2**90 + weight for weight in formula.wght]
        assert SOSMS(formula, engine="sos", local_search=False).solve().cost == optimum(formula)
    assert SOSMS(wcnf([], [([1], 2**90 + 1), ([-1], 2**90)]), engine="sos").compute() == [1]


def test_a_proofs_certificate_is_not_reused_for_rounded_weights(tmp_path):
    formula = uniform_formula(1, 12, 100, 2, heaviest=9)
    formula.wght = [weight << 80 for weight in formula.wght]
    solver = SOSMS(formula, engine="sos", local_search=False)
    formula.hard.append([-literal for literal in solver.solve(proof=tmp_path / "proof").model[:2]])
    solver.add_clause(formula.hard[-1])
    assert solver.solve().cost == optimum(formula)


@pytest.mark.parametrize("seed", range(12))
def test_floats_that_stay_in_arrays_agree_with_brute_force(monkeypatch, seed):
    monkeypatch.setattr("pysat_sos.formula.tables.numbers._MOST_OBJECTS", 0)
    rng, size = np.random.default_rng(seed), 7
    Q = rng.standard_normal((size, size)) * 10.0 ** rng.integers(-100 * (seed % 3), 1, (size, size))
    h, constraints = rng.standard_normal(size), random_constraints(random.Random(seed), size)
    options = {"engine": ("auto", "sos", "core")[seed // 3 % 3]}

    def form(x):
        return sum(Fraction(q) * (x[i] * x[j]) for (i, j), q in np.ndenumerate(Q))

    def energy(s):
        return form(s) + sum(map(operator.mul, map(Fraction, h), s))

    check(solve_qubo(Q, constraints, **options), form, size, (0, 1), constraints)
    check(solve_ising(h, Q, constraints, maximise=True, **options), energy, size, (-1, 1), constraints, max)


def test_floats_add_up_exactly():
    rng = np.random.default_rng(0)
    floats = np.ldexp(rng.standard_normal(70_000), rng.integers(-1080, 1000, 70_000))
    scaled = ScaledFloats.of(floats)
    assert exact_float_sum(floats) == sum(map(Fraction, floats.tolist())) == Fraction(scaled.sum(), 2**scaled.power)
    assert list(scaled[:99]) == [Fraction(number) * 2**scaled.power for number in floats[:99].tolist()]


@pytest.mark.parametrize("best_of", [min, max])
def test_weights_that_span_hundreds_of_digits_under_a_constraint(best_of):
    points = np.random.default_rng(0).uniform(0, 18, (40, 2))
    kernel = np.exp(-((points[:, None] - points) ** 2).sum(axis=2))
    best = best_of(kernel[np.ix_(chosen, chosen)].sum() for chosen in itertools.combinations(range(40), 3))
    result = solve_qubo(kernel, [([1] * 40, "==", 3)], maximise=best_of is max)
    assert result.status is Status.OPTIMAL and result.objective == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_large_matrix_gets_its_planted_optimum(monkeypatch, scale):
    """Each coupling agrees with the planted spins, so no state is lower, which the trivial bound proves."""
    rng = np.random.default_rng(0)
    spins = rng.choice((-1, 1), 700)
    J = -np.triu(rng.integers(1, 9, (700, 700)) * np.outer(spins, spins), 1) * scale
    alone(monkeypatch, Annealing)
    result = solve_ising({}, J)
    assert result.objective == pytest.approx(-np.abs(J).sum()) and result.stats["model_engine"] == "annealing"


def test_the_time_limit_counts_from_the_call(monkeypatch):
    limits, solve, build = [], Session.solve, Session.__init__
    monkeypatch.setattr(Session, "__init__", lambda *arguments: time.sleep(0.2) or build(*arguments))
    monkeypatch.setattr(Session, "solve", lambda own, request: limits.append(request.time_limit) or solve(own, request))
    assert solve_qubo([[-1]], time_limit=60).stats["seconds"] >= 0.2 and limits[0] <= 59.8


def test_ctrl_c_carries_the_best_result():
    Q = np.random.default_rng(0).integers(-9, 10, (300, 300))

    def press_ctrl_c(so_far):
        if (so_far.objective or 0) < 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        solve_qubo(Q, on_progress=press_ctrl_c)
    result = caught.value.result
    x = np.array(list(result.assignment.values()))
    assert result.status is Status.FEASIBLE and result.bound < result.objective == x @ Q @ x < 0


@pytest.mark.parametrize("seed", range(6))
def test_a_few_variables_among_many_unused_ones(seed):
    formula = uniform_formula(seed, 8, 30, 2, hard=3, heaviest=1 + seed % 2 * 8)
    spread = wcnf(
        [[x * 9000 for x in clause] for clause in formula.hard],
        [([x * 9000 for x in clause], weight) for clause, weight in zip(formula.soft, formula.wght, strict=True)],
    )
    solver = SOSMS(spread, engine="core")
    for clause in [1, 2], [-1], [3, -9]:
        formula.hard.append(clause)
        formula.nv = 9
        solver.add_clause([x * 9000 for x in clause])
        assert solver.solve().cost == optimum(formula)
