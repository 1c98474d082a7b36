"""Branch and cut alone, against brute force and RC2, and with a simplex method that lies."""

import itertools
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from brute_force import all_costs, optimum, wcnf
from programs import output_of
from pysat.card import CardEnc, EncType
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import IDPool
from structured import KINDS, code, cover, graph, knapsacks, packing

from pysat_sos import SOSMS, Status
from pysat_sos.engines.linear import root, tree


def solver_of(formula, **options):
    return SOSMS(formula, engine="linear", **options)


def is_exact(result, best):
    return result.status in (Status.OPTIMAL, Status.UNSATISFIABLE) and result.cost == best


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("has_cuts", [True, False])
def test_it_agrees_with_brute_force(monkeypatch, kind, has_cuts):
    if not has_cuts:  # so that it must branch, and with all rows lazy
        for name in "_MOST_CUT_ROUNDS", "_EAGER_ROWS", "_EAGER_FOR_EACH_COLUMN":
            monkeypatch.setattr(root, name, 0)
    for seed in range(30):
        formula = kind(seed)
        best = optimum(formula)
        is_float = any(isinstance(weight, float) for weight in formula.wght)
        assert is_exact(solver_of(formula).solve(), float(best) if is_float and best is not None else best), seed


LARGER = [
    lambda seed: code(seed, bits=30, checks=12, length=7),
    lambda seed: graph(seed, vertices=22, edges=70),
    lambda seed: packing(seed, items=45, conflicts=200),
    lambda seed: cover(seed, sets=28, elements=110),
]


@pytest.mark.parametrize("kind", LARGER, ids=["code", "graph", "packing", "cover"])
@pytest.mark.parametrize(("threads", "room"), [(1, 10**6), (4, 10**6), (2, 1)])
def test_it_agrees_with_rc2(monkeypatch, kind, threads, room):
    monkeypatch.setattr(tree.Tree, "room_for_nodes", lambda tree: room)
    monkeypatch.setattr(root, "_MOST_CUT_ROUNDS", 1)
    for seed in range(3):
        formula = kind(seed)
        with RC2Stratified(formula.copy(), adapt=True, exhaust=True, minz=True) as reference:
            best = reference.cost if reference.compute() else None
        assert is_exact(solver_of(formula, threads=threads).solve(), best), seed


class Liar:
    """HiGHS, except that one kind of its answers is often wrong."""

    def __init__(self, honest, fault, rng):
        self.honest, self.fault, self.rng = honest, fault, rng
        self.lies = 0

    def __getattr__(self, name):
        return getattr(self.honest, name)

    def strikes(self, *faults):
        is_lie = self.fault in faults and self.rng.random() < 0.5
        self.lies += is_lie
        return is_lie

    def spoilt(self, numbers):
        numbers = np.array(numbers, float)
        noise = self.rng.standard_normal(len(numbers))
        choices = [np.where(noise > 0, np.nan, numbers), -numbers, numbers + noise, 1e18 * noise, np.inf * noise, []]
        return choices[self.rng.integers(len(choices))]

    def getSolution(self):
        solution = self.honest.getSolution()
        point = self.spoilt(solution.col_value) if self.strikes("point") else solution.col_value
        duals = self.spoilt(solution.row_dual) if self.strikes("duals") else solution.row_dual
        return SimpleNamespace(col_value=point, row_dual=duals)

    def getModelStatus(self):
        statuses = "kInfeasible", "kObjectiveBound", "kOptimal", "kSolveError"
        if self.strikes("status", "ray"):
            return getattr(highspy.HighsModelStatus, statuses[self.rng.integers(1 if self.fault == "ray" else 4)])
        return self.honest.getModelStatus()

    def getDualRay(self):
        if self.fault == "ray":
            return None, True, self.spoilt(self.rng.standard_normal(self.honest.getNumRow()))
        return self.honest.getDualRay()

    def getObjectiveValue(self):
        return (
            self.rng.choice([np.nan, 1e300, -1e300]) if self.strikes("objective") else self.honest.getObjectiveValue()
        )

    def getBasisInverseRow(self, row):
        status, multipliers = self.honest.getBasisInverseRow(row)
        return status, self.spoilt(multipliers) if self.strikes("inverse") else multipliers


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", ["point", "duals", "status", "ray", "objective", "inverse"])
def test_a_lying_simplex_method_costs_time_only(monkeypatch, fault):
    rng, honest, liars = np.random.default_rng(0), highspy._core._Highs, []
    monkeypatch.setattr(highspy._core, "_Highs", lambda: liars.append(Liar(honest(), fault, rng)) or liars[-1])
    for seed in range(30):
        formula = KINDS[seed % 7](seed)
        assert is_exact(solver_of(formula, threads=1).solve(), optimum(formula)), seed
    assert sum(liar.lies for liar in liars) > 20


@pytest.mark.parametrize("kind", [knapsacks, code, graph])
def test_assumptions_cutoffs_additions_and_enumeration(kind):
    formula = kind(3)
    costs, solver = all_costs(formula), solver_of(formula)
    for assumed in [2, -3], [-1], [1, 2, 3, 4, 5, 6]:
        assert is_exact(solver.solve(assumed), min((c for x, c in costs.items() if {*assumed} <= {*x}), default=None))
    best = min(costs.values())
    assert [solver_of(formula).solve(cutoff=cutoff).cost for cutoff in (best - 1, best)] == [None, best]
    solver.add_clause([1, 2])
    wanted = sorted(cost for model, cost in costs.items() if {1, 2} & {*model})
    assert [solver.cost for _ in itertools.islice(solver.enumerate(), 8)] == wanted[:8]


def test_a_stopped_search_has_a_model_and_a_valid_bound():
    formula = cover(0, sets=200, elements=3000)
    result = solver_of(formula).solve(time_limit=1.5, initial_model=range(1, 201))
    assert result.status is Status.FEASIBLE and sum(formula.wght) // 4 < result.lower_bound < result.cost


@pytest.mark.parametrize("encoding", ["pairwise", "seqcounter", "ladder", "rows"])
def test_fourteen_tasks_do_not_fit_thirteen_slots(encoding):
    """Resolution needs exponential time for this. The slots' groups are hidden in the clauses."""
    pool = IDPool()
    tasks = [[pool.id((task, slot)) for slot in range(13)] for task in range(14)]
    formula = wcnf(tasks)
    formula.atms = []
    for slot in map(list, zip(*tasks, strict=True)):
        if encoding == "rows":
            formula.atms.append([slot, 1])
        else:
            formula.extend(CardEnc.atmost(slot, 1, vpool=pool, encoding=getattr(EncType, encoding)).clauses)
    result = SOSMS(formula).solve(time_limit=60)
    assert (result.status, result.stats["bound_engine"]) == (Status.UNSATISFIABLE, "linear")


USES = {
    "ours": "import structured, pysat_sos; print(pysat_sos.SOSMS(structured.cover(0), engine='linear').solve().cost)",
    "scipy": "from scipy.optimize import milp; print(milp([-1], integrality=[1], bounds=(0, 2.5)).fun)",
    "ortools": "from ortools.sat.python import cp_model as m; print(m.CpSolver().solve(m.CpModel()) == m.OPTIMAL)",
    "highspy": "import highspy; h = highspy.Highs(); h.silent(); h.maximize(h.addIntegral(0, 2.5)); "
    "print(h.getObjectiveValue())",
}


@pytest.mark.parametrize("first", range(len(USES)))
def test_other_copies_of_highs_work_in_the_same_process(first):
    pytest.importorskip("ortools")
    printed = {"ours": str(optimum(cover(0))), "scipy": "-2.0", "ortools": "True", "highspy": "2.0"}
    order = ([*USES] * 3)[first : first + 2 * len(USES)][:: -1 if first % 2 else 1]
    assert output_of("\n".join(map(USES.get, order))).split() == [printed[name] for name in order]
