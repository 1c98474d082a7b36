/* Adding, changing and discarding single clauses. */
#include "cdcl/kernel.h"

static int32_t append(cdcl *solver, span literals) {
    assert(literals.count >= 2);
    const int32_t offset = solver->store.count;
    RESERVE(solver, solver->store, (int64_t)offset + HEADER_WORDS + literals.count);
    solver->store.count += HEADER_WORDS + literals.count;
    stored_clause *clause = clause_at(solver, offset);
    *clause = (stored_clause){.size = literals.count, .searched = 2};
    memcpy(clause->literals, literals.items, (size_t)literals.count * sizeof *literals.items);
    return offset;
}

int32_t cdcl_store_clause(cdcl *solver, span literals) {
    solver->given_words += HEADER_WORDS + literals.count;
    return append(solver, literals);
}

int32_t cdcl_store_learnt(cdcl *solver, span literals, int32_t glue) {
    const int32_t offset = append(solver, literals);
    stored_clause *clause = clause_at(solver, offset);
    solver->recent_words += literals.count;
    clause->is_learnt = 1;
    clause->glue = (unsigned)(glue < MOST_GLUE ? glue : MOST_GLUE);
    clause->lifetime = lifetime_for(clause->glue);
    if (offset < solver->first_learnt) solver->first_learnt = offset;
    return offset;
}

int32_t cdcl_store_bound_reason(cdcl *solver, span literals) {
    const int32_t offset = solver->bound_reasons.count;
    PUSH(solver, solver->bound_reasons, literals.count);
    for (int32_t at = 0; at < literals.count; at++) PUSH(solver, solver->bound_reasons, literals.items[at]);
    return offset;
}

void cdcl_watch_clause(cdcl *solver, int32_t offset) {
    const stored_clause *clause = clause_at(solver, offset);
    const int32_t first = clause->literals[0], second = clause->literals[1];
    const int32_t watched = clause->size == 2 ? BINARY : offset;
    PUSH(solver, solver->watches[first], (watch){second, watched});
    PUSH(solver, solver->watches[second], (watch){first, watched});
}

/* Each variable of a clause that is gone or shorter may have become worth eliminating. */
static void unsettle(cdcl *solver, const stored_clause *clause) {
    for (int32_t at = 0; at < clause->size; at++) solver->flags[variable_of(clause->literals[at])].is_settled = 0;
}

/* The clause stays watched until the next collection. That is harmless, as it still holds. */
void cdcl_discard(cdcl *solver, int32_t offset) {
    stored_clause *clause = clause_at(solver, offset);
    assert(!clause->is_garbage);
    clause->is_garbage = 1;
    if (offset < solver->first_garbage) solver->first_garbage = offset;
    if (clause->is_learnt) return;
    solver->given_words -= HEADER_WORDS + clause->size;
    unsettle(solver, clause);
}

void cdcl_remove_literal(cdcl *solver, int32_t offset, int32_t literal) {
    stored_clause *clause = clause_at(solver, offset);
    assert(clause->size > 2);
    if (!clause->is_learnt) {
        solver->given_words--;
        unsettle(solver, clause);
    }
    int32_t at = 0;
    while (clause->literals[at] != literal) at++;
    clause->size--;
    clause->literals[at] = clause->literals[clause->size];
    clause->literals[clause->size] = 0;
    clause->searched = 2;
    clause->has_subsumed = 0;
}

void cdcl_refute(cdcl *solver) {
    if (!solver->is_inconsistent) cdcl_trace(solver, SOS_TRACE_LEARNT, (span){0}, 0);
    solver->is_inconsistent = 1;
}

void cdcl_fix(cdcl *solver, int32_t literal) {
    assert(solver->level == 0);
    if (solver->values[literal] < 0)
        cdcl_refute(solver);
    else if (!solver->values[literal])
        cdcl_assign(solver, literal, BY_UNIT, 0);
}

/* Lists the free literals as `added`, each once. Returns 0 if the clause always holds. */
static int simplify(cdcl *solver, span literals) {
    int is_needed = 1;
    solver->added.count = 0;
    for (int32_t at = 0; at < literals.count; at++) {
        const int32_t literal = literals.items[at];
        if (solver->values[literal] > 0 || solver->marks[negate(literal)]) is_needed = 0;
        if (solver->values[literal] || solver->marks[literal]) continue;
        solver->marks[literal] = 1;
        PUSH(solver, solver->added, literal);
    }
    for (int32_t at = 0; at < solver->added.count; at++) solver->marks[solver->added.items[at]] = 0;
    return is_needed;
}

void cdcl_add_clause(cdcl *solver, span literals, int trace_kind) {
    cdcl_backtrack(solver, 0);
    for (int32_t at = 0; solver->eliminated && at < literals.count; at++) {
        const int32_t variable = variable_of(literals.items[at]);
        if (solver->flags[variable].is_eliminated) cdcl_freeze(solver, variable);
    }
    cdcl_trace(solver, trace_kind, literals, 0);
    if (!simplify(solver, literals)) return;
    if (solver->added.count == 0)
        cdcl_refute(solver);
    else if (solver->added.count == 1)
        cdcl_fix(solver, solver->added.items[0]);
    else
        cdcl_watch_clause(solver, cdcl_store_clause(solver, span_of(solver->added)));
}

void cdcl_add_unit(cdcl *solver, int32_t literal, int trace_kind) {
    cdcl_add_clause(solver, (span){&literal, 1}, trace_kind);
}
