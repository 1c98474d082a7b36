"""The bound without a factorisation, against NumPy's eigenvalues and brute force."""

import itertools
import math
import time

import numpy as np
import pytest
from brute_force import uniform_formula
from helpers import clauses_of, every_assignment
from scipy import sparse

from pysat_sos import SOSMS, bound
from pysat_sos.formula.ising import Ising
from pysat_sos.runtime.turn import Cancelled, Turn
from pysat_sos.runtime.workers import Workers
from pysat_sos.sos import bordering
from pysat_sos.sos.bordering import _Induction, proved_shift
from pysat_sos.sos.low_rank import LowRankBound
from pysat_sos.sos.slack_schedule import SlackSchedule
from pysat_sos.sos.sparse_certificate import certify_by_bordering

KINDS = ["unit", "signed", "wide", "hub", "ring", "dense"]


def matrix_of(kind, size=333):
    rng = np.random.default_rng(KINDS.index(kind))
    entries = (rng.random((size, size)) < (0.5 if kind == "dense" else 8 / size)).astype(float)
    if kind == "ring":
        entries = np.eye(size, k=1) + np.eye(size, k=size - 1)
    if kind in ("signed", "hub", "dense"):
        entries *= rng.standard_normal((size, size))
    if kind == "wide":
        entries *= 10 ** rng.uniform(-6, 3, (size, size))
    if kind == "hub":
        entries[0] = rng.standard_normal(size) / 3
    upper = np.triu(entries, 1).astype(np.float32)
    return sparse.csr_matrix(upper + upper.T)


def least_shift(matrix):
    return -np.linalg.eigvalsh(matrix.toarray().astype(float))[0]


@pytest.mark.parametrize("slack", [0.3, 0.005])
@pytest.mark.parametrize("kind", KINDS)
def test_the_shift_is_enough_and_near_the_least(kind, slack, each_isa):
    matrix = matrix_of(kind)
    least = least_shift(matrix)
    assert least <= proved_shift(matrix, least, slack, Workers(2)) <= least * (1 + 1.5 * slack)


@pytest.mark.parametrize("kind", KINDS)
def test_a_low_estimate_is_mended_or_refused(kind):
    matrix = matrix_of(kind)
    least = least_shift(matrix)
    assert proved_shift(matrix, 0.9 * least, 0.05, Workers(2)) >= least
    assert proved_shift(matrix, 0.1 * least, 0.05, Workers(2)) is None


@pytest.mark.parametrize("sweeps", [1, 2, 3, 300])
@pytest.mark.parametrize("kind", KINDS)
def test_no_step_proves_a_false_claim(kind, sweeps, each_isa):
    matrix = matrix_of(kind, 128)
    for step in range(1, 4):
        before, after = (least_shift(matrix[:end, :end]) for end in (32 * step, 32 * step + 32))
        if after < before * (1 + 1e-5):
            continue
        induction = _Induction(matrix, after, 0.1, Workers(1))
        induction._most_sweeps, induction._radii = sweeps, 0.9 * before * np.ones(4)
        for is_brief in (True, False):
            induction.diagonals[step - 1 : step + 1] = before, after * (1 - 1e-9)
            assert induction._prove_stage(step, step + 1, is_brief) == step
            induction.diagonals[step] = 3 * after
            assert sweeps < 3 or induction._prove_stage(step, step + 1, is_brief) == step + 1


@pytest.mark.parametrize("is_brief", [True, False])
def test_a_small_residual_counts_against_a_smaller_margin(is_brief, each_isa):
    """The border meets only the block's lowest eigenvector, faintly, so the Schur complement long looks positive."""
    entries = np.pad(matrix_of("dense", 64).toarray(), (0, 1))
    values, vectors = np.linalg.eigh(entries[:64, :64].astype(float))
    entries[64, :64] = entries[:64, 64] = 0.1 * vectors[:, 0]
    matrix = sparse.csr_matrix(entries)
    least = least_shift(matrix)
    induction = _Induction(matrix, least, 0.1, Workers(1))
    induction.diagonals[1:] = -values[0], least - 1e-6
    assert induction._prove_stage(2, 3, is_brief) == 2
    induction.diagonals[2] = least + 0.01
    assert induction._prove_stage(2, 3, is_brief) == 3


@pytest.mark.parametrize("size", [1, 2, 31, 32, 33, 64])
def test_sizes_about_a_border(size):
    """A path's least eigenvalue is -2 cos(pi / (size + 1))."""
    path = sparse.csr_matrix(np.eye(size, k=1) + np.eye(size, k=-1), dtype=np.float32)
    least = max(2 * math.cos(math.pi / (size + 1)), 0.1)
    assert least <= proved_shift(path, least, 0.01, Workers(1)) < 1.02 * least


def test_a_cancelled_proof_is_no_failure(monkeypatch):
    turn, take_workspace = Turn(), _Induction._take_workspace
    monkeypatch.setattr(_Induction, "_take_workspace", lambda self: (turn.cancel(), take_workspace(self))[1])
    monkeypatch.setattr(bordering, "_TRIES", 1)
    with pytest.raises(Cancelled):
        proved_shift(matrix_of("unit"), 10, 0.1, Workers(1, turn))


@pytest.mark.parametrize("heaviest", [5, 10**17])
@pytest.mark.parametrize("fault", [np.nan, np.inf, -5.0, 0.0, 1e300])
def test_wrong_multipliers_and_diagonals_only_weaken_the_bound(fault, heaviest):
    clauses, rng = clauses_of(uniform_formula(0, 11, 120, 2, hard=4, heaviest=heaviest)), np.random.default_rng(0)
    best = min(cost for row in every_assignment(11) if (cost := clauses.cost(row)) is not None)
    program = LowRankBound(clauses, Ising.of(clauses), 1e9, 0, Workers(1))
    list(itertools.islice(program.estimates(), 8))
    mixing = program.mixing

    def certified(cuts, diagonal):
        energy = certify_by_bordering(mixing.ising, cuts, diagonal, 0.005, Workers(1))
        return -math.inf if energy is None else mixing.ising.cost(energy)

    def spoilt(values):
        return np.where(rng.random(len(values)) < 0.1, fault, values)

    assert 0.9 * best < certified(mixing.cuts, mixing.diagonal) <= best
    for _ in range(5):
        assert certified(mixing.cuts._replace(multipliers=spoilt(mixing.cuts.multipliers)), mixing.diagonal) <= best
        assert certified(mixing.cuts, spoilt(mixing.diagonal)) <= best


def test_without_memory_for_a_factor_the_bound_nears_the_factorised_one():
    formula = uniform_formula(0, 1500, 20_000, 2, heaviest=3)
    factorised = bound(formula, basis="linear").value
    first, second, third = bound(formula, basis="linear", memory_limit=1).history
    assert 0.8 * factorised < first < second < third < factorised < 1.02 * third


def test_the_portfolio_certifies_by_bordering():
    solver = SOSMS(uniform_formula(0, 1500, 20_000, 2, heaviest=3), memory_limit=1)
    result = solver.solve(on_progress=lambda now: now.bound_engine == "low_rank" and solver.interrupt())
    assert 0.6 * result.cost < result.lower_bound < result.cost


def test_bordering_is_only_for_a_graph_that_blocks_would_ruin():
    clauses = clauses_of(uniform_formula(0, 500, 5000, 2))

    def is_bordered(memory, deadline=math.inf):
        return LowRankBound(clauses, Ising.of(clauses), memory, 0, Workers(1), deadline).is_bordered

    assert (is_bordered(1e5), is_bordered(1e9), is_bordered(1e5, deadline=0)) == (True, False, False)


def test_the_slack_follows_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0)
    none, hurried, ample = (SlackSchedule(100_000, 2, deadline).next_slack(500_000) for deadline in (3, 8, 100))
    assert none is None and hurried > ample

    schedule = SlackSchedule(100_000, 2, deadline=100)
    assert schedule.next_slack(500_000, lead=0.1) < 0.1 and schedule.next_slack(500_000, lead=0) is None
    schedule.note(500_000, ample, seconds=10)
    assert schedule.next_slack(500_000) < ample
    schedule.note(500_000, ample, seconds=90)
    assert schedule.next_slack(500_000) is None
