"""Moves an RC2's formula from its session, which is in the caller's variables, into a record."""

from __future__ import annotations

from pysat_sos.formula.additions import Addition
from pysat_sos.portfolio.session import Session
from pysat_sos.rc2_emulation.record import Record, entries_of
from pysat_sos.rc2_emulation.variables import Pool, VariableMap

_SPARE_VARIABLES = 100_000  # the SAT solver pays for every number up to the highest


def expose(session: Session, pool: Pool, hidden: set[int]) -> tuple[Record, VariableMap, int | None]:
    """Return the record, the real `vmap`, and the number of entries at the last optimum, if there was one.

    The caller may have been told numbers already, so each variable keeps its own where that can be afforded.
    """
    first, later = session.first_formula, session.translation.later_variables
    keeps_numbers = pool.top <= first.variables + len(first.soft) + 4 * len(session.additions) + _SPARE_VARIABLES
    selectors = pool.stop_following(keeps_numbers)
    record, taken = Record(first, pool.last_before_selectors, pool.id), set(selectors.values())
    numbers = {variable: variable for variable in range(1, first.variables + 1)}
    numbers.update({name: name if keeps_numbers and name not in taken else pool.id() for name in later})
    solved_at = len(record.entries) if session.solved_at == 0 else None
    for index, addition in enumerate(session.additions):
        record.entries += entries_of(renumbered(addition, numbers), pool.id, selectors.get(index, 0))
        solved_at = len(record.entries) if session.solved_at == index + 1 else solved_at
    e2i = {name: number for name, number in numbers.items() if name not in hidden}
    return record, VariableMap(e2i, {number: name for name, number in e2i.items()}), solved_at


def renumbered(addition: Addition, numbers: dict[int, int]) -> Addition:
    clauses = [tuple(numbers[x] if x > 0 else -numbers[-x] for x in clause) for clause in addition.clauses]
    return addition._replace(clauses=clauses)
