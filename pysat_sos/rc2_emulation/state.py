"""PySAT's own state, on the attributes of one of our RC2s."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pysat_sos.engines.pysat_rc2.rc2 import PYSAT, pysat_settings
from pysat_sos.formula.at_most import encode_at_most
from pysat_sos.options import Options
from pysat_sos.rc2_emulation.overrides import PLAIN_STATE, STRATIFIED_STATE
from pysat_sos.rc2_emulation.record import Entry, Record
from pysat_sos.runtime.sat_solvers import abilities
from pysat_sos.runtime.signals import shielded

_KEPT = "oracle", "pool", "vmap", "verbose", "process", "interrupted"  # which PySAT's constructor would replace


class _Token:
    """Lives as long as a step does, however that ends."""


@dataclass
class _Snapshot:
    """The parts of PySAT's state by which a program can change the problem."""

    cost: Any = 0
    weights: dict[int, Any] = field(default_factory=dict)
    selectors: set[int] = field(default_factory=set)
    sums: list[int] = field(default_factory=list)
    core: list[int] = field(default_factory=list)
    core_weight: Any = None


class State:
    """Loads a record into PySAT's state, and watches whether the two still stand for the same problem.

    They do while only PySAT's own steps change the state, each of which keeps the cost of every model.
    """

    def __init__(self, solver: Any, record: Record, options: Options) -> None:
        self._solver_ref = weakref.ref(solver)
        self._record = record
        self._options = options
        self.stratified = isinstance(solver, PYSAT["RC2Stratified"])
        self.loaded = False
        self.depth = 0  # of PySAT's steps; above 0 while none is `running`, it means that one was cut short
        self._step: weakref.ref[_Token] | None = None
        self.diverged = False  # whether the caller has changed the problem behind the record's back
        self.hardened = False  # whether it has discarded all but the optimal models
        self._levels_begun = False
        self._levels_done = False
        self.applied = 0  # of the record's entries
        self._expected = _Snapshot()  # as PySAT's last step and our own additions have left the state
        self._own_variables: list[range] = []  # that PySAT's steps have taken, for totalizers

    @property
    def solver(self) -> Any:
        return self._solver_ref()

    @property
    def running(self) -> bool:
        """Whether one of PySAT's steps is under way."""
        return self._step is not None and self._step() is not None

    @property
    def is_whole(self) -> bool:
        """Whether the state is loaded, and no step is under way or has been cut short."""
        return self.loaded and not self.depth

    def load(self) -> None:
        """Build the state of the record's first formula."""
        solver = self.solver
        attributes = vars(solver)
        kept = {name: attributes[name] for name in _KEPT}
        settings = pysat_settings(self._options, self.stratified)
        for name in "adapt", "minz":  # the program may have switched them off since
            settings[name] = attributes[name] and settings[name]
        self.unload()
        token = self._begin()
        constructor = PYSAT["RC2Stratified" if self.stratified else "RC2"].__init__
        try:
            try:
                constructor(solver, self._record.first_formula(), verbose=kept["verbose"], **settings)
                backend = solver.oracle.solver
                solver.oracle.solver = None  # or PySAT's wrapper would free it
                kept["oracle"].adopt(backend)
                kept["pool"].top = max(kept["pool"].top, solver.pool.top)
            finally:
                attributes.update(kept)
        finally:  # again, as Ctrl-C may have struck in the first
            attributes.update(kept)
            del token
        if abilities(self._options.solver).needs_a_variable:
            solver.oracle.add_unrecorded([1, -1])
        solver.oracle.budget = -1
        self.applied = 0
        self._own_variables = []
        self.hardened = False
        self._levels_begun = False
        self._levels_done = False
        self._expected = self._snapshot()
        self.depth = 0
        self.loaded = True  # last, so that a load that is cut short is done again

    def unload(self) -> None:
        self.loaded = False  # first, so that a state with parts missing never counts as loaded
        attributes = vars(self.solver)
        for name in STRATIFIED_STATE if self.stratified else PLAIN_STATE:
            attributes.pop(name, None)
        vars(attributes["oracle"]).pop("solver", None)
        self.depth = 0

    def apply(self, end: int) -> bool:
        """Add the record's entries up to this one, and return whether the hard clauses still seem consistent."""
        consistent = True
        self.depth += 1  # it stays up if this is cut short, which marks the state as broken
        for entry in self._record.entries[self.applied : end]:
            if not self.add(entry):
                consistent = False
            self.applied += 1
        self.depth -= 1
        return consistent

    def step(self, name: str, method: Callable[[], Any]) -> Any:
        """Run one of PySAT's methods that change the state."""
        if self.running:
            return method()
        self.check()
        pool = self.solver.pool
        first_new = pool.top + 1
        token = self._begin()
        try:
            if name == "finish_level":
                self.hardened = True
            outcome = shielded(method)
            self._own_variables.append(range(first_new, pool.top + 1))
            self._expected = self._snapshot()
        finally:
            del token  # or a traceback would keep it alive
        self.depth = 0
        return outcome

    def prepare_to_compute(self, harden: bool) -> None:
        """PySAT's stratified loop is right only if it is run once, and on a formula with soft clauses."""
        solver = self.solver
        if not self.stratified:
            return
        solver.hard = solver.hard and harden
        if self._levels_begun or not solver.blop:
            # All that is left is solved as one last level. A `done` of -1 tells PySAT that no clause is inactive.
            solver.blop = sorted(solver.wstr, reverse=True)
            solver.levl = len(solver.blop) - 1
            if 0 <= solver.done < len(solver.blop) and not self._levels_done:
                solver.hard = False
                solver.activate_clauses(solver.done)
            solver.done = -1
        self._levels_begun = True

    def finish_computing(self) -> None:
        self._levels_done = True

    def check(self) -> None:
        """Notice whether the caller has changed the state since PySAT last did."""
        self.diverged = self.diverged or self._snapshot() != self._expected

    def check_entry(self, entry: Entry) -> None:
        """The record cannot express a constraint on a totalizer."""
        if not self._own_variables:
            return
        clauses = [entry.limit.literals] if entry.limit else entry.clauses
        first_own = self._own_variables[0].start
        suspects = [abs(literal) for clause in clauses for literal in clause if abs(literal) >= first_own]
        if any(variable in own for variable in suspects for own in self._own_variables):
            self.diverged = True

    def _begin(self) -> _Token:
        """Mark a step as under way, for as long as the caller keeps the token."""
        self.depth = 1
        token = _Token()
        self._step = weakref.ref(token)
        return token

    def _snapshot(self) -> _Snapshot:
        state = vars(self.solver)
        return _Snapshot(
            cost=state["cost"],
            weights=state["wght"].copy(),
            selectors=set(state["sels"]),
            sums=list(state["sums"]),
            core=list(state.get("core") or ()),
            core_weight=state.get("minw"),
        )

    def add(self, entry: Entry) -> bool:
        """Add one entry, and return whether the hard clauses still seem consistent."""
        solver = self.solver
        add_clause = solver.oracle.add_unrecorded
        clauses, weight, selector, limit, _ = entry
        if limit:  # encoded, as a solver's own at-most constraints would also change how RC2 counts
            clauses = encode_at_most(limit, solver.pool.id)
        if weight is None:
            answers = [add_clause(list(clause)) for clause in clauses]
            return False not in answers  # some back ends answer None
        if not selector:
            self._expected.cost += weight
            solver.cost += weight
            return True
        if not entry.is_own_selector:
            if len(clauses) == 1:
                solver.s2cl[selector] = list(clauses[0])
            for clause in clauses:
                add_clause([*clause, -selector])
        if weight:
            self._add_weight(selector, weight)
        return True

    def _add_weight(self, selector: int, weight: Any) -> None:
        """The snapshot is changed alike. A new one would take in the caller's own changes too."""
        solver = self.solver
        if selector not in solver.wght:
            solver.smap[selector] = len(solver.sels)
            solver.sels.append(selector)
            self._expected.selectors.add(selector)
        solver.sels_set.add(selector)
        solver.sall.append(selector)
        original_weights = vars(solver).get("owgt", {})  # which only some versions of PySAT keep
        for weights in solver.wght, self._expected.weights, original_weights:
            weights[selector] = weights.get(selector, 0) + weight
