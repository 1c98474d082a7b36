"""A few very heavy clauses: the program sees them lighter, and every answer must still count them in full."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from brute_force import optimum, uniform_formula

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import product_sdp
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.proof.check import verify


def skewed(seed, variables=11, clauses=300):
    formula = uniform_formula(seed, variables, clauses, 3)
    rng = random.Random(seed)
    formula.wght = [1000 if rng.random() < 0.04 else 1 for _ in formula.soft]
    formula.topw = sum(formula.wght) + 1
    return formula


def test_outliers_do_not_stall_the_program(tmp_path):
    formula = skewed(0, 48, 1100)
    result = SOSMS(formula, threads=1).solve(proof=tmp_path / "proof")
    assert result.stats["iterations"] < 12
    with open(tmp_path / "proof", "rb") as proof:
        assert verify(formula, proof) == result.cost


@pytest.mark.parametrize("remote", [False, True])
def test_even_the_lowest_cap_leaves_the_optimum(remote, monkeypatch):
    monkeypatch.setattr(product_sdp, "without_outliers", lambda visit: visit.clauses.capped(1))
    monkeypatch.setattr(decoding, "LEAST_TASK_WORK", 1e3)
    monkeypatch.setattr(decoding, "_MOST_PREFIX", 0)
    monkeypatch.setattr(decoding.slices, "LEAF_WORK", 0)
    for seed in range(4):
        with ThreadPoolExecutor(1) as executor:
            options = {"basis": "p", "local_search": False, "executor": executor if remote else None}
            assert SOSMS(skewed(seed), engine="sos", **options).solve().cost == optimum(skewed(seed))
