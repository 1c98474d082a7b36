"""The sampler for Ocean, under dimod's own tests and against its exact solvers."""

import random
import unittest

import pytest

dimod = pytest.importorskip("dimod")
from pysat_sos.quadratic import solve_polynomial  # noqa: E402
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
    with pytest.raises(ValueError, match=r"'n' has no upper bound.*MIP solver"):
        SOSSampler().sample_cqm(cqm)
    cqm.set_upper_bound("n", 5)
    cqm.add_constraint(dimod.Real("flow") <= 2)
    with pytest.raises(ValueError, match=r"'flow' is REAL, and only binary.*MIP solver"):
        SOSSampler().sample_cqm(cqm)


@pytest.mark.parametrize("seed", range(25))
def test_integers_and_spins_agree_with_dimod(seed):
    rng, cqm = random.Random(seed), dimod.CQM()
    lowest = [rng.randint(-4, 200 * (seed % 2)) for _ in range(2)]
    x = [dimod.Integer(f"n{at}", lower_bound=low, upper_bound=low + rng.randint(0, 6)) for at, low in enumerate(lowest)]
    x += [dimod.Spin("s"), dimod.Spin("t"), dimod.Binary("b")]
    products = [rng.randint(-8, 8) / 4 * rng.choice(x[:2]) * rng.choice(x) for _ in range(4)]
    cqm.set_objective(sum(products) + 3 * x[2] * x[3] + sum(rng.randint(-9, 9) * variable for variable in x) + 0.5)
    for sense in rng.choices(["<=", ">=", "=="], k=2):
        factors = [rng.randint(-6, 6) / 2 for _ in x]
        middle = factors[0] * lowest[0] + factors[1] * lowest[1] + factors[2] - factors[3]
        cqm.add_constraint(sum(factor * variable for factor, variable in zip(factors, x, strict=True)), sense, middle)
    feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    samples = SOSSampler().sample_cqm(cqm)
    assert samples.first.is_feasible and samples.first.energy == feasible.first.energy == samples.info["lower_bound"]
    assert SOSSampler().sample_cqm(cqm, time_limit=0, initial_states=feasible).first.energy == feasible.first.energy


def most_of(coefficients, sense, bound, **options):
    x, cqm = list(dimod.Binaries(range(len(coefficients)))), dimod.CQM()
    cqm.set_objective(-sum(x))
    cqm.add_constraint_from_iterable(list(enumerate(coefficients)), sense, bound)
    first = SOSSampler().sample_cqm(cqm, **options).first
    assert first.is_feasible
    return -first.energy


def test_floats_have_dimods_tolerance():
    assert [most_of([0.1] * 10, "<=", 1), most_of([0.1, 0.2, 0.7], "==", 1), most_of([0.2] * 9, "==", 1)] == [10, 3, 5]
    assert [most_of([0.5, 0.5000005], "<=", 1, rtol=rtol) for rtol in (1e-6, 1e-7)] == [2, 1]
    assert [most_of([0.1] * 10, "<=", 1, tolerance=0), most_of([0.6] * 2, "<=", 1, tolerance=0.25)] == [9, 2]


def test_the_bounds_of_a_binary_hold():
    cqm = dimod.lp.loads(
        "min\n obj: - a + b - c\nsubject to\n r: a + b + c <= 3\nbounds\n a <= 0\n b >= 1\nbinary\n a b c\nend"
    )
    assert SOSSampler().sample_cqm(cqm).first.sample == {"a": 0, "b": 1, "c": 1}


@pytest.mark.filterwarnings("error")
def test_initial_states_and_no_seed():
    bqm = dimod.generators.ran_r(1, 12, seed=0)
    states = dimod.ExactSolver().sample(bqm)
    started = SOSSampler().sample(bqm, time_limit=0, initial_states=states.truncate(50), seed=None)
    assert started.first.energy == states.first.energy


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("degree", [2, 7])
def test_a_polynomial(vartype, degree):
    rng = random.Random(degree)
    terms = {tuple(rng.choices("abcdefgh", k=rng.randint(0, degree))): rng.gauss(0, 1) for _ in range(30)}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    states = dimod.ExactPolySolver().sample_poly(polynomial)
    samples = SOSSampler().sample_poly(polynomial)
    assert samples.info["optimal"] and samples.vartype is polynomial.vartype
    assert samples.first.energy == pytest.approx(states.first.energy) == polynomial.energy(samples.first.sample)
    assert solve_polynomial(polynomial).objective == samples.first.energy == samples.info["lower_bound"]
    started = SOSSampler().sample_poly(polynomial, time_limit=0, initial_states=states)
    assert started.first.energy == pytest.approx(samples.first.energy)


def test_the_other_methods_of_a_polynomial_sampler():
    sampler = SOSSampler()
    assert isinstance(sampler, dimod.PolySampler)
    assert sampler.sample_hising({"a": 1}, {("a", "b", "c"): 2}).first.energy == -3
    assert sampler.sample_hubo({("a", "b", "c"): -2, ("a",): 1}).first.sample == {"a": 1, "b": 1, "c": 1}
    assert sampler.sample_hubo({}).first.energy == 0
    assert dimod.PolyScaleComposite(sampler).sample_hubo({("a", "b", "c"): -8}).first.energy == -8
    with pytest.raises(TypeError, match="expected a BinaryPolynomial, not dict"):
        sampler.sample_poly({("a",): 1})
    with pytest.raises(ValueError, match="vartype is BINARY"):
        solve_polynomial(dimod.BinaryPolynomial({"ab": 1}, "BINARY"), spins=True)


def test_the_lowest_samples_are_those_of_dimods_exact_solvers():
    bqm = dimod.generators.gnp_random_bqm(9, 0.8, "SPIN", random_state=0)
    samples = SOSSampler().sample(bqm, solutions=30)
    assert list(samples.record.energy) == pytest.approx(sorted(dimod.ExactSolver().sample(bqm).record.energy)[:30])
    assert samples.info["optimal"] and len(samples.aggregate()) == 30

    polynomial = dimod.BinaryPolynomial({tuple(range(8)): 1.5, (0, 1, 2): -2, (3,): 0.25}, "SPIN")
    wanted = sorted(dimod.ExactPolySolver().sample_poly(polynomial).record.energy)[:70]
    samples = SOSSampler().sample_poly(polynomial, solutions=70)
    assert list(samples.record.energy) == wanted and len(samples.aggregate()) == 70

    x, y, cqm = dimod.Integer("x", upper_bound=5), dimod.Integer("y", upper_bound=2), dimod.CQM()
    cqm.set_objective(x * y - 2 * x)
    cqm.add_constraint(x + y <= 5)
    wanted = sorted(a * b - 2 * a for a in range(6) for b in range(3) if a + b <= 5)
    assert list(SOSSampler().sample_cqm(cqm, solutions=99).record.energy) == wanted
