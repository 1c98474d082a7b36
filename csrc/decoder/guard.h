/* What the decoder knows of the clauses: it propagates hard ones, and charges soft ones that the polynomial
 * leaves out. Its state is a bit set of the false literals. Variables are named by their levels here. */
#ifndef SOS_GUARD_H
#define SOS_GUARD_H

#include "common/support.h"

typedef struct {
    int32_t words;       /* in a set of literals; 0 if there is nothing to guard */
    uint64_t *falsifies; /* by literal: the set made false by it, through the binary hard clauses */
    sos_clauses watched; /* the other hard clauses, then the charged ones; as literal indices */
    sos_occurrences lists;
    float *charges; /* by watched clause */
} sos_guard;

void sos_guard_build(sos_guard *guard, sos_arena *arena, const sos_clauses *clauses, const float *charges,
                     const int32_t *level_of);

static inline int has_bit(const uint64_t *set, int32_t index) { return set[index >> 6] >> (index & 63) & 1; }

static inline void guard_assume(const sos_guard *guard, int32_t index, const uint64_t *before, uint64_t *after) {
    const uint64_t *falsified = guard->falsifies + (size_t)index * (size_t)guard->words;
    for (int32_t word = 0; word < guard->words; word++) after[word] = before[word] | falsified[word];
}

static inline int guard_conflicts(const sos_guard *guard, const uint64_t *set) {
    uint64_t both_false = 0;
    for (int32_t word = 0; word < guard->words; word++) both_false |= set[word] & set[word] >> 1;
    return (both_false & 0x5555555555555555u) != 0;
}

/* Makes the literal of `index` true, and adds charges to `sum`. Returns 0 on a conflict. */
static inline int guard_admit(const sos_guard *guard, int32_t index, const uint64_t *before, uint64_t *after,
                              float *sum) {
    if (has_bit(before, index)) return 0;
    guard_assume(guard, index, before, after);
    const sos_clauses *watched = &guard->watched;
    for (int32_t at = guard->lists.starts[index ^ 1]; at < guard->lists.starts[(index ^ 1) + 1]; at++) {
        const int32_t clause = guard->lists.clauses[at];
        int32_t alive = 0, survivor = 0, last = 0;
        for (int32_t i = watched->starts[clause]; i < watched->starts[clause + 1]; i++) {
            const int32_t other = watched->literals[i], is_alive = !has_bit(after, other);
            alive += is_alive;
            survivor = is_alive ? other : survivor;
            last = other > last ? other : last;
        }
        if (clause >= watched->hard) {
            if (!alive && last == (index ^ 1)) *sum += guard->charges[clause]; /* once, on its last level */
        } else if (alive < 2) {
            if (!alive) return 0;
            guard_assume(guard, survivor, after, after);
        }
    }
    return !guard_conflicts(guard, after);
}

#endif
