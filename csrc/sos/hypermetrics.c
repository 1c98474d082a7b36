/* New inequalities are grown from those that the pool has, by a greedy search for a short vector a under the norm a'Ya.
 * That finds most triangles too, and far more cheaply than a search through all. */
#include "sos/hypermetrics.h"

#include <assert.h>
#include <math.h>

enum {
    RANKS = 64, /* buckets by which the violations are sorted */
    STARTS_FOR_EACH_ROW = 8,
};

static const float LEAST_VIOLATION = 0.05f;
static const double LENGTHENED = 0.4; /* the share of the starts that get two more terms */

/* A sum and its negation have the same key, which is never 0. */
static uint64_t key_of(const sos_sparse *sum) {
    uint64_t total = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        uint64_t state = (uint64_t)sum->index[k];
        const uint64_t hash = next_random(&state);
        total += hash * (uint64_t)(int64_t)sum->factor[k];
    }
    const int is_negative = (int)(total >> 63);
    const uint64_t magnitude = is_negative ? 0 - total : total;
    return magnitude | 1;
}

/* Enters a sum in the hash table, by linear probing, and returns whether it was new. */
static int remember(sos_separator *separator, const sos_sparse *sum) {
    const uint64_t key = key_of(sum);
    size_t slot = (size_t)(key >> 20) & separator->known_mask;
    while (separator->known[slot]) {
        if (separator->known[slot] == key) return 0;
        slot = (slot + 1) & separator->known_mask;
    }
    separator->known[slot] = key;
    return 1;
}

void sos_add_hypermetric(sos_separator *separator, const sos_sparse *sum) {
    sos_pool *pool = separator->pool;
    assert(pool->count < pool->capacity);
    assert(sum->count <= SOS_MOST_TERMS);
    if (!remember(separator, sum)) return;
    pool->sums[pool->count] = *sum;
    pool->multipliers[pool->count] = 0;
    pool->count++;
}

static void drop_inactive(sos_pool *pool) {
    int32_t kept = pool->equalities;
    for (int32_t at = pool->equalities; at < pool->count; at++) {
        if (!(pool->multipliers[at] > 0)) continue;
        pool->sums[kept] = pool->sums[at];
        pool->multipliers[kept] = pool->multipliers[at];
        kept++;
    }
    pool->count = kept;
}

/* The state of the greedy search. */
typedef struct {
    sos_sparse sum;
    float norm;   /* a'Ya */
    float *image; /* Ya */
    float *open;  /* by index: 1, or 0 if the sum has it */
} greedy_search;

static const float *moment_row(const sos_separator *separator, int32_t index) {
    assert(0 <= index && (size_t)index < separator->size);
    return separator->moments + (size_t)index * separator->stride;
}

/* Puts the term that shortens the sum most into place k. The term there has `old_factor`, or 0 if the place is new. */
static void replace_term(const sos_separator *separator, greedy_search *search, int32_t k, float old_factor) {
    const sos_kernels *kernels = separator->kernels;
    const int32_t leaving = search->sum.index[k];
    search->norm += old_factor * (old_factor - 2 * search->image[leaving]);
    if (old_factor != 0) search->open[leaving] = 1;
    const int32_t widest = kernels->add_and_find_widest(search->image, -old_factor, moment_row(separator, leaving),
                                                        search->open, separator->stride);

    /* NaN must not lead outside the matrix. */
    const int32_t entering = search->open[widest] != 0 ? widest : leaving;
    const float sign = search->image[entering] > 0 ? -1.f : 1.f;
    search->norm += 1 + 2 * sign * search->image[entering];
    search->open[entering] = 0;
    search->sum.index[k] = entering;
    search->sum.factor[k] = sign;
    kernels->add_multiple(search->image, sign, moment_row(separator, entering), separator->stride);
}

/* Lengthens the sum, and then exchanges each term once for the best that there is. */
static void grow(const sos_separator *separator, greedy_search *search, int32_t new_terms) {
    sos_sparse *sum = &search->sum;
    assert(new_terms % 2 == 0); /* The sum must stay odd. */
    assert(sum->count + new_terms <= SOS_MOST_TERMS);
    separator->kernels->combine(separator->moments, separator->stride, sum->count, sum->index, sum->factor,
                                search->image);
    search->norm = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        search->norm += sum->factor[k] * search->image[sum->index[k]];
        search->open[sum->index[k]] = 0;
    }
    for (int32_t added = 0; added < new_terms; added++) {
        const int32_t place = sum->count;
        sum->count++;
        sum->index[place] = 0;
        replace_term(separator, search, place, 0);
    }
    for (int32_t k = 0; k < sum->count; k++)
        if (fabsf(sum->factor[k]) == 1) replace_term(separator, search, k, sum->factor[k]);
    for (int32_t k = 0; k < sum->count; k++) search->open[sum->index[k]] = 1;
}

/* Searches from random members of the pool, and adds the most violated results until the pool has `end`. */
static void add_grown(sos_separator *separator, int32_t starts, int32_t end, uint64_t seed) {
    sos_pool *pool = separator->pool;
    greedy_search search = {0};
    search.image = TAKE(&separator->arena, float, separator->stride);
    search.open = TAKE(&separator->arena, float, separator->stride);
    /* Each rank has a linked list of the starts' results. Starts count from 1, so that 0 ends a list. */
    sos_sparse *found = TAKE(&separator->arena, sos_sparse, starts + 1);
    int32_t *next = TAKE(&separator->arena, int32_t, starts + 1);
    int32_t heads[RANKS] = {0};
    if (separator->arena.failed) return;
    if (pool->count == 0 || separator->size <= 2 * SOS_MOST_TERMS) return;

    for (size_t i = 0; i < separator->size; i++) search.open[i] = 1;
    for (int32_t start = 1; start <= starts; start++) {
        search.sum = pool->sums[random_below(&seed, pool->count)];
        int32_t new_terms = 0;
        if (search.sum.count + 2 <= SOS_MOST_TERMS && random_unit(&seed) < LENGTHENED) new_terms = 2;
        grow(separator, &search, new_terms);
        const float violation = 1 - search.norm;
        if (!(violation > LEAST_VIOLATION)) continue;
        const int32_t rank = violation < 1 ? (int32_t)(RANKS * violation) : RANKS - 1;
        assert(0 <= rank && rank < RANKS);
        found[start] = search.sum;
        next[start] = heads[rank];
        heads[rank] = start;
    }
    for (int32_t rank = RANKS - 1; rank >= 0; rank--)
        for (int32_t at = heads[rank]; at && pool->count < end; at = next[at])
            sos_add_hypermetric(separator, found + at);
}

static int32_t within_capacity(const sos_pool *pool, int32_t more) {
    return pool->count + more < pool->capacity ? pool->count + more : pool->capacity;
}

static void renew_pool(sos_separator *separator, uint64_t round) {
    sos_pool *pool = separator->pool;
    const int32_t rows = (int32_t)separator->size;
    drop_inactive(pool);
    for (int32_t at = 0; at < pool->count; at++) remember(separator, pool->sums + at);
    /* The search through all triangles is expensive, so a pool with enough to grow from gets it every other round. */
    const int has_few_starts = pool->count - pool->equalities < 2 * rows;
    if (has_few_starts || round % 2 == 0) sos_add_triangles(separator, within_capacity(pool, rows / 2 + 8));
    add_grown(separator, STARTS_FOR_EACH_ROW * rows, within_capacity(pool, 3 * rows / 2), round);
}

int sos_separate(const sos_kernels *kernels, const float *moments, size_t size, size_t stride, uint64_t round,
                 sos_pool *pool) {
    assert(size <= stride && stride % LANES == 0);
    assert(pool->equalities <= pool->count && pool->count <= pool->capacity);
    sos_separator separator = {.kernels = kernels, .moments = moments, .size = size, .stride = stride, .pool = pool};
    size_t slots = 2;
    while (slots <= 2 * (size_t)pool->capacity) slots *= 2; /* The table is never more than half full. */
    separator.known_mask = slots - 1;
    separator.known = TAKE(&separator.arena, uint64_t, slots);
    if (!separator.arena.failed) renew_pool(&separator, round);
    const int outcome = separator.arena.failed ? SOS_NO_MEMORY : SOS_OK;
    sos_arena_free(&separator.arena);
    return outcome;
}
