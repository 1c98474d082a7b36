"""A proof of a QUBO, an Ising model or a cut holds for the user's own file, and for no false claim about it."""

import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from proofs import parse

from pysat_sos import Status, cli
from pysat_sos.proof import check
from pysat_sos.quadratic import max_cut, solve_ising, solve_qubo

DATA = Path(__file__).parents[1] / "data"
KINDS = "maxcut", "qubo", "biqmac", "ising"
SIZE = 9
BRANCHING = {"decode_budget": 3, "local_search": False, "threads": 1}

pytestmark = pytest.mark.filterwarnings("ignore::pysat_sos.FormatWarning")


def random_entries(seed, size=SIZE, count=30, places=0, most=9):
    """They may repeat, in either direction, and lie on the diagonal. Vertices count from 1."""
    rng = random.Random(seed)
    ends = [(rng.randint(1, size), rng.randint(1, size)) for _ in range(count)]
    return [(u, v, Decimal(rng.randint(-most, most)).scaleb(-places)) for u, v in ends]


def distinct_entries(seed, size=SIZE, places=0):
    rng = random.Random(seed)
    pairs = itertools.combinations(range(1, size + 1), 2)
    return [(u, v, Decimal(rng.choice((-3, -2, -1, 1, 2, 3))).scaleb(-places)) for u, v in pairs]


def objective(kind, entries, bits):
    def factor(u, v):
        x, y = bits[u - 1], bits[v - 1]
        if kind == "maxcut":
            return x != y
        if kind == "ising":
            return 2 * x - 1 if u == v else (2 * x - 1) * (2 * y - 1)
        return x * y * (2 if kind == "biqmac" and u != v else 1)

    return sum(value * factor(u, v) for u, v, value in entries)


def optimum(kind, entries, maximise=False, size=SIZE):
    best = max if maximise or kind == "maxcut" else min
    return best(objective(kind, entries, bits) for bits in itertools.product((0, 1), repeat=size))


def listed(entries, name=str):
    return "".join(f"{name(u)} {name(v)} {value}\n" for u, v, value in entries)


class Bench:
    """A file, a proof, and the two commands."""

    def __init__(self, directory, capsys):
        self.directory = directory
        self.proof = directory / "proof"
        self._capsys = capsys

    def write(self, text, name="problem.txt"):
        self.file = self.directory / name
        self.file.write_text(text)

    def prove(self, *flags):
        """Return the objective that the solver prints."""
        assert cli.main([str(self.file), "-q", "--proof", str(self.proof), *flags]) == 30
        return self._objective(self._capsys.readouterr().out)

    def check(self, *flags):
        code = check.main([str(self.file), str(self.proof), *flags])
        self.output = self._capsys.readouterr().out
        return code

    def verified(self, *flags):
        assert self.check(*flags) == 0, self.output
        assert self.output.startswith("s VERIFIED\n")
        return self._objective(self.output)

    def rejection(self, *flags):
        assert self.check(*flags) == 1, self.output
        assert self.output.startswith("s NOT VERIFIED\n")
        assert all(line.startswith("c ") for line in self.output.splitlines()[1:])
        return self.output

    def parts(self):
        return parse(self.proof.read_bytes())

    def rewrite(self, header, leaves):
        data = b"pysat-sos proof 3\n" + json.dumps({**header, "leaves": len(leaves)}).encode() + b"\n"
        for leaf in leaves:
            record = {name: value for name, value in leaf.items() if name != "factor"}
            data += json.dumps(record).encode() + b"\n" + np.asarray(leaf["factor"], "<i4").tobytes()
        self.proof.write_bytes(data)

    @staticmethod
    def _objective(output):
        (line,) = (line for line in output.splitlines() if line.startswith("o "))
        return Decimal(line[2:])


@pytest.fixture
def bench(tmp_path, capsys):
    return Bench(tmp_path, capsys)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_the_command_proves_each_kind(bench, kind, seed):
    entries = random_entries(seed, count=(30, 7)[seed // 4], places=seed % 3)
    sense = ["--maximise"] if seed % 2 else []
    bench.write(f"{SIZE} {len(entries)}\n" + listed(entries) if seed % 4 else listed(entries, "v{}".format))
    expected = optimum(kind, entries, bool(sense))
    assert bench.prove("--format", kind, *sense, "--decode-budget", "3") == expected
    assert bench.verified("--format", kind, *sense) == expected
    assert bench.verified() == expected
    assert f"c this is the {'maximum' if sense or kind == 'maxcut' else 'minimum'} " in bench.output
    assert f"read as {kind}\no " in bench.output


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("empty.mc", "5 0\n", "0"),
        ("loop.mc", "2 1\n1 1 4\n", "0"),
        ("cancelled.qubo", "1 2 0.5\n2 1 -0.5\n", "0"),
        ("offset.qs", "# ObjectiveOffset 0.001\n3 2\n1 1 -2\n1 3 -1\n", "-3.999"),
        ("zero.qubo", "p qubo 0 3 2 1\n0 0 -1\n2 2 -1\n0 2 3\n", "-1"),
        ("huge.ising", f"1 2 {10**40}\n2 3 1\n1 3 {10**40 + 7}\n1 1 1\n", str(-2 * 10**40 - 7)),
        ("spins.txt", "# vartype=SPIN\n0 0 1.5\n0 1 -2\n", "-3.5"),
        ("products.opb", "min: +2 x1 -3 x1 ~x2 -1.5 x2 x3 +1 ~x3 ~x1 +4 ;\n", "2.5"),
        ("maximum.opb", "max: 2 a +3 b -4 a b ;\n", "3"),
        ("soft.wbo", "soft: ;\n[2] +1 x1 +1 x2 >= 1 ;\n[3] +1 ~x1 >= 1 ;\n[1] +1 ~x2 >= 1 ;\n", "1"),
        ("binary.lp", "Maximize\n obj: 2 a + 3 b + [ -8 a * b ] / 2 + 1\nBinary\n a b\nEnd\n", "4"),
    ],
)
def test_special_files(bench, name, text, expected):
    bench.write(text, name)
    assert bench.prove() == bench.verified() == Decimal(expected)


def test_a_file_of_floats_gets_the_solvers_objective(bench):
    matrix = np.random.default_rng(0).normal(size=(SIZE, SIZE))
    bench.file = bench.directory / "q.npy"
    np.save(bench.file, matrix)
    points = np.array(list(itertools.product((0, 1), repeat=SIZE)))
    assert bench.prove("--format", "qubo") == bench.verified()
    assert float(bench.verified()) == pytest.approx(((points @ matrix) * points).sum(axis=1).min())


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.opb", "min: 1 x1 ;\n1 x1 +1 x2 >= 1 ;\n", "constraints"),
        ("a.opb", "min: -1 x1 x2 x3 ;\n", "a product of more than two variables"),
        ("a.wbo", "soft: 2 ;\n[3] +1 x1 >= 1 ;\n", "a top cost"),
        ("a.lp", "Minimize\n obj: a\nBounds\n a <= 3\nGenerals\n a\nEnd\n", "a variable whose bounds are not 0 and 1"),
    ],
)
def test_other_programs_are_refused(bench, capsys, name, text, cause):
    bench.write("min: 1 x1 ;\n", "plain.opb")
    bench.prove()
    bench.write(text, name)
    assert cause in bench.rejection()
    assert cli.main([str(bench.file), "--proof", str(bench.directory / "never")]) == 1
    assert cause in capsys.readouterr().err
    assert not (bench.directory / "never").exists()


def shuffled(items):
    return random.Random(0).sample(items, len(items))


def as_matrix(table, size=SIZE):
    matrix = np.zeros((size, size))
    np.add.at(matrix, tuple(table[:, :2].T.astype(int) - 1), table[:, 2])
    return matrix


EDGE_LOADERS = {
    "array": lambda table: table,
    "floats": lambda table: shuffled([(v, u, w) for u, v, w in table]),
    "from zero": lambda table: shuffled([(int(u) - 1, int(v) - 1, w) for u, v, w in table]),
    "texts": lambda table: shuffled([(f"{u:.0f}", f"{v:.0f}", w) for u, v, w in table]),
    "adjacency": lambda table: as_matrix(table) + as_matrix(table).T,
    "single precision": lambda table: np.float32(as_matrix(table) + as_matrix(table).T),
    "split": lambda table: [(int(u), int(v), w / 4 * part) for u, v, w in table for part in (1, 3)],
}


@pytest.mark.parametrize("loader", EDGE_LOADERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_cut_is_verified_however_its_edges_were_loaded(bench, loader, seed):
    entries = [entry for entry in random_entries(seed, places=seed) if SIZE not in entry[:2]]  # that one is isolated
    bench.write(listed(entries))
    result = max_cut(EDGE_LOADERS[loader](np.loadtxt(bench.file)), proof=bench.proof, **BRANCHING)
    assert bench.verified() == optimum("maxcut", entries)
    assert float(bench.verified()) == pytest.approx(result.objective)
    assert "for the solver" not in bench.output


def test_a_graph_of_networkx(bench):
    networkx = pytest.importorskip("networkx")
    entries = shuffled(distinct_entries(0, places=1))
    bench.write(listed(entries, "town{}".format))
    graph = networkx.read_weighted_edgelist(bench.file)
    for loaded in graph, networkx.to_numpy_array(graph):
        max_cut(loaded, proof=bench.proof)
        assert bench.verified() == optimum("maxcut", entries)


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_polynomials_are_verified_however_they_were_split(bench, seed, maximise):
    entries = random_entries(seed, count=40, places=seed % 3, most=4)
    keywords = {"proof": bench.proof, "maximise": maximise, **BRANCHING}
    bench.write(listed(entries))
    matrix = as_matrix(np.loadtxt(bench.file))
    by_pair = {(u + 1, v + 1): value for (u, v), value in shuffled(list(np.ndenumerate(matrix)))}
    halves = {(u,): value / 2 for (u, v), value in by_pair.items() if u == v}
    halves |= {(u, v): value / (2 if u == v else 1) for (u, v), value in by_pair.items()}
    for q in matrix, (matrix + matrix.T) / 2, by_pair, halves:
        solve_qubo(q, **keywords)
        assert bench.verified() == optimum("qubo", entries, maximise)
    couplings = {pair: value for pair, value in by_pair.items() if pair[0] != pair[1]}
    fields = {u: by_pair[u, u] for u in range(SIZE, 0, -1)}
    for h, j in (np.diag(matrix), matrix - np.diag(np.diag(matrix))), (fields, couplings):
        solve_ising(h, j, **keywords)
        assert bench.verified() == optimum("ising", entries, maximise)


@pytest.mark.parametrize("digits", ["%.3f", "%.18e"])
def test_a_saved_matrix_is_verified(bench, digits):
    bench.file = bench.directory / "q.csv"
    names = ",".join(f"x{k}" for k in range(40))
    np.savetxt(bench.file, np.random.default_rng(1).normal(size=(40, 40)), digits, ",", header=names, comments="")
    result = solve_qubo(np.loadtxt(bench.file, delimiter=",", skiprows=1), proof=bench.proof, decode_budget=30)
    assert float(bench.verified()) == pytest.approx(result.objective, rel=1e-12)


@pytest.mark.parametrize("options", [{}, BRANCHING, {"basis": "p"}, {"decode": False}, {"preset": "paper"}])
def test_terms_that_cancel_only_as_decimals(bench, options):
    cancelling = [(u, v, Decimal(text)) for u, v in [(1, 2), (3, SIZE)] for text in ("0.1", "0.2", "-0.3")]
    entries = cancelling + distinct_entries(0, SIZE - 1, places=1)[1:]
    bench.write(listed(entries))
    max_cut(np.loadtxt(bench.file), proof=bench.proof, **options)
    assert bench.verified() == optimum("maxcut", entries)


def test_an_optimum_of_floats_that_the_file_beats_is_rejected(bench):
    outcomes = []
    for weights in ("1", "1.00000000000000000001"), ("1.00000000000000000001", "1"):
        bench.write("1 1 -{}\n2 2 -{}\n1 2 5\n3 3 0\n".format(*weights), "close.qubo")
        solve_qubo(as_matrix(np.loadtxt(bench.file)), proof=bench.proof, threads=1)
        outcomes.append(bench.check())
        assert outcomes[-1] or "o -1.00000000000000000001\n" in bench.output
    assert sorted(outcomes) == [0, 1]


def test_an_offset_that_the_program_lacked_is_pointed_out(bench):
    bench.write("# ObjectiveOffset 10\n2 2\n1 1 -2\n1 2 1\n", "offset.qs")
    solve_qubo([[-2, 1], [1, 0]], proof=bench.proof)
    assert bench.verified() == 8
    assert "is 8 in this file, but was -2 for the solver" in bench.output


def test_fractions_are_verified_against_decimals(bench):
    entries = distinct_entries(2, places=2)
    bench.write(listed(entries))
    max_cut([(u, v, Fraction(value)) for u, v, value in entries], proof=bench.proof)
    assert bench.verified() == optimum("maxcut", entries)


@pytest.fixture(params=KINDS)
def proven(request, bench):
    """A file with a proof of several leaves. Returns its kind and its entries."""
    entries = distinct_entries(3, places=1) + [(u, u, Decimal("-0.1") * u) for u in range(1, SIZE + 1)]
    bench.write(listed(entries))
    bench.prove("--format", request.param, "--no-decode", "--threads", "1")
    return request.param, entries


def test_no_damage_gets_a_worse_model_through(bench, proven):
    kind, entries = proven
    header, leaves = bench.parts()
    values = {bits: objective(kind, entries, bits) for bits in itertools.product((0, 1), repeat=SIZE)}
    best = optimum(kind, entries)
    second = min((bits for bits in values if values[bits] != best), key=lambda bits: abs(values[bits] - best))
    header["model"] = "".join(map(str, second))
    order = next(leaf["order"] for leaf in leaves if "order" in leaf)
    for header_damage, leaf_damage in [
        ({}, {}),
        ({"model": None}, {}),
        *(({"denominator": hex(number)}, {}) for number in (-10, 0, 1, 9, 11, 10**30)),
        ({"variables": header["variables"][:1] * SIZE}, {}),
        ({"variables": [*header["variables"], "more"], "model": header["model"] + "0"}, {}),
        ({"derived": [[1], [-1]]}, {}),
        ({}, {"charged": [0, 1, 2, 2]}),
        ({}, {"order": order[1:]}),
        ({}, {"order": [*order, order[0]]}),
        ({}, {"cap": hex(0)}),
        ({}, {"exponent": 200}),
    ]:
        bench.rewrite({**header, **header_damage}, [{**leaf, **leaf_damage} for leaf in leaves])
        bench.rejection()


def test_a_header_of_any_shape_proves_only_the_optimum(bench, proven):
    kind, entries = proven
    header, leaves = bench.parts()
    for key in "kind", "maximise", "variables", "denominator", "cost", "model":
        for value in None, 1, "x", [], [[]], {}, [1] * SIZE, shuffled(header["variables"]):
            bench.rewrite({**header, key: value}, leaves)
            bench.rejection()
    bench.rewrite({**header, "cost": hex(12345)}, leaves)
    assert bench.verified() == optimum(kind, entries)
    data = bench.proof.read_bytes()
    bench.proof.write_bytes(data[:-3])
    assert "ends" in bench.rejection()


def test_other_files_are_rejected(bench, proven):
    kind, entries = proven
    bench.write(listed(distinct_entries(4)))
    assert "in this file, but was" in bench.rejection()
    bench.write(listed([*entries, (1, SIZE + 1, 1)]))
    assert "another problem" in bench.rejection()
    bench.write("p wcnf 1 1\n1 1 0\n")
    assert "read as clauses" in bench.rejection()
    for seed in range(10):
        changed = entries + random_entries(seed, count=2, places=1)
        bench.write(listed(changed))
        assert bench.check() == 1 or bench.verified() == optimum(kind, changed)


def test_the_proof_overrides_neither_the_file_nor_the_flags(bench):
    text = listed(distinct_entries(5))
    bench.write(text)
    bench.prove("--format", "qubo")
    assert "ask for the maximum value of a QUBO" in bench.rejection("--maximise")
    assert "ask for the minimum energy" in bench.rejection("--format", "ising")
    bench.prove("--format", "qubo", "--maximise")
    assert "ask for the minimum value of a QUBO" in bench.rejection("--format", "qubo")
    for content, name in (text, "a.mc"), (text, "a.ising"), ("# vartype=SPIN\n" + text, "a.txt"):
        bench.write(content, name)
        assert "see --format" in bench.rejection()
    bench.write("min: 1 x1 -2 x1 x2 ;\n", "a.opb")
    bench.prove("--maximise")
    assert "see --maximise" in bench.rejection()
    assert bench.verified("--maximise") == 1


def test_a_header_with_the_other_sense_is_rejected(bench, proven):
    header, leaves = bench.parts()
    bench.rewrite({**header, "maximise": not header["maximise"]}, leaves)
    bench.rejection()


def test_a_proof_of_clauses_is_not_one_of_a_graph(bench):
    bench.write("1 2 3\n2 3 0\n")
    bench.prove("--format", "wcnf")
    assert bench.verified() == 0
    assert "the proof is of clauses" in bench.rejection("--maximise")
    assert "read as maxcut" in bench.rejection("--format", "maxcut")
    bench.write("1 2 3\n2 3 0\n", "a.mc")
    assert "read as maxcut" in bench.rejection()


@pytest.mark.parametrize(
    ("edges", "keywords", "message"),
    [
        ([(1, 2)], {"constraints": [({1: 1}, "==", 1)]}, "no constraints"),
        ([(1, 2)], {"cutoff": 1}, "cutoff"),
        ([(1, 2)], {"gap": 0.1}, "gap"),
        ([(1, 2)], {"maximise": False}, "negate the weights"),
        ([(1, 2)], {"engine": "core"}, "core"),
        ([(1, "1")], {}, "1 and '1'"),
    ],
)
def test_what_cannot_be_proved_is_refused(tmp_path, edges, keywords, message):
    with pytest.raises(ValueError, match=message):
        max_cut(edges, proof=tmp_path / "proof", **keywords)
    assert not list(tmp_path.iterdir())


def test_a_stopped_run_writes_nothing(tmp_path):
    edges = [(u, v, int(value)) for u, v, value in distinct_entries(0, 300)]
    assert max_cut(edges, proof=tmp_path / "proof", on_model=lambda _: True).status is Status.FEASIBLE
    assert not list(tmp_path.iterdir())


def test_the_stored_proof_still_opens(bench):
    bench.file, bench.proof = DATA / "format3.ising", DATA / "format3.proof"
    rows = map(str.split, bench.file.read_text().splitlines())
    assert bench.verified() == optimum("ising", [(int(u), int(v), Decimal(value)) for u, v, value in rows])
