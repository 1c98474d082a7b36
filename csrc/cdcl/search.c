/* The main loops. */
#include "cdcl/kernel.h"

static int is_out_of_budget(const cdcl *solver) {
    return solver->counts.conflicts >= solver->most_conflicts || is_out_of_work(solver);
}

/* Returns 0 on a conflict. */
static int propagate_with_bound(cdcl *solver) {
    bound_outcome outcome = BOUND_IMPLIES;
    while (outcome == BOUND_IMPLIES) {
        if (!cdcl_propagate(solver)) return 0;
        outcome = solver->check_bound ? solver->check_bound(solver->bound_context) : BOUND_HOLDS;
    }
    return outcome == BOUND_HOLDS;
}

/* It makes at least one decision, so that even the smallest budgets lead to an end. */
int cdcl_search(cdcl *solver) {
    const int64_t decisions = solver->counts.decisions;
    assert(solver->level >= solver->floor && !solver->is_inconsistent);
    for (;;) {
        if (!propagate_with_bound(solver)) {
            if (!cdcl_analyze(solver)) return SOS_REFUTED;
            continue;
        }
        if (solver->assigned + solver->eliminated == solver->variables) return SOS_SATISFIED;
        if (solver->counts.decisions > decisions && is_out_of_budget(solver)) return SOS_UNDECIDED;
        if (cdcl_is_restart_due(solver)) cdcl_restart(solver);
        if (cdcl_is_switch_due(solver)) cdcl_switch_mode(solver);
        if (cdcl_is_rephasing_due(solver)) cdcl_rephase(solver);
        if (cdcl_is_reduction_due(solver)) cdcl_reduce(solver);
        cdcl_decide(solver);
    }
}

static void simplify(cdcl *solver) {
    if (cdcl_is_vivification_due(solver) && cdcl_return_to_root(solver)) cdcl_vivify(solver);
    if (cdcl_is_elimination_due(solver) && cdcl_return_to_root(solver)) cdcl_eliminate(solver);
    if (cdcl_is_cleaning_due(solver) && cdcl_return_to_root(solver)) cdcl_clean(solver);
}

/* Searches until the next simplification may be due. */
static int search_for_a_while(cdcl *solver) {
    const int64_t most_conflicts = solver->most_conflicts;
    const int64_t pause = solver->counts.conflicts + 1 + solver->options.vivify_interval / 8;
    if (pause < most_conflicts) solver->most_conflicts = pause;
    const int outcome = cdcl_search(solver);
    solver->most_conflicts = most_conflicts;
    return outcome;
}

int cdcl_solve(cdcl *solver) {
    do {
        simplify(solver);
        if (!cdcl_establish(solver)) return SOS_REFUTED;
        const int outcome = search_for_a_while(solver);
        if (outcome == SOS_REFUTED) cdcl_derive_core(solver);
        if (outcome == SOS_SATISFIED && solver->level) cdcl_note_target(solver, solver->assigned);
        if (outcome != SOS_UNDECIDED) return outcome;
    } while (!is_out_of_budget(solver));
    return SOS_UNDECIDED;
}
