"""Programs that reach into RC2, or pass it something unusual."""

import copy
import gc
import io
import json
import sys
import types
import weakref
from decimal import Decimal

import pysat.examples.rc2 as real
import pytest
from brute_force import all_costs, dimacs, optimum, uniform_formula, wcnf
from pysat.card import CardEnc
from pysat.formula import Atom, IDPool
from pysat.solvers import Solver

from pysat_sos import RC2, SOSMS, RC2Stratified, Status, patch_pysat, read_formula
from pysat_sos.cli import main
from pysat_sos.formula.clause_list import ClauseList

SMALL = uniform_formula(1, 8, 50, 2, hard=3, heaviest=6)
DENSE = uniform_formula(0, 60, 900, 2)  # beyond PySAT's RC2


def core_loop(rc2, most=10**6):
    for _ in range(most):
        if rc2.oracle.solve(assumptions=rc2.sels + rc2.sums):
            break
        rc2.get_core()
        rc2.process_core()
    return rc2.cost


def test_the_objects_are_pysats():
    rc2 = RC2Stratified(SMALL)
    assert isinstance(rc2, real.RC2Stratified) and isinstance(rc2, real.RC2) and isinstance(rc2, SOSMS)
    assert isinstance(rc2.oracle, Solver) and isinstance(rc2.pool, IDPool)
    ours, theirs = RC2(SMALL), real.RC2(copy.deepcopy(SMALL))
    assert ours.pool.top == theirs.pool.top
    for name in "sels", "wght", "smap", "s2cl", "sums", "vmap":
        assert getattr(ours, name) == getattr(theirs, name)


def test_a_callers_own_core_loop():
    assert core_loop(RC2(SMALL)) == optimum(SMALL)


@pytest.mark.parametrize("kind", [RC2, RC2Stratified])
@pytest.mark.parametrize("where", ["subclass", "object", "class"])
def test_an_override_sees_every_core(kind, where, monkeypatch):
    core_weights = []
    inherited = kind.process_core

    def process_core(rc2):
        core_weights.append(rc2.minw)
        inherited(rc2)

    if where == "class":
        monkeypatch.setattr(kind, "process_core", process_core)
    if where == "subclass":
        kind = type("Logging", (kind,), {"process_core": process_core})
    rc2 = kind(SMALL)
    if where == "object":
        rc2.process_core = types.MethodType(process_core, rc2)
    assert rc2.compute() and rc2.cost == sum(core_weights) == optimum(SMALL)


def test_a_subclass_has_its_own_names():
    class Wrapper(RC2):
        def __init__(self, formula):
            self._formula = "mine"
            super().__init__(formula)
            self._options = self._session = None

        def solve(self):
            return self.compute(), self.cost, self._formula

    assert Wrapper(SMALL).solve()[1:] == (optimum(SMALL), "mine")


def test_the_oracle_is_a_whole_solver():
    rc2 = RC2(wcnf([[1, 2]], [([-1], 1), ([-2], 2)]))
    oracle = rc2.oracle
    assert oracle.solve() and not oracle.solve([-1, -2]) and sorted(oracle.get_core()) == [-2, -1]
    oracle.append_formula([[-1]])
    oracle.conf_budget(10)
    assert oracle.solve_limited() and oracle.get_model() == [-1, 2]
    oracle.interrupt()
    assert oracle.solve_limited() is None
    oracle.clear_interrupt()
    assert (rc2.compute(), rc2.cost, rc2.oracle is oracle) == ([-1, 2], 2, True)


@pytest.mark.parametrize("through", ["oracle", "solver"])
def test_an_encoder_shares_the_pool(through):
    def costs(kind):
        rc2 = kind(wcnf([], [([v], v) for v in range(1, 6)] + [([1, 2], 1)]))
        for clause in CardEnc.atmost([1, 2, 3, 4, 5], 1, vpool=rc2.pool).clauses:
            (rc2.oracle if through == "oracle" else rc2).add_clause(clause)
        assert rc2.pool.obj(rc2.pool.id("x")) == "x"
        return [(rc2.cost, len(model)) for model in rc2.enumerate()]

    assert costs(RC2) == costs(real.RC2)


def test_the_engines_help_a_program_that_has_only_looked_or_added():
    rc2, reference = RC2(DENSE), SOSMS(DENSE)
    reached = core_loop(rc2, 20)
    result = rc2.solve(time_limit=0.01)
    assert result.lower_bound >= reached == rc2.cost < core_loop(rc2, 2)
    rc2.oracle.add_clause([rc2.sall[0]])
    reference.add_clause(DENSE.soft[0])
    for _ in range(2):
        model = rc2.compute()
        assert rc2.cost == reference.solve().cost and len(model) == DENSE.nv
        for solver in rc2, reference:
            solver.add_clause([-model[0]])


def test_a_state_changed_by_hand_is_what_gets_solved():
    def cost(kind, finish):
        rc2 = kind(copy.deepcopy(SMALL))
        core_loop(rc2, 3)
        rc2.wght[rc2.sels[0]] += 50
        rc2.oracle.add_clause([rc2.sums[0]])
        return finish(rc2) and rc2.cost

    assert cost(RC2, RC2.solve) == cost(RC2, RC2.compute) == cost(real.RC2, real.RC2.compute)


def test_the_patch_finds_an_alias(monkeypatch):
    module = types.ModuleType("users_module")
    module.MaxSat = original = real.RC2
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with patch_pysat():
        assert module.MaxSat is RC2
    assert module.MaxSat is original


@pytest.mark.parametrize("infinity", [float("inf"), Decimal("Infinity")])
def test_an_infinite_weight_is_hard(infinity):
    solver = RC2(wcnf([], [([1], infinity), ([-1], 3), ([-2], 4)]))
    result = solver.solve()
    assert (result.cost, type(result.cost), result.falsified) == (3, int, [1])
    solver.add_clause([2], infinity)
    assert solver.solve().cost == 7


@pytest.mark.parametrize("touched", [False, True])
@pytest.mark.parametrize("weight", [5, -5])
def test_a_group_of_clauses_shares_one_weight(weight, touched):
    group = [[1, 2], [-1, 3]]
    plain = wcnf([], [([-2], 2), ([-3], 3), ([1, 2, 3], 1)])
    expected = []
    for model, cost in all_costs(plain).items():
        is_falsified = any(set(model).isdisjoint(clause) for clause in group)
        expected.append(cost + weight if is_falsified else cost)
    expected.sort()
    added = RC2(plain)
    added.add_clause(group, weight=weight)
    given = copy.deepcopy(plain)
    given.soft.append(group)
    given.wght.append(weight)
    for solver in added, RC2(given):
        assert not touched or solver.sels
        assert [solver.cost for _ in solver.enumerate()] == expected


@pytest.mark.parametrize("touched", [False, True])
@pytest.mark.parametrize(("block", "costs"), [(1, [1, 2, 5, 8]), (-1, [1, 2, 5])])
def test_a_group_is_blocked_as_one_soft_clause(block, costs, touched):
    solver = RC2(wcnf([], [([-1], 1), ([-2], 2)]))
    solver.add_clause([[1, 2], [-1, -2]], weight=5)
    assert not touched or solver.sels
    assert [solver.cost for _ in solver.enumerate(block)] == costs


@pytest.mark.parametrize("use", [RC2.compute, RC2.solve, core_loop, lambda rc2: rc2.oracle.add_clause([1])])
def test_a_dropped_solver_is_freed_without_the_collector(use):
    def clause_lists():
        return sum(type(item) is ClauseList for item in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = clause_lists()
        rc2 = RC2(uniform_formula(0, 2000, 1500, 2, hard=500))
        use(rc2)
        reference = weakref.ref(rc2)
        del rc2
        assert reference() is None and clause_lists() <= before
    finally:
        gc.enable()


def test_a_stale_nv_gets_a_warning():
    formula = wcnf([[-1], [-2]], [([1, 2, -3], 1)])
    formula.nv = 2
    with pytest.warns(UserWarning, match="raise nv"):
        RC2(formula)


def test_clusters_of_huge_weights():
    formula = wcnf([], [([1], 10**400), ([-1], 10**400 - 1), ([1], 5), ([-1], 3), ([2], 10**400 - 2), ([-2], 7)])
    for blo in "cluster", "full":
        assert RC2Stratified(formula, blo=blo).solve().cost == optimum(formula)


def test_verbose_prints_the_cost(capsys):
    RC2(SMALL, verbose=2).compute()
    assert f"c cost: {optimum(SMALL)}" in capsys.readouterr().out


def test_other_sources():
    assert read_formula(io.StringIO("h 1 2 0\n3 -1 0\n")).wght == [3]
    with pytest.raises(TypeError, match=r"wcnf\.extend"):
        RC2(Atom("a") | Atom("b"))


@pytest.mark.parametrize("flags", ["-b mcses -e 2", "-b msses -e 2", "--incr -s gc3", "-s lgl", "-s cd", "--bound"])
def test_the_command_line(flags, tmp_path, capsys):
    path = tmp_path / "in.wcnf"
    path.write_text(dimacs(SMALL))
    assert main([str(path), "--json", *flags.split()]) in (10, 30)
    printed = json.loads(capsys.readouterr().out.splitlines()[0])
    assert printed["cost"] == optimum(SMALL) == sum(SMALL.wght[index] for index in printed["falsified"])


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.startswith("pysat-sos 0.")


def test_a_time_limit_inside_rc2s_preprocessing():
    chain = wcnf([[-v, v + 1] for v in range(1, 30_000)], [([v], 1) for v in range(1, 30_001)])
    result = SOSMS(chain, engine="core", local_search=False).solve(time_limit=0.3)
    assert result.stats.get("bound_engine") != "rc2" and result.status is not Status.UNSATISFIABLE


def test_a_budget_left_on_the_oracle_does_not_end_compute():
    formula = uniform_formula(0, 20, 130, 3)
    rc2 = RC2(formula)
    rc2.oracle.conf_budget(1)
    assert rc2.compute() and rc2.cost == SOSMS(formula, engine="sos").solve().cost
