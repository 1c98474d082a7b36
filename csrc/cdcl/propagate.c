/* Unit propagation, by two watched literals with blockers. The search spends most of its time here. */
#include "cdcl/kernel.h"

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)(address))
#endif

enum { WATCHES_IN_A_LINE = 8 };

static inline void imply(cdcl *solver, int32_t literal, reason_kind kind, int32_t reason) {
    cdcl_assign(solver, literal, kind, reason);
    PREFETCH(solver->watches[negate(literal)].items);
}

/* Returns the place of an unwatched literal that is not false, or 0. */
static inline int32_t find_replacement(const int8_t *values, const stored_clause *clause) {
    const int32_t *literals = clause->literals;
    const int32_t searched = clause->searched, size = clause->size;
    for (int32_t at = searched; at < size; at++)
        if (values[literals[at]] >= 0) return at;
    for (int32_t at = 2; at < searched; at++)
        if (values[literals[at]] >= 0) return at;
    return 0;
}

static void note_binary_conflict(cdcl *solver, int32_t first, int32_t second) {
    solver->conflict_pair[0] = first;
    solver->conflict_pair[1] = second;
    solver->conflict = (span){solver->conflict_pair, 2};
    solver->conflict_clause = NO_CLAUSE;
}

/* Returns 0 on a conflict. The watches that stay are moved together at the start of the list. */
static inline int visit_watches(cdcl *solver, int32_t falsified) {
    watch_list *list = solver->watches + falsified;
    if (!list->count) return 1;
    const int8_t *const values = solver->values;
    int32_t *const store = solver->store.items;
    const watch *next = list->items, *const end = next + list->count;
    watch *kept = list->items;
    int64_t work = list->count / WATCHES_IN_A_LINE;
    int is_consistent = 1;

    while (next != end) {
        const watch visited = *next++;
        *kept++ = visited;
        const int8_t blocker_value = values[visited.blocker];
        if (blocker_value > 0) continue;
        if (visited.clause == BINARY) {
            if (blocker_value < 0) {
                note_binary_conflict(solver, falsified, visited.blocker);
                is_consistent = 0;
                break;
            }
            imply(solver, visited.blocker, BY_BINARY, falsified);
            continue;
        }

        work++;
        stored_clause *clause = (stored_clause *)(store + visited.clause);
        int32_t *literals = clause->literals;
        assert(literals[0] == falsified || literals[1] == falsified);
        const int32_t other = literals[0] ^ literals[1] ^ falsified; /* the other watched literal, without a branch */
        const int8_t other_value = values[other];
        if (other_value > 0) {
            kept[-1].blocker = other;
            continue;
        }

        const int32_t place = find_replacement(values, clause);
        if (place) {
            const int32_t replacement = literals[place];
            clause->searched = place;
            if (values[replacement] > 0) {
                kept[-1].blocker = replacement;
                continue;
            }
            literals[0] = other;
            literals[1] = replacement;
            literals[place] = falsified;
            PUSH(solver, solver->watches[replacement], (watch){other, visited.clause});
            kept--;
            work++;
        } else if (!other_value) {
            literals[0] = other;
            literals[1] = falsified;
            imply(solver, other, BY_CLAUSE, visited.clause);
        } else {
            solver->conflict = literals_of(clause);
            solver->conflict_clause = visited.clause;
            is_consistent = 0;
            break;
        }
    }
    while (next != end) *kept++ = *next++;
    list->count = (int32_t)(kept - list->items);
    solver->counts.work += work;
    return is_consistent;
}

int cdcl_propagate(cdcl *solver) {
    const int32_t first = solver->propagated;
    const int has_rows = solver->rows.count > 0;
    int32_t position = first;
    int is_consistent = 1;
    for (; is_consistent && position < solver->assigned; position++) {
        const int32_t literal = solver->trail[position];
        is_consistent = visit_watches(solver, negate(literal));
        if (has_rows && is_consistent && solver->first_terms[literal])
            is_consistent = cdcl_count_in_rows(solver, position);
    }
    solver->propagated = position;
    solver->counts.propagations += position - first;
    solver->counts.work += 2 * (int64_t)(position - first);
    return is_consistent;
}

int cdcl_return_to_root(cdcl *solver) {
    cdcl_backtrack(solver, 0);
    if (!solver->is_inconsistent && !cdcl_propagate(solver)) cdcl_refute(solver);
    return !solver->is_inconsistent;
}
