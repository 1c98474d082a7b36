/* Arrays that grow, and are freed together.
 *
 * No allocation returns a failure. It jumps to `escape`, which each entrance sets, and leaves only `pool_free` safe.
 */
#ifndef SOS_CDCL_MEMORY_H
#define SOS_CDCL_MEMORY_H

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { CELL_SIZES = 3 };

/* A small array is a *cell* of a slab, and any other has a block of its own. */
typedef struct {
    struct pool_block *last;
    char *slab;
    size_t slab_left;
    void *free_cells[CELL_SIZES]; /* linked through their first bytes */
    int64_t bytes_left;
    jmp_buf escape;
} memory_pool;

/* Returns a larger block with the same contents. The rest is not zeroed. */
void *pool_enlarge(memory_pool *pool, void *items, size_t old_bytes, size_t new_bytes);

/* Makes room for at least `needed` items. */
void *pool_grow(memory_pool *pool, void *items, int32_t *capacity, int64_t needed, size_t item_size);

void pool_free(memory_pool *pool);

#define STACK(type)              \
    struct {                     \
        type *items;             \
        int32_t count, capacity; \
    }

typedef STACK(int32_t) integers;

/* The owner is anything with a `pool`. */
#define RESERVE(owner, stack, needed)                                                                         \
    do {                                                                                                      \
        if ((needed) > (stack).capacity)                                                                      \
            (stack).items =                                                                                   \
                pool_grow(&(owner)->pool, (stack).items, &(stack).capacity, (needed), sizeof *(stack).items); \
    } while (0)

#define PUSH(owner, stack, ...)                            \
    do {                                                   \
        RESERVE(owner, stack, (int64_t)(stack).count + 1); \
        (stack).items[(stack).count] = (__VA_ARGS__);      \
        (stack).count++;                                   \
    } while (0)

/* Appends zeros until there are so many items. */
#define EXTEND(owner, stack, needed)                                                                          \
    do {                                                                                                      \
        if ((needed) <= (stack).count) break;                                                                 \
        RESERVE(owner, stack, needed);                                                                        \
        memset((stack).items + (stack).count, 0, (size_t)((needed) - (stack).count) * sizeof *(stack).items); \
        (stack).count = (needed);                                                                             \
    } while (0)

#define TOP(stack) ((stack).items[(stack).count - 1])
#define POP(stack) ((stack).items[--(stack).count])

#endif
