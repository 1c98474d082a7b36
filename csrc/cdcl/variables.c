/* A new solver, and new variables. */
#include "cdcl/heap.h"
#include "cdcl/queue.h"

enum { LEAST_VARIABLES = 63, MOST_VARIABLES = (1 << 29) - 1 };
enum { FIRST_CLEANING = 5 }; /* times the least delay, since an easy formula is solved by then */

#define ENLARGE(array, for_each_variable)                                                                              \
    solver->array = pool_enlarge(&solver->pool, solver->array, old_size * (for_each_variable) * sizeof *solver->array, \
                                 new_size * (for_each_variable) * sizeof *solver->array)

static void enlarge_arrays(cdcl *solver, int32_t variables) {
    if (variables > MOST_VARIABLES) longjmp(solver->pool.escape, 1);
    const int32_t roomy = solver->capacity + solver->capacity / 2 + LEAST_VARIABLES;
    const int32_t capacity = variables > roomy ? variables : roomy;
    const size_t old_size = solver->capacity ? (size_t)solver->capacity + 1 : 0;
    const size_t new_size = (size_t)capacity + 1;
    ENLARGE(values, 2);
    ENLARGE(watches, 2);
    ENLARGE(first_terms, 2);
    ENLARGE(marks, 2);
    ENLARGE(origins, 1);
    ENLARGE(trail, 1);
    ENLARGE(links, 1);
    ENLARGE(scores, 1);
    ENLARGE(heap, 1);
    ENLARGE(heap_places, 1);
    ENLARGE(phases, 1);
    ENLARGE(seen, 1);
    ENLARGE(flags, 1);
    ENLARGE(model, 1);
    solver->capacity = capacity;
}

/* The room for further variables stays untouched, and so takes no memory. */
static void clear_variable(cdcl *solver, int32_t variable) {
    for (int32_t literal = positive_index(variable); literal <= negative_index(variable); literal++) {
        solver->values[literal] = 0;
        solver->watches[literal] = (watch_list){0};
        solver->first_terms[literal] = 0;
        solver->marks[literal] = 0;
    }
    solver->links[variable] = (queue_link){0};
    solver->scores[variable] = 0;
    solver->heap_places[variable] = 0;
    solver->phases[variable] = (variable_phases){.initial = -1, .saved = -1};
    solver->seen[variable] = UNSEEN;
    solver->flags[variable] = (variable_flags){0};
    solver->model[variable] = -1;
}

void cdcl_init(cdcl *solver, const sos_cdcl_options *options) {
    solver->options = *options;
    solver->pool.bytes_left = options->most_bytes;
    solver->first_learnt = NO_CLAUSE;
    solver->first_garbage = NO_CLAUSE;
    solver->queue_stamp = FIRST_MOVED_STAMP;
    solver->score_increment = 1;
    solver->most_work = INT64_MAX;
    solver->most_conflicts = INT64_MAX;
    solver->due.reduce = options->reduce_interval;
    solver->due.eliminate = options->vivify_interval;
    solver->due.rephase = options->rephase_interval;
    solver->due.vivify = options->vivify_interval;
    solver->due.mode_conflicts = options->mode_interval;
    solver->due.mode = INT64_MAX;
    solver->due.clean = FIRST_CLEANING * options->least_delay;
    cdcl_reset_restarts(solver);
    enlarge_arrays(solver, 0);
    clear_variable(solver, 0);
    EXTEND(solver, solver->frames, 1);
    EXTEND(solver, solver->terms, 1);
}

/* In most encodings, few variables are true, and those with low numbers are the choices that imply the rest. */
void cdcl_reserve_variables(cdcl *solver, int32_t variables) {
    if (variables > solver->capacity) enlarge_arrays(solver, variables);
    while (solver->variables < variables) {
        solver->variables++;
        const int32_t variable = solver->variables;
        clear_variable(solver, variable);
        queue_prepend(solver, variable);
        if (solver->is_stable) heap_include(solver, variable);
    }
}

int32_t cdcl_new_literal(cdcl *solver) {
    cdcl_reserve_variables(solver, solver->variables + 1);
    cdcl_freeze(solver, solver->variables);
    return positive_index(solver->variables);
}

void cdcl_freeze(cdcl *solver, int32_t variable) {
    assert(1 <= variable && variable <= solver->variables);
    if (solver->flags[variable].is_eliminated) cdcl_restore(solver);
    solver->flags[variable].is_frozen = 1;
}

void cdcl_prefer_phase(cdcl *solver, int32_t literal) {
    const int8_t value = satisfying_value(literal);
    solver->phases[variable_of(literal)] = (variable_phases){.initial = value, .saved = value};
}
