"""The sampler for Ocean, under dimod's own tests and against its exact solvers."""

import unittest

import pytest

dimod = pytest.importorskip("dimod")
from pysat_sos.sampler import SOSSampler  # noqa: E402


@dimod.testing.load_sampler_bqm_tests(SOSSampler)
class TestDimodsOwn(unittest.TestCase):
    def test_the_interface(self):
        dimod.testing.assert_sampler_api(SOSSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_lowest_energy(vartype):
    bqm = dimod.generators.gnp_random_bqm(10, 0.7, vartype, random_state=1)
    bqm = dimod.BQM({v: x - 0.6 for v, x in bqm.linear.items()}, bqm.quadratic, 2.5, vartype)
    samples, best = SOSSampler().sample(bqm, time_limit=60), dimod.ExactSolver().sample(bqm).first.energy
    assert samples.info["optimal"] and samples.first.energy == pytest.approx(best) == samples.info["lower_bound"]


def test_a_constrained_model():
    x, cqm = [dimod.Binary(name) for name in "abcde"], dimod.CQM()
    cqm.set_objective(3 * x[0] * x[1] - 2 * x[1] * x[2] - sum((at + 1) * v for at, v in enumerate(x)) + 7)
    cqm.add_constraint(sum(x) + 1 == 4)
    cqm.add_constraint(2 * x[3] + 1.5 * x[4] <= 3)
    best = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first.energy
    first = SOSSampler().sample_cqm(cqm).first
    assert first.is_feasible and first.energy == best
    cqm.add_constraint(x[0] >= 2)
    assert len(samples := SOSSampler().sample_cqm(cqm)) == 0 and samples.info["status"] == "UNSATISFIABLE"
    cqm.add_constraint(dimod.Integer("n") <= 2)
    with pytest.raises(ValueError, match="only binary"):
        SOSSampler().sample_cqm(cqm)
