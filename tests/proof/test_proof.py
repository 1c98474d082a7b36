"""True proofs are verified, and false claims are not."""

import ast
import copy
import io
import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from brute_force import all_costs, assorted_formula, dimacs, optimum, uniform_formula, wcnf
from proofs import assemble, parse
from pysat.examples.rc2 import RC2

from pysat_sos import SOSMS, cli, read_formula
from pysat_sos.proof import check
from pysat_sos.proof.check import verify
from pysat_sos.proof.claim import Rejected
from pysat_sos.proof.enumeration import Enumeration

SETTINGS = [
    {},
    {"basis": "p"},
    {"decode": False, "threads": 3},
    {"decode_budget": 3},
    {"preset": "paper"},
    {"basis": "p", "q": 4, "local_search": True},
]


@pytest.fixture
def prove(tmp_path):
    def prove(formula, **options):
        SOSMS(formula, **{"local_search": False, "threads": 1, **options}).solve(proof=tmp_path / "proof")
        return (tmp_path / "proof").read_bytes()

    return prove


@pytest.mark.parametrize("setting", range(len(SETTINGS)))
def test_assorted_proofs_are_verified(prove, setting):
    for seed in range(setting, 240, len(SETTINGS)):
        formula = assorted_formula(seed)
        assert verify(formula, io.BytesIO(prove(formula, **SETTINGS[setting]))) == optimum(formula), seed


@pytest.mark.parametrize("shape", [(70, 900, 2, 0, 1), (70, 900, 2, 50, 9), (28, 350, 3, 20, 5), (25, 0, 3, 160, 1)])
def test_larger_proofs_by_several_workers(prove, shape):
    formula = uniform_formula(0, *shape)
    assert verify(formula, io.BytesIO(prove(formula, threads=2))) == SOSMS(formula).solve().cost


@pytest.mark.parametrize("name", ["format1", "triangles", "format2"])
def test_a_stored_proof_still_opens(name):
    data = Path(__file__).parents[1] / "data"
    with RC2(read_formula(data / f"{name}.wcnf"), adapt=True, exhaust=True, minz=True) as peer:
        peer.compute()
    with open(data / f"{name}.proof", "rb") as proof:
        assert verify(read_formula(data / f"{name}.wcnf"), proof) == peer.cost


@pytest.fixture(params=[{"decode_budget": 12}, {"basis": "p"}], ids=["tree", "root"])
def case(request, prove):
    length = 3 if "basis" in request.param else 2
    formula = uniform_formula(1, 11, 150, length, hard=6, heaviest=5)
    header, leaves = parse(prove(formula, **request.param))
    assert verify(formula, assemble(formula, header, leaves)) == optimum(formula)
    return formula, header, leaves


def second_best(formula):
    costs = all_costs(formula)
    best = min(costs.values())
    model = min((model for model in costs if costs[model] > best), key=costs.get)
    return "".join("1" if literal > 0 else "0" for literal in model)


def damage_randomly(rng, header, leaves):
    leaf = rng.choice([leaf for leaf in leaves if "order" in leaf])
    first = leaf["order"][0]

    def drop_certificate():
        del leaf["order"]
        del leaf["factor"]

    damages = [
        lambda: leaf.update(factor=leaf["factor"] * rng.choice((0, 0.5, 0.99, 1.01, 2, 200))),
        lambda: leaf.update(exponent=leaf["exponent"] + rng.choice((-9, -1, 1, 40))),
        lambda: leaf.update(cap=hex(rng.choice((-5, 0, 10**30)))),
        lambda: leaf.update(multipliers=[[rng.randrange(40), rng.choice((-1, 1)) * 2 ** rng.randrange(63)]]),
        lambda: leaf.update(charged=rng.sample(range(200), 30) * 2),
        lambda: leaf.update(triangles=[[0, *leaf["order"][:2], rng.choice((-1, 1)) * 2 ** rng.randrange(63)]]),
        lambda: leaf.update(triangles=[[first, first, first, 2 ** rng.randrange(50)]]),
        lambda: leaf.update(sums=[[2 ** rng.randrange(63), rng.randint(-3, 3), *rng.choices(leaf["order"], k=4)]]),
        lambda: leaf.update(sums=[[2 ** rng.randrange(63), 0, first, -first] for _ in range(50)]),
        lambda: rng.shuffle(leaf["order"]),
        lambda: leaf.update(nodes=rng.choice((0, 10**9))),
        lambda: leaf.update(decisions=leaf["decisions"][:-1]),
        drop_certificate,
        lambda: header["derived"].append([rng.choice((1, -1)) * rng.randint(1, 11)]),
        lambda: leaves.remove(leaf),
    ]
    damage = rng.choice(damages)
    damage()


def test_no_damage_gets_a_worse_model_through(case):
    formula, header, leaves = case
    header["model"] = second_best(formula)
    with pytest.raises(Rejected, match=r"leaf \d+: "):
        verify(formula, assemble(formula, header, leaves))
    for seed in range(120):
        damaged = copy.deepcopy((header, leaves))
        damage_randomly(random.Random(seed), *damaged)
        with pytest.raises(Rejected):
            verify(formula, assemble(formula, *damaged))


@pytest.mark.parametrize("seed", range(24))
def test_the_enumeration_lists_exactly_the_sphere(seed):
    rng = np.random.default_rng(seed)
    variables = 9
    share_of_products = seed % 3 / 2.2
    pairs = [(u, v) for v in range(variables + 1) for u in range(max(v, 1))]
    basis = np.array([pair for pair in pairs if rng.random() < (share_of_products if pair[0] else 0.9)], np.int32)
    factor = np.tril(rng.integers(-50, 50, (len(basis), len(basis)))).astype(np.int32)
    points = np.array(list(itertools.product((1,), *[(1, -1)] * variables)))
    monomials = points[:, basis[:, 0]] * points[:, basis[:, 1]]
    rows_with_variables = factor[basis[:, 1] > 0]
    squares = ((monomials @ rows_with_variables.T) ** 2).sum(axis=1)
    radius = int(np.sort(squares)[60])
    listed = []
    with ThreadPoolExecutor(2) as threads:
        enumeration = Enumeration(variables, basis, factor.T, [[1, -5]], [], radius, listed.append)
        for future in enumeration.start(10 ** (seed % 5 + 5), threads):
            future.result()
    inside = (squares <= radius) & ((points[:, 1] > 0) | (points[:, 5] < 0))
    assert sorted(listed) == sorted(points[inside].tolist())


def test_a_changed_weight_or_clause_never_verifies_a_wrong_cost(case):
    formula, header, leaves = case
    rejected = 0
    for seed in range(40):
        rng = random.Random(seed)
        changed = copy.deepcopy(formula)
        for index in rng.sample(range(150), 4):
            if seed % 2:
                changed.wght[index] = rng.randint(1, 30)
            else:
                changed.soft[index][0] *= -1
        try:
            assert verify(changed, assemble(changed, header, leaves)) == optimum(changed)
        except Rejected:
            rejected += 1
    assert rejected


def test_each_kind_of_damage_is_named(prove):
    formula = uniform_formula(1, 30, 400, 2, hard=6)
    data = prove(formula, decode_budget=12, local_search=True)
    header, leaves = parse(data)
    scaled = [{**leaf, "factor": leaf["factor"] * 1.5} for leaf in leaves]
    negated = [{**leaf, "sums": [[-m, *row] for m, *row in leaf.get("sums", [])]} for leaf in leaves]
    even = [{**leaf, "sums": [row[:-1] for row in leaf.get("sums", [])]} for leaf in leaves]
    falsifying = "".join("1" if -variable in formula.hard[0] else "0" for variable in range(1, 31))
    for stream, message in [
        (assemble(formula, header, leaves[1:]), "the tree: no leaf covers"),
        (assemble(formula, header, negated), r"leaf \d+: a sum has a negative"),
        (assemble(formula, header, even), r"leaf \d+: a sum is not odd"),
        (assemble(formula, header, scaled), r"leaf \d+: "),
        (assemble(formula, {**header, "model": None}, leaves), r"leaf \d+: "),
        (assemble(formula, {**header, "model": falsifying}, leaves), "the model: it falsifies"),
        (assemble(formula, {**header, "derived": [[]]}, leaves), "derived clause 1: "),
        (io.BytesIO(prove(uniform_formula(2, 30, 400, 2))), "the header: .*another formula"),
        (io.BytesIO(data + b"\n"), "after the last leaf"),
        *((io.BytesIO(data[:end]), "ends|not a proof") for end in (0, 30, len(data) // 2, len(data) - 1)),
    ]:
        with pytest.raises(Rejected, match=message):
            verify(formula, stream)


def test_the_command_lines(tmp_path, capsys):
    formula = tmp_path / "in.wcnf"
    proof = tmp_path / "out"
    formula.write_text("h 1 2 0\n0.25 -1 0\n1.5 -2 0\n")
    assert cli.main([str(formula), "--proof", str(proof)]) == 30
    capsys.readouterr()
    assert check.main([str(formula), str(proof)]) == 0
    assert capsys.readouterr().out == "s VERIFIED\no 0.25\n"
    before = proof.read_bytes()
    formula.write_text(dimacs(uniform_formula(0, 260, 5000, 2)))
    assert cli.main([str(formula), "--proof", str(proof), "--time-limit", "1"]) == 10
    assert proof.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [formula, proof]
    assert check.main([str(formula), str(proof)]) == 1


@pytest.mark.parametrize("keywords", [{"assumptions": [1]}, {"cutoff": 3}, {"lower_bound": 1}])
def test_what_cannot_be_proved_is_refused_up_front(tmp_path, keywords):
    with pytest.raises(ValueError, match="a proof cannot rest on"):
        SOSMS(wcnf([[1]])).solve(proof=tmp_path / "out", **keywords)


def test_the_checker_imports_only_the_reader_from_the_solver():
    own = {path.stem for path in Path(check.__file__).parent.glob("*.py")} - {"log", "writer", "named_cost"}
    trees = [ast.parse(Path(check.__file__).with_name(f"{name}.py").read_text()) for name in own]
    imported = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    others = {module for module in imported if not module.startswith("pysat_sos.formula.formats.")}
    allowed = {"pysat_sos.formula.doubts", "pysat_sos._checker", *(f"pysat_sos.proof.{name}" for name in own)}
    assert {module for module in others if module.startswith("pysat_sos")} <= allowed
    assert not [node for tree in trees for node in ast.walk(tree) if getattr(node, "attr", None) == "as_clauses"]
