/* Opening levels, and undoing them. */
#include "cdcl/heap.h"
#include "cdcl/queue.h"

void cdcl_open_level(cdcl *solver, int32_t decision) {
    const level_frame frame = {
        .decision = decision, .start = solver->assigned, .bound_reasons = solver->bound_reasons.count};
    PUSH(solver, solver->frames, frame);
    solver->level++;
    assert(solver->frames.count == solver->level + 1);
}

/* The values of the higher levels must have been cleared. */
static void close_levels(cdcl *solver, int32_t level) {
    const level_frame *lowest_closed = solver->frames.items + level + 1;
    solver->assigned = lowest_closed->start;
    if (solver->propagated > solver->assigned) solver->propagated = solver->assigned;
    solver->bound_reasons.count = lowest_closed->bound_reasons;
    solver->frames.count = level + 1;
    solver->level = level;
    if (solver->tallies.count) cdcl_uncount(solver);
}

void cdcl_backtrack(cdcl *solver, int32_t level) {
    if (level >= solver->level) return;
    int8_t *const values = solver->values;
    variable_phases *const phases = solver->phases;
    const int32_t *const trail = solver->trail;
    const int32_t end = solver->assigned;
    const int is_stable = solver->is_stable;
    for (int32_t position = solver->frames.items[level + 1].start; position < end; position++) {
        const int32_t literal = trail[position];
        const int32_t variable = variable_of(literal);
        values[literal] = 0;
        values[negate(literal)] = 0;
        phases[variable].saved = satisfying_value(literal);
        if (is_stable)
            heap_include(solver, variable);
        else
            queue_note_free(solver, variable);
    }
    close_levels(solver, level);
    solver->next_preferred = 0;
    while (level == 0 && solver->late_units.count) cdcl_fix(solver, POP(solver->late_units));
}

int cdcl_probe(cdcl *solver, int32_t literal) {
    assert(solver->propagated == solver->assigned);
    cdcl_open_level(solver, literal);
    cdcl_assign(solver, literal, DECIDED, 0);
    return cdcl_propagate(solver);
}

/* Only a decision of the search takes assigned variables out of the order, so none has to be put back. */
void cdcl_undo_probes(cdcl *solver, int32_t level) {
    if (level >= solver->level) return;
    int8_t *const values = solver->values;
    const int32_t *const trail = solver->trail;
    const int32_t end = solver->assigned;
    for (int32_t position = solver->frames.items[level + 1].start; position < end; position++) {
        const int32_t literal = trail[position];
        values[literal] = 0;
        values[negate(literal)] = 0;
    }
    close_levels(solver, level);
}
