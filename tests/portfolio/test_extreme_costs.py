"""Costs beyond the range of floats or the digits that Python prints, and bounds that nothing reaches."""

import math
import sys
from decimal import Decimal
from fractions import Fraction

import pytest
from brute_force import cost_of, optimum, uniform_formula, wcnf

from pysat_sos import RC2, SOSMS, Progress, Status
from pysat_sos.portfolio.progress import ProgressPrinter

HUGE = 10**5000
HUGE_TEXT = "1" + "0" * 5000


@pytest.mark.parametrize("engine", ["auto", "sos", "core"])
def test_float_costs_beyond_their_range(engine, capsys):
    soft = [([2], 1e308), ([3], 1e308)]
    assert SOSMS(wcnf([[1], [-1]], soft), engine, verbose=1).solve().status is Status.UNSATISFIABLE
    assert SOSMS(wcnf([[1], [-1]], soft), engine).compute() is None
    solver = SOSMS(wcnf([[-2], [-3]], soft), engine, verbose=1)
    assert solver.compute()[1:] == [-2, -3] and solver.cost == math.inf
    assert "cost: inf" in capsys.readouterr().out
    assert SOSMS(wcnf([], [([2], -1e308), ([3], -1e308)]), engine).solve().cost == -math.inf


@pytest.mark.parametrize("seed", range(4))
def test_float_weights_of_all_magnitudes(seed, late_learning):
    formula = uniform_formula(seed, 10, 60, 2 + seed % 2, hard=seed // 2 * 6)
    formula.wght = [(1e308, 5e-324, 1.0, 1.7e308)[index % 4] for index in range(60)]
    result = SOSMS(formula).solve()
    assert result.status is Status.OPTIMAL and cost_of(formula, result.model) == optimum(formula)


@pytest.mark.parametrize(
    ("lower", "upper", "cells"),
    [
        (sys.float_info.max, math.inf, ["1.7976931e+308", "inf", "inf"]),
        (-math.inf, 0.0, ["-inf", "0", "inf"]),
        (-1e308, 1e308, ["-1e+308", "1e+308", "200.00%"]),
        (0, HUGE, ["0", "1.0000000e+5000", "100.00%"]),
        (Fraction(1, 3 * HUGE), Fraction(HUGE, 3), ["3.3333333e-5001", "3.3333333e+4999", "100.00%"]),
        (Decimal("0.5"), Decimal("3e5000"), ["0.5", "3.0000000e+5000", "100.00%"]),
        (-1, 0, ["-1", "0", ">1000%"]),
        (10**9 - 3, 10**9, ["999999997", "1000000000", "3e-07%"]),
    ],
    ids=range(8),
)
def test_progress_lines(lower, upper, cells, capsys):
    ProgressPrinter()(Progress(2.0, lower, upper, 0, 0, 0.0))
    assert capsys.readouterr().out.splitlines()[1].split()[2:5] == cells


@pytest.mark.parametrize(("weight", "text"), [(HUGE, HUGE_TEXT), (Fraction(HUGE, 3), HUGE_TEXT + "/3")], ids=range(2))
def test_a_cost_of_thousands_of_digits_is_printed(weight, text, capsys):
    SOSMS(wcnf([[-1]], [([1], weight)]), verbose=1).solve()
    assert f"cost: {text};" in capsys.readouterr().out


@pytest.mark.parametrize("unit", [1, 0.5, Fraction(1, 3), Decimal("0.1"), HUGE], ids=range(5))
def test_a_lower_bound_above_every_cost(unit):
    formula = wcnf([[-1], [-2]], [([1], 2 * unit), ([2], 3 * unit), ([-1], -4 * unit)])
    with_state = RC2(formula)
    assert with_state.sels
    for solver in SOSMS(formula), with_state:
        with pytest.raises(ValueError, match="no model can cost more than"):
            solver.solve(lower_bound=6 * unit)
        assert solver.solve(lower_bound=5 * unit).cost == 5 * unit
