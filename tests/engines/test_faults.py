"""Broken numerics, scarce memory, threads, forks and signals."""

import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
import threadpoolctl
from brute_force import optimum, uniform_formula, wcnf

from pysat_sos import SOSMS, Status, bound
from pysat_sos.engines.branch_and_bound.default_policy import linear_sdp
from pysat_sos.runtime.turn import Turn
from pysat_sos.sos import lapack
from pysat_sos.sos.prsm import Prsm
from pysat_sos.sos.table import Table

CUBIC = uniform_formula(0, 8, 110, 3, hard=3, heaviest=4)


def inject(monkeypatch, fault, every):
    iterate, calls = Prsm.iterate, itertools.count(1)

    def faulty(prsm):
        iterate(prsm)
        if next(calls) % every == 0:
            if fault == "lapack":
                raise np.linalg.LinAlgError("injected")
            for matrix in prsm.gram, prsm.cone:
                matrix[-1, 0] = fault

    monkeypatch.setattr(Prsm, "iterate", faulty)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("every", [1, 10, 14])
@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30, "lapack"])
def test_a_fault_in_the_iteration_costs_time_only(monkeypatch, fault, every, preset):
    inject(monkeypatch, fault, every)
    assert SOSMS(CUBIC, engine="sos", basis="p", preset=preset, local_search=False).solve().cost == optimum(CUBIC)


@pytest.mark.parametrize("fault", [np.nan, np.inf, "lapack"])
def test_a_fault_in_the_root_bound_is_a_clear_error(monkeypatch, fault):
    inject(monkeypatch, fault, 15)
    with pytest.raises(ArithmeticError, match="iteration"):
        bound(CUBIC)


@pytest.mark.parametrize("fault", [np.nan, np.inf, -1e30])
def test_a_fault_in_the_newton_method_costs_time_only(monkeypatch, fault):
    order = linear_sdp.linear_order
    monkeypatch.setattr(linear_sdp, "linear_order", lambda moments: moments.fill(fault) or order(moments))
    formula = uniform_formula(1, 10, 90, 2, hard=4)
    assert SOSMS(formula, engine="sos", local_search=False, decode_budget=3).solve().cost == optimum(formula)


@pytest.mark.parametrize("engine", ["auto", "sos", "core"])
@pytest.mark.parametrize("seed", range(4))
def test_extreme_weights(engine, seed):
    formula = uniform_formula(seed, 11, 45, 2 + seed % 2)
    formula.wght = [[1, 2**63 - 1, 2**63 - 2, 2**40 + 1][index % 4 >> seed // 2 ^ seed // 2] for index in range(45)]
    assert SOSMS(formula, engine=engine, local_search=False).solve().cost == optimum(formula)


def test_the_memory_limit_bounds_the_basis(monkeypatch):
    sizes, build = [], Table.__init__
    monkeypatch.setattr(
        Table, "__init__", lambda table, clauses, basis: sizes.append(len(basis)) or build(table, clauses, basis)
    )
    formula = uniform_formula(2, 22, 200, 3)
    costs = [SOSMS(formula, engine="sos", refute=False, memory_limit=limit).solve().cost for limit in (1, None)]
    assert costs[0] == costs[1] and 64 * sizes[0] ** 2 <= 2**20 < 64 * sizes[-1] ** 2


@pytest.mark.skipif(sys.platform != "linux" or "LD_PRELOAD" in os.environ, reason="needs an address-space limit")
def test_a_failed_allocation_in_c_is_a_memory_error():
    program = """
import resource, numpy as np
from pysat_sos.formula.clauses import Clauses
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.turn import Turn
from pysat_sos.engines.local_search.tabu import tabu_search
clauses, values = Clauses.of(Problem.of(40_000_000, [], [(1,)], [1])), np.ones(40_000_001, np.int8)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**27, -1))
try:
    tabu_search(clauses, values, 1, 0, Turn())
except MemoryError as error:
    print(error)
"""
    assert "C extension" in subprocess.check_output([sys.executable, "-c", program], text=True)


def test_an_interrupt_at_any_stage_leaves_the_solver_usable(monkeypatch):
    check, best = Turn.checkpoint, optimum(CUBIC)
    for stage in range(0, 40, 3):
        solver, polls = SOSMS(CUBIC, engine="sos", basis="p", local_search=False, decode_budget=5), itertools.count()
        with monkeypatch.context() as patched:
            patched.setattr(
                Turn, "checkpoint", lambda turn, p=polls, s=stage: (next(p) == s and turn.cancel()) or check(turn)
            )
            assert solver.solve().lower_bound <= best
        assert (solver.solve().status, solver.cost) == (Status.OPTIMAL, best)


def cost_of_seed(seed):
    return SOSMS(uniform_formula(seed, 22, 200, 3), refute=seed % 2 == 0, engine="sos", threads=2).solve().cost


def test_blas_limits_pass_between_threads():
    def counts():
        libraries = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        # SCS brings a BLAS of its own, built without threads.
        return {library["num_threads"] for library in libraries if library.get("threading_layer") != "disabled"}

    before = counts()
    with ThreadPoolExecutor(1) as other, ExitStack() as second:
        with lapack.blas_threads(3):
            assert counts() == {3}
            other.submit(second.enter_context, lapack.blas_threads(5)).result()
            assert other.submit(counts).result() == {5}
        other.submit(second.close).result()
    assert counts() == before


def test_threads_forks_and_process_settings():
    def settings():
        return threadpoolctl.threadpool_info(), signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)

    alone, before = list(map(cost_of_seed, range(4))), settings()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cost_of_seed, range(4))) == alone
    SOSMS(wcnf([[1]], [([-1], 1)])).compute()
    assert settings() == before
    if hasattr(os, "fork"):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.map_async(cost_of_seed, range(4)).get(120) == alone
