"""How the engines are combined, and what is kept between solves."""

import itertools

import pytest
from brute_force import assorted_formula, cost_of, optimum, uniform_formula, wcnf

from pysat_sos import SOSMS, Status
from pysat_sos.engines.branch_and_bound.search import Search
from pysat_sos.formula import connectivity
from pysat_sos.options import ENGINE_NAMES


def side_by_side(formulas):
    hard, soft, offset = [], [], 0
    for formula in formulas:
        moved = [[x + offset if x > 0 else x - offset for x in clause] for clause in formula.hard + formula.soft]
        hard += moved[: len(formula.hard)]
        soft += zip(moved[len(formula.hard) :], formula.wght, strict=True)
        offset += formula.nv
    return wcnf(hard, soft, offset)


@pytest.mark.parametrize("engine", ["auto", "core"])
def test_assorted_formulas_agree_with_brute_force(engine, late_learning, monkeypatch):
    monkeypatch.setattr(connectivity, "_FEWEST_VARIABLES", 3)
    for seed in range(0, 180, 3):
        pieces = [assorted_formula(seed + k, 6) for k in range(1 + seed % 4)]
        optima = list(map(optimum, pieces))
        assert SOSMS(side_by_side(pieces), engine=engine).solve().cost == (None if None in optima else sum(optima))


def test_dense_components_of_a_large_formula_go_to_the_sos_engine():
    dense = [uniform_formula(seed, 60, 900, 2) for seed in range(3)]
    sparse = wcnf([[-v, v + 1] for v in range(1, 3000)], [([1], 1), ([-3000], 1)])
    formula, total = side_by_side([*dense, sparse]), 1 + sum(SOSMS(part, engine="sos").solve().cost for part in dense)
    result = SOSMS(formula).solve()
    assert (result.status, result.cost) == (Status.OPTIMAL, total)
    assert result.stats["programs"] >= 3
    assert SOSMS(formula).solve(cutoff=total - 1).status is Status.UNSATISFIABLE


def test_a_formula_too_large_for_a_basis_gets_a_local_search_incumbent():
    formula = uniform_formula(0, 3000, 30_000, 3, hard=3000)
    result = SOSMS(formula).solve(time_limit=3)
    assert result.status is Status.FEASIBLE and "programs" not in result.stats
    assert result.lower_bound <= result.cost == cost_of(formula, result.model) < 30_000 / 8 / 2


def test_one_search_lists_all_optima(monkeypatch):
    formula = uniform_formula(3, 24, 130, 3)
    solver, reference = SOSMS(formula, engine="sos", basis="p"), SOSMS(formula, engine="core")
    best, searches, run = reference.solve().cost, [], Search.run
    monkeypatch.setattr(Search, "run", lambda search: searches.append(solver.cost) or run(search))
    listed = [sorted(itertools.takewhile(lambda _, s=s: s.cost == best, s.enumerate())) for s in (solver, reference)]
    assert listed[0] == listed[1] and len(listed[0]) > 1
    assert searches == [0, best]  # the second finds the first model that is not optimal


def test_a_new_hard_clause_reuses_the_certificate():
    formula = uniform_formula(4, 30, 500, 3)
    solver = SOSMS(formula, engine="sos", refute=False)
    for length in 6, 1, 2:
        formula.hard.append([-literal for literal in solver.compute()[length : 2 * length]])
        solver.add_clause(formula.hard[-1])
        result = solver.solve()
        assert "programs" not in result.stats
        assert result.cost == SOSMS(formula, engine="sos").solve().cost


def test_a_lower_bound_and_a_matching_model_need_no_search():
    formula = uniform_formula(5, 50, 600, 2)
    first = SOSMS(formula).solve()
    second = SOSMS(formula).solve(initial_model=first.model, lower_bound=first.cost)
    assert (second.status, second.model, list(second.stats)) == (Status.OPTIMAL, first.model, ["seconds"])
    with pytest.raises(ValueError, match="lower_bound"):
        SOSMS(formula).solve(initial_model=first.model, lower_bound=first.cost + 1)


def test_progress_is_monotone_and_a_callbacks_error_comes_through():
    solver, seen = SOSMS(uniform_formula(0, 260, 5000, 2)), []
    result = solver.solve(time_limit=1, on_progress=seen.append)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert (seen[-1].lower_bound, seen[-1].cost) == (result.lower_bound, result.cost)
    with pytest.raises(ZeroDivisionError):
        solver.solve(on_progress=lambda _: 1 / 0)


def test_stats_and_progress_lines_name_the_engines(capsys):
    easy = SOSMS(wcnf([[-1, -2]], [([1], 1), ([2], 2)])).solve()
    assert (easy.stats["model_engine"], easy.stats["bound_engine"]) == ("ladder", "ladder")
    dense = SOSMS(uniform_formula(0, 260, 5000, 2), verbose=1).solve(time_limit=3)
    header, *_, last, _, _ = capsys.readouterr().out.splitlines()
    assert header.split()[-4:] == ["model", "by", "bound", "by"]
    assert dense.stats["model_engine"] != "oll" != dense.stats["bound_engine"]
    assert {*last.split()[-2:]} <= {*ENGINE_NAMES}
