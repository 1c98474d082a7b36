"""Graphs, matrices and polynomials as programs hold them. A warning that is not expected is an error."""

import copy
import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from pysat_sos import SOSMS, FormatWarning, Status
from pysat_sos.quadratic import max_cut, solve_ising, solve_qubo

pytestmark = pytest.mark.filterwarnings("error::pysat_sos.FormatWarning")

TRIANGLE = [(0, 1, 5), (0, 2, 2), (1, 2, 4)]  # whose heaviest cut is 9
Q = np.random.default_rng(0).integers(-9, 9, (5, 5))
LEAST = min(np.array(x) @ Q @ x for x in itertools.product((0, 1), repeat=5))
MOST = max(np.array(x) @ Q @ x for x in itertools.product((0, 1), repeat=5))


@pytest.fixture
def networkx():
    return pytest.importorskip("networkx")


@pytest.fixture
def pandas():
    return pytest.importorskip("pandas")


def triangle(kind):
    graph = kind()
    graph.add_weighted_edges_from(TRIANGLE)
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        TRIANGLE,
        [list(edge) for edge in TRIANGLE],
        iter(TRIANGLE),
        set(TRIANGLE),
        [((u, v), w) for u, v, w in TRIANGLE],
        [(u, v, {"weight": w}) for u, v, w in TRIANGLE],
        {(u, v): w for u, v, w in TRIANGLE},
        {(u, v): w for u, v, w in TRIANGLE}.items(),
        {frozenset((u, v)): w for u, v, w in TRIANGLE},
        {(u, v): {"weight": w} for u, v, w in TRIANGLE},
        {0: [(1, 5), (2, 2)], 1: [(2, 4)]},
        {0: [[1, 5], [2, 2]], 1: [[0, 5], [2, 4]], 2: [[0, 2], [1, 4]]},
        {0: {1: 5, 2: 2}, 1: {0: 5, 2: 4}},
        {0: {1: {"weight": 5}, 2: {"weight": 2}}, 1: {2: {"weight": 4}}},
        np.array([[0, 5, 2], [5, 0, 4], [2, 4, 0]]),
        np.array([*TRIANGLE, (3, 4, -1)], float),
        np.array(TRIANGLE, [("source", int), ("target", int), ("weight", float)]),
        [[0, 5, 2, 0], [5, 0, 4, 0], [2, 4, 0, 0], [0, 0, 0, 0]],
        [[0, 5.5, 2], [5.5, 0, 3.5], [2, 3.5, 0]],
        sparse.coo_matrix(([2, 3, 2, 4, 5], ([0, 0, 0, 1, 1], [1, 1, 2, 2, 0])), (3, 3)).maximum(
            sparse.coo_matrix(([2, 4], ([2, 2], [0, 1])), (3, 3))
        ),
    ],
)
def test_the_triangle_in_any_shape(graph):
    result = max_cut(graph)
    assert result.objective == 9 and {0, 1, 2} <= result.assignment.keys() <= {0, 1, 2, 3, 4}


def test_the_views_of_networkx(networkx):
    petersen = networkx.petersen_graph()
    assert [max_cut(view).objective for view in (petersen.edges, petersen.edges(), petersen.adj)] == [12] * 3
    for kind in networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph:
        graph = triangle(kind)
        views = [graph, graph.edges, graph.edges(), graph.edges(data=True), graph.edges(data="weight"), graph.adj]
        views += [dict(graph.edges), list(graph.edges(data=True)), graph.edges([0, 1])]
        assert [max_cut(view).objective for view in views] == [9] * len(views)
    graph.add_edge(0, 1, weight=3)
    assert [max_cut(view).objective for view in (graph, graph.adj, graph.edges, graph.to_undirected().adj)] == [12] * 4
    with pytest.raises(ValueError, match=r"keys of a multigraph.*a graph is"):
        max_cut(list(graph.edges))


def test_vertices_that_are_pairs(networkx):
    grid = networkx.grid_2d_graph(3, 3)  # bipartite, with 12 edges
    shapes = [grid, grid.edges, grid.adj, list(grid.edges), networkx.to_dict_of_lists(grid)]
    shapes += [{u: [(v, 1) for v in grid[u]] for u in grid}, {(0, 0): [(0, 1)], **{u: list(grid[u]) for u in grid}}]
    assert [(r.objective, r.assignment.keys()) for r in map(max_cut, shapes)] == [(12, set(grid))] * len(shapes)


def test_rustworkx():
    rustworkx = pytest.importorskip("rustworkx")
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(TRIANGLE)
    assert [max_cut(shape).objective for shape in (graph, graph.weighted_edge_list())] == [9, 9]
    assert max_cut(rustworkx.generators.generalized_petersen_graph(5, 2)).objective == 12
    with pytest.warns(FormatWarning, match="twice"):
        assert max_cut(graph.to_directed()).objective == 18


def test_data_frames(pandas):
    edges = pandas.DataFrame(TRIANGLE, columns=["source", "target", "weight"])
    adjacency = pandas.DataFrame([[0, 5, 2], [5, 0, 4], [2, 4, 0]], list("abc"), list("abc"))
    frames = [edges, edges[["weight", "target", "source"]], edges.assign(colour="red"), edges.astype(float)]
    frames += [edges.set_index(["source", "target"]).weight, adjacency, adjacency[list("cab")], adjacency.reset_index()]
    assert [max_cut(frame).objective for frame in frames] == [9] * len(frames)
    labelled = pandas.DataFrame(Q, list("vwxyz"), list("vwxyz"))
    for frame in (
        pandas.DataFrame(Q),
        labelled,
        labelled[list("zyxwv")],
        labelled.stack(),
        labelled.stack().reset_index(),
    ):
        assert solve_qubo(frame).objective == LEAST
    result = solve_qubo(labelled, [([1, 1, 0, 0, 0], "==", 2), (pandas.Series({"z": 1}), "==", 0)], initial=[1] * 5)
    assert [result.assignment[label] for label in "vwz"] == [1, 1, 0]
    assert solve_ising([9, 9, 9], adjacency * 0).assignment == dict.fromkeys("abc", -1)
    with pytest.raises(ValueError, match=r"coefficient of \('v', 'v'\) is nan"):
        solve_qubo(labelled.where(labelled > 99))
    with pytest.raises(ValueError, match="other names"):
        solve_qubo(labelled.rename(index={"v": "u"}))


def test_asymmetry_in_the_last_bit():
    distances = 1 - np.corrcoef(np.random.default_rng(1).normal(size=(9, 30)))
    distances[0, 1] = np.nextafter(distances[1, 0], 9)
    cuts = (np.triu(distances)[np.not_equal.outer(x, x)].sum() for x in itertools.product((0, 1), repeat=9))
    assert max_cut(distances).objective == pytest.approx(max(cuts), rel=1e-12)


def test_polynomials():
    assert solve_ising({}, {(0,): 3, (0, 1): 1}).objective == -4
    assert solve_ising({(0,): 3}, {(0, 1): 1, (): 10}).objective == 6
    assert solve_qubo({(): 2.5, ("a",): -1, frozenset("ab"): -1}).objective == 0.5
    assert solve_qubo(({(0, 0): -1}, Fraction(1, 3))).objective == Fraction(-2, 3)
    assert solve_qubo({i: dict(enumerate(row)) for i, row in enumerate(Q)}).objective == LEAST
    assert solve_qubo(Q > 0, maximise=True).objective == (Q > 0).sum()
    assert solve_qubo(Q, maximise=True, initial=[1, 0, 1, 0, 1], seed=None).objective == MOST
    assert solve_qubo(Q.astype(np.int8) * 14).objective == 14 * LEAST
    assert solve_qubo(np.full((2, 2), 2**63, np.uint64), maximise=True).objective == 2**65
    assert solve_qubo([[Decimal("-0.1"), 0], [0, Decimal("-0.2")]]).objective == Decimal("-0.3")


def test_the_models_of_dimod():
    dimod = pytest.importorskip("dimod")
    for vartype in "BINARY", "SPIN":
        bqm = dimod.BQM({"a": -1, "b": 2, "c": 0.5}, {"ab": -4, "bc": 1.5}, 7, vartype)
        lowest = dimod.ExactSolver().sample(bqm).first.energy
        for result in solve_qubo(bqm), solve_ising(bqm):
            assert result.objective == bqm.energy(result.assignment) == lowest
        assert solve_qubo(bqm.to_qubo()).objective == solve_ising(bqm.to_ising()).objective == lowest
        with pytest.raises(TypeError, match="as one tuple"):
            solve_qubo(*bqm.to_qubo())


def test_the_callers_data_stays_as_it_was():
    for given in Q.copy(), Q / 7, sparse.coo_matrix(([1, 2], ([0, 0], [1, 1])), (2, 2)):
        before = copy.deepcopy(given)
        solve_qubo(given, maximise=True)
        assert np.array_equal(given.data, before.data)


@pytest.mark.parametrize(
    ("call", "objective", "words"),
    [
        (lambda: max_cut([[0, 5, 2], [5, 0, 4], [2, 4, 0]]), 9, "adjacency matrix or 3 edges"),
        (lambda: max_cut([*TRIANGLE, *((v, u, w) for u, v, w in TRIANGLE)]), 18, "both directions"),
        (lambda: max_cut({(0, 1): 2, (1, 0): 2}), 4, "counts twice"),
        (lambda: max_cut([(0, 1, {"capacity": 4})]), 1, "'capacity'"),
        (lambda: max_cut([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]), 8, "neighbours|more than once"),
        (lambda: solve_ising({}, {(0, 0): 3, (0, 1): 1}), 2, "diagonal"),
        (lambda: solve_ising([1, 1], {(1, 2): 1}), -3, "other spins"),
        (lambda: solve_ising({"0": 1}, {(0, 1): 1}), -2, "share no spin"),
    ],
)
def test_a_second_reading_is_named(call, objective, words):
    with pytest.warns(FormatWarning, match=words) as caught:
        assert call().objective == objective
    assert caught[0].filename == __file__


def test_a_directed_graph_counts_both_arcs(networkx):
    with pytest.warns(FormatWarning, match="each such edge counts twice"):
        assert max_cut(triangle(networkx.Graph).to_directed()).objective == 18


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: max_cut(np.array(TRIANGLE)), "adjacency matrix or 3 edges"),
        (lambda: max_cut([[0, 3], [3, 0]]), "adjacency matrix or 2 edges"),
        (lambda: max_cut(np.array([[0, 1, 2, 3], [1, 2, 3, 0]])), "2 rows and 4 columns"),
        (lambda: max_cut({0: [0, 5, 2], 1: [5, 0, 4], 2: [2, 4, 0]}), "neighbours, or the rows"),
        (lambda: max_cut([((0, 1), 0), ((0, 1), 1)]), "an edge and its weight, or"),
        (lambda: max_cut({0: [(1, 5), 2]}), "a vertex, or a vertex and a weight"),
        (lambda: max_cut([(0, 1, "heavy")]), r"coefficient of \(0, 1\) is 'heavy'"),
        (lambda: max_cut([([0], [1], 1)]), "must be hashable"),
        (lambda: max_cut("graph.txt"), "a graph is"),
        (lambda: max_cut(7), "a graph is"),
        (lambda: solve_qubo({(0, 1, 2): 1}), "degree 3"),
        (lambda: solve_qubo([((0, 1), 2), ((1, 1), 3)]), "items of a dictionary"),
        (lambda: solve_qubo(np.zeros((2, 2, 2))), "two dimensions"),
        (lambda: solve_qubo(np.ma.masked_less(Q, 0)), "masked"),
        (lambda: solve_qubo(Q, initial=[1, 0]), "2 values, but there are 5"),
        (lambda: solve_qubo(Q, ([1] * 5, "==", 2)), "put this one into a list"),
        (lambda: solve_qubo(Q, timeout=1), "did you mean time_limit"),
        (lambda: solve_qubo(Q, maximize=True), "did you mean maximise"),
        (lambda: solve_qubo(Q, tolerance=-1), "tolerance must be"),
        (lambda: SOSMS(None, timeout=1), r"time_limit, which is an argument of solve\(\)"),
    ],
)
def test_what_cannot_be_read_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("row", "relation", "bound", "most"),
    [
        ([0.1] * 10, "<=", 1, 10),
        ([0.1, 0.2, 0.7], "==", 1, 3),
        ([0.2] * 10, "==", 1, 5),
        ([0.1, 0.2], "==", 0.1 + 0.2, 2),
        (np.full(10, 0.1, np.float32), "<=", 1, 10),
        ([1 / 3] * 5, "==", 1, 3),
        ([1 / 7, 2 / 7, 4 / 7], "==", 1, 3),
        ([2**0.5, 3**0.5, 5**0.5], "==", 2**0.5 + 3**0.5 + 5**0.5, 3),
        ([1e9 * 2**0.5, 1e9 * 3**0.5], "==", 1e9 * 2**0.5 + 1e9 * 3**0.5, 2),
        ([1e-12] * 5, "<=", 2e-12, 2),
        ([1e10, 0.5], "<=", 1e10, 1),
        ([0.5, 0.500001], "<=", 1, 1),
    ],
)
def test_a_row_of_floats_means_what_its_author_wrote(row, relation, bound, most):
    assert solve_qubo(np.eye(len(row), dtype=int), [(row, relation, bound)], maximise=True).objective == most


def test_the_tolerance():
    ones, tenths = -np.eye(10, dtype=int), [([0.1] * 10, "<=", 1)]
    assert solve_qubo(ones, tenths, tolerance=0).objective == -9
    assert solve_qubo(ones, [([0.1] * 10, "<=", 0.55)], tolerance=0.05).objective == -6
    assert solve_qubo(ones, [([1] * 10, "<=", 5)], tolerance=2).objective == -5
    assert solve_qubo(ones, [([0.2] * 10, "==", 1)], tolerance=0).status is Status.UNSATISFIABLE
    assert solve_ising([-1] * 10, {}, [([0.1] * 10, "<=", 0.6)]).objective == -6
