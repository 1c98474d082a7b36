/* Shortens learnt clauses by falsifying their literals one by one, until propagation shows the rest to be needless
 * (Piette, Hamadi and Saïs; Luo and others). Frequent literals go first, so that one clause can use the last one's
 * levels. */
#include "cdcl/kernel.h"

enum { SEARCH_FOR_EACH_STEP = 10, MOST_WORK = 10000000 }; /* in one go */

int cdcl_is_vivification_due(const cdcl *solver) { return solver->counts.conflicts >= solver->due.vivify; }

static int is_candidate(const stored_clause *clause) {
    if (!clause->is_learnt || clause->is_garbage || clause->is_vivified) return 0;
    return clause->size > 2 && clause->glue <= SECOND_TIER_GLUE && clause->lifetime;
}

static int32_t most_frequent_literal(const cdcl *solver, const stored_clause *clause) {
    const int32_t *counts = solver->occurrence_counts.items;
    int32_t best = clause->literals[0];
    for (int32_t at = 1; at < clause->size; at++) {
        const int32_t literal = clause->literals[at];
        if (counts[literal] > counts[best] || (counts[literal] == counts[best] && literal < best)) best = literal;
    }
    return best;
}

/* The last candidate is tried first. Lower tiers come last, and within a tier, clauses with one first literal meet. */
static void list_candidates(cdcl *solver) {
    solver->occurrence_counts.count = 0;
    EXTEND(solver, solver->occurrence_counts, 2 * solver->variables + 2);
    solver->candidates.count = 0;
    for (int32_t offset = solver->first_learnt; offset < solver->store.count; offset = clause_after(solver, offset)) {
        const stored_clause *clause = clause_at(solver, offset);
        if (!is_candidate(clause)) continue;
        PUSH(solver, solver->candidates, offset);
        for (int32_t at = 0; at < clause->size; at++) solver->occurrence_counts.items[clause->literals[at]]++;
    }
    solver->keys.count = 0;
    for (int32_t at = 0; at < solver->candidates.count; at++) {
        const stored_clause *clause = clause_at(solver, solver->candidates.items[at]);
        const uint32_t tier = clause->glue <= FIRST_TIER_GLUE ? 1u << 31 : 0;
        const uint32_t rank = tier | (uint32_t)most_frequent_literal(solver, clause);
        PUSH(solver, solver->keys, key_of(rank, solver->candidates.items[at]));
    }
    cdcl_sort_items(solver, &solver->candidates);
    solver->counts.work += solver->candidates.count + solver->variables / 8;
}

/* Lists the literals as `keys`, by falling frequency. Returns 0 if the clause is satisfied for good. */
static int order_literals(cdcl *solver, const stored_clause *clause) {
    solver->keys.count = 0;
    for (int32_t at = 0; at < clause->size; at++) {
        const int32_t literal = clause->literals[at];
        if (fixed_value(solver, literal) > 0) return 0;
        PUSH(solver, solver->keys, key_of(~(uint32_t)solver->occurrence_counts.items[literal], literal));
    }
    cdcl_sort_keys(solver);
    solver->counts.work += clause->size / 2;
    return 1;
}

/* Leaves as `learnt` the literals that are needed. The clause propagates too, so some literal turns true at the
 * latest, unless a conflict comes first. */
static void falsify_literals(cdcl *solver, int32_t offset) {
    int32_t reused = 0, implied = 0;
    int is_consistent = 1;
    for (int32_t at = 0; at < solver->keys.count && is_consistent && !implied; at++) {
        const int32_t literal = item_of(solver->keys.items[at]);
        if (solver->values[literal] < 0 && level_of(solver, literal) <= reused) continue;
        if (reused < solver->level && solver->frames.items[reused + 1].decision == negate(literal)) {
            reused++;
            continue;
        }
        cdcl_undo_probes(solver, reused);
        if (solver->values[literal] > 0) {
            implied = literal;
        } else {
            is_consistent = cdcl_probe(solver, negate(literal));
            reused++;
        }
    }
    const span own = literals_of(clause_at(solver, offset));
    cdcl_find_causes(solver, implied ? cdcl_explain(solver, implied) : is_consistent ? own : solver->conflict, 0);
    if (!is_consistent) cdcl_undo_probes(solver, solver->level - 1);
    solver->learnt.count = 0;
    if (implied) PUSH(solver, solver->learnt, implied);
    for (int32_t at = 0; at < solver->decisions.count; at++)
        PUSH(solver, solver->learnt, negate(solver->decisions.items[at]));
}

static void replace(cdcl *solver, int32_t offset) {
    const stored_clause old = *clause_at(solver, offset);
    const span literals = span_of(solver->learnt);
    assert(literals.count > 0);
    cdcl_undo_probes(solver, 0);
    cdcl_trace(solver, SOS_TRACE_LEARNT, literals, 0);
    cdcl_discard(solver, offset);
    solver->counts.vivified++;
    if (literals.count == 1) {
        cdcl_fix(solver, literals.items[0]);
        cdcl_return_to_root(solver);
        return;
    }
    const int32_t glue = (int32_t)old.glue < literals.count ? (int32_t)old.glue : literals.count - 1;
    const int32_t shorter = cdcl_store_learnt(solver, literals, glue);
    clause_at(solver, shorter)->is_vivified = 1;
    cdcl_watch_clause(solver, shorter);
}

static void vivify_clause(cdcl *solver, int32_t offset) {
    stored_clause *clause = clause_at(solver, offset);
    clause->is_vivified = 1;
    if (!order_literals(solver, clause)) return;
    falsify_literals(solver, offset);
    if (solver->learnt.count < clause->size) replace(solver, offset);
}

void cdcl_vivify(cdcl *solver) {
    const int64_t searched = solver->counts.work - solver->work_at_vivification + solver->options.least_delay;
    const int64_t work = searched / SEARCH_FOR_EACH_STEP;
    const int64_t most_work = solver->counts.work + (work < MOST_WORK ? work : MOST_WORK);
    list_candidates(solver);
    while (solver->candidates.count && solver->counts.work < most_work) {
        if (solver->is_inconsistent || is_stopped(solver)) break;
        vivify_clause(solver, POP(solver->candidates));
    }
    cdcl_undo_probes(solver, 0);
    cdcl_collect(solver);
    solver->vivifications++;
    solver->work_at_vivification = solver->counts.work;
    const int64_t growth = 1 + solver->vivifications / 8;
    solver->due.vivify = solver->counts.conflicts + solver->options.vivify_interval * growth;
}
