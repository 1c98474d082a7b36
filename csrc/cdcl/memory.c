#include "cdcl/memory.h"

#include <assert.h>
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

/* The items follow it, and are as well aligned as the allocator's blocks are. */
typedef struct pool_block {
    struct pool_block *earlier, *later;
} pool_block;

enum { LEAST_CAPACITY = 2, LARGE_BLOCK = 1 << 22 };

/* Glibc keeps the pages of a large block that has moved, and no later block would fit there. */
static void release_free_pages(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void *pool_enlarge(memory_pool *pool, void *items, size_t old_bytes, size_t new_bytes) {
    assert(old_bytes <= new_bytes);
    pool->bytes_left -= (int64_t)(new_bytes - old_bytes);
    pool_block *old = items ? (pool_block *)items - 1 : NULL;
    pool_block *block = pool->bytes_left < 0 ? NULL : realloc(old, sizeof *block + new_bytes);
    if (!block) longjmp(pool->escape, 1);
    if (old_bytes >= LARGE_BLOCK) release_free_pages();
    if (!items) *block = (pool_block){.earlier = pool->last};
    if (block->earlier) block->earlier->later = block;
    if (block->later)
        block->later->earlier = block;
    else
        pool->last = block;
    return block + 1;
}

void *pool_grow(memory_pool *pool, void *items, int32_t *capacity, int64_t needed, size_t item_size) {
    int64_t larger = *capacity ? 2 * (int64_t)*capacity : LEAST_CAPACITY;
    if (larger < needed) larger = needed;
    if (larger > INT32_MAX) larger = INT32_MAX;
    if (larger < needed || (uint64_t)larger > SIZE_MAX / 2 / item_size) longjmp(pool->escape, 1);
    items = pool_enlarge(pool, items, (size_t)*capacity * item_size, (size_t)larger * item_size);
    *capacity = (int32_t)larger;
    return items;
}

void pool_free(memory_pool *pool) {
    while (pool->last) {
        pool_block *block = pool->last;
        pool->last = block->earlier;
        free(block);
    }
}
