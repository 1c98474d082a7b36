/* What the decoder knows of the clauses: it propagates hard ones, and charges soft ones that the polynomial
 * leaves out. Its state is a bit set of the false literals. Variables are named by their levels here. */
#ifndef SOS_GUARD_H
#define SOS_GUARD_H

#include <assert.h>

#include "common/support.h"

typedef struct {
    int32_t words;       /* in a set of literals; 0 if there is nothing to guard */
    uint64_t *falsifies; /* by literal: the set made false by it, through the binary hard clauses */
    sos_clauses watched; /* the other hard clauses, then the charged ones; as literal indices */
    sos_occurrences lists;
    float *charges; /* by watched clause */
} sos_guard;

/* Leaves a zeroed guard as it is if there is nothing to guard. */
void sos_guard_build(sos_guard *guard, sos_arena *arena, const sos_clauses *clauses, const float *charges,
                     const int32_t *level_of);

/* Literals are indices, as literal_index gives them. */
static inline int32_t level_true(int32_t level) { return 2 * level; }
static inline int32_t level_false(int32_t level) { return 2 * level + 1; }
static inline int32_t signed_level(int32_t level, float sign) { return 2 * level + (sign < 0 ? 1 : 0); }
static inline int32_t opposite_index(int32_t index) { return index ^ 1; }

static inline int has_bit(const uint64_t *set, int32_t index) { return (set[index >> 6] >> (index & 63)) & 1; }

static inline uint64_t *falsified_by(const sos_guard *guard, int32_t index) {
    assert(2 <= index && index <= level_false(guard->watched.variables));
    return guard->falsifies + (size_t)index * (size_t)guard->words;
}

/* Adds what a true literal falsifies. `before` and `after` may be the same. */
static inline void guard_assume(const sos_guard *guard, int32_t index, const uint64_t *before, uint64_t *after) {
    const uint64_t *falsified = falsified_by(guard, index);
    for (int32_t word = 0; word < guard->words; word++) after[word] = before[word] | falsified[word];
}

/* Whether both literals of some variable are false. They are neighbours, of which the first has an even index. */
static inline int guard_conflicts(const sos_guard *guard, const uint64_t *set) {
    const uint64_t even_bits = 0x5555555555555555u;
    uint64_t both_false = 0;
    for (int32_t word = 0; word < guard->words; word++) both_false |= set[word] & (set[word] >> 1);
    return (both_false & even_bits) != 0;
}

typedef struct {
    int32_t alive;    /* the number of its literals that are not false */
    int32_t survivor; /* one of those */
    int32_t last;     /* its literal of the deepest level */
} sos_clause_state;

/* The loop has no branches, since they could not be predicted. */
static inline sos_clause_state guard_inspect(const sos_clauses *watched, int32_t clause, const uint64_t *set) {
    sos_clause_state state = {0};
    for (int32_t at = watched->starts[clause]; at < watched->starts[clause + 1]; at++) {
        const int32_t literal = watched->literals[at];
        const int is_alive = !has_bit(set, literal);
        state.alive += is_alive ? 1 : 0;
        state.survivor = is_alive ? literal : state.survivor;
        state.last = literal > state.last ? literal : state.last;
    }
    return state;
}

/* Makes the literal of `index` true, and adds charges to `sum`. Returns 0 on a conflict. */
static inline int guard_admit(const sos_guard *guard, int32_t index, const uint64_t *before, uint64_t *after,
                              float *sum) {
    if (has_bit(before, index)) return 0;
    guard_assume(guard, index, before, after);
    const int32_t falsified = opposite_index(index);
    assert(has_bit(after, falsified));
    for (int32_t at = guard->lists.starts[falsified]; at < guard->lists.starts[falsified + 1]; at++) {
        const int32_t clause = guard->lists.clauses[at];
        const sos_clause_state state = guard_inspect(&guard->watched, clause, after);
        if (clause >= guard->watched.hard) {
            /* Propagation may falsify a clause early. It is charged on its last level, so only once. */
            if (state.alive == 0 && state.last == falsified) *sum += guard->charges[clause];
        } else if (state.alive < 2) {
            if (state.alive == 0) return 0;
            guard_assume(guard, state.survivor, after, after);
        }
    }
    return !guard_conflicts(guard, after);
}

#endif
