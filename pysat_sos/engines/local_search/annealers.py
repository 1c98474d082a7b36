"""The annealers of a quadratic cost, and their schedule."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod

import numpy as np

from pysat_sos.formula.features import Features, between
from pysat_sos.formula.ising import Ising
from pysat_sos.formula.row_arrays import RowArrays
from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import ffi, instruction_set, lib, owned, pointer
from pysat_sos.runtime.turn import Turn

_HOT, _COLD = 0.85, 0.1  # temperatures, over the standard deviation of a spin's field
_NARROW_FIELDS = 2**14
_MATRIX_EDGES, _MATRIX_DENSITY = 100_000, 0.2  # from which on one replica on a matrix does better
_SLICE_WORK = 1e6  # spins and edges visited
_HOT_MOVES, _COLD_MOVES = 0.4, 0.015  # temperatures, over the mean size of a random move
_SAMPLING_SWEEPS = 4
_MOVE_WORK = 50  # for each term of the rows


class Annealer(ABC):
    """The schedule, whatever does the sweeps."""

    harvest_seconds: float  # for each literal, with the pricing

    def __init__(self, hot: float, cold: float, sweep_work: float) -> None:
        self._hot, self._cold = hot, cold
        self._slice = max(int(_SLICE_WORK / sweep_work), 1)

    @staticmethod
    def of(features: Features, seed: int) -> Annealer:
        if features.is_constrained:
            return RowAnnealer(features, seed)
        ising = features.ising
        edges = len(ising.couplings)
        is_matrix = edges >= _MATRIX_EDGES and edges >= _MATRIX_DENSITY * ising.spins**2 / 2
        return (DenseAnnealer if is_matrix else LaneAnnealer)(ising, seed)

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

    def __init__(self, ising: Ising, seed: int) -> None:
        couplings = (ising.couplings // np.gcd.reduce(ising.couplings)).astype(float)
        super().__init__(*_temperatures(ising, couplings), ising.spins + len(couplings))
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

    def __init__(self, ising: Ising, seed: int) -> None:
        couplings = ising.couplings.astype(np.float32)
        super().__init__(*_temperatures(ising, couplings), ising.spins**2 / 50)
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


class RowAnnealer(Annealer):
    """One replica, whose moves keep to the rows and the hard clauses."""

    harvest_seconds = 2e-8

    def __init__(self, features: Features, seed: int) -> None:
        ising, problem = features.ising, features.problem
        starts, neighbours, edges = ising.adjacency()
        couplings = (ising.couplings / np.abs(ising.couplings).max()).astype(np.float32)
        self._arrays = starts, neighbours, couplings[edges]
        self._rows = RowArrays([*problem.rows, *map(Row.of_clause, problem.hard)])
        self._random = np.random.default_rng(seed)
        self._spins = ising.spins
        model = ffi.new("sos_ising *", (ising.spins, *map(pointer, self._arrays)))
        self._native = owned(lib.sos_row_annealer_new(model, self._rows.native, seed), lib.sos_row_annealer_free)

        # A field says little of what a move costs, since its flips cancel. So the moves are sampled.
        self._start()
        self._sweep(ising.spins, _SAMPLING_SWEEPS)
        step = lib.sos_row_annealer_mean_step(self._native) or 1.0
        super().__init__(_HOT_MOVES * step, _COLD_MOVES * step, _MOVE_WORK * features.rows.starts[-1] + len(edges))

    def harvest(self, values: np.ndarray) -> np.ndarray:
        lib.sos_row_annealer_harvest(self._native, pointer(values))
        return values

    def _start(self) -> None:
        values = self._random.choice(np.array([-1, 1], np.int8), self._spins)
        values[0] = 1
        lib.sos_row_annealer_start(self._native, pointer(values))

    def _sweep(self, temperature: float, sweeps: int) -> None:
        lib.sos_row_annealer_sweep(self._native, temperature, sweeps)


def _temperatures(ising: Ising, couplings: np.ndarray) -> tuple[float, float]:
    deviations = np.sqrt(_sums_by_spin(ising, np.square(couplings, dtype=float)))
    ranked = np.sort(deviations[deviations > 0])
    low, high = np.interp([0.1, 0.9], np.linspace(0, 1, len(ranked)), ranked)  # np.quantile would import numpy.ma
    return _HOT * high, _COLD * low


def _sums_by_spin(ising: Ising, terms: np.ndarray) -> np.ndarray:
    """Add each edge's term at both its ends. Spin 0 is left out."""
    at_lower, at_higher = (np.bincount(ends, terms, ising.spins) for ends in ising.ends.T)
    return np.asarray(at_lower + at_higher)[1:]
