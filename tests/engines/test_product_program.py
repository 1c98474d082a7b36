"""The later rounds of a program with products, which only large trees reach by themselves."""

import numpy as np
import pytest
from brute_force import uniform_formula

from pysat_sos import SOSMS
from pysat_sos.engines.branch_and_bound.default_policy import product_sdp


@pytest.mark.parametrize("seed", range(3))
def test_a_later_round_reorders_the_variables_and_keeps_the_optimum(seed, monkeypatch):
    orders = []

    def certify(table, gram, multipliers, order, products, certify=product_sdp.certify):
        orders.append(order)
        return certify(table, gram, multipliers, order, products=products)

    monkeypatch.setattr(product_sdp, "certify", certify)
    monkeypatch.setattr(product_sdp, "_REORDERED_FROM", 0)
    monkeypatch.setattr(product_sdp, "CERTIFICATE_COST", -1e9)  # Another round always pays,
    monkeypatch.setattr(product_sdp, "_MOST_ITERATIONS", 12)  # up to here.
    formula = uniform_formula(seed, 24, 400, 3)
    result = SOSMS(formula, engine="sos", refute=False, threads=1).solve()
    assert result.cost == SOSMS(formula, engine="exhaustive").solve().cost
    assert not np.array_equal(orders[0], orders[-1])
