"""The plan: who runs, on what, and with which share."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from brute_force import dimacs, optimum, uniform_formula, wcnf
from helpers import problem_of
from pysat.examples.rc2 import RC2
from structured import graph

import pysat_sos.engines
from pysat_sos import SOSMS, Status
from pysat_sos.cdcl.integers import LIMIT
from pysat_sos.engines.interface import Job
from pysat_sos.engines.ledger import Ledger
from pysat_sos.options import ENGINE_NAMES, Options
from pysat_sos.portfolio import plan
from pysat_sos.portfolio.forms import Forms
from pysat_sos.portfolio.opening import openers


def plan_of(formula, **options):
    """Maps each engine's name to its assignment."""
    job = Job(problem_of(formula), Ledger(10**9), Options.of(options))
    case = plan.Case(Forms(job), lambda: None)
    assignments = {rule.name: plan.assignment_of(rule, case) for rule in plan.candidates(case)}
    return {name: assignment for name, assignment in assignments.items() if assignment}


def side_by_side(formulas):
    hard, soft, first = [], [], 0
    for formula in formulas:

        def moved(clause, first=first):
            return [literal + first if literal > 0 else literal - first for literal in clause]

        hard += map(moved, formula.hard)
        soft += zip(map(moved, formula.soft), formula.wght, strict=True)
        first += formula.nv
    return wcnf(hard, soft)


def test_each_name_has_one_rule():
    assert sorted(rule.name for rule in plan.RULES) == sorted(ENGINE_NAMES)


def test_no_engine_names_another():
    for path in Path(pysat_sos.engines.__file__).parent.rglob("*.py"):
        named = {name for name in ENGINE_NAMES if f'"{name}"' in path.read_text()}
        assert len(named) <= 1, path


def test_a_dense_formula_goes_to_the_sums_of_squares():
    dense, sparse = plan_of(uniform_formula(0, 70, 700, 3)), plan_of(uniform_formula(0, 900, 300, 1, hard=2000))
    assert dense["branch_and_bound"].share == 1 and "maxcdcl" not in dense and "linear" not in dense
    assert {"oll", "maxcdcl", "linear"} <= set(sparse)


def test_a_sparse_graph_gets_the_linear_relaxation_and_a_dense_one_does_not():
    assert "linear" in plan_of(graph(0, vertices=500, edges=750))
    assert "linear" not in plan_of(graph(0, vertices=100, edges=2000))


def test_rc2_runs_only_where_the_weights_are_too_wide_for_the_kernel():
    formula = uniform_formula(0, 900, 300, 1, hard=2000)
    assert "rc2" not in plan_of(formula, solver="cadical153")
    formula.wght[0] = LIMIT
    assert {"rc2", "oll", "maxcdcl"} & set(plan_of(formula)) == {"rc2"}
    assert not openers(Job(problem_of(formula), Ledger(10**9), Options()))


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        (lambda n: uniform_formula(0, n, 8 * n, 2), [255, 300, 400, 450, 500, 1000]),
        (lambda n: uniform_formula(0, n, 5 * n, 3), [400, 500, 1000]),
        (lambda m: uniform_formula(0, 200, m, 2, hard=20), [500, 600]),
        (lambda m: uniform_formula(0, 200, 1000, 3, hard=m), [500, 625]),
    ],
    ids=["pairs", "triples", "soft", "hard"],
)
def test_one_more_variable_or_clause_changes_no_share_much(family, sizes):
    for size in sizes:
        plans = [plan_of(family(size + step)) for step in (-1, 0, 1)]
        for name in ENGINE_NAMES:
            shares = [one[name].share if name in one else 0 for one in plans]
            assert max(shares) - min(shares) <= 0.06 * max(1, *shares), (size, name, shares)


def test_more_cores_give_the_heuristics_more_seeds():
    formula = uniform_formula(0, 70, 700, 2)
    assert [plan_of(formula, threads=threads)["weighting"].instances for threads in (1, 2, 8)] == [1, 1, 4]
    engine, job, _, instances = plan_of(formula, threads=8)["annealing"]
    assert len({instance.seed() for instance in engine.instances(job, instances)}) == instances


@pytest.mark.parametrize("threads", [1, 4])
def test_independent_parts_run_at_once(threads):
    parts = [uniform_formula(seed, 150, 200, 2, hard=100, heaviest=5) for seed in range(5)]
    parts = [part for part in parts if RC2(part.copy()).compute()]
    formula = side_by_side(parts)
    assert plan_of(formula, threads=threads)["parts"].instances == min(threads, len(parts))
    with RC2(formula.copy()) as reference:
        reference.compute()
    result = SOSMS(formula, engine="parts", threads=threads).solve()
    assert (result.status, result.cost) == (Status.OPTIMAL, reference.cost)


@pytest.mark.parametrize("names", ["elimination", "rc2,weighting", ["branch_and_bound", "annealing"]], ids=str)
def test_only_the_named_engines_run(names):
    formula = uniform_formula(1, 12, 60, 2, heaviest=4)
    wanted = set(names.split(",") if isinstance(names, str) else names)
    assert set(plan_of(formula, engine=names)) == wanted
    result = SOSMS(formula, engine=names).solve()
    assert result.cost == optimum(formula)
    assert {result.stats["model_engine"], result.stats["bound_engine"]} <= wanted


def test_a_named_heuristic_ends_by_itself():
    formula = uniform_formula(1, 12, 90, 3)
    result = SOSMS(formula, engine="weighting").solve()
    assert (result.status, result.cost) == (Status.FEASIBLE, optimum(formula))


def test_a_named_engine_that_cannot_run_says_what_it_needs():
    with pytest.raises(ValueError, match="annealing needs a quadratic cost"):
        SOSMS(uniform_formula(0, 12, 60, 4), engine="annealing").solve()


@pytest.mark.parametrize("names", ["anealing", "rc2,auto", [], [3], "rc2,"], ids=str)
def test_an_unknown_name_is_refused(names):
    with pytest.raises((ValueError, TypeError), match="engine"):
        SOSMS(wcnf(), engine=names)


def test_the_flag_v_prints_the_plan(tmp_path):
    path = tmp_path / "dense.wcnf"
    path.write_text(dimacs(uniform_formula(0, 100, 1500, 2)))

    def printed(*flags):
        return subprocess.run([sys.executable, "-m", "pysat_sos", path, *flags], capture_output=True, text=True).stdout

    assert re.search(r"^c plan: branch_and_bound +share 1 ", printed("-v"), re.MULTILINE)
    assert "plan:" not in printed()
    assert re.findall(r"plan: (\w+) +share", printed("-v", "--engine", "branch_and_bound")) == ["branch_and_bound"]


def test_the_enumeration_gets_a_large_share_only_where_others_are_slow():
    pairs, quartic = plan_of(uniform_formula(0, 35, 900, 2)), plan_of(uniform_formula(0, 32, 3000, 4))
    assert 10 * pairs["exhaustive"].share < pairs["branch_and_bound"].share
    assert quartic["exhaustive"].share > 5 * quartic["branch_and_bound"].share
