/* Stable mode decides toward the longest assignment without a conflict, its *target*. Now and then it starts afresh,
 * from the best such assignment or from the initial phases (Biere and Fleury). */
#include "cdcl/kernel.h"

/* The trail has no conflict up to this length. */
void cdcl_note_target(cdcl *solver, int32_t consistent) {
    if (consistent <= solver->target_assigned || solver->follows_initial_phases) return;
    const int is_best = consistent > solver->best_assigned;
    for (int32_t position = solver->frames.items[1].start; position < consistent; position++) {
        const int32_t literal = solver->trail[position];
        variable_phases *phases = solver->phases + variable_of(literal);
        phases->target = satisfying_value(literal);
        if (is_best) phases->best = phases->target;
    }
    solver->target_assigned = consistent;
    if (is_best) solver->best_assigned = consistent;
    solver->counts.work += (consistent - solver->frames.items[1].start) / 4;
}

int cdcl_is_rephasing_due(const cdcl *solver) {
    return solver->is_stable && solver->counts.conflicts >= solver->due.rephase && !solver->follows_initial_phases;
}

void cdcl_rephase(cdcl *solver) {
    cdcl_backtrack(solver, solver->floor);
    solver->rephasings++;
    const int takes_best = solver->rephasings % 2;
    for (int32_t variable = 1; variable <= solver->variables; variable++) {
        variable_phases *phases = solver->phases + variable;
        if (!takes_best)
            phases->saved = phases->initial;
        else if (phases->best)
            phases->saved = phases->best;
        phases->target = 0;
    }
    solver->target_assigned = 0;
    if (takes_best) solver->best_assigned = 0;
    solver->counts.work += solver->variables / 8;
    solver->due.rephase = solver->counts.conflicts + solver->options.rephase_interval * (solver->rephasings + 1);
}
