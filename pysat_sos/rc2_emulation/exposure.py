"""Moves an RC2's formula from its session, which is in the caller's variables, into a record."""

from __future__ import annotations

from collections.abc import Iterable

from pysat_sos.formula.additions import Addition
from pysat_sos.portfolio.session import Session
from pysat_sos.rc2_emulation.record import Record
from pysat_sos.rc2_emulation.variables import Pool, VariableMap

_SPARE_VARIABLES = 100_000  # the SAT solver pays for every number up to the highest


def expose(session: Session, pool: Pool, hidden: set[int]) -> tuple[Record, VariableMap, int | None]:
    """Return the record, the real `vmap`, and the number of entries at the last optimum, if there was one.

    The caller may have been told numbers already, so each variable keeps its own where that can be afforded.
    """
    first = session.first_formula
    affordable = first.variables + len(first.soft) + 4 * len(session.additions) + _SPARE_VARIABLES
    keeps_numbers = pool.top <= affordable
    selectors = pool.stop_following(keeps_numbers)
    record = Record(first, pool.last_before_selectors, pool.id)

    numbers = {variable: variable for variable in range(1, first.variables + 1)}
    taken = set(selectors.values())
    for variable in session.translation.later_variables:
        numbers[variable] = variable if keeps_numbers and variable not in taken else pool.id()

    solved_at = len(record.entries) if session.solved_at == 0 else None
    for index, addition in enumerate(session.additions):
        record.entries += record.entries_of(renumbered(addition, numbers), selectors.get(index, 0))
        if session.solved_at == index + 1:
            solved_at = len(record.entries)

    if changes := session.changed_weights():
        record.set_weights(changes)

    e2i = {variable: number for variable, number in numbers.items() if variable not in hidden}
    i2e = {number: variable for variable, number in e2i.items()}
    return record, VariableMap(e2i, i2e), solved_at


def renumbered(addition: Addition, numbers: dict[int, int]) -> Addition:
    return addition._replace(clauses=[renumbered_literals(clause, numbers) for clause in addition.clauses])


def renumbered_literals(literals: Iterable[int], numbers: dict[int, int]) -> tuple[int, ...]:
    return tuple([numbers[literal] if literal > 0 else -numbers[-literal] for literal in literals])
