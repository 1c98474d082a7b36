"""Subtrees and slices on executors, including ones that fail."""

import itertools
import json
import multiprocessing
import os
import shutil
import signal
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from brute_force import dimacs, uniform_formula

import pysat_sos
from pysat_sos import SOSMS, Status
from pysat_sos.cli import main
from pysat_sos.engines.branch_and_bound import remote_subtrees
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp
from pysat_sos.engines.branch_and_bound.tree import decoding
from pysat_sos.proof.check import verify

SUBTREES = uniform_formula(0, 145, 1900, 2, heaviest=3), {}
SLICES = uniform_formula(1, 120, 1500, 2), {"decode_budget": 10**10}
REFUTED = uniform_formula(2, 50, 540, 3), {"decode_budget": 10**10}


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(decoding, "LEAST_TASK_WORK", 5e5)
    monkeypatch.setattr(decoding, "_MOST_PREFIX", 2)
    monkeypatch.setattr(remote_subtrees, "NODES_IN_A_TASK", 3)
    monkeypatch.setattr(remote_subtrees, "NODES_WHILE_SCARCE", 1)
    monkeypatch.setattr(LinearSdp, "patience", 0.01)


def solve(case, executor=None, **keywords):
    return SOSMS(
        case[0], engine="sos", executor=executor, local_search=not executor or case is not SUBTREES, **case[1]
    ).solve(**keywords)


@pytest.mark.parametrize("case", [SUBTREES, SLICES, REFUTED])
def test_processes(case):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        result = solve(case, executor)
    assert (result.status, result.cost) == (Status.OPTIMAL, solve(case).cost)
    assert result.stats["tasks"] > 0 and result.stats["payloads_sent"] > 0


def test_a_task_over_its_budget_is_split():
    with ThreadPoolExecutor(2) as executor:
        assert solve(REFUTED, executor).stats["tasks"] > 2**decoding._MOST_PREFIX


@pytest.mark.parametrize("case", [SUBTREES, SLICES])
def test_proofs_cover_remote_work(case, tmp_path):
    with ThreadPoolExecutor(3) as executor:
        result = solve(case, executor, proof=tmp_path / "proof")
    with open(tmp_path / "proof", "rb") as proof:
        assert verify(case[0], proof) == result.cost
    assert result.stats["tasks"] > 0


class Unreliable(ThreadPoolExecutor):
    def __init__(self, losses):
        super().__init__(1)
        self.losses = losses

    def submit(self, *call):
        if not next(self.losses):
            return super().submit(*call)
        lost = Future()
        lost.set_exception(ConnectionError("the worker is gone"))
        return lost


@pytest.mark.parametrize("case", [SUBTREES, REFUTED])
def test_lost_tasks_run_again_or_end_in_an_error(case, monkeypatch):
    monkeypatch.setattr("pysat_sos.runtime.remote._IN_FLIGHT_FOR_EACH_CORE", 1)  # or one task might take all losses
    with Unreliable(itertools.cycle([True, False, False])) as executor:
        assert solve(case, executor).cost == solve(case).cost
    with Unreliable(itertools.repeat(True)) as executor, pytest.raises(RuntimeError, match="the worker is gone"):
        solve(case, executor)


def test_a_dask_cluster_that_loses_a_worker(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        executor, victims = client.get_executor(pure=False), list(client.run(os.getpid).values())[:1]
        submit, submitted = executor.submit, itertools.count()

        def submit_and_kill(*call):
            future = submit(*call)
            if next(submitted) == 8:
                os.kill(victims.pop(), signal.SIGKILL)
            return future

        executor.submit = submit_and_kill
        result = solve(REFUTED, executor)
        assert (result.status, result.cost, victims) == (Status.OPTIMAL, solve(REFUTED).cost, [])

        (tmp_path / "in.wcnf").write_text(dimacs(SUBTREES[0]))
        capsys.readouterr()
        assert (
            main([str(tmp_path / "in.wcnf"), "--engine", "sos", "--json", "--scheduler", cluster.scheduler_address])
            == 30
        )
        printed = json.loads(capsys.readouterr().out)
        assert printed["cost"] == solve(SUBTREES).cost and printed["stats"]["tasks"] > 0


def test_a_dask_client_that_is_closed_during_a_solve():
    distributed = pytest.importorskip("distributed")
    client = distributed.Client(n_workers=1, processes=False, dashboard_address=None)
    executor = client.get_executor(pure=False)
    submit = executor.submit
    executor.submit = lambda *call: (submit(*call), client.close())[0]
    for _ in range(2):
        with pytest.raises(RuntimeError, match="executor"):
            solve(REFUTED, executor)


def test_a_dask_client_is_an_executor():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=1, processes=False, dashboard_address=None) as client:
        result = solve(REFUTED, client)
    assert (result.status, result.cost) == (Status.OPTIMAL, solve(REFUTED).cost) and result.stats["tasks"] > 0


@pytest.mark.parametrize("case", [SUBTREES, REFUTED])
def test_a_worker_of_another_build_is_refused(case, tmp_path, monkeypatch):
    copy = shutil.copytree(Path(pysat_sos.__file__).parent, tmp_path / "pysat_sos")
    with open(copy / "engines/branch_and_bound/tree/refuter.py", "a") as source:
        source.write("# another version\n")
    monkeypatch.syspath_prepend(tmp_path)  # which a spawned worker inherits
    executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with executor, pytest.raises(RuntimeError, match="a worker of the executor has build"):
        solve(case, executor)
