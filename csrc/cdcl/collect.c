/* Closes the gaps that discarded clauses leave in the store, and clears fixed variables out of the formula. */
#include "cdcl/queue.h"

enum { CLEANING_DELAY = 10 }; /* times its own work */

int cdcl_is_reason(const cdcl *solver, int32_t offset) {
    const int32_t literal = clause_at(solver, offset)->literals[0];
    if (solver->values[literal] <= 0) return 0;
    const assignment_origin *origin = origin_of(solver, literal);
    return origin->level && origin->kind == BY_CLAUSE && origin->reason == offset;
}

/* The watches of the clauses from the first garbage on are then out of date. */
static void compact_store(cdcl *solver) {
    int32_t end = solver->first_garbage;
    if (end == NO_CLAUSE) return;
    if (solver->first_learnt >= end) solver->first_learnt = NO_CLAUSE;
    for (int32_t offset = end, next; offset < solver->store.count; offset = next) {
        next = clause_after(solver, offset);
        const stored_clause *clause = clause_at(solver, offset);
        assert(!clause->is_garbage || !cdcl_is_reason(solver, offset));
        if (clause->is_garbage) continue;
        if (cdcl_is_reason(solver, offset)) solver->origins[variable_of(clause->literals[0])].reason = end;
        if (clause->is_learnt && end < solver->first_learnt) solver->first_learnt = end;
        const int32_t words = HEADER_WORDS + clause->size;
        memmove(solver->store.items + end, clause, (size_t)words * sizeof(int32_t));
        end += words;
    }
    solver->counts.work += (solver->store.count - solver->first_garbage) / 8;
    solver->store.count = end;
    solver->first_garbage = NO_CLAUSE;
}

static void unwatch_from(cdcl *solver, int32_t first) {
    for (int32_t literal = positive_index(1); literal <= negative_index(solver->variables); literal++) {
        watch_list *list = solver->watches + literal;
        int32_t kept = 0;
        for (int32_t at = 0; at < list->count; at++) {
            list->items[kept] = list->items[at];
            kept += list->items[at].clause < first;
        }
        list->count = kept;
    }
    solver->counts.work += solver->variables;
}

/* No binary clause may be garbage, as its watches would stay. */
void cdcl_collect(cdcl *solver) {
    const int32_t first = solver->first_garbage;
    if (first == NO_CLAUSE) return;
    unwatch_from(solver, first);
    compact_store(solver);
    for (int32_t offset = first; offset < solver->store.count; offset = clause_after(solver, offset))
        if (clause_at(solver, offset)->size > 2) cdcl_watch_clause(solver, offset);
}

static int is_obsolete(const cdcl *solver, const stored_clause *clause) {
    for (int32_t at = 0; at < clause->size; at++) {
        const int32_t literal = clause->literals[at];
        if (solver->values[literal] > 0) return 1;
        if (clause->is_learnt && solver->flags[variable_of(literal)].is_eliminated) return 1;
    }
    return 0;
}

/* A clause that would be left with one literal fixes it instead. */
static void clean_clause(cdcl *solver, int32_t offset) {
    const stored_clause *clause = clause_at(solver, offset);
    if (is_obsolete(solver, clause)) {
        cdcl_discard(solver, offset);
        return;
    }
    for (int32_t at = clause->size - 1; at >= 0 && clause->size > 2; at--)
        if (solver->values[clause->literals[at]] < 0) cdcl_remove_literal(solver, offset, clause->literals[at]);
    const int32_t first = clause->literals[0], second = clause->literals[1];
    if (solver->values[first] >= 0 && solver->values[second] >= 0) return;
    cdcl_fix(solver, solver->values[first] < 0 ? second : first);
    cdcl_discard(solver, offset);
}

/* Binary clauses come first in each list, since they are the cheapest to visit and make the shortest reasons. */
static void watch_all(cdcl *solver) {
    for (int32_t literal = positive_index(1); literal <= negative_index(solver->variables); literal++)
        solver->watches[literal].count = 0;
    for (int binary = 1; binary >= 0; binary--)
        for (int32_t offset = 0; offset < solver->store.count; offset = clause_after(solver, offset))
            if ((clause_at(solver, offset)->size == 2) == binary) cdcl_watch_clause(solver, offset);
}

int cdcl_is_cleaning_due(const cdcl *solver) {
    const int32_t fixed = solver->level ? solver->frames.items[1].start : solver->assigned;
    return solver->counts.work >= solver->due.clean && (fixed > solver->cleaned || solver->late_units.count);
}

/* The watches may be in any state before. A literal that this fixes is propagated at the end. */
void cdcl_clean(cdcl *solver) {
    assert(solver->level == 0);
    for (; solver->cleaned < solver->assigned; solver->cleaned++)
        queue_remove(solver, variable_of(solver->trail[solver->cleaned]));
    queue_restamp(solver);
    for (int32_t offset = 0; offset < solver->store.count; offset = clause_after(solver, offset))
        if (!clause_at(solver, offset)->is_garbage) clean_clause(solver, offset);
    compact_store(solver);
    watch_all(solver);
    const int64_t work = (int64_t)solver->store.count + solver->variables;
    solver->counts.work += work;
    solver->due.clean = solver->counts.work + CLEANING_DELAY * (work + solver->options.least_delay);
    cdcl_return_to_root(solver);
}
