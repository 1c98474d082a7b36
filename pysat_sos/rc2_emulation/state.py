"""PySAT's own state, on the attributes of one of our RC2s."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

from pysat_sos.engines.core_guided.rc2 import PYSAT, pysat_settings
from pysat_sos.formula.at_most import encode_at_most
from pysat_sos.options import Options
from pysat_sos.rc2_emulation.overrides import PLAIN_STATE, STRATIFIED_STATE
from pysat_sos.rc2_emulation.record import Entry, Record
from pysat_sos.runtime.sat_solvers import abilities
from pysat_sos.runtime.signals import shielded

_KEPT = "oracle", "pool", "vmap", "verbose", "process", "interrupted"  # which PySAT's constructor would replace


class _Token:
    """Lives as long as a step does, however that ends."""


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
        self._levels_begun = self._levels_done = False
        self.applied = 0  # of the record's entries
        self._expected: list[Any] = []
        self._own_variables: list[range] = []  # that PySAT's steps have taken, for totalizers

    @property
    def solver(self) -> Any:
        return self._solver_ref()

    @property
    def running(self) -> bool:
        """Whether one of PySAT's steps is under way."""
        return self._step is not None and self._step() is not None

    def load(self) -> None:
        """Build the state of the record's first formula."""
        solver, attributes = self.solver, vars(self.solver)
        kept = {name: attributes[name] for name in _KEPT}
        settings = pysat_settings(self._options, self.stratified)
        settings.update({name: attributes[name] and settings[name] for name in ("adapt", "minz")})
        self.unload()
        token = self._begin()
        constructor = PYSAT["RC2Stratified" if self.stratified else "RC2"].__init__
        try:
            try:
                constructor(solver, self._record.first_formula(), verbose=kept["verbose"], **settings)
                backend, solver.oracle.solver = solver.oracle.solver, None  # or PySAT's wrapper would free it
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
        self.applied, self._own_variables = 0, []
        self.hardened = self._levels_begun = self._levels_done = False
        self._expected = self._snapshot()
        self.depth, self.loaded = 0, True

    def unload(self) -> None:
        self.loaded = False
        attributes = vars(self.solver)
        for name in STRATIFIED_STATE if self.stratified else PLAIN_STATE:
            attributes.pop(name, None)
        vars(attributes["oracle"]).pop("solver", None)
        self.depth = 0

    def apply(self, end: int) -> bool:
        """Add the record's entries up to this one, and return whether the hard clauses still seem consistent."""
        consistent = True
        self.depth += 1
        for entry in self._record.entries[self.applied : end]:
            consistent &= self.add(entry)
            self.applied += 1
        self.depth -= 1
        return consistent

    def step(self, name: str, method: Callable[[], Any]) -> Any:
        """Run one of PySAT's methods that change the state."""
        if self.running:
            return method()
        self.check()
        pool, first = self.solver.pool, self.solver.pool.top + 1
        token = self._begin()
        try:
            self.hardened |= name == "finish_level"
            outcome = shielded(method)
            self._own_variables.append(range(first, pool.top + 1))
            self._expected = self._snapshot()
        finally:
            del token
        self.depth = 0
        return outcome

    def prepare_to_compute(self, harden: bool) -> None:
        """PySAT's stratified loop is right only if it is run once, and on a formula with soft clauses."""
        solver = self.solver
        if not self.stratified:
            return
        solver.hard = solver.hard and harden
        if self._levels_begun or not solver.blop:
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
        literals = entry.limit.literals if entry.limit else [x for clause in entry.clauses for x in clause]
        if self._own_variables and (late := [v for v in map(abs, literals) if v >= self._own_variables[0].start]):
            self.diverged |= any(variable in own for own in self._own_variables for variable in late)

    def _begin(self) -> _Token:
        self.depth = 1
        self._step = weakref.ref(token := _Token())
        return token

    def _snapshot(self) -> list[Any]:
        state = vars(self.solver)
        parts = state["wght"].copy(), set(state["sels"]), state["sums"][:], list(state.get("core") or ())
        return [state["cost"], *parts, state.get("minw")]

    def add(self, entry: Entry) -> bool:
        solver, add_clause = self.solver, self.solver.oracle.add_unrecorded
        clauses, weight, selector, limit = entry
        if limit:  # encoded, as a solver's own at-most constraints would also change how RC2 counts
            clauses = encode_at_most(limit, solver.pool.id)
        if weight is None:
            return False not in [add_clause(list(clause)) for clause in clauses]
        if not selector:
            self._expected[0] += weight
            solver.cost += weight
            return True
        if list(clauses) != [(selector,)]:
            solver.s2cl.update({selector: list(clauses[0])} if len(clauses) == 1 else {})
            for clause in clauses:
                add_clause([*clause, -selector])
        if weight:
            self._add_weight(selector, weight)
        return True

    def _add_weight(self, selector: int, weight: Any) -> None:
        solver, (_, weights, selectors, *_) = self.solver, self._expected
        if selector not in solver.wght:
            solver.smap[selector] = len(solver.sels)
            solver.sels.append(selector)
            selectors.add(selector)
        solver.sels_set.add(selector)
        solver.sall.append(selector)
        for table in solver.wght, weights, vars(solver).get("owgt", {}):
            table[selector] = table.get(selector, 0) + weight
