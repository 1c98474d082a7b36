/* The clauses of eliminated variables are kept. They give those variables their values in a model, and come back if the
 * caller mentions such a variable again (Fazekas, Biere and Scholl).
 *
 * Each is stored as its pivot, its other literals, and its size. */
#include "cdcl/heap.h"
#include "cdcl/queue.h"

void cdcl_save_removed(cdcl *solver, const stored_clause *clause, int32_t pivot) {
    PUSH(solver, solver->removed_clauses, pivot);
    for (int32_t at = 0; at < clause->size; at++)
        if (clause->literals[at] != pivot) PUSH(solver, solver->removed_clauses, clause->literals[at]);
    PUSH(solver, solver->removed_clauses, clause->size);
}

/* Returns the clause whose record ends here. */
static span removed_before(const cdcl *solver, int32_t end) {
    const int32_t size = solver->removed_clauses.items[end - 1];
    return (span){solver->removed_clauses.items + end - 1 - size, size};
}

static int holds_in_model(const cdcl *solver, span literals) {
    for (int32_t at = 0; at < literals.count; at++)
        if (is_true_in_model(solver, literals.items[at])) return 1;
    return 0;
}

/* Since all resolvents hold, making a pivot true breaks no clause that has been passed. */
void cdcl_extend_model(cdcl *solver) {
    assert(solver->assigned + solver->eliminated == solver->variables);
    for (int32_t variable = 1; variable <= solver->variables; variable++) {
        const int8_t value = solver->values[positive_index(variable)];
        solver->model[variable] = value ? value : solver->phases[variable].initial;
    }
    for (int32_t end = solver->removed_clauses.count; end > 0;) {
        const span clause = removed_before(solver, end);
        const int32_t pivot = clause.items[0];
        if (!holds_in_model(solver, clause)) solver->model[variable_of(pivot)] = satisfying_value(pivot);
        end -= clause.count + 1;
    }
    solver->counts.work += (solver->variables + solver->removed_clauses.count) / 8;
}

void cdcl_restore(cdcl *solver) {
    cdcl_backtrack(solver, 0);
    queue_make_room(solver, solver->eliminated);
    for (int32_t variable = 1; variable <= solver->variables; variable++) {
        if (!solver->flags[variable].is_eliminated) continue;
        solver->flags[variable] = (variable_flags){0};
        queue_append(solver, variable);
        if (solver->is_stable) heap_include(solver, variable);
    }
    solver->counts.restored += solver->eliminated;
    solver->eliminated = 0;
    while (solver->removed_clauses.count) {
        const span clause = removed_before(solver, solver->removed_clauses.count);
        cdcl_add_clause(solver, clause, SOS_TRACE_LEARNT);
        solver->removed_clauses.count -= clause.count + 1;
    }
}
