#include "common/support.h"

#include <assert.h>

enum { ALIGNMENT = 64 };

/* Each block starts with a pointer to the one that was taken before it. Its items follow, once aligned. */
static void *take(sos_arena *arena, size_t count, size_t item_size, int zeroed) {
    assert(item_size > 0);
    const size_t overhead = sizeof(void *) + ALIGNMENT;
    void **block = NULL;
    if (count <= (SIZE_MAX - overhead) / item_size) {
        const size_t bytes = count * item_size + overhead;
        block = zeroed ? calloc(bytes, 1) : malloc(bytes);
    }
    if (!block) {
        arena->failed = 1;
        return NULL;
    }
    *block = arena->last;
    arena->last = block;
    char *start = (char *)(block + 1);
    const size_t padding = (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
    return start + padding;
}

void *sos_arena_take(sos_arena *arena, size_t count, size_t item_size) { return take(arena, count, item_size, 1); }

void *sos_arena_take_dirty(sos_arena *arena, size_t count, size_t item_size) {
    return take(arena, count, item_size, 0);
}

void sos_arena_free(sos_arena *arena) {
    /* The arena may itself live in one of its blocks, so it is read only once. */
    void **block = arena->last;
    while (block) {
        void **earlier = *block;
        free(block);
        block = earlier;
    }
}

/* This is a counting sort. Each list is filled from its end, which leaves `starts` pointing at its start. */
sos_occurrences sos_list_occurrences(sos_arena *arena, const sos_clauses *clauses, int32_t count) {
    assert(0 <= count && count <= clauses->count);
    const size_t indices = 2 * (size_t)clauses->variables + 2;
    const int32_t literal_count = clauses->starts[count];
    sos_occurrences lists;
    lists.starts = TAKE(arena, int32_t, indices + 1);
    lists.clauses = TAKE(arena, int32_t, literal_count);
    if (arena->failed) return lists;

    for (int32_t at = 0; at < literal_count; at++) {
        const int32_t literal = clauses->literals[at];
        assert(literal != 0 && abs(literal) <= clauses->variables);
        lists.starts[literal_index(literal)]++;
    }
    for (size_t index = 1; index <= indices; index++) lists.starts[index] += lists.starts[index - 1];
    for (int32_t clause = count - 1; clause >= 0; clause--) {
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
            const int32_t index = literal_index(clauses->literals[at]);
            lists.starts[index]--;
            lists.clauses[lists.starts[index]] = clause;
        }
    }
    return lists;
}
