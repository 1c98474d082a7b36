"""Checkpoints: runs that are stopped or killed, files that must be refused, and those of earlier releases."""

import hashlib
import json
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from brute_force import dimacs, optimum, uniform_formula, wcnf
from helpers import only
from restarts import CASES, optimum_of, stop_after, with_a_fringe

from pysat_sos import RC2, SOSMS, Status, bound, read_formula
from pysat_sos.cli import main
from pysat_sos.engines.branch_and_bound.default_policy import restarts
from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.portfolio import checkpoint_file
from pysat_sos.quadratic import max_cut, solve_ising, solve_polynomial, solve_qubo
from pysat_sos.sos.enumeration import Enumeration

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    monkeypatch.setattr(decoding, "_WORK_IN_A_SLICE", 2e4)
    monkeypatch.setattr(restarts, "_WORK_AT_RISK", 2e5)


def rewrite(path, change):
    """Change the header, and keep the checksum right."""
    first, header, arrays = path.read_bytes()[:-32].split(b"\n", 2)
    fields = json.loads(header)
    change(fields)
    body = b"\n".join([first, json.dumps(fields).encode(), arrays])
    path.write_bytes(body + hashlib.sha256(body).digest())


def runs_in_pieces(formula, path, options):
    """Yield the results of new solvers, each of which gets a part of the work."""
    whole = SOSMS(formula, threads=1, **options)
    with stop_after(whole, None) as counted:
        whole.solve()
    for run in range(60):
        solver = SOSMS(formula, threads=1 + run % 3, seed=run, **options)
        with stop_after(solver, counted.calls // 3 + 16):
            result = solver.solve(checkpoint=path)
        yield result
        if result.status is Status.OPTIMAL:
            return
    pytest.fail("it starts afresh each time")


@pytest.mark.parametrize("case", CASES)
def test_new_solvers_go_on_from_the_file(case, path):
    make, options = CASES[case]
    results = list(runs_in_pieces(make(), path, options))
    assert len(results) > 1 and results[-1].cost == optimum_of(case)
    bounds = [result.lower_bound for result in results]
    assert bounds == sorted(bounds)
    again = SOSMS(make(), checkpoint=path).solve()
    assert (again.status, again.cost, again.stats.get("nodes")) == (Status.OPTIMAL, optimum_of(case), None)
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def stopped_in_the_decoder(formula, path, options):
    solver = SOSMS(formula, threads=1, **options | {"local_search": True})
    with stop_after(solver, 3, Enumeration, "start"), mock.patch.object(decoding, "_WORK_IN_A_SLICE", 100):
        solver.solve(checkpoint=path)
    (root,) = checkpoint_file.read(path).remainder.subproblems
    assert 0 < len(root.split.prefixes) < 2 ** len(root.split.variables)
    return root


@pytest.mark.parametrize("case", ["products", "products and hard clauses"])
def test_a_stored_certificate_saves_the_program(case, path):
    make, options = CASES[case]
    assert stopped_in_the_decoder(make(), path, options).squares
    result = SOSMS(make(), **options).solve(checkpoint=path)
    assert (result.cost, result.stats.get("programs")) == (optimum_of(case), None)


@pytest.mark.parametrize("squares", ["kept", "dropped", "garbled"])
@pytest.mark.parametrize("case", ["products", "products and hard clauses"])
def test_a_split_names_the_values_that_are_searched(case, squares, path):
    """Only the slice that holds a known optimum is left open, or all but that."""
    make, options = CASES[case]
    variables = stopped_in_the_decoder(make(), path, options).split.variables
    model = SOSMS(make(), engine="exhaustive").compute()
    prefix = sum(1 << place for place, variable in enumerate(variables) if model[variable - 1] > 0)

    def leave_one_slice(fields):
        fields.update(model=None, bound="0x0", target=hex(optimum_of(case)))
        (root,) = fields["open"]
        root["split"]["open"] = "".join(str(int(each == prefix)) for each in range(2 ** len(variables)))
        if squares == "dropped":
            del root["squares"]
        elif squares == "garbled":
            root["squares"]["order"].reverse()

    rewrite(path, leave_one_slice)
    assert SOSMS(make(), **options).solve(cutoff=optimum_of(case), checkpoint=path).cost == optimum_of(case)


@pytest.mark.parametrize("seed", range(3))
def test_subproblems_hold_with_and_without_presolve(seed, path, monkeypatch):
    formula = with_a_fringe(uniform_formula(seed, 28, 900, 2))
    expected = SOSMS(formula).solve().cost
    only(monkeypatch, BranchAndBound)
    for engine in "auto", "sos", "auto":
        solver = SOSMS(formula, engine=engine, decode=False, local_search=False)
        with stop_after(solver, 25, Visit, "prune"):
            assert solver.solve(checkpoint=path).status is Status.FEASIBLE
    rewrite(path, lambda fields: fields.update(model=None))  # so that it must be found in a subproblem
    cutoff = checkpoint_file.read(path).target
    result = SOSMS(formula, engine=["auto", "sos"][seed % 2], local_search=False).solve(cutoff=cutoff, checkpoint=path)
    assert result.cost == (expected if expected <= cutoff else None)


def test_a_search_under_a_cutoff_leaves_nothing_out_later(path):
    make, options = CASES["small programs"]
    expected = optimum_of("small programs")
    assert SOSMS(make(), **options).solve(cutoff=expected - 3, checkpoint=path).status is Status.UNSATISFIABLE
    assert SOSMS(make(), **options).solve(checkpoint=path).cost == expected
    assert SOSMS(make(), **options).solve(cutoff=expected - 1, checkpoint=path).status is Status.UNSATISFIABLE
    assert SOSMS(make(), **options).solve(time_limit=0, checkpoint=path).cost == expected


def test_a_false_bound_of_the_caller_is_not_stored(path):
    make, options = CASES["small programs"]
    expected = optimum_of("small programs")
    assert SOSMS(make(), **options).solve(lower_bound=800, cutoff=700, checkpoint=path).model is None
    assert SOSMS(make(), **options).solve(checkpoint=path).cost == expected


def test_a_killed_process_goes_on(path, tmp_path):
    formula = uniform_formula(7, 32, 1500, 2)
    (tmp_path / "in.wcnf").write_text(dimacs(formula))
    program = (
        "import sys; from pysat_sos.portfolio import checkpoint as c; from pysat_sos.cli import main;"
        "c._FIRST_SECONDS = c._LEAST_SECONDS = c._REST = 0; sys.exit(main(sys.argv[1:]))"
    )
    flags = ["--json", "--engine", "sos", "--no-decode", "--no-local-search", "--checkpoint", path]
    command = [sys.executable, "-c", program, tmp_path / "in.wcnf", *flags]
    rng = random.Random(0)
    for _ in range(3):
        before = path.read_bytes() if path.exists() else None
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and (not path.exists() or path.read_bytes() == before):
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 0.2))
            process.kill()
    (tmp_path / f".{path.name}.0123abcd.part").write_text("half of a checkpoint")
    answer = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    assert answer["cost"] == SOSMS(formula).solve().cost
    assert sorted(file.name for file in tmp_path.iterdir()) == ["in.wcnf", path.name]


ENTRANCES = {
    "qubo": lambda **more: solve_qubo({(0, 1): 2, (1, 2): -3, (0, 0): -1}, [({0: 1, 1: 1, 2: 1}, "<=", 2)], **more),
    "ising": lambda **more: solve_ising({"a": 0.1}, {("a", "b"): -0.7, ("b", "c"): 0.3}, **more),
    "cut": lambda **more: max_cut([(0, 1, 2), (1, 2, 3), (0, 2, 4)], **more),
    "polynomial": lambda **more: solve_polynomial({(0, 1, 2, 3, 4, 5): -2, (0,): 1, (1, 2): -1}, **more),
}


@pytest.mark.parametrize("name", ENTRANCES)
def test_the_quadratic_entrances(name, path):
    solve = ENTRANCES[name]
    first = solve(checkpoint=path)
    again = solve(checkpoint=str(path), time_limit=0)
    assert (again.status, again.objective, again.assignment) == (Status.OPTIMAL, solve().objective, first.assignment)
    with pytest.raises(ValueError, match="more solutions"):
        solve(checkpoint=path, solutions=2)


def test_the_sampler(path):
    pytest.importorskip("dimod")
    from pysat_sos.sampler import SOSSampler

    SOSSampler().sample_qubo({(0, 1): -2, (0, 0): 1}, checkpoint=path)
    samples = SOSSampler().sample_qubo({(0, 1): -2, (0, 0): 1}, checkpoint=path, time_limit=0)
    assert samples.info["optimal"] and samples.first.energy == -1


@pytest.mark.parametrize("kind", [RC2, SOSMS])
def test_a_solver_keeps_the_checkpoint_of_its_first_problem(kind, path):
    formula = uniform_formula(0, 8, 60, 2)
    for _ in range(2):
        with kind(formula, checkpoint=path) as solver:
            models = solver.enumerate()
            first = next(models)
            stored = path.read_bytes()
            assert solver.cost == optimum(formula) and next(models) != first
        assert path.read_bytes() == stored


def test_an_unsatisfiable_formula(path):
    formula = wcnf([[1, 2], [-1, 2], [1, -2], [-1, -2]], [([1], 1)])
    assert [SOSMS(formula).solve(checkpoint=path).status for _ in range(2)] == [Status.UNSATISFIABLE] * 2


def refused(formula, path, cause, **arguments):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        SOSMS(formula).solve(checkpoint=path, **arguments)
    assert path.read_bytes() == before


def test_a_damaged_file_is_refused(path):
    formula = uniform_formula(0, 8, 60, 2)
    SOSMS(formula).solve(checkpoint=path)
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]:
            path.write_bytes(damaged)
            refused(formula, path, "is damaged|is empty")
    path.write_bytes(whole.replace(b"checkpoint 1", b"checkpoint 2"))
    refused(formula, path, "has format 2")


@pytest.mark.parametrize(
    "change",
    [
        {"model": "0101"},
        {"model": "0101010x"},
        {"model": "00000000"},
        {"bound": "0xffff"},
        {"bound": None},
        {"common": [9]},
        {"open": [{"literals": [0]}]},
        {"open": [{"literals": [], "split": {"variables": [1, 1], "open": "1111"}}]},
        {"open": [{"literals": [], "split": {"variables": [1, 2], "open": "111"}}]},
        {"open": 3},
        {"problem": []},
    ],
)
def test_a_file_that_contradicts_itself_is_refused(change, path):
    formula = uniform_formula(0, 8, 60, 2)
    formula.append([1])
    SOSMS(formula).solve(checkpoint=path)
    rewrite(path, lambda fields: fields.update(change))
    refused(formula, path, "is damaged|is malformed")


def test_a_file_for_another_problem_is_refused(path):
    formula = uniform_formula(0, 8, 60, 2)
    SOSMS(formula).solve(checkpoint=path)
    refused(uniform_formula(0, 9, 60, 2), path, "another problem, with 8 variables")
    refused(uniform_formula(1, 8, 60, 2), path, "another problem of the same size")
    refused(formula, path, "other assumptions", assumptions=[1])
    formula.wght[5] += 1
    refused(formula, path, "another problem of the same size")


def test_what_cannot_have_a_checkpoint(path, tmp_path, capsys):
    formula = uniform_formula(0, 8, 60, 2)
    for call, error in [
        (lambda: SOSMS(formula).solve(checkpoint=path, proof=tmp_path / "proof"), ValueError),
        (lambda: SOSMS(formula, record_tree=True).solve(checkpoint=path), ValueError),
        (lambda: SOSMS(formula).solve(checkpoint=3), ValueError),
        (lambda: SOSMS(formula, checkpoint=""), ValueError),
        (lambda: bound(formula, checkpoint=path), ValueError),
        (lambda: SOSMS(formula).solve(checkpoint=tmp_path), IsADirectoryError),
        (lambda: SOSMS(formula).solve(checkpoint=tmp_path / "no" / "file"), FileNotFoundError),
    ]:
        with pytest.raises(error):
            call()
    source = tmp_path / "in.wcnf"
    source.write_text(dimacs(formula))
    assert main([str(source), "--checkpoint", str(source)]) == 1 and "is the input" in capsys.readouterr().err
    assert main([str(source), "--checkpoint", str(path), "-e", "2"]) == 1 and not path.exists()


def test_a_failure_to_write_only_warns(tmp_path):
    formula = uniform_formula(0, 8, 60, 2)
    (folder := tmp_path / "folder").mkdir()
    with pytest.warns(RuntimeWarning, match="could not be written"):
        result = SOSMS(formula).solve(checkpoint=folder / "file", on_model=lambda _: shutil.rmtree(folder, True))
    assert result.cost == optimum(formula)


def test_ctrl_c_leaves_a_checkpoint(path):
    def press(result):
        raise KeyboardInterrupt

    make, options = CASES["small programs"]
    with pytest.raises(KeyboardInterrupt) as interrupt:
        SOSMS(make(), **options).solve(checkpoint=path, on_model=press)
    assert SOSMS(make()).solve(checkpoint=path, time_limit=0).cost <= interrupt.value.result.cost


@pytest.mark.parametrize("name", ENTRANCES)
def test_format_1_of_each_entrance_is_still_taken(name, path):
    shutil.copy(DATA / "checkpoints" / f"format1.{name}", path)
    result = ENTRANCES[name](checkpoint=path, time_limit=0)
    assert (result.status, result.objective) == (Status.OPTIMAL, ENTRANCES[name]().objective)


@pytest.mark.parametrize("name", ["nodes", "slices"])
def test_format_1_of_a_stopped_search_is_still_taken(name, path):
    formula = read_formula(DATA / "checkpoints" / f"{name}.wcnf")
    shutil.copy(DATA / "checkpoints" / f"format1.{name}", path)
    stored = checkpoint_file.read(path)
    assert stored.remainder.subproblems
    first = SOSMS(formula).solve(checkpoint=path, time_limit=0)
    assert first.lower_bound == stored.bound and np.array_equal(
        np.sign(first.model), np.frombuffer(stored.model, "b")[1:]
    )
    assert checkpoint_file.read(path) == stored
    result = SOSMS(formula, engine="sos", local_search=False).solve(checkpoint=path)
    assert result.cost == SOSMS(formula, engine="exhaustive").solve().cost
