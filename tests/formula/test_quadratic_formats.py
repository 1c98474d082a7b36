"""Max-cut, QUBO and OPB files, through the command line. The optima are worked out by hand."""

import gzip
import json

import pytest

from pysat_sos.cli import main

TRIANGLE = "3 3\n1 2 3\n2 3 4\n1 3 5\n"
OPB = "* #variable= 4\nmin: +2 x1 -3 x1 ~x2 -4 x2 x3 ;\n+1 x1 +1 x2 +1 x3 <= 2;\n+1 x1 x3 +1 ~x2 >= 1 ;\n+1 x4 = 1;\n"


@pytest.fixture
def run(tmp_path, capsys):
    def run(name, content, *flags):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        code = main([str(tmp_path / name), *flags])
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("name", "content", "flags", "objective", "variables"),
    [
        ("graph.txt", TRIANGLE, [], 9, 3),
        ("graph.txt", "3 3 J\r\n1\t2\t3\r\n\r\n2 3 4.0\r\n1 3 5e0", [], 9, 3),
        ("graph.csv", "# a triangle\n3,3\n1,2,3\n2, 3, 4 % second\n1;3;5\n", [], 9, 3),
        ("graph.mc.gz", gzip.compress(TRIANGLE.encode(), mtime=0), [], 9, 3),
        ("graph", TRIANGLE.encode("utf-16"), ["--format", "maxcut"], 9, 3),
        ("graph", "4 3\n0 1\n1 2\n0 2\n", [], 2, 4),
        ("graph", "2 1\n1 2 0.25\n", [], 0.25, 2),
        ("graph", "3 2\n1 2 -1\n2 3 -2\n", [], 0, 3),
        ("q.sparse", "2 3\n1 1 1\n1 2 -3\n2 2 2\n", [], -3, 2),
        ("q", "2 3\n1 1 1\n1 2 -3\n2 2 2\n", [], -3, 2),
        ("q.txt", "2 1\n1 2 -3\n", ["--format", "biqmac"], -6, 2),
        ("q", "c made here\np qubo 0 2 2 1\n0 0 1\n1 1 1\nc\n0 1 -3\n", [], -1, 2),
        ("p.opb", OPB, [], -1, 4),
        ("p", OPB.replace(" ", "\t").replace("\n", "\r\n\r\n"), [], -1, 4),
        ("p.opb", "max: 1.5 x1 +2 x2;\n-1 x1\n -1 x2 >= -1;", [], 2, 2),
        ("p.opb", "+1 x1 +1 x2 = 2;\n", [], 0, 2),
        ("clauses", "3 1 0\n2 -1 0\n", [], 2, 1),
        ("converted.sparse.wcnf", "3 1 0\n2 -1 0\n", [], 2, 1),
        ("converted.opb.txt", "3 1 0\n2 -1 0\n", [], 2, 1),
    ],
)
def test_the_files_own_objective(run, name, content, flags, objective, variables):
    code, printed, _ = run(name, content, "--json", *flags)
    result = json.loads(printed)
    assert (code, result["objective"], result["bound"], len(result["model"])) == (30, objective, objective, variables)
    assert run(name, content, "-q", *flags)[1].splitlines()[0] == f"o {objective}"


def test_an_edge_list_of_doubtful_kind_gets_both_flags(run):
    said = run("graph.txt", TRIANGLE)[2]
    assert "--format maxcut" in said and "--format biqmac" in said
    assert run("graph.txt", TRIANGLE, "--format", "maxcut")[2] == ""


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.mc", "3 3\n1 2 3\n2 3 4\n", "line 3: the header says 3 entries, but there are 2"),
        ("g.mc", "3 1\n1 2 3\n2 3 4\n", "line 3: the header says 1 entries, but there are more"),
        ("g.mc", "3 2\n0 1\n2 3\n", "line 3: the header says 3 variables"),
        ("g.mc", "3 1\n1 2 0,5\n", "line 2: '0,5' is not a weight; a decimal comma"),
        ("g.mc", "60000000 1\n1 2 1\n", "line 1: the header's counts are not within the limits"),
        ("p.opb", "min: +1 x1 ;\n+1 x1 >= 1", "line 2: the file ends inside a statement"),
        ("p.opb", "min: +1 y1 ;", "line 1: 'y1' is not a coefficient"),
        ("p.opb", "+1 x1 > 0 ;", "line 1: '>' is not one of"),
        ("p.opb", "+1 x60000000 >= 0 ;", "line 1: variable 60000000 is not within the limits"),
    ],
)
def test_anything_else_gets_the_file_the_line_and_the_cause(run, name, content, message):
    code, _, said = run(name, content)
    assert code == 1 and f"{name}: {message}" in said
