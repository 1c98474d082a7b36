/* The search alternates between a focused mode, which is better at refuting, and a stable one, which is better at
 * finding models (Oh). Both get the same work, in phases of growing length. */
#include "cdcl/heap.h"

int cdcl_is_switch_due(const cdcl *solver) {
    return solver->counts.work >= solver->due.mode || solver->counts.conflicts >= solver->due.mode_conflicts;
}

/* Each mode keeps only its own order up to date. */
static void enter_mode(cdcl *solver, int is_stable) {
    cdcl_backtrack(solver, solver->floor);
    solver->is_stable = is_stable;
    solver->queue_cursor = solver->queue_last;
    for (int32_t variable = 1; is_stable && variable <= solver->variables; variable++)
        if (is_free(solver, variable) && !solver->flags[variable].is_eliminated) heap_include(solver, variable);
    cdcl_reset_restarts(solver);
}

void cdcl_switch_mode(cdcl *solver) {
    if (!solver->mode_switches) solver->mode_work = solver->counts.work + 1;
    solver->mode_switches++;
    const int64_t round = solver->mode_switches / 2 + 1;
    solver->due.mode = solver->counts.work + solver->mode_work * round;
    solver->due.mode_conflicts = INT64_MAX;
    enter_mode(solver, !solver->is_stable);
}

void cdcl_stay_stable(cdcl *solver) {
    solver->due.mode = INT64_MAX;
    solver->due.mode_conflicts = INT64_MAX;
    enter_mode(solver, 1);
}
