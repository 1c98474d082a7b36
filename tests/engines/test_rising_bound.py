"""The bound of a search rises while it runs, and never passes the optimum."""

import io

import pytest
from brute_force import optimum, uniform_formula

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import deepening, policy
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.default_policy.product_sdp import ProductSdp
from pysat_sos.engines.branch_and_bound.tree import decoding, traversal
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.frontier import Frontier
from pysat_sos.engines.branch_and_bound.tree.visit import Visit
from pysat_sos.proof.check import verify


@pytest.fixture(autouse=True)
def always_deepen(monkeypatch):
    monkeypatch.setattr(deepening, "_LEAST_WORK", 0)
    monkeypatch.setattr(deepening, "_LONG_ENUMERATION", 0)


def test_the_least_open_bound_nears_the_optimum_long_before_the_end(monkeypatch):
    bounds = []
    put = Frontier._put

    def watched(frontier, node, children):
        put(frontier, node, children)
        if frontier._waiting:
            bounds.append(min(node.lower for node in frontier._waiting))

    formula = uniform_formula(0, 100, 1500, 2, heaviest=20)
    best = SOSMS(formula, engine="sos").solve().cost
    monkeypatch.setattr(traversal.Frontier, "_put", watched)
    monkeypatch.setattr(LinearSdp, "patience", 1e-4)
    monkeypatch.setattr("pysat_sos.engines.branch_and_bound.tree.frontier._ALLOWANCE", 1e-4)
    assert SOSMS(formula, engine="sos", threads=1).solve().cost == best
    assert len(bounds) > 20
    assert bounds == sorted(bounds)
    assert bounds[-1] <= best
    assert best - bounds[len(bounds) // 2] < (best - bounds[0]) / 2


@pytest.mark.parametrize("patience", [1e-9, 1])
@pytest.mark.parametrize("seed", range(12))
def test_a_threshold_may_pass_the_optimum_of_a_poor_incumbent(seed, patience, monkeypatch, tmp_path):
    for program in LinearSdp, ProductSdp:
        monkeypatch.setattr(program, "patience", patience)
    monkeypatch.setattr(deepening, "_DEEPENING_SHARE", 0.6)
    monkeypatch.setattr(policy, "_round", lambda visit, program: None)
    formula = uniform_formula(seed, 10, 140, length=2 + seed % 2, hard=seed % 3 * 3, heaviest=9)
    result = SOSMS(formula, local_search=False, threads=1).solve(proof=tmp_path / "proof")
    assert result.cost == optimum(formula) == verify(formula, io.BytesIO((tmp_path / "proof").read_bytes()))


@pytest.mark.parametrize("foreseen", [True, False])
@pytest.mark.parametrize("refute", [True, False])
def test_a_hopeless_deadline_is_spent_on_the_bound(refute, foreseen, monkeypatch):
    reached = []
    decode = Visit.decode_further

    def watched(visit, *arguments):
        reached.append(visit.node.lower)
        return decode(visit, *arguments)

    formula = uniform_formula(0, 50, 450, 3)
    monkeypatch.setattr(Visit, "decode_further", watched)
    best = SOSMS(formula, engine="sos", refute=refute, threads=1).solve().cost
    monkeypatch.setattr(deepening, "_LATE", 0 if foreseen else 1e9)
    monkeypatch.setattr(decoding, "_TRIAL", 0)
    monkeypatch.setattr(decoding, "_HOPELESS", 0)
    monkeypatch.setattr(Context, "work_left", lambda context: 1e9)
    assert SOSMS(formula, engine="sos", refute=refute, threads=1).solve(time_limit=1000).cost == best
    # The first solve enumerates once. The second first makes an attempt in vain, unless it foresees the failure.
    assert len(reached) == (2 if foreseen else 3)
    assert reached[0] < reached[-1] == best - 1
