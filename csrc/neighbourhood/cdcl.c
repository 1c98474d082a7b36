/* Two watched literals, first-UIP learning and activities, as in Eén and Sörensson's MiniSat. Learnt clauses are judged
 * by their glue, the number of levels in them, as in Audemard and Simon's Glucose. */
#include "neighbourhood/cdcl.h"

#include <assert.h>

enum { LENGTH, GLUE, HEADER }; /* offsets within a stored clause; its literals start at HEADER */

enum {
    RESTART_CONFLICTS = 100,
    REDUCTION_INTERVAL = 3000, /* learnt clauses between two reductions, */
    LONG_CLAUSE = 200,         /* or fewer, if their mean length is beyond this */
    KEPT_GLUE = 3,
    KEPT_RECENT_GLUE = 30,
};

static const double BUMP_GROWTH = 1.05; /* for each conflict, which makes the older bumps count for less */
static const double MOST_ACTIVITY = 1e100;
static const double ACTIVITY_RESCALING = 1e-100;

static inline int32_t level_of(const cdcl *solver, int32_t literal) {
    return solver->origin[variable_of(literal)].level;
}

static inline int32_t binary_reason(int32_t other_literal) { return BY_BOUND - other_literal; }

static inline int32_t other_literal_of(int32_t reason) {
    assert(reason < BY_BOUND);
    return BY_BOUND - reason;
}

static inline void swap(int32_t *literals, int32_t one, int32_t two) {
    const int32_t literal = literals[one];
    literals[one] = literals[two];
    literals[two] = literal;
}

/* The heap of activities. */

static inline double activity_at(const cdcl *solver, int32_t at) { return solver->activity[solver->heap[at]]; }

static inline void put_in_heap(cdcl *solver, int32_t variable, int32_t at) {
    solver->heap[at] = variable;
    solver->heap_place[variable] = at;
}

static void sift_up(cdcl *solver, int32_t variable, int32_t at) {
    while (at > 1 && activity_at(solver, at / 2) < solver->activity[variable]) {
        put_in_heap(solver, solver->heap[at / 2], at);
        at /= 2;
    }
    put_in_heap(solver, variable, at);
}

static void push_on_heap(cdcl *solver, int32_t variable) {
    assert(!solver->heap_place[variable]);
    solver->heap_count++;
    sift_up(solver, variable, solver->heap_count);
}

static int32_t pop_most_active(cdcl *solver) {
    assert(solver->heap_count > 0);
    const int32_t top = solver->heap[1];
    const int32_t last = solver->heap[solver->heap_count];
    solver->heap_count--;
    int32_t at = 1;
    while (2 * at <= solver->heap_count) {
        int32_t child = 2 * at;
        if (child < solver->heap_count && activity_at(solver, child + 1) > activity_at(solver, child)) child++;
        if (activity_at(solver, child) <= solver->activity[last]) break;
        put_in_heap(solver, solver->heap[child], at);
        at = child;
    }
    put_in_heap(solver, last, at);
    solver->heap_place[top] = 0;
    solver->work += 4;
    return top;
}

static void bump(cdcl *solver, int32_t variable) {
    solver->activity[variable] += solver->bump;
    if (solver->activity[variable] > MOST_ACTIVITY) {
        for (int32_t other = 1; other <= solver->variables; other++) solver->activity[other] *= ACTIVITY_RESCALING;
        solver->bump *= ACTIVITY_RESCALING;
    }
    if (solver->heap_place[variable]) sift_up(solver, variable, solver->heap_place[variable]);
}

/* Clauses and their watches. */

/* Returns a larger copy of an array, or NULL without memory. */
static void *grown(cdcl *solver, void *items, int32_t *capacity, int64_t needed, size_t size) {
    void *larger = needed < INT32_MAX / 2 ? realloc(items, 2 * (size_t)needed * size) : NULL;
    if (larger)
        *capacity = (int32_t)(2 * needed);
    else
        solver->out_of_memory = 1;
    return larger;
}

static inline void watch(cdcl *solver, int32_t literal, int32_t blocker, int32_t clause) {
    cdcl_watches *list = solver->watches + literal;
    if (list->count == list->capacity) {
        cdcl_watch *items = grown(solver, list->items, &list->capacity, list->count + 1, sizeof *items);
        if (!items) return;
        list->items = items;
    }
    list->items[list->count] = (cdcl_watch){blocker, clause};
    list->count++;
}

static void watch_first_two(cdcl *solver, const int32_t *literals, int32_t clause) {
    watch(solver, literals[0], literals[1], clause);
    watch(solver, literals[1], literals[0], clause);
}

/* Adds a clause, and returns the reason that it is for its first literal. Only a learnt clause has a glue above 0.
 * The literals may lie further on in the store itself, as they do during a reduction. */
static int32_t attach(cdcl *solver, const int32_t *literals, int32_t length, int32_t glue) {
    assert(length >= 2);
    if (length == 2) {
        watch_first_two(solver, literals, BINARY_CLAUSE);
        return binary_reason(literals[1]);
    }
    const int32_t clause = solver->stored;
    const int64_t needed = (int64_t)clause + HEADER + length;
    if (needed > solver->capacity) {
        int32_t *store = grown(solver, solver->store, &solver->capacity, needed, sizeof *store);
        if (!store) return DECIDED;
        solver->store = store;
    }
    memmove(solver->store + clause + HEADER, literals, (size_t)length * sizeof *literals);
    solver->store[clause + LENGTH] = length;
    solver->store[clause + GLUE] = glue;
    solver->stored += HEADER + length;
    if (glue > 0) solver->learnt_count++;
    watch_first_two(solver, solver->store + clause + HEADER, clause);
    return clause;
}

void cdcl_add(cdcl *solver, const int32_t *literals, int32_t length) {
    assert(solver->level == 0 && solver->propagated == 0);
    if (length > 1)
        attach(solver, literals, length, 0);
    else if (length == 0 || solver->value[literals[0]] < 0)
        solver->refuted = 1;
    else if (!solver->value[literals[0]])
        cdcl_assign(solver, literals[0], DECIDED);
    solver->first_learnt = solver->stored;
}

/* The trail. */

void cdcl_open_level(cdcl *solver) {
    solver->checked_by_level[solver->level] = solver->checked;
    solver->level_ends[solver->level] = solver->assigned;
    solver->level++;
}

void cdcl_assign(cdcl *solver, int32_t literal, int32_t reason) {
    assert(1 <= variable_of(literal) && variable_of(literal) <= solver->variables);
    assert(!solver->value[literal]);
    solver->value[literal] = 1;
    solver->value[negate(literal)] = -1;
    solver->origin[variable_of(literal)] = (cdcl_origin){solver->level, solver->assigned, reason};
    solver->trail[solver->assigned] = literal;
    solver->assigned++;
    if (solver->penalty[literal]) {
        solver->cost += solver->penalty[literal];
        solver->incurred[solver->incurred_count] = literal;
        solver->incurred_count++;
    }
}

static inline void unassign_last(cdcl *solver) {
    solver->assigned--;
    const int32_t literal = solver->trail[solver->assigned];
    const int32_t variable = variable_of(literal);
    solver->value[literal] = 0;
    solver->value[negate(literal)] = 0;
    if (solver->saves_phases) solver->phase[variable] = satisfying_value(literal);
    if (solver->penalty[literal]) {
        solver->cost -= solver->penalty[literal];
        solver->incurred_count--;
        assert(solver->incurred[solver->incurred_count] == literal);
    }
    if (!solver->heap_place[variable]) push_on_heap(solver, variable);
}

void cdcl_backtrack(cdcl *solver, int32_t level) {
    if (level >= solver->level) return;
    while (solver->assigned > solver->level_ends[level]) unassign_last(solver);
    solver->propagated = solver->assigned;
    solver->level = level;
    solver->checked = solver->checked_by_level[level];
}

/* Propagation. */

/* Writes the negations of the earliest incurred literals whose penalties exceed `room`, and returns their number. */
static int32_t explain_bound(cdcl *solver, int64_t room, int32_t *literals) {
    int32_t count = 0;
    while (room >= 0) {
        assert(count < solver->incurred_count);
        const int32_t literal = solver->incurred[count];
        room -= solver->penalty[literal];
        literals[count] = negate(literal);
        count++;
    }
    solver->work += count;
    return count;
}

static void set_conflict(cdcl *solver, const int32_t *literals, int32_t length) {
    memcpy(solver->conflict, literals, (size_t)length * sizeof *literals);
    solver->conflict_length = length;
}

enum { WATCH_STAYS, WATCH_MOVED, WATCH_CONFLICTS };

static inline int visit_binary_clause(cdcl *solver, int32_t falsified, int32_t other) {
    if (solver->value[other] < 0) {
        set_conflict(solver, (int32_t[]){falsified, other}, 2);
        return WATCH_CONFLICTS;
    }
    cdcl_assign(solver, other, binary_reason(falsified));
    return WATCH_STAYS;
}

/* The watched literals of a stored clause are its first two, and one that it implies is the first. */
static inline int visit_stored_clause(cdcl *solver, int32_t falsified, cdcl_watch *visited) {
    const int8_t *value = solver->value;
    const int32_t clause = visited->clause;
    const int32_t length = solver->store[clause + LENGTH];
    int32_t *literals = solver->store + clause + HEADER;
    assert(literals[0] == falsified || literals[1] == falsified);
    const int32_t other = literals[0] ^ literals[1] ^ falsified; /* the other watched literal, without a branch */
    visited->blocker = other;
    if (value[other] > 0) return WATCH_STAYS;

    int32_t replacement = 2;
    while (replacement < length && value[literals[replacement]] < 0) replacement++;
    solver->work += 2 + replacement / 2;
    literals[0] = other;
    literals[1] = falsified;
    if (replacement < length) {
        swap(literals, 1, replacement);
        watch(solver, literals[1], other, clause);
        return WATCH_MOVED;
    }
    if (value[other] < 0) {
        set_conflict(solver, literals, length);
        return WATCH_CONFLICTS;
    }
    cdcl_assign(solver, other, clause);
    return WATCH_STAYS;
}

/* Returns 0 on a conflict. The watches that stay are moved together at the start of the list. */
static int visit_watches(cdcl *solver, int32_t falsified) {
    assert(solver->value[falsified] < 0);
    cdcl_watches *list = solver->watches + falsified;
    cdcl_watch *items = list->items;
    const int8_t *value = solver->value;
    const int32_t count = list->count;
    int32_t at = 0, kept = 0;
    int consistent = 1;
    while (at < count) {
        const cdcl_watch visited = items[at];
        at++;
        items[kept] = visited;
        if (value[visited.blocker] > 0) {
            kept++;
            continue;
        }
        const int outcome = visited.clause == BINARY_CLAUSE ? visit_binary_clause(solver, falsified, visited.blocker)
                                                            : visit_stored_clause(solver, falsified, items + kept);
        if (outcome != WATCH_MOVED) kept++;
        if (outcome == WATCH_CONFLICTS) {
            consistent = 0;
            break;
        }
    }
    solver->work += 3 + at;
    assert(list->count == count); /* no watch moves to a false literal */
    for (; at < count; at++) {
        items[kept] = items[at];
        kept++;
    }
    list->count = kept;
    return consistent;
}

/* Falsifies each free literal whose penalty would take the cost beyond the bound. */
static void propagate_bound(cdcl *solver) {
    for (; solver->checked < solver->costly_count; solver->checked++) {
        const int32_t literal = solver->costly[solver->checked];
        if (solver->penalty[literal] <= solver->bound - solver->cost) break;
        if (!solver->value[literal]) cdcl_assign(solver, negate(literal), BY_BOUND);
    }
}

int cdcl_propagate(cdcl *solver) {
    do {
        while (solver->propagated < solver->assigned && solver->cost <= solver->bound) {
            const int32_t literal = solver->trail[solver->propagated];
            solver->propagated++;
            if (!visit_watches(solver, negate(literal))) return 0;
        }
        if (solver->cost > solver->bound) {
            solver->conflict_length = explain_bound(solver, solver->bound, solver->conflict);
            return 0;
        }
        propagate_bound(solver);
    } while (solver->propagated < solver->assigned);
    return 1;
}

/* Learning. */

/* Points to the false literals that implied this true one, and returns their number. The bound's reasons are worked
 * out only here, since most are never asked for. */
static int32_t reason_of(cdcl *solver, int32_t literal, const int32_t **literals) {
    const int32_t reason = solver->origin[variable_of(literal)].reason;
    assert(solver->value[literal] > 0 && reason != DECIDED);
    if (reason >= 0) {
        assert(solver->store[reason + HEADER] == literal);
        *literals = solver->store + reason + HEADER + 1;
        return solver->store[reason + LENGTH] - 1;
    }
    *literals = solver->scratch;
    if (reason == BY_BOUND)
        return explain_bound(solver, solver->bound - solver->penalty[negate(literal)], solver->scratch);
    solver->scratch[0] = other_literal_of(reason);
    return 1;
}

/* A literal of the learnt clause is redundant if its reason has only others of that clause, and literals of level 0. */
static int is_redundant(cdcl *solver, int32_t literal) {
    const int32_t reason = solver->origin[variable_of(literal)].reason;
    if (reason == DECIDED || reason == BY_BOUND) return 0;
    const int32_t *literals;
    const int32_t count = reason_of(solver, negate(literal), &literals);
    for (int32_t at = count - 1; at >= 0; at--)
        if (!solver->seen[variable_of(literals[at])] && level_of(solver, literals[at]) > 0) return 0;
    return 1;
}

/* Resolves the conflict with reasons until one literal of the present level is left: the first unique implication
 * point. Fills `learnt`, with that literal first, and returns its length. The other literals stay marked as seen. */
static int32_t derive_first_uip_clause(cdcl *solver) {
    const int32_t *literals = solver->conflict;
    int32_t count = solver->conflict_length;
    int32_t length = 1;
    int32_t unresolved = 0; /* the seen literals of the present level */
    int32_t position = solver->assigned;
    for (;;) {
        for (int32_t at = 0; at < count; at++) {
            assert(solver->value[literals[at]] < 0);
            const int32_t variable = variable_of(literals[at]);
            const int32_t level = solver->origin[variable].level;
            if (solver->seen[variable] || level == 0) continue;
            solver->seen[variable] = 1;
            bump(solver, variable);
            if (level == solver->level) {
                unresolved++;
            } else {
                solver->learnt[length] = literals[at];
                length++;
            }
        }
        solver->work += 4 * count;
        assert(unresolved > 0);
        position--;
        while (!solver->seen[variable_of(solver->trail[position])]) position--;
        const int32_t pivot = solver->trail[position];
        solver->seen[variable_of(pivot)] = 0;
        unresolved--;
        if (unresolved == 0) {
            solver->learnt[0] = negate(pivot);
            return length;
        }
        count = reason_of(solver, pivot, &literals);
    }
}

/* Drops the redundant literals of `learnt`, clears the marks, and returns the new length. */
static int32_t minimise_learnt(cdcl *solver, int32_t length) {
    int32_t kept = 1;
    for (int32_t at = 1; at < length; at++) {
        if (is_redundant(solver, solver->learnt[at])) continue;
        swap(solver->learnt, at, kept); /* the dropped ones gather behind, so that their marks can be found */
        kept++;
    }
    for (int32_t at = 1; at < length; at++) solver->seen[variable_of(solver->learnt[at])] = 0;
    return kept;
}

/* Many fixed literals share the levels up to `floor`. Each counts by itself, as each makes the clause less likely to be
 * of use again. */
static int32_t glue_of_learnt(cdcl *solver, int32_t length, int32_t floor) {
    int32_t glue = 1;
    for (int32_t at = 1; at < length; at++) {
        const int32_t level = level_of(solver, solver->learnt[at]);
        if (level <= floor || solver->level_stamp[level] != solver->conflicts) glue++;
        solver->level_stamp[level] = solver->conflicts;
    }
    return glue;
}

/* Returns the level at which `learnt` implies its first literal. One of that level comes second, to be watched. */
static int32_t prepare_backjump(cdcl *solver, int32_t length) {
    int32_t highest = 0;
    for (int32_t at = 1; at < length; at++) {
        const int32_t level = level_of(solver, solver->learnt[at]);
        if (level <= highest) continue;
        highest = level;
        swap(solver->learnt, at, 1);
    }
    assert(highest < solver->level);
    return highest;
}

static int32_t conflict_level(const cdcl *solver) {
    int32_t highest = 0;
    for (int32_t at = 0; at < solver->conflict_length; at++) {
        const int32_t level = level_of(solver, solver->conflict[at]);
        if (level > highest) highest = level;
    }
    return highest;
}

/* Learns from a conflict and jumps back, but not below the level `floor`. Returns 0 if the conflict rests on the
 * levels up to that alone, or if memory has run out. */
static int learn_from_conflict(cdcl *solver, int32_t floor) {
    const int32_t level = conflict_level(solver);
    if (level == 0) solver->refuted = 1;
    if (level <= floor) return 0;
    cdcl_backtrack(solver, level);
    const int32_t length = minimise_learnt(solver, derive_first_uip_clause(solver));
    solver->conflicts++;
    solver->bump *= BUMP_GROWTH;

    const int32_t glue = glue_of_learnt(solver, length, floor);
    const int32_t backjump = prepare_backjump(solver, length);
    cdcl_backtrack(solver, backjump > floor ? backjump : floor);
    const int32_t reason = length > 1 ? attach(solver, solver->learnt, length, glue) : DECIDED;
    cdcl_assign(solver, solver->learnt[0], reason);
    return !solver->out_of_memory;
}

/* The search. */

static int32_t most_active_free_literal(cdcl *solver) {
    for (;;) {
        const int32_t variable = pop_most_active(solver);
        const int32_t literal = true_index(variable, solver->phase[variable]);
        if (!solver->value[literal]) return literal;
    }
}

int cdcl_search(cdcl *solver, const int32_t *preferred, int32_t preferred_count, int64_t most_conflicts) {
    const int32_t floor = solver->level;
    const int64_t last_conflict = solver->conflicts + most_conflicts;
    int32_t next = 0; /* the preferred literals before this one are assigned */
    for (;;) {
        if (!cdcl_propagate(solver)) {
            if (!learn_from_conflict(solver, floor)) return CDCL_REFUTED;
            if (solver->conflicts > last_conflict) return CDCL_UNKNOWN;
            const int restart_is_due = solver->conflicts % RESTART_CONFLICTS == 0 && solver->level > floor + 1;
            if (restart_is_due) cdcl_backtrack(solver, floor);
            solver->work += next / 4;
            next = 0;
            continue;
        }
        if (solver->assigned == solver->variables) return CDCL_MODEL;
        while (next < preferred_count && solver->value[preferred[next]]) next++;
        const int32_t decision = next < preferred_count ? preferred[next] : most_active_free_literal(solver);
        cdcl_open_level(solver);
        cdcl_assign(solver, decision, DECIDED);
    }
}

/* Reduction. */

static int reduction_is_due(const cdcl *solver) {
    return solver->learnt_count >= solver->most_learnt ||
           solver->stored - solver->first_learnt >= LONG_CLAUSE * solver->most_learnt;
}

/* Learnt binary clauses are not in the store, and so stay for good. */
static void unwatch_learnt_clauses(cdcl *solver) {
    for (int32_t literal = positive_index(1); literal <= negative_index(solver->variables); literal++) {
        cdcl_watches *list = solver->watches + literal;
        int32_t kept = 0;
        for (int32_t at = 0; at < list->count; at++) {
            if (list->items[at].clause >= solver->first_learnt) continue;
            list->items[kept] = list->items[at];
            kept++;
        }
        list->count = kept;
    }
}

void cdcl_reduce(cdcl *solver) {
    assert(solver->level == 0);
    if (!reduction_is_due(solver)) return;
    unwatch_learnt_clauses(solver);

    /* The newest third stay if they are fairly good, and the others only if they are very good. */
    const int32_t end = solver->stored;
    const int32_t first_recent = end - (end - solver->first_learnt) / 3;
    solver->stored = solver->first_learnt;
    solver->learnt_count = 0;
    int32_t clause = solver->first_learnt;
    while (clause < end) {
        assert(solver->stored <= clause); /* so the store does not grow, and no unread clause is overwritten */
        const int32_t length = solver->store[clause + LENGTH];
        const int32_t glue = solver->store[clause + GLUE];
        const int32_t most_glue = clause >= first_recent ? KEPT_RECENT_GLUE : KEPT_GLUE;
        if (glue <= most_glue) attach(solver, solver->store + clause + HEADER, length, glue);
        clause += HEADER + length;
    }
    solver->most_learnt = solver->learnt_count + REDUCTION_INTERVAL;
}

void cdcl_init(cdcl *solver, sos_arena *arena, int32_t variables) {
    const size_t slots = (size_t)variables + 4; /* variables count from 1, and a few levels hold no decision */
    *solver = (cdcl){.variables = variables, .bound = INT64_MAX, .bump = 1, .most_learnt = REDUCTION_INTERVAL};
    solver->value = TAKE(arena, int8_t, 2 * slots);
    solver->phase = TAKE(arena, int8_t, slots);
    solver->origin = TAKE(arena, cdcl_origin, slots);
    solver->trail = TAKE(arena, int32_t, slots);
    solver->level_ends = TAKE(arena, int32_t, slots);
    solver->watches = TAKE(arena, cdcl_watches, 2 * slots);
    solver->penalty = TAKE(arena, int64_t, 2 * slots);
    solver->costly = TAKE(arena, int32_t, slots);
    solver->incurred = TAKE(arena, int32_t, slots);
    solver->checked_by_level = TAKE(arena, int32_t, slots);
    solver->activity = TAKE(arena, double, slots);
    solver->heap = TAKE(arena, int32_t, slots);
    solver->heap_place = TAKE(arena, int32_t, slots);
    solver->seen = TAKE(arena, int8_t, slots);
    solver->conflict = TAKE(arena, int32_t, slots);
    solver->learnt = TAKE(arena, int32_t, slots);
    solver->scratch = TAKE(arena, int32_t, slots);
    solver->level_stamp = TAKE(arena, int64_t, slots);
    if (arena->failed) return;
    for (int32_t variable = 1; variable <= variables; variable++) push_on_heap(solver, variable);
}

void cdcl_release(cdcl *solver) {
    if (solver->watches)
        for (int32_t literal = positive_index(1); literal <= negative_index(solver->variables); literal++)
            free(solver->watches[literal].items);
    free(solver->store);
}
