/* Assumptions are the decisions of the levels up to the floor. Those levels stay from one call to the next, as far as
 * the assumptions do (Hickey and Bacchus). */
#include "cdcl/kernel.h"

void cdcl_retract(cdcl *solver, int32_t kept) {
    assert(0 <= kept && kept <= solver->assumptions.count);
    solver->assumptions.count = kept;
    solver->floor = kept;
    solver->target_assigned = 0;
    solver->best_assigned = 0;
    cdcl_backtrack(solver, kept);
}

void cdcl_assume(cdcl *solver, int32_t literal) {
    cdcl_freeze(solver, variable_of(literal));
    cdcl_retract(solver, solver->assumptions.count);
    PUSH(solver, solver->assumptions, literal);
    solver->floor++;
}

void cdcl_set_assumptions(cdcl *solver, span literals) {
    const integers *old = &solver->assumptions;
    int32_t kept = 0;
    while (kept < literals.count && kept < old->count && literals.items[kept] == old->items[kept]) kept++;
    if (kept < old->count) cdcl_retract(solver, kept);
    for (; kept < literals.count; kept++) cdcl_assume(solver, literals.items[kept]);
}

/* The core is the assumptions behind these false literals, and the failed one, if there is one. */
static void list_core(cdcl *solver, span literals, int32_t failed) {
    cdcl_find_causes(solver, literals, 0);
    solver->core.count = 0;
    solver->learnt.count = 0;
    if (failed) PUSH(solver, solver->decisions, failed);
    for (int32_t at = 0; at < solver->decisions.count; at++) {
        PUSH(solver, solver->core, solver->decisions.items[at]);
        PUSH(solver, solver->learnt, negate(solver->decisions.items[at]));
    }
    if (solver->core.count)
        cdcl_trace(solver, SOS_TRACE_LEARNT, span_of(solver->learnt), 0);
    else
        cdcl_refute(solver);
}

void cdcl_derive_core(cdcl *solver) {
    solver->core.count = 0;
    if (!solver->level) cdcl_refute(solver);
    if (solver->is_inconsistent) return;
    list_core(solver, solver->conflict, 0);
    cdcl_backtrack(solver, (solver->level < solver->floor ? solver->level : solver->floor) - 1);
}

int cdcl_establish(cdcl *solver) {
    assert(solver->floor == solver->assumptions.count);
    solver->core.count = 0;
    while (!solver->is_inconsistent && solver->level <= solver->floor) {
        if (!cdcl_propagate(solver)) {
            cdcl_derive_core(solver);
            return 0;
        }
        if (solver->level == solver->floor) break;
        const int32_t literal = solver->assumptions.items[solver->level];
        if (solver->values[literal] < 0) {
            list_core(solver, (span){&literal, 1}, literal);
            return 0;
        }
        cdcl_open_level(solver, literal);
        if (!solver->values[literal]) cdcl_assign(solver, literal, DECIDED, 0);
        solver->counts.work++;
    }
    return !solver->is_inconsistent;
}
