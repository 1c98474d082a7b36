"""The paper's rules, on formulas that are not closed at the root."""

import pytest
from brute_force import uniform_formula

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.paper_policy import policy as paper_policy


def solve_both_ways(formula, **options):
    paper = SOSMS(formula, engine="sos", preset="paper", record_tree=True, threads=1, **options).solve()
    assert paper.cost == paper.lower_bound == SOSMS(formula, engine="sos").solve().cost
    assert sum(0.5 ** len(decisions) for decisions, _ in paper.leaves) == 1
    assert "decoder_nodes" not in paper.stats
    return paper


def test_algorithm_one_probes_and_branches():
    assert len(solve_both_ways(uniform_formula(0, 34, 400, 2, heaviest=5), basis="linear").leaves) > 3


@pytest.mark.parametrize(("fewest", "rows"), [(12, 1750), (12, 40), (70, 40)])
def test_the_two_phases(monkeypatch, fewest, rows):
    monkeypatch.setattr(paper_policy, "_FEWEST_VARIABLES", fewest)
    monkeypatch.setattr(paper_policy, "_MOST_ROWS", rows)
    assert len(solve_both_ways(uniform_formula(1, 22, 150, 2, hard=10, heaviest=9)).leaves) > 1
