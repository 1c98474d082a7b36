#include "common/support.h"

enum { ALIGNMENT = 64 };

static void *take(sos_arena *arena, size_t count, size_t item_size, int zeroed) {
    const size_t overhead = sizeof(void *) + ALIGNMENT, bytes = count * item_size + overhead;
    void **block = count > (SIZE_MAX - overhead) / item_size ? NULL : zeroed ? calloc(bytes, 1) : malloc(bytes);
    if (!block) {
        arena->failed = 1;
        return NULL;
    }
    *block = arena->last;
    arena->last = block;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

void *sos_arena_take(sos_arena *arena, size_t count, size_t item_size) { return take(arena, count, item_size, 1); }

void *sos_arena_take_dirty(sos_arena *arena, size_t count, size_t item_size) {
    return take(arena, count, item_size, 0);
}

void sos_arena_free(sos_arena *arena) {
    /* The arena may itself live in one of its blocks, so it is read only once. */
    for (void **block = arena->last, **earlier; block; block = earlier) {
        earlier = *block;
        free(block);
    }
}

sos_occurrences sos_list_occurrences(sos_arena *arena, const sos_clauses *clauses, int32_t count) {
    const size_t indices = 2 * (size_t)clauses->variables + 2;
    sos_occurrences lists = {TAKE(arena, int32_t, indices + 1), TAKE(arena, int32_t, clauses->starts[count])};
    if (arena->failed) return lists;
    for (int32_t at = 0; at < clauses->starts[count]; at++) lists.starts[literal_index(clauses->literals[at])]++;
    for (size_t index = 1; index <= indices; index++) lists.starts[index] += lists.starts[index - 1];
    for (int32_t clause = count - 1; clause >= 0; clause--)
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            lists.clauses[--lists.starts[literal_index(clauses->literals[at])]] = clause;
    return lists;
}
