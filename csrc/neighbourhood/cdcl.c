/* Two watched literals, first-UIP learning and activities, as in Eén and Sörensson's MiniSat. */
#include "neighbourhood/cdcl.h"

enum { LENGTH, GLUE, HEADER, RESTART_CONFLICTS = 100, KEPT_GLUE = 3 };

static void sift_up(cdcl *s, int32_t variable, int32_t at) {
    for (; at > 1 && s->activity[s->heap[at / 2]] < s->activity[variable]; at /= 2)
        s->heap_place[s->heap[at] = s->heap[at / 2]] = at;
    s->heap_place[s->heap[at] = variable] = at;
}

static int32_t pop_most_active(cdcl *s) {
    const int32_t top = s->heap[1], last = s->heap[s->heap_count--];
    int32_t at = 1;
    for (int32_t child = 2; child <= s->heap_count; at = child, child *= 2) {
        child += child < s->heap_count && s->activity[s->heap[child + 1]] > s->activity[s->heap[child]];
        if (s->activity[s->heap[child]] <= s->activity[last]) break;
        s->heap_place[s->heap[at] = s->heap[child]] = at;
    }
    s->heap_place[s->heap[at] = last] = at;
    s->heap_place[top] = 0;
    s->work += 4;
    return top;
}

static void bump(cdcl *s, int32_t variable) {
    if ((s->activity[variable] += s->bump) > 1e100) {
        for (int32_t v = 1; v <= s->variables; v++) s->activity[v] *= 1e-100;
        s->bump *= 1e-100;
    }
    if (s->heap_place[variable]) sift_up(s, variable, s->heap_place[variable]);
}

/* Returns a larger copy of an array, or NULL without memory. */
static void *grown(cdcl *s, void *items, int32_t *capacity, int64_t needed, size_t size) {
    void *larger = needed < INT32_MAX / 2 ? realloc(items, 2 * (size_t)needed * size) : NULL;
    if (larger) *capacity = (int32_t)(2 * needed);
    s->out_of_memory |= !larger;
    return larger;
}

static inline void watch(cdcl *s, int32_t literal, int32_t blocker, int32_t clause) {
    cdcl_watches *list = s->watches + literal;
    if (list->count == list->capacity) {
        cdcl_watch *items = grown(s, list->items, &list->capacity, list->count + 1, sizeof *items);
        if (!items) return;
        list->items = items;
    }
    list->items[list->count++] = (cdcl_watch){blocker, clause};
}

/* Watches the first two literals, and returns the reason that the clause is for the first. */
static int32_t attach(cdcl *s, const int32_t *literals, int32_t length, int32_t glue) {
    const int32_t clause = length > 2 ? s->stored : -1;
    if (length > 2) {
        if ((int64_t)s->stored + HEADER + length > s->capacity) {
            int32_t *store = grown(s, s->store, &s->capacity, (int64_t)s->stored + HEADER + length, sizeof *store);
            if (!store) return DECIDED;
            s->store = store;
        }
        memmove(s->store + clause + HEADER, literals, (size_t)length * sizeof *literals);
        s->store[clause + LENGTH] = length, s->store[clause + GLUE] = glue;
        literals = s->store + clause + HEADER;
        s->stored += HEADER + length;
        s->learnt_count += glue > 0;
    }
    watch(s, literals[0], literals[1], clause);
    watch(s, literals[1], literals[0], clause);
    return length > 2 ? clause : BY_BOUND - literals[1];
}

void cdcl_add(cdcl *s, const int32_t *literals, int32_t length) {
    if (length > 1)
        attach(s, literals, length, 0);
    else if (!length || s->value[literals[0]] < 0)
        s->refuted = 1;
    else if (!s->value[literals[0]])
        cdcl_assign(s, literals[0], DECIDED);
    s->first_learnt = s->stored;
}

void cdcl_open_level(cdcl *s) {
    s->checked_before[s->level] = s->checked;
    s->level_starts[s->level++] = s->assigned;
}

void cdcl_assign(cdcl *s, int32_t literal, int32_t reason) {
    s->value[literal] = 1, s->value[literal ^ 1] = -1;
    s->origin[literal >> 1] = (cdcl_origin){s->level, s->assigned, reason};
    s->trail[s->assigned++] = literal;
    if (s->penalty[literal]) s->cost += s->penalty[s->paid[s->paid_count++] = literal];
}

void cdcl_backtrack(cdcl *s, int32_t level) {
    if (level >= s->level) return;
    while (s->assigned > s->level_starts[level]) {
        const int32_t literal = s->trail[--s->assigned], variable = literal >> 1;
        s->value[literal] = s->value[literal ^ 1] = 0;
        if (s->saves_phases) s->phase[variable] = literal & 1 ? -1 : 1;
        if (s->penalty[literal]) s->cost -= s->penalty[literal], s->paid_count--;
        if (!s->heap_place[variable]) sift_up(s, variable, ++s->heap_count);
    }
    s->propagated = s->assigned, s->level = level, s->checked = s->checked_before[level];
}

/* Writes false literals whose penalties exceed `room`, the earliest first, and returns their number. */
static int32_t explain_bound(cdcl *s, int64_t room, int32_t *literals) {
    int32_t count = 0;
    for (; room >= 0; count++) room -= s->penalty[(literals[count] = s->paid[count] ^ 1) ^ 1];
    s->work += count;
    return count;
}

static int fail_on(cdcl *s, const int32_t *literals, int32_t length) {
    memcpy(s->conflict, literals, (size_t)(s->conflict_length = length) * sizeof *literals);
    return 0;
}

static int visit_watches(cdcl *s, int32_t falsified) {
    cdcl_watches *list = s->watches + falsified;
    const int8_t *value = s->value;
    cdcl_watch *items = list->items;
    int32_t kept = 0, at = 0, consistent = 1;
    for (const int32_t count = list->count; at < count && consistent; at++) {
        const cdcl_watch seen = items[kept++] = items[at];
        if (value[seen.blocker] > 0) continue;
        if (seen.clause < 0) {
            if (value[seen.blocker])
                consistent = fail_on(s, (int32_t[]){falsified, seen.blocker}, 2);
            else
                cdcl_assign(s, seen.blocker, BY_BOUND - falsified);
            continue;
        }
        int32_t *literals = s->store + seen.clause + HEADER, other = 2;
        const int32_t first = literals[0] ^ literals[1] ^ falsified, length = s->store[seen.clause + LENGTH];
        items[kept - 1].blocker = first;
        if (value[first] > 0) continue;
        while (other < length && value[literals[other]] < 0) other++;
        s->work += 2 + other / 2;
        literals[0] = first, literals[1] = other < length ? literals[other] : falsified;
        if (other < length) {
            literals[other] = falsified;
            watch(s, literals[1], first, seen.clause);
            kept--;
        } else if (value[first]) {
            consistent = fail_on(s, literals, length);
        } else {
            cdcl_assign(s, first, seen.clause);
        }
    }
    s->work += 3 + at;
    while (at < list->count) items[kept++] = items[at++];
    list->count = kept;
    return consistent;
}

int cdcl_propagate(cdcl *s) {
    do {
        while (s->propagated < s->assigned && s->cost <= s->bound)
            if (!visit_watches(s, s->trail[s->propagated++] ^ 1)) return 0;
        if (s->cost > s->bound) {
            s->conflict_length = explain_bound(s, s->bound, s->conflict);
            return 0;
        }
        for (; s->checked < s->costly_count && s->penalty[s->costly[s->checked]] > s->bound - s->cost; s->checked++)
            if (!s->value[s->costly[s->checked]]) cdcl_assign(s, s->costly[s->checked] ^ 1, BY_BOUND);
    } while (s->propagated < s->assigned);
    return 1;
}

/* Points to the false literals that implied this true one, and returns their number. */
static int32_t reason_of(cdcl *s, int32_t literal, const int32_t **literals) {
    const int32_t reason = s->origin[literal >> 1].reason;
    *literals = reason >= 0 ? s->store + reason + HEADER + 1 : s->scratch;
    if (reason >= 0) return s->store[reason + LENGTH] - 1;
    if (reason == BY_BOUND) return explain_bound(s, s->bound - s->penalty[literal ^ 1], s->scratch);
    s->scratch[0] = BY_BOUND - reason;
    return 1;
}

static int is_redundant(cdcl *s, int32_t literal) {
    const int32_t reason = s->origin[literal >> 1].reason, *literals;
    if (reason == DECIDED || reason == BY_BOUND) return 0;
    for (int32_t at = reason_of(s, literal ^ 1, &literals) - 1; at >= 0; at--)
        if (!s->seen[literals[at] >> 1] && s->origin[literals[at] >> 1].level) return 0;
    return 1;
}

/* Fills `learnt` with the first-UIP clause of a conflict on the present level, and returns its length. */
static int32_t analyse(cdcl *s) {
    const int32_t *literals = s->conflict;
    int32_t count = s->conflict_length, length = 1, open = 0;
    for (int32_t at = s->assigned;; count = reason_of(s, s->trail[at], &literals)) {
        for (int32_t i = 0; i < count; i++) {
            const int32_t variable = literals[i] >> 1, level = s->origin[variable].level;
            if (s->seen[variable] || !level) continue;
            s->seen[variable] = 1;
            bump(s, variable);
            if (level == s->level)
                open++;
            else
                s->learnt[length++] = literals[i];
        }
        s->work += 4 * count;
        while (!s->seen[s->trail[--at] >> 1]) continue;
        s->seen[s->trail[at] >> 1] = 0;
        s->learnt[0] = s->trail[at] ^ 1;
        if (--open == 0) break;
    }
    int32_t kept = 1;
    for (int32_t at = 1; at < length; at++) {
        const int32_t literal = s->learnt[at];
        if (!is_redundant(s, literal)) s->learnt[at] = s->learnt[kept], s->learnt[kept++] = literal;
    }
    for (int32_t at = 1; at < length; at++) s->seen[s->learnt[at] >> 1] = 0;
    return kept;
}

/* Learns from a conflict and jumps back, but not below `floor`. Returns 0 if the conflict rests on that alone. */
static int resolve(cdcl *s, int32_t floor) {
    int32_t level = 0, glue = 1;
    for (int32_t at = 0; at < s->conflict_length; at++)
        if (s->origin[s->conflict[at] >> 1].level > level) level = s->origin[s->conflict[at] >> 1].level;
    s->refuted |= !level;
    if (level <= floor) return 0;
    cdcl_backtrack(s, level);
    const int32_t length = analyse(s);
    s->conflicts++, s->bump *= 1.05, level = 0;
    for (int32_t at = 1; at < length; at++) {
        const int32_t literal = s->learnt[at], its_level = s->origin[literal >> 1].level;
        /* Many fixed literals share the floor's levels, and each makes the clause less likely to be of use again. */
        glue += its_level <= floor || s->level_stamp[its_level] != s->conflicts;
        s->level_stamp[its_level] = s->conflicts;
        if (its_level > level) level = its_level, s->learnt[at] = s->learnt[1], s->learnt[1] = literal;
    }
    cdcl_backtrack(s, level > floor ? level : floor);
    cdcl_assign(s, s->learnt[0], length > 1 ? attach(s, s->learnt, length, glue) : DECIDED);
    return !s->out_of_memory;
}

int cdcl_search(cdcl *s, const int32_t *wishes, int32_t wish_count, int64_t conflicts) {
    const int32_t floor = s->level;
    for (int32_t wish = 0;;) {
        if (!cdcl_propagate(s)) {
            if (!resolve(s, floor)) return CDCL_REFUTED;
            if (--conflicts < 0) return CDCL_UNKNOWN;
            if (s->conflicts % RESTART_CONFLICTS == 0 && s->level > floor + 1) cdcl_backtrack(s, floor);
            s->work += wish / 4;
            wish = 0;
            continue;
        }
        if (s->assigned == s->variables) return CDCL_MODEL;
        while (wish < wish_count && s->value[wishes[wish]]) wish++;
        int32_t literal = wish < wish_count ? wishes[wish] : 0;
        while (!literal || s->value[literal]) {
            const int32_t variable = pop_most_active(s);
            literal = 2 * variable + (s->phase[variable] < 0);
        }
        cdcl_open_level(s);
        cdcl_assign(s, literal, DECIDED);
    }
}

void cdcl_reduce(cdcl *s) {
    if (s->learnt_count < s->most_learnt && s->stored - s->first_learnt < 200 * s->most_learnt) return;
    for (int32_t literal = 2; literal < 2 * s->variables + 2; literal++) {
        cdcl_watches *list = s->watches + literal;
        int32_t kept = 0;
        for (int32_t at = 0; at < list->count; at++)
            if (list->items[at].clause < s->first_learnt) list->items[kept++] = list->items[at];
        list->count = kept;
    }
    /* The newest stay if they are fairly good, and the others only if they are very good. */
    const int32_t end = s->stored, recent = end - (end - s->first_learnt) / 3;
    s->stored = s->first_learnt, s->learnt_count = 0;
    for (int32_t clause = s->first_learnt, length; clause < end; clause += HEADER + length) {
        const int32_t glue = s->store[clause + GLUE];
        length = s->store[clause + LENGTH];
        if (glue <= (clause >= recent ? 10 * KEPT_GLUE : KEPT_GLUE))
            attach(s, s->store + clause + HEADER, length, glue);
    }
    s->most_learnt = s->learnt_count + 3000;
}

void cdcl_init(cdcl *s, sos_arena *arena, int32_t variables) {
    const size_t slots = (size_t)variables + 4;
    *s = (cdcl){.variables = variables, .bound = INT64_MAX, .bump = 1, .most_learnt = 3000};
    s->value = TAKE(arena, int8_t, 2 * slots), s->phase = TAKE(arena, int8_t, slots);
    s->seen = TAKE(arena, int8_t, slots), s->origin = TAKE(arena, cdcl_origin, slots);
    s->watches = TAKE(arena, cdcl_watches, 2 * slots), s->penalty = TAKE(arena, int64_t, 2 * slots);
    s->activity = TAKE(arena, double, slots), s->level_stamp = TAKE(arena, int64_t, slots);
    int32_t **lists[] = {&s->trail, &s->level_starts, &s->costly, &s->paid,    &s->checked_before,
                         &s->heap,  &s->heap_place,   &s->learnt, &s->scratch, &s->conflict};
    for (size_t at = 0; at < sizeof lists / sizeof *lists; at++) *lists[at] = TAKE(arena, int32_t, slots);
    for (int32_t variable = 1; !arena->failed && variable <= variables; variable++)
        sift_up(s, variable, ++s->heap_count);
}

void cdcl_release(cdcl *s) {
    for (int32_t literal = 2; s->watches && literal < 2 * s->variables + 2; literal++) free(s->watches[literal].items);
    free(s->store);
}
