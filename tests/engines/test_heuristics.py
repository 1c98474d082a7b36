"""The engines that find models, each alone."""

import itertools

import numpy as np
import pytest
from brute_force import assorted_formula, dimacs, optimum, uniform_formula, wcnf
from helpers import alone, every_assignment, problem_of

from pysat_sos import SOSMS
from pysat_sos.cli import main
from pysat_sos.engines.local_search.annealing import Annealing
from pysat_sos.engines.local_search.neighbourhood import Neighbourhood
from pysat_sos.engines.local_search.random_walk import RandomWalk
from pysat_sos.engines.local_search.weighting import Weighting
from pysat_sos.formula.features import Features
from pysat_sos.formula.ising import Ising
from pysat_sos.portfolio.presolve import simplify
from pysat_sos.runtime.turn import Turn


def reaches(formula, cost):
    """With the optimum as a given bound, a solve ends as soon as that is found."""
    return SOSMS(formula).solve(lower_bound=cost, time_limit=60).cost == cost


@pytest.mark.parametrize("kind", [Weighting, Neighbourhood])
def test_it_finds_the_optimum_of_assorted_formulas(kind, monkeypatch):
    alone(monkeypatch, kind, presolve=False)
    for seed in range(120):
        formula = assorted_formula(seed)
        if sum(map(abs, formula.wght)) < 2**53 and (best := optimum(formula)) is not None:
            assert reaches(formula, best), seed


@pytest.mark.parametrize("kind", [Weighting, Neighbourhood])
def test_it_finds_the_optimum_under_many_hard_clauses(kind, monkeypatch):
    formula = uniform_formula(3, 90, 0, 3, hard=330)
    formula.soft, formula.wght = [[-v] for v in range(1, 91)], [1 + v % 7 for v in range(90)]
    best = SOSMS(formula, engine="core", local_search=False).solve().cost
    alone(monkeypatch, kind)
    assert reaches(formula, best)


@pytest.mark.parametrize("heaviest", [3, 10**9, 10**30], ids=["int16", "float", "huge"])
def test_annealing_finds_the_optimum(heaviest, each_isa, monkeypatch):
    formula = uniform_formula(2, 60, 700, 2, heaviest=heaviest)
    best = SOSMS(formula, engine="sos").solve().cost
    alone(monkeypatch, Annealing)
    assert reaches(formula, best)


@pytest.mark.parametrize("encoding", ["pairs", "xor", "selectors", "triples"])
def test_a_quadratic_cost_is_recognised_however_it_is_encoded(encoding):
    hard, soft = [], []
    for y, (a, b) in enumerate(itertools.combinations(range(1, 7), 2), 8):
        cut = [[a, b], [-a, -b]]
        hard += [[*clause, -y] for clause in cut] * (encoding in ("xor", "selectors"))
        hard += [[-a, b, y], [a, -b, y]] * (encoding == "xor")
        triples = [[*clause, extra] for clause in cut for extra in (7, -7)]
        soft += [(clause, a) for clause in {"pairs": cut, "triples": triples}.get(encoding, [[y]])]
    clauses = Features(simplify(Features(problem_of(wcnf(hard, soft))), Turn()).problem).clauses
    ising = Ising.of(clauses)
    assert ising.is_whole and not clauses.hard and len(ising.couplings) == 15
    for row in every_assignment(clauses.variables):
        assert ising.cost(int(row[ising.ends].prod(axis=1) @ ising.couplings)) == clauses.cost(row)


@pytest.mark.parametrize("rails", [1, 2])
def test_a_random_walk_satisfies_random_clauses(rails, monkeypatch):
    hard = uniform_formula(0, 1500, 0, 3, hard=6000).hard
    if rails == 2:
        hard = [[2 * abs(x) - (x < 0) for x in clause] for clause in hard] + [
            [-2 * v, 1 - 2 * v] for v in range(1, 1501)
        ]
    alone(monkeypatch, RandomWalk)
    assert SOSMS(wcnf(hard, [([-1], 1)])).solve(time_limit=60).stats["model_engine"] == "random_walk"


def test_the_command_line_prints_each_better_cost(tmp_path, capsys):
    (path := tmp_path / "in.wcnf").write_text(dimacs(uniform_formula(0, 3000, 30_000, 3, hard=3000)))
    main([str(path), "-T", "3"])
    costs = [int(line[2:]) for line in capsys.readouterr().out.splitlines() if line.startswith("o ")]
    assert len(costs) > 2 and (np.diff(costs[:-1]) < 0).all() and costs[-1] == costs[-2]
