"""Graphs and matrices in files, through the command line. The optima are by brute force, or worked out by hand."""

import gzip
import io
import itertools
import pickle
import random
from decimal import Decimal

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from pysat_sos import FormatWarning, read_formula
from pysat_sos.formula.formats.text_table import TextGrid, TextTable

TRIANGLE = "3 3\n1 2 3\n2 3 4\n1 3 5\n"
MAXCUT, QUBO, ISING = (["--format", kind] for kind in ("maxcut", "qubo", "ising"))

EDGES = [(0, 1, 7), (0, 2, 2), (1, 2, 3), (1, 4, 6), (2, 3, 1), (3, 4, 4), (0, 4, 5)]
ADJACENCY = np.zeros((5, 5), int)
for one, two, weight in EDGES:
    ADJACENCY[one, two] = ADJACENCY[two, one] = weight
CUT = max(sum(w for u, v, w in EDGES if x[u] != x[v]) for x in itertools.product((0, 1), repeat=5))
UNWEIGHTED_CUT = max(sum(x[u] != x[v] for u, v, _ in EDGES) for x in itertools.product((0, 1), repeat=5))
Q = np.random.default_rng(3).integers(-9, 9, (5, 5))
CITIES = ["Cork", "New York", "c", "Zürich", "NA"]


def least(matrix, domain=(0, 1)):
    return min(np.array(x) @ matrix @ x for x in itertools.product(domain, repeat=len(matrix)))


def lines(rows, separator=" ", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def saved(save, *arguments, **keywords):
    stream = io.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


FROM_ONE = [(u + 1, v + 1, w) for u, v, w in EDGES]
GRAPHS = {
    "counts": "5 7\n" + lines(FROM_ONE),
    "counts as floats": saved(np.savetxt, [[5, 7]]) + saved(np.savetxt, FROM_ONE),
    "size alone": "5\n" + lines(FROM_ONE),
    "no header": lines(EDGES),
    "no header, from one": lines(FROM_ONE[::-1], "\t"),
    "floats": saved(np.savetxt, EDGES, delimiter=","),
    "csv": "source,target,weight\n" + lines(EDGES, ","),
    "other names": "col1,col2,col3\n" + lines(EDGES, ","),
    "reordered": "Weight;To;From\n" + lines([edge[::-1] for edge in EDGES], ";"),
    "index": ",source,target,weight\n" + lines([(at, *edge) for at, edge in enumerate(EDGES)], ","),
    "index of R": '"from" "to" "weight"\n' + lines([(f'"{at}"', *edge) for at, edge in enumerate(EDGES, 1)]),
    "more columns": "Source,Target,Type,Id,Weight\n" + lines([(u, v, "Undirected", 9, w) for u, v, w in EDGES], ","),
    "names": "from,to,km\n" + lines([(CITIES[u], CITIES[v], w) for u, v, w in EDGES], ","),
    "names alone": lines([("abcde"[u], "abcde"[v], w) for u, v, w in EDGES]),
    "quoted": lines([(f'"{CITIES[u]}, x"', f'"{CITIES[v]}, x"', f'"{w}"') for u, v, w in EDGES], ","),
    "windows": lines([("äöüéè"[u], "äöüéè"[v], w) for u, v, w in EDGES], ";", "\r\n").encode("cp1252"),
    "title": "Roads in 2024,,\n,,\nsource,target,weight\n,,\n" + lines(EDGES, ",") + ",,\n",
    "empty column": "source,,target,weight\n" + lines([(u, "", v, w) for u, v, w in EDGES], ","),
    "other separators in names": "a,b,weight\n" + lines([(f"x;{u}\ty", f"x;{v}\ty", w) for u, v, w in EDGES], ","),
    "indented": ",Roads\n\n" + lines([("", *edge) for edge in EDGES], ","),
    "decimal commas": lines([(u, v, f"{w},0") for u, v, w in EDGES], ";"),
    "old mac": ("5 7\n" + lines(FROM_ONE)).replace("\n", "\r"),
    "utf-16": lines(EDGES, "\t").encode("utf-16"),
    "networkx": lines([(u, v, {"weight": w}) for u, v, w in EDGES]),
    "dimacs": "c a graph\np edge 5 7\n" + lines([("e", *edge) for edge in FROM_ONE]),
    "matrix": lines(ADJACENCY),
    "matrix below its order": "5\n" + lines(ADJACENCY, ","),
    "triangle of a matrix": lines(np.triu(ADJACENCY), ";"),
    "matrix of pandas": lines([("", *range(5)), *((at, *row) for at, row in enumerate(ADJACENCY))], ","),
    "matrix of pandas, without an index": lines([range(5), *ADJACENCY], ","),
    "matrix with names": lines([("", *CITIES), *((CITIES[at], *ADJACENCY[at]) for at in (3, 1, 0, 2, 4))], ","),
    "matrix with a corner": lines([("city", *CITIES), *((CITIES[at], *ADJACENCY[at]) for at in range(5))], ","),
    "matrix with tabs": lines([("", *CITIES), *((CITIES[at], *ADJACENCY[at]) for at in range(5))], "\t"),
    "matrix with column names": lines([CITIES, *ADJACENCY], ","),
    "matrix market": saved(mmwrite, sparse.coo_matrix(ADJACENCY)),
    "general matrix market": saved(mmwrite, sparse.coo_matrix(ADJACENCY * 1.0), symmetry="general"),
    "dense matrix market": saved(mmwrite, ADJACENCY),
    "npy": saved(np.save, ADJACENCY.astype(np.float32)),
    "npy of edges": gzip.compress(saved(np.save, EDGES), mtime=0),
}


@pytest.mark.parametrize("spelling", GRAPHS)
def test_a_graph_in_any_spelling(solve, spelling):
    result, said = solve("graph.txt", GRAPHS[spelling], *MAXCUT)
    assert (result["objective"], len(result["model"]), said) == (CUT, 5, "")


@pytest.mark.parametrize("spelling", [name for name in GRAPHS if name not in ("counts", "counts as floats", "old mac")])
def test_a_table_does_not_say_which_problem_is_meant(run, spelling):
    code, _, said = run("graph.txt", GRAPHS[spelling])
    assert code == 1 and "this looks like" in said and "--format maxcut" in said and "--format qubo" in said


@pytest.mark.parametrize(
    "content",
    [
        "p edge 5 7\n" + lines([("e", u, v) for u, v, _ in FROM_ONE]),
        "5 7\n" + lines([edge[:2] for edge in FROM_ONE]),
        lines([edge[:2] for edge in EDGES]),
        "source,target\n" + lines([("abcde"[u], "abcde"[v]) for u, v, _ in EDGES], ","),
        lines([(u, v, {}) for u, v, _ in EDGES]),
        "%%MatrixMarket matrix coordinate pattern symmetric\n5 5 7\n" + lines([(v, u) for u, v, _ in FROM_ONE]),
    ],
)
def test_a_weight_is_one_if_no_line_has_one(solve, content):
    result, said = solve("graph", content, *MAXCUT)
    assert (result["objective"], said) == (UNWEIGHTED_CUT, "")


@pytest.mark.parametrize(
    "content",
    [
        lines(Q, ","),
        lines(Q),
        saved(np.savetxt, Q),
        saved(np.save, Q),
        saved(np.save, np.asfortranarray(Q).astype(">i2")),
        saved(mmwrite, Q),
        saved(mmwrite, sparse.coo_matrix(Q)),
        saved(mmwrite, sparse.coo_matrix((Q + Q.T) / 2), symmetry="symmetric"),
        "# vartype=BINARY\n"
        + lines((i, j, f"{q:f}") for (i, j), q in np.ndenumerate(np.triu(Q) + np.tril(Q, -1).T) if q),
    ],
)
def test_a_qubo_in_any_spelling(solve, content):
    result, said = solve("q", content, *QUBO)
    assert (result["objective"], said) == (least(Q), "")
    assert solve("q", content, *QUBO, "--maximise")[0]["objective"] == -least(-Q)


def test_an_ising_model_has_its_fields_on_the_diagonal(solve):
    couplings, fields = np.triu(Q, 1), Q.diagonal()
    lowest = min(np.array(s) @ couplings @ s + fields @ s for s in itertools.product((-1, 1), repeat=5))
    listed = lines((i, j, q) for (i, j), q in np.ndenumerate(Q) if i <= j)
    for name, content, flags in [
        ("model.qh", "5 15\n" + listed, []),
        ("model.coo", "# vartype=SPIN\n" + listed, []),
        ("model.txt", listed, ISING),
        ("model.csv", lines(np.triu(Q), ","), ISING),
    ]:
        result, said = solve(name, content, *flags)
        assert (result["objective"], said) == (lowest, "")


@pytest.mark.parametrize(
    ("name", "content", "flags", "objective", "variables"),
    [
        ("graph.txt", TRIANGLE, [], 9, 3),
        ("graph.txt", "3 3 J\r\n1\t2\t3\r\n\r\n2 3 4.0\r\n1 3 5e0", [], 9, 3),
        ("graph.csv", "# a triangle\n3,3\n1,2,3\n2, 3, 4 % second\n1;3;5\n", [], 9, 3),
        ("graph.mc", "comment\n3 3\n1 2 3 c first\ncomment\n2 3 4\n1 3 5\n", [], 9, 3),
        ("graph.mc.gz", gzip.compress(TRIANGLE.encode(), mtime=0), [], 9, 3),
        ("graph", TRIANGLE.encode("utf-16"), MAXCUT, 9, 3),
        ("graph", "4 3\n0 1\n1 2\n0 2\n", [], 2, 4),
        ("graph", "2 1\n1 2 0.25\n", [], 0.25, 2),
        ("graph", "3 2\n1 2 -1\n2 3 -2\n", [], 0, 3),
        ("graph", "3 0\n", MAXCUT, 0, 3),
        ("graph", "1 2\n2 3\n1 3\n", MAXCUT, 2, 3),
        ("graph", "0 1 5\n0 2 2\n1 2 4\n", MAXCUT, 9, 3),
        ("graph", "0 5 2\n5 0 4\n2 4 0\n", MAXCUT, 9, 3),
        ("graph", '0,1,"1,234.5"\n1,2,2\n', MAXCUT, 1236.5, 3),
        ("graph", "0;1;1.234,5\n1;2;0,25\n", MAXCUT, 1234.75, 3),
        ("q.sparse", "2 3\n1 1 1\n1 2 -3\n2 2 2\n", [], -3, 2),
        ("q.sparse", "2 3\n1 1 1\n1 2 -3\n2 2 2\n", ["--maximise"], 2, 2),
        ("q", "2 3\n1 1 1\n1 2 -3\n2 2 2\n", [], -3, 2),
        ("q", "2 3\n1 1 1\n1 2 -4\n2 2 2\n", QUBO, -1, 2),
        ("q.txt", "2 1\n1 2 -3\n", ["--format", "biqmac"], -6, 2),
        ("q.txt", "1\n2 1\n1 2 3\n", ["--format", "biqmac", "--maximise"], 6, 2),
        ("q.qs", "# ObjectiveOffset 50\n# Vars Non-zeros\n2 2\n1 1 1\n1 2 -3\n", [], 45, 2),
        ("q", "c made here\np qubo 0 2 2 1\n0 0 1\n1 1 1\nc\n0 1 -3\n", [], -1, 2),
        ("q", "1 -3\n0 1\n", QUBO, -1, 2),
        ("q", "-1 2 0\n2 -3 0\n0 0 -1\n", QUBO, -4, 3),
        ("clauses", "3 1 0\n2 -1 0\n", [], 2, 1),
        ("clauses", "3 1 0\n2 -1 0\n1 2 0\n", [], 2, 2),
        ("clauses.mc", "p wcnf 1 2\n3 1 0\n2 -1 0\n", [], 2, 1),
        ("converted.sparse.wcnf", "3 1 0\n2 -1 0\n", [], 2, 1),
        ("converted.opb.txt", "3 1 0\n2 -1 0\n", [], 2, 1),
    ],
)
def test_the_files_own_objective(run, solve, name, content, flags, objective, variables):
    result, _ = solve(name, content, *flags)
    assert (result["objective"], result["bound"], len(result["model"])) == (objective, objective, variables)
    assert run(name, content, "-q", *flags)[1].splitlines()[0] == f"o {objective}"


@pytest.mark.parametrize(
    ("name", "content", "objective", "words"),
    [
        ("g.txt", TRIANGLE, 9, ["--format maxcut", "--format biqmac"]),
        ("g.mc", "2 2\n1 2 3\n2 1 3\n", 6, ["line 3", "both directions", "twice"]),
        ("g.mc", "p edge 2 2\ne 1 2\ne 1 2\n", 2, ["more than once"]),
        ("g.mc", "0 1 1\n1 2 1\n2 l 1\n0 3 1\n", 4, ["line 3", "'l'"]),
        ("g.mc", "3 2\n1 2\n1 3\n", 2, ["numbers of variables", "an entry"]),
        ("g.mc", "5 4\n1 2\n1 3\n", 3, ["read as an entry", "cut off"]),
        ("g.mc", "0 1 0 0\n0 0 1 0\n1 0 0 0\n0 0 0 0\n", 2, ["neither symmetric"]),
        ("g.mc", "0;1;1.250\n1;2;3\n", 4.25, ["1250"]),
        ("g.mc", "a,b,1\n#c,a,2\nb,d,4\n", 5, ["line 2", "read as a comment"]),
        ("g.mc", "left,right\na,b\nb,c\n", 3, ["names of the columns"]),
        ("q.sparse", "2 4\n1 1 -3\n2 2 -3\n1 2 1\n2 1 1\n", -3, ["both directions"]),
        ("q.qubo", "p qubo 0 2 0 2\n0 1 -1\n0 1 -2\n", -3, ["more than once"]),
        ("q.qubo", "c scale : 2.0\nc offset : 10.5\np qubo 0 1 1 0\n0 0 -1\n", -1, ["scale 2.0", "offset 10.5"]),
        ("q.qubo", "0 0 -1\n1 1 -1\n0 1 3\n", -1, ["a matrix or 3 entries"]),
        ("q.sparse", "1\n2 1\n1 2 -3\n", -6, ["OR-Library", "--maximise"]),
        ("j.ising", "0 1.5\n1.5 0\n", -3, ["both triangles"]),
    ],
)
def test_a_second_reading_is_named(solve, name, content, objective, words):
    result, said = solve(name, content)
    assert result["objective"] == objective and all(word in said for word in [f"{name}: ", *words]), said


MARKET = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "there is no header and no entry"),
        ("3 3\n1 2 3\n2 3 4\n", "line 3: the header says 3 entries, but there are 2"),
        ("3 3\n1 2\n2 3\n", "line 3: the header says 3 entries, but there are 2"),
        ("3 1\n1 2 3\n2 3 4\n", "line 3: the header says 1 entries, but there are more"),
        ("3 2\n0 1\n2 3\n", "line 3: the header says 3 variables"),
        ("3 1\n1 2 0,5\n", "line 2: '0,5' is not a weight; a decimal comma"),
        ("3 2\n1 2 1\n2 x 1\n", "line 3: 'x' is not the number of a variable"),
        ("3,3,\n1,2,5\n1,3,#DIV/0!\n2,3,\n", "line 3: '#DIV/0!' is not a weight"),
        ("3 2\n1 2 5\n2 3\n", "line 3: the weight is missing"),
        ("a,b\na,c,5\nb,c,2\n", "line 1: the weight is missing"),
        ("source,target,weight\na,b,\nb,c,\n", "line 2: the weight is missing"),
        ("0,1,5%\n1,2,7%\n", "line 1: '5%' is not a weight"),
        ("source,target,weight\n,1,5\n1,2,7\n", "line 2: a vertex or variable is missing"),
        (",1,5\n1,2,7\n0,2,1\n", "line 1: a vertex or variable is missing"),
        ("source,target,weight\na,,1\nb,,2\n", "line 2: a vertex or variable is missing"),
        ("source,target,weight\n", "there is no header and no entry"),
        ("0,1,5\n1,,7\n", "line 2: a vertex or variable is missing"),
        ("0,1,5\n1,NA,7\n", "line 2: a vertex or variable is missing"),
        ("0,1,5\n1,2,7\nTotal,,12\n", "line 3: a vertex or variable is missing"),
        ("0;1;1,250\n1;2;7\n", "line 1: '1,250' could be 1.250 or 1250"),
        ("0,1,2,3\n1,0,,1\n2,0,0,1\n3,1,1,0\n", "line 2: a cell is empty"),
        ("0 1 2 3\n1 0 1 1\n2 1 0\n3 1 1 0\n", "line 3: it has 3 cells"),
        ("0 1 1 3\n1 0 1 1\n2 1 0 4\n", "line 1: a table of 3 rows and 4 columns"),
        ("source,target,km,minutes\n0,1,2,3\n", "any of the columns 'km', 'minutes'"),
        ("2\n2 1\n1 2 3\n2 1\n1 2 4\n", "line 1: this file holds 2 problems, in the layout of the OR-Library"),
        ("60000000 1\n1 2 1\n", "line 1: the header's counts are not within the limits"),
        ("p edge 60000000 0\n", "line 1: the header's counts are not within the limits"),
        ("1 60000000 1\n", "line 1: the limit is 50000000 variables"),
        ("a," + "b" * 5000 + ",1\n", "line 1: a word is longer than the limit"),
        (MARKET + "60000000 60000000 0\n", "line 2: the header's counts are not within the limits"),
        (MARKET + "2 2 4000000000\n1 2 1\n", "line 3: the header means 4000000000 entries"),
        (MARKET + "2 3 1\n1 2 1\n", "line 2: the matrix must be square"),
        (MARKET + "2 2 1\n1 3 1\n", "line 3: the rows and columns go from 1 to 2"),
        (MARKET + "2 2 1\n1 2 1,5\n", "line 3: '1,5' is not a weight"),
        (MARKET.replace("integer", "complex") + "2 2 0\n", "line 1: the banner"),
        (saved(np.save, np.array([pickle.loads], object)), "the array holds pickled objects"),
        (saved(np.save, np.eye(4)).replace(b"(4, 4)", b"(9, 9)"), "the data does not fill"),
        (saved(np.save, np.full((4, 4), np.nan)), "the coefficient of (0, 0) is nan"),
        (saved(np.save, np.eye(4) * 1j), "the array holds complex128"),
        (saved(np.savez, np.eye(4)), "zip compression is not supported"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_anything_else_gets_the_file_the_line_and_the_cause(run, content, message):
    code, _, said = run("g.mc", content)
    assert code == 1 and f"g.mc: {message}" in said, said


def test_a_matrix_is_not_taken_for_clauses(run, tmp_path):
    ring = lines(np.roll(np.eye(6, dtype=int), 1, 0) + np.roll(np.eye(6, dtype=int), -1, 0))
    star = "0 1 1 1 0\n1 0 0 0 0\n1 0 0 0 0\n1 0 0 0 0\n0 0 0 0 0\n"
    for name in "matrix", "matrix.wcnf":
        assert all("looks like a matrix" in run(name, content)[2] for content in (ring, star))
    with pytest.warns(FormatWarning, match="looks like a matrix"):
        read_formula(io.StringIO(star))


def test_an_answer_is_in_the_files_names(run, solve):
    content = "New York,b,1\nb,-c,1\n"
    result, _ = solve("g.mc", content)
    assert result["names"] == ["New York", "b", "-c"] and result["model"] in ([1, -2, 3], [-1, 2, -3])
    assert run("g.mc", content, "--vold", "-q")[1].splitlines()[-1] in ('v "New York" -b "-c"', 'v -"New York" b -"-c"')


def test_numbers_keep_every_digit():
    """C reads a block of plain numbers, and Python one that has a comment."""
    rng = random.Random(0)
    for _ in range(300):
        words = []
        for _ in range(6):
            digits = "".join(rng.choices("0000123456789", k=rng.choice((1, 2, 5, 18, 19, 20))))
            point = rng.randrange(len(digits) + 1)
            fraction = "." + digits[point:] if rng.random() < 0.6 else ""
            exponent = rng.choice(("", "", f"e{rng.randint(-30, 30)}", "E+02"))
            words.append(f"{rng.choice(('', '-', '+'))}{int(digits[:point] or 0)}{fraction}{exponent}")
        for comment in "", "# slowly\n":
            table = TextTable([(1, comment + rng.choice((" ", ",", " ; ", "\t")).join(words) + "\n")])
            numbers = TextGrid(table, np.arange(1), range(6)).numbers(range(6))
            assert [numbers.value(at) for at in range(6)] == list(map(Decimal, words))
