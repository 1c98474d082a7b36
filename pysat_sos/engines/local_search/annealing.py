"""Simulated annealing of a quadratic cost."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod

import numpy as np

from pysat_sos.engines.ledger import Author, Method
from pysat_sos.engines.local_search.heuristic import Heuristic
from pysat_sos.formula.features import Features, between
from pysat_sos.formula.ising import Ising
from pysat_sos.runtime.native import ffi, instruction_set, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_HOT, _COLD = 0.85, 0.1  # temperatures, over the standard deviation of a spin's field
_NARROW_FIELDS = 2**14
_MATRIX_EDGES, _MATRIX_DENSITY = 100_000, 0.2  # from which on one replica on a matrix does better
_SLICE_WORK = 1e6  # spins and edges visited
_FIRST_SWEEPS, _GROWTH = 12, 3
_SWEEPS_FOR_EACH_SPIN = 10  # beyond, more runs find more than longer ones


class Annealer(ABC):
    """The schedule, whatever does the sweeps."""

    harvest_seconds: float  # for each literal, with the pricing

    def __init__(self, ising: Ising, couplings: np.ndarray, objective_share: float, sweep_work: float) -> None:
        deviations = np.sqrt(_sums_by_spin(ising, np.square(couplings, dtype=float)))
        low, high = np.quantile(deviations[deviations > 0], [0.1, 0.9])
        self._hot, self._cold = _HOT * high, _COLD * low * objective_share
        self._slice = max(int(_SLICE_WORK / sweep_work), 1)

    @staticmethod
    def of(ising: Ising, seed: int, objective_share: float) -> Annealer:
        edges = len(ising.couplings)
        is_matrix = edges >= _MATRIX_EDGES and edges >= _MATRIX_DENSITY * ising.spins**2 / 2
        return (DenseAnnealer if is_matrix else LaneAnnealer)(ising, seed, objective_share)

    def anneal(self, sweeps: int, turn: Turn, deadline: float = np.inf) -> None:
        """Cool geometrically, and faster if the deadline would come first."""
        started = time.monotonic()
        seconds = max(deadline - started, 1e-9)
        step = int(min(self._slice, max(sweeps // 64, 1)))
        self._start()
        for done in range(0, sweeps, step):
            turn.checkpoint()
            progress = max(done / sweeps, (time.monotonic() - started) / seconds)
            if progress >= 1:
                break
            self._sweep(between(self._hot, self._cold, progress), step)
        self._sweep(0, 4)

    @abstractmethod
    def harvest(self, values: np.ndarray) -> np.ndarray:
        """Return the outcome of the last run in `values`, which hold the best assignment so far."""

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _sweep(self, temperature: float, sweeps: int) -> None: ...


class LaneAnnealer(Annealer):
    """Sixteen replicas on a graph."""

    harvest_seconds = 3e-7

    def __init__(self, ising: Ising, seed: int, objective_share: float) -> None:
        couplings = (ising.couplings // np.gcd.reduce(ising.couplings)).astype(float)
        super().__init__(ising, couplings, objective_share, ising.spins + len(couplings))
        is_narrow = bool(_sums_by_spin(ising, np.abs(couplings)).max() < _NARROW_FIELDS)
        starts, neighbours, edges = ising.adjacency()
        self._arrays = starts, neighbours, couplings.astype(np.float32)[edges]
        model = ffi.new("sos_ising *", (ising.spins, *map(pointer, self._arrays)))
        self._native = owned(lib.sos_annealer_new(instruction_set(), model, is_narrow, seed), lib.sos_annealer_free)

    def harvest(self, values: np.ndarray) -> np.ndarray:
        lib.sos_annealer_harvest(self._native, pointer(values))
        return values

    def _start(self) -> None:
        lib.sos_annealer_start(self._native)

    def _sweep(self, temperature: float, sweeps: int) -> None:
        lib.sos_annealer_sweep(self._native, temperature, sweeps)


class DenseAnnealer(Annealer):
    """One replica on a matrix."""

    harvest_seconds = 2e-8

    def __init__(self, ising: Ising, seed: int, objective_share: float) -> None:
        couplings = ising.couplings.astype(np.float32)
        super().__init__(ising, couplings, objective_share, ising.spins**2 / 50)
        edges = len(couplings), pointer(ising.ends), pointer(couplings)
        handle = lib.sos_dense_annealer_new(instruction_set(), ising.spins, *edges, seed)
        self._native = owned(handle, lib.sos_dense_annealer_free)

    def harvest(self, values: np.ndarray) -> np.ndarray:
        lib.sos_dense_annealer_harvest(self._native, pointer(values))
        return values

    def _start(self) -> None:
        lib.sos_dense_annealer_start(self._native)

    def _sweep(self, temperature: float, sweeps: int) -> None:
        lib.sos_dense_annealer_sweep(self._native, temperature, sweeps)


def _sums_by_spin(ising: Ising, terms: np.ndarray) -> np.ndarray:
    """Add each edge's term at both its ends. Spin 0 is left out."""
    at_lower, at_higher = (np.bincount(ends, terms, ising.spins) for ends in ising.ends.T)
    return np.asarray(at_lower + at_higher)[1:]


class Annealing(Heuristic):
    author = Author("annealing", Method.LOCAL_SEARCH)

    def patience(self, features: Features) -> float:
        return super().patience(features) * between(20, 1, features.provability)

    def run(self, turn: Turn) -> None:
        job, ising = self.job, self.job.features.ising
        annealer = Annealer.of(ising, self.seed(), job.objective_share)
        margin = 0.03 + annealer.harvest_seconds * job.problem.size
        sweeps = _FIRST_SWEEPS
        while True:
            has_time = time.monotonic() < job.deadline - 2 * margin
            annealer.anneal(sweeps, turn, job.deadline - margin if has_time else np.inf)
            values = self.best_values()
            self.offer(annealer.harvest(np.ones(ising.spins, np.int8) if values is None else values))
            sweeps = min(sweeps * _GROWTH, _SWEEPS_FOR_EACH_SPIN * ising.spins)
