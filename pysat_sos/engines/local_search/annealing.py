"""Simulated annealing of a quadratic cost."""

from __future__ import annotations

import time

import numpy as np

from pysat_sos.engines.interface import Demand, Job
from pysat_sos.engines.local_search.heuristic import Heuristic, patience_for
from pysat_sos.formula.ising import Ising
from pysat_sos.runtime.native import ffi, instruction_set, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_HOT, _COLD = 0.85, 0.1  # temperatures, over the standard deviation of a spin's field
_NARROW_FIELDS = 2**14
_SLICE_WORK = 1e6  # spins and edges visited
_FIRST_SWEEPS, _GROWTH = 12, 3
_SWEEPS_FOR_EACH_SPIN = 10  # beyond, more runs find more than longer ones


class Annealer:
    def __init__(self, ising: Ising, seed: int, objective_share: float) -> None:
        starts, neighbours, edges = ising.adjacency()
        couplings = (ising.couplings // np.gcd.reduce(ising.couplings))[edges].astype(float)
        owners = np.repeat(np.arange(ising.spins), np.diff(starts))
        narrow = np.bincount(owners, np.abs(couplings), 2)[1:].max() < _NARROW_FIELDS
        deviations = np.sqrt(np.bincount(owners, couplings**2, 2)[1:])
        low, high = np.quantile(deviations[deviations > 0], [0.1, 0.9])
        self._hot, self._cold = _HOT * high, _COLD * low * objective_share
        self._arrays = starts, neighbours, couplings.astype(np.float32)
        model = ffi.new("sos_ising *", (ising.spins, *map(pointer, self._arrays)))
        self._native = owned(lib.sos_annealer_new(instruction_set(), model, bool(narrow), seed), lib.sos_annealer_free)
        self._slice = max(int(_SLICE_WORK / (ising.spins + len(neighbours) / 2)), 1)

    def anneal(self, sweeps: int, turn: Turn, deadline: float = np.inf) -> None:
        """Cool all replicas geometrically, and faster if the deadline would come first."""
        started, done = time.monotonic(), 0
        step = int(min(self._slice, max(sweeps // 64, 1)))
        lib.sos_annealer_start(self._native)
        while (progress := max(done / sweeps, (time.monotonic() - started) / max(deadline - started, 1e-9))) < 1:
            turn.checkpoint()
            lib.sos_annealer_sweep(self._native, self._hot * (self._cold / self._hot) ** progress, step)
            done += step
        lib.sos_annealer_sweep(self._native, 0, 4)

    def harvest(self, values: np.ndarray) -> np.ndarray:
        lib.sos_annealer_harvest(self._native, pointer(values))
        return values


class Annealing(Heuristic):
    name = "annealing"

    def __init__(self, job: Job) -> None:
        super().__init__(job, patience_for(job) * (1 if job.is_small_and_dense else 8))

    @classmethod
    def suits(cls, job: Job) -> bool:
        return super().suits(job) and job.is_quadratic and len(job.ising.couplings) > 0

    def demand(self, used: float) -> Demand:
        return Demand(2 * super().demand(used).weight)

    def run(self, turn: Turn) -> None:
        job, annealer, sweeps = self.job, Annealer(self.job.ising, self.seed(), self.job.objective_share), _FIRST_SWEEPS
        margin = 0.03 + 3e-7 * job.problem.size  # for the last harvest
        while True:
            started = time.monotonic()
            annealer.anneal(sweeps, turn, job.deadline - margin if started < job.deadline - 2 * margin else np.inf)
            values = self.best_values()
            self.offer(annealer.harvest(np.ones(job.ising.spins, np.int8) if values is None else values))
            sweeps = min(sweeps * _GROWTH, _SWEEPS_FOR_EACH_SPIN * job.ising.spins)
