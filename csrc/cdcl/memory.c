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

enum { LEAST_CAPACITY = 4, LARGE_BLOCK = 1 << 22 };
enum { SMALLEST_CELL = 32, SLAB_BYTES = 1 << 14 };

#ifdef __SANITIZE_ADDRESS__
enum { LARGEST_CELL = 0 }; /* so that the sanitizer sees the end of each array */
#else
enum { LARGEST_CELL = SMALLEST_CELL << (CELL_SIZES - 1) };
#endif

/* Glibc keeps the pages of a large block that has moved, and no later block would fit there. */
static void release_free_pages(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static void *enlarge_block(memory_pool *pool, void *items, size_t old_bytes, size_t new_bytes) {
    pool_block *old = items ? (pool_block *)items - 1 : NULL;
    pool_block *block = realloc(old, sizeof *block + new_bytes);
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

static int size_class(size_t bytes) {
    int size = 0;
    while ((size_t)SMALLEST_CELL << size < bytes) size++;
    return size;
}

/* Most arrays are lists of a few watches. Their allocation would be a third of an easy formula's time. */
static void *take_cell(memory_pool *pool, int size) {
    void **cell = pool->free_cells[size];
    if (cell) {
        pool->free_cells[size] = *cell;
        return cell;
    }
    const size_t bytes = (size_t)SMALLEST_CELL << size;
    if (pool->slab_left < bytes) {
        pool->slab = enlarge_block(pool, NULL, 0, SLAB_BYTES);
        pool->slab_left = SLAB_BYTES;
    }
    pool->slab_left -= bytes;
    return pool->slab + pool->slab_left;
}

static void release_cell(memory_pool *pool, void **cell, int size) {
    *cell = pool->free_cells[size];
    pool->free_cells[size] = cell;
}

void *pool_enlarge(memory_pool *pool, void *items, size_t old_bytes, size_t new_bytes) {
    assert(old_bytes <= new_bytes && !items == !old_bytes);
    pool->bytes_left -= (int64_t)(new_bytes - old_bytes);
    if (pool->bytes_left < 0) longjmp(pool->escape, 1);
    if (old_bytes > LARGEST_CELL) return enlarge_block(pool, items, old_bytes, new_bytes);
    void *larger =
        new_bytes > LARGEST_CELL ? enlarge_block(pool, NULL, 0, new_bytes) : take_cell(pool, size_class(new_bytes));
    if (!items) return larger;
    memcpy(larger, items, old_bytes);
    release_cell(pool, items, size_class(old_bytes));
    return larger;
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
