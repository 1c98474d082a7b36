/* Backward subsumption, and strengthening by self-subsuming resolution (Eén and Biere). */
#include "cdcl/occurrences.h"

enum { MOST_OCCURRENCES = 1000 };

static void remove_occurrence(cdcl *solver, int32_t literal, int32_t offset) {
    watch_list *list = solver->watches + literal;
    int32_t at = 0;
    while (list->items[at].clause != offset) at++;
    list->items[at] = TOP(*list);
    list->count--;
    solver->counts.work += at / 8;
}

static void strengthen(cdcl *solver, int32_t offset, int32_t literal) {
    const stored_clause *clause = clause_at(solver, offset);
    if (clause->size == 2) {
        const int32_t other = clause->literals[0] ^ clause->literals[1] ^ literal;
        cdcl_trace(solver, SOS_TRACE_LEARNT, (span){&other, 1}, 0);
        cdcl_fix(solver, other);
        cdcl_discard(solver, offset);
        return;
    }
    cdcl_remove_literal(solver, offset, literal);
    cdcl_trace(solver, SOS_TRACE_LEARNT, literals_of(clause), 0);
    if (is_listed(solver, literal)) remove_occurrence(solver, literal, offset);
    PUSH(solver, solver->subsumers, offset);
}

/* The subsumer's literals, of which there are `size`, are marked. */
static void compare(cdcl *solver, int32_t size, int32_t offset) {
    const stored_clause *clause = clause_at(solver, offset);
    solver->counts.work++;
    if (clause->is_garbage || clause->size < size) return;
    int32_t shared = 0, opposed = 0;
    for (int32_t at = 0; at < clause->size; at++) {
        const int32_t literal = clause->literals[at];
        shared += solver->marks[literal];
        if (solver->marks[negate(literal)]) opposed = literal;
    }
    solver->counts.work += clause->size / 8;
    if (shared == size) {
        cdcl_discard(solver, offset);
        solver->counts.subsumed++;
    } else if (shared == size - 1 && opposed) {
        strengthen(solver, offset, opposed);
    }
}

static int32_t occurrences_of(const cdcl *solver, int32_t literal) {
    if (!is_listed(solver, literal)) return INT32_MAX;
    return solver->watches[literal].count + solver->watches[negate(literal)].count;
}

static void subsume_by(cdcl *solver, int32_t offset) {
    stored_clause *clause = clause_at(solver, offset);
    if (clause->is_garbage || clause->has_subsumed) return;
    clause->has_subsumed = 1;
    int32_t rarest = clause->literals[0];
    for (int32_t at = 1; at < clause->size; at++)
        if (occurrences_of(solver, clause->literals[at]) < occurrences_of(solver, rarest))
            rarest = clause->literals[at];
    solver->counts.work += clause->size;
    if (occurrences_of(solver, rarest) > MOST_OCCURRENCES) return;

    const int32_t signature = signature_of(clause);
    cdcl_mark(solver, literals_of(clause), 1);
    for (int side = 0; side < 2; side++) {
        const watch_list *list = solver->watches + (side ? negate(rarest) : rarest);
        solver->counts.work += list->count / 8;
        for (int32_t at = list->count - 1; at >= 0; at--) { /* backward, as a strengthened clause may leave the list */
            const watch other = list->items[at];
            if (!(signature & ~other.blocker) && other.clause != offset) compare(solver, clause->size, other.clause);
        }
    }
    cdcl_mark(solver, literals_of(clause), 0);
}

void cdcl_subsume(cdcl *solver, int64_t most_work) {
    while (solver->subsumers.count && solver->counts.work < most_work && !is_stopped(solver))
        subsume_by(solver, POP(solver->subsumers));
    solver->subsumers.count = 0;
}
