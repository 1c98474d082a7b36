"""The MaxSAT searches on the kernel."""

from array import array
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any

from pysat_sos.cdcl.integers import LIMIT, as_native_row, joined, split, split_all
from pysat_sos.cdcl.search import Piece, Search
from pysat_sos.formula.clause_list import Clause, Values
from pysat_sos.formula.problem import Problem
from pysat_sos.formula.rows import Row
from pysat_sos.runtime.native import checked, ffi, lib, owned

_INT8 = ffi.typeof("int8_t[]")
_COUNTS = "restarts", "conflicts", "decisions", "propagations"


def default_options() -> Any:
    """Return a new `sos_prover_options`."""
    return lib.sos_prover_defaults()


_DEFAULTS = default_options()


class Prover(Search):
    """Its problem must fit the kernel's integers."""

    # These are for the solves that begin from now on.
    stays_reusable = True  # if not, it makes use of their targets
    hasty_work = 0  # for which it does not refine its cores
    _standing: Any

    def __init__(self, options: Any = _DEFAULTS) -> None:
        self._options = options
        self._assumptions: Clause = ()
        self._make()

    def forget(self) -> None:
        """Drop the problem, and all that it has learnt."""
        self._unload()
        self._make()

    @property
    def lower(self) -> int:
        return joined(self._standing.lower)

    @property
    def work(self) -> int:
        """Since it has last forgotten all."""
        return int(self._standing.work)

    @property
    def is_reusable(self) -> bool:
        return bool(self._standing.is_reusable)

    def begin(self, assumptions: Clause) -> None:
        assert self.is_reusable
        self._assumptions = assumptions
        self.models = self._standing.models = 0
        checked(lib.sos_prover_begin(self.native, len(assumptions), assumptions, self.stays_reusable, self.hasty_work))

    def prefer_literals(self, literals: Sequence[int]) -> None:
        """Try these first."""
        values = array("b", bytes(self._variables + 1))
        for literal in literals:
            values[abs(literal)] = 1 if literal > 0 else -1
        checked(lib.sos_prover_prefer(self.native, self._variables, ffi.from_buffer(_INT8, values)))

    def run(self, work: int, lower: int, target: int) -> bool:
        started = monotonic()
        checked(lib.sos_prover_run(self.native, work, _narrowed(lower), _narrowed(target)))
        self._seconds += monotonic() - started
        models = self._standing.models
        self._standing = lib.sos_prover_stand(self.native)
        self.models += self._standing.models - models
        return bool(self._standing.is_closed)

    def pause(self) -> None:
        lib.sos_prover_pause(self.native)

    def cancel(self) -> None:
        lib.sos_prover_cancel(self.native)

    def best(self) -> tuple[Values, int]:
        assert self.models
        values = array("b", bytes(self._variables + 1))
        lib.sos_prover_model(self.native, self._variables, ffi.from_buffer(_INT8, values))
        return values, joined(self._standing.cost)

    def core(self) -> Clause | None:
        if not self._standing.has_core:
            return None
        literals = ffi.new("int32_t[]", len(self._assumptions))
        return tuple(literals[0 : lib.sos_prover_core(self.native, len(literals), self._assumptions, literals)])

    def _make(self) -> None:
        self.native = owned(lib.sos_prover_new(ffi.addressof(self._options)), lib.sos_prover_free)
        self._standing = lib.sos_prover_stand(self.native)

    def _declare(self, problem: Problem) -> None:
        if not problem.is_sparse:
            checked(lib.sos_prover_declare(self.native, problem.variables))

    def _add_hard(self, piece: Piece) -> None:
        checked(lib.sos_prover_add_hard(self.native, *piece))

    def _load_soft(self, problem: Problem, poll: Callable[[], None] | None) -> None:
        if self._soft:
            lib.sos_prover_reweigh(self.native, *split_all(problem.weights))
        for end, piece in problem.soft.pieces(self._soft):
            if poll:
                poll()
            checked(lib.sos_prover_add_soft(self.native, *piece, *split_all(problem.weights[self._soft : end])))
            self._soft = end

    def _add_row(self, row: Row) -> None:
        for limit in row.limits():
            checked(lib.sos_prover_add_row(self.native, *as_native_row(limit)))

    def _counts(self) -> dict[str, int]:
        counts = lib.sos_cdcl_counted(lib.sos_prover_kernel(self.native))
        return {f"sat_{name}": getattr(counts, name) for name in _COUNTS}


def _narrowed(target: int) -> tuple[int, int]:
    """No cost is outside these limits."""
    return split(-1 if target < 0 else target if target < LIMIT else LIMIT - 1)
