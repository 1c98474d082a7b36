/* Which variable is decided next, and how conflicts change that. */
#include "cdcl/heap.h"
#include "cdcl/queue.h"

static const double SCORE_DECAY = 0.95;
static const double MOST_SCORE = 1e150;

static int32_t next_in_heap(cdcl *solver) {
    while (!is_free(solver, solver->heap[1]) || solver->flags[solver->heap[1]].is_eliminated) {
        heap_pop(solver);
        solver->counts.work += 2;
    }
    assert(solver->heap_count > 0);
    return solver->heap[1];
}

static int32_t next_in_queue(cdcl *solver) {
    int32_t variable = solver->queue_cursor;
    int64_t steps = 0;
    for (; !is_free(solver, variable); variable = solver->links[variable].earlier) steps++;
    assert(variable && !solver->flags[variable].is_eliminated);
    solver->queue_cursor = variable;
    solver->counts.work += steps / 2;
    return variable;
}

int32_t cdcl_next_variable(cdcl *solver) {
    assert(solver->assigned + solver->eliminated < solver->variables);
    return solver->is_stable ? next_in_heap(solver) : next_in_queue(solver);
}

static int8_t next_phase(const cdcl *solver, int32_t variable) {
    const variable_phases phases = solver->phases[variable];
    if (solver->follows_initial_phases) return phases.initial;
    return solver->is_stable && phases.target ? phases.target : phases.saved;
}

static int32_t next_decision(cdcl *solver) {
    for (; solver->next_preferred < solver->preferred.count; solver->next_preferred++) {
        const int32_t literal = solver->preferred.items[solver->next_preferred];
        if (!solver->values[literal]) return literal;
    }
    const int32_t variable = cdcl_next_variable(solver);
    return true_index(variable, next_phase(solver, variable));
}

void cdcl_decide(cdcl *solver) {
    const int32_t literal = next_decision(solver);
    solver->counts.decisions++;
    cdcl_open_level(solver, literal);
    cdcl_assign(solver, literal, DECIDED, 0);
}

static void bump_scores(cdcl *solver) {
    for (int32_t at = 0; at < solver->analyzed.count; at++) {
        const int32_t variable = solver->analyzed.items[at];
        solver->scores[variable] += solver->score_increment;
        if (solver->heap_places[variable]) heap_sift_up(solver, variable, solver->heap_places[variable]);
    }
    solver->score_increment /= SCORE_DECAY;
    if (solver->score_increment < MOST_SCORE) return;
    for (int32_t variable = 1; variable <= solver->variables; variable++) solver->scores[variable] /= MOST_SCORE;
    solver->score_increment /= MOST_SCORE;
}

/* The variables keep their order among themselves. */
static void move_to_front(cdcl *solver) {
    queue_make_room(solver, solver->analyzed.count);
    solver->keys.count = 0;
    for (int32_t at = 0; at < solver->analyzed.count; at++) {
        const int32_t variable = solver->analyzed.items[at];
        PUSH(solver, solver->keys, key_of(solver->links[variable].stamp, variable));
    }
    cdcl_sort_keys(solver);
    for (int32_t at = 0; at < solver->keys.count; at++) {
        const int32_t variable = item_of(solver->keys.items[at]);
        queue_remove(solver, variable);
        queue_append(solver, variable);
    }
}

void cdcl_bump(cdcl *solver) {
    solver->counts.work += solver->analyzed.count;
    if (solver->is_stable)
        bump_scores(solver);
    else
        move_to_front(solver);
}
