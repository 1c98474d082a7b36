#include "decoder/guard.h"

#include "decoder/decoder.h"

static void set_bit(uint64_t *set, int32_t index) { set[index >> 6] |= (uint64_t)1 << (index & 63); }

/* Warshall's algorithm: a literal that falsifies `middle ^ 1` implies `middle`, and all that it falsifies. */
static void close_implications(sos_guard *guard, int32_t indices) {
    for (int32_t index = 2; index < indices; index++)
        set_bit(guard->falsifies + (size_t)index * (size_t)guard->words, index ^ 1);
    for (int32_t middle = 2; middle < indices; middle++)
        for (int32_t index = 2; index < indices; index++) {
            uint64_t *set = guard->falsifies + (size_t)index * (size_t)guard->words;
            if (has_bit(set, middle ^ 1)) guard_assume(guard, middle, set, set);
        }
}

void sos_guard_build(sos_guard *guard, sos_arena *arena, const sos_clauses *clauses, const float *charges,
                     const int32_t *level_of) {
    int needed = clauses->hard > 0;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++)
        needed |= charges[clause - clauses->hard] > 0;
    if (!needed) return;

    const int32_t indices = 2 * clauses->variables + 2;
    sos_clauses *watched = &guard->watched;
    guard->words = (indices + 63) / 64;
    guard->falsifies = TAKE(arena, uint64_t, (size_t)indices *(size_t)guard->words);
    guard->charges = TAKE(arena, float, clauses->count);
    watched->variables = clauses->variables;
    watched->starts = TAKE(arena, int32_t, clauses->count + 1);
    watched->literals = TAKE(arena, int32_t, clauses->starts[clauses->count]);
    if (arena->failed) return;

    for (int32_t clause = 0; clause < clauses->count; clause++) {
        const int hard = clause < clauses->hard;
        if (!hard && !(charges[clause - clauses->hard] > 0)) continue;
        const int32_t length = clause_length(clauses, clause);
        if (hard && length > SOS_LONGEST_GUARDED) continue;
        int32_t *copy = watched->literals + watched->starts[watched->count];
        for (int32_t at = 0; at < length; at++) {
            const int32_t literal = clauses->literals[clauses->starts[clause] + at];
            copy[at] = literal > 0 ? level_of[literal] : -level_of[-literal];
        }
        if (hard && length == 2) {
            const int32_t one = literal_index(copy[0]), two = literal_index(copy[1]);
            set_bit(guard->falsifies + (size_t)(one ^ 1) * (size_t)guard->words, two ^ 1);
            set_bit(guard->falsifies + (size_t)(two ^ 1) * (size_t)guard->words, one ^ 1);
            continue;
        }
        guard->charges[watched->count] = hard ? 0 : charges[clause - clauses->hard];
        watched->starts[watched->count + 1] = watched->starts[watched->count] + length;
        watched->count++;
        watched->hard += hard;
    }
    close_implications(guard, indices);
    guard->lists = sos_list_occurrences(arena, watched, watched->count);
    for (int32_t at = 0; at < watched->starts[watched->count]; at++)
        watched->literals[at] = literal_index(watched->literals[at]);
}
