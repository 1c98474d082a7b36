/* Forgets most of the learnt clauses that have outlived their last use, those of the highest glue first. */
#include <math.h>

#include "cdcl/kernel.h"

enum { FORGOTTEN_PERCENT = 75, RANK_LIMIT = 0xffff };

enum { MOST_RECENT_WORDS = 3000000 }; /* a long row explains itself by clauses that would soon fill the memory */

int cdcl_is_reduction_due(const cdcl *solver) {
    return solver->counts.conflicts >= solver->due.reduce || solver->recent_words > MOST_RECENT_WORDS;
}

static uint32_t usefulness(const stored_clause *clause) {
    const uint32_t glue = clause->glue < RANK_LIMIT ? clause->glue : RANK_LIMIT;
    const uint32_t size = clause->size < RANK_LIMIT ? (uint32_t)clause->size : RANK_LIMIT;
    return ~(glue << 16 | size);
}

static void list_candidates(cdcl *solver) {
    solver->keys.count = 0;
    for (int32_t offset = solver->first_learnt; offset < solver->store.count; offset = clause_after(solver, offset)) {
        stored_clause *clause = clause_at(solver, offset);
        if (!clause->is_learnt || clause->is_garbage || clause->size == 2) continue;
        if (clause->lifetime) {
            clause->lifetime--;
            if (clause->lifetime) continue;
        }
        if (!cdcl_is_reason(solver, offset)) PUSH(solver, solver->keys, key_of(usefulness(clause), offset));
    }
}

void cdcl_reduce(cdcl *solver) {
    list_candidates(solver);
    cdcl_sort_keys(solver);
    const int64_t forgotten = (int64_t)solver->keys.count * FORGOTTEN_PERCENT / 100;
    for (int32_t at = 0; at < forgotten; at++) cdcl_discard(solver, item_of(solver->keys.items[at]));
    cdcl_collect(solver);
    solver->recent_words = 0;
    solver->counts.reductions++;
    const double interval = solver->options.reduce_interval * sqrt((double)solver->counts.reductions + 1);
    solver->due.reduce = solver->counts.conflicts + (int64_t)interval;
}
