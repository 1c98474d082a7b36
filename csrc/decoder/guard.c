/* Prepares the clauses for the decoder; see guard.h. */
#include "decoder/guard.h"

#include "decoder/decoder.h"

static void set_bit(uint64_t *set, int32_t index) { set[index >> 6] |= (uint64_t)1 << (index & 63); }

/* Warshall's algorithm: a literal that falsifies the opposite of `middle` implies it, and all that it falsifies. */
static void close_implications(sos_guard *guard, int32_t indices) {
    const int32_t first = level_true(1);
    for (int32_t index = first; index < indices; index++) set_bit(falsified_by(guard, index), opposite_index(index));
    for (int32_t middle = first; middle < indices; middle++) {
        for (int32_t index = first; index < indices; index++) {
            uint64_t *set = falsified_by(guard, index);
            if (has_bit(set, opposite_index(middle))) guard_assume(guard, middle, set, set);
        }
    }
}

static int has_anything_to_guard(const sos_clauses *clauses, const float *charges) {
    if (clauses->hard > 0) return 1;
    for (int32_t clause = 0; clause < clauses->count; clause++)
        if (charges[clause] > 0) return 1;
    return 0;
}

static int32_t by_level(int32_t literal, const int32_t *level_of) {
    assert(literal != 0);
    return literal > 0 ? level_of[literal] : -level_of[-literal];
}

/* Where one literal of a binary clause is false, the other's opposite is false too. */
static void add_implications(sos_guard *guard, const int32_t *literals, const int32_t *level_of) {
    const int32_t one = opposite_index(literal_index(by_level(literals[0], level_of)));
    const int32_t other = opposite_index(literal_index(by_level(literals[1], level_of)));
    set_bit(falsified_by(guard, one), other);
    set_bit(falsified_by(guard, other), one);
}

static void watch(sos_guard *guard, const sos_clauses *clauses, int32_t clause, float charge, const int32_t *level_of) {
    sos_clauses *watched = &guard->watched;
    const int32_t *literals = clauses->literals + clauses->starts[clause];
    const int32_t length = clause_length(clauses, clause);
    const int32_t start = watched->starts[watched->count];
    for (int32_t at = 0; at < length; at++) watched->literals[start + at] = by_level(literals[at], level_of);
    guard->charges[watched->count] = charge;
    watched->count++;
    watched->starts[watched->count] = start + length;
}

void sos_guard_build(sos_guard *guard, sos_arena *arena, const sos_clauses *clauses, const float *charges,
                     const int32_t *level_of) {
    assert(guard->words == 0 && guard->watched.count == 0);
    if (!has_anything_to_guard(clauses, charges)) return;

    const int32_t indices = level_false(clauses->variables) + 1;
    sos_clauses *watched = &guard->watched;
    guard->words = (indices + 63) / 64;
    const size_t all_words = (size_t)indices * (size_t)guard->words;
    guard->falsifies = TAKE(arena, uint64_t, all_words);
    guard->charges = TAKE(arena, float, clauses->count);
    watched->variables = clauses->variables;
    watched->starts = TAKE(arena, int32_t, clauses->count + 1);
    watched->literals = TAKE(arena, int32_t, clauses->starts[clauses->count]);
    if (arena->failed) return;

    for (int32_t clause = 0; clause < clauses->hard; clause++) {
        const int32_t length = clause_length(clauses, clause);
        if (length == 2)
            add_implications(guard, clauses->literals + clauses->starts[clause], level_of);
        else if (length <= SOS_LONGEST_GUARDED)
            watch(guard, clauses, clause, 0, level_of);
    }
    watched->hard = watched->count;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const float charge = charges[clause - clauses->hard];
        if (charge > 0) watch(guard, clauses, clause, charge, level_of);
    }
    close_implications(guard, indices);

    /* The occurrence lists are made from signed literals, so these become indices only afterwards. */
    guard->lists = sos_list_occurrences(arena, watched, watched->count);
    for (int32_t at = 0; at < watched->starts[watched->count]; at++)
        watched->literals[at] = literal_index(watched->literals[at]);
}
