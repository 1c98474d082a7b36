"""The MaxSAT searches on the kernel, over a problem that may grow between solves."""

from array import array
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from pysat_sos.cdcl.integers import LIMIT, as_native_row, joined, split, split_all
from pysat_sos.formula.clause_list import Values
from pysat_sos.formula.problem import Problem
from pysat_sos.runtime.native import checked, ffi, lib, owned

_INT8 = ffi.typeof("int8_t[]")
_COUNTS = "restarts", "conflicts", "decisions", "propagations"


def default_options() -> Any:
    """Return a new `sos_prover_options`."""
    return lib.sos_prover_defaults()


class Prover:
    """A model is *wanted* if it costs at most the target. After an error other than `poll`'s, it must not be used."""

    def __init__(self, options: Any = None) -> None:
        options = options or default_options()
        self.native = owned(lib.sos_prover_new(ffi.addressof(options)), lib.sos_prover_free)
        self._standing = lib.sos_prover_stand(self.native)
        self._variables = self._hard = self._soft = self._rows = 0  # how many it has loaded
        self._seconds = 0.0
        self._reported: dict[str, float] = {}

    @property
    def lower(self) -> int:
        """No wanted model costs less."""
        return joined(self._standing.lower)

    @property
    def models(self) -> int:
        """How many it has found in this solve, each cheaper than the last."""
        return int(self._standing.models)

    @property
    def is_reusable(self) -> bool:
        return bool(self._standing.is_reusable)

    def load(self, problem: Problem, poll: Callable[[], None] = lambda: None) -> None:
        """`problem` must extend the last, and fit the kernel's integers. `poll` may wait, or raise."""
        native = self.native
        if problem.variables > self._variables and not problem.is_sparse:
            checked(lib.sos_prover_declare(native, problem.variables))
        self._variables = problem.variables
        for end, piece in problem.hard.pieces(self._hard):
            poll()
            checked(lib.sos_prover_add_hard(native, *piece))
            self._hard = end
        for end, piece in problem.soft.pieces(self._soft):
            poll()
            checked(lib.sos_prover_add_soft(native, *piece, *split_all(problem.weights[self._soft : end])))
            self._soft = end
        for row in problem.rows[self._rows :]:
            poll()
            for limit in row.limits():
                checked(lib.sos_prover_add_row(native, *as_native_row(limit)))
            self._rows += 1

    def begin(self, target: int, stays_reusable: bool) -> None:
        assert self.is_reusable
        lib.sos_prover_begin(self.native, _narrowed(target), stays_reusable)

    def lower_target(self, target: int) -> None:
        lib.sos_prover_lower_target(self.native, _narrowed(target))

    def prefer_literals(self, literals: Sequence[int]) -> None:
        """Try these first."""
        values = array("b", bytes(self._variables + 1))
        for literal in literals:
            values[abs(literal)] = 1 if literal > 0 else -1
        checked(lib.sos_prover_prefer(self.native, self._variables, ffi.from_buffer(_INT8, values)))

    def run(self, work: int) -> bool:
        """Return whether no wanted model is left."""
        started = monotonic()
        checked(lib.sos_prover_run(self.native, work))
        self._seconds += monotonic() - started
        self._standing = lib.sos_prover_stand(self.native)
        return bool(self._standing.is_closed)

    def pause(self) -> None:
        """End the present run soon. Safe in any thread."""
        lib.sos_prover_pause(self.native)

    def cancel(self) -> None:
        """End all runs of this solve at once. Safe in any thread."""
        lib.sos_prover_cancel(self.native)

    def best(self) -> tuple[Values, int]:
        """Return the last of its `models`, and its cost."""
        assert self.models
        values = array("b", bytes(self._variables + 1))
        lib.sos_prover_model(self.native, self._variables, ffi.from_buffer(_INT8, values))
        return values, joined(self._standing.cost)

    def take_effort(self) -> dict[str, float]:
        """Return the kernel's seconds and counts since the last call."""
        counts = lib.sos_cdcl_counted(lib.sos_prover_kernel(self.native))
        total = {"seconds": self._seconds, **{name: getattr(counts, name) for name in _COUNTS}}
        earlier = self._reported
        self._reported = total
        return {f"sat_{name}": amount - earlier.get(name, 0) for name, amount in total.items()}


def _narrowed(target: int) -> tuple[int, int]:
    """No cost is outside these limits."""
    return split(min(max(target, -1), LIMIT - 1))
