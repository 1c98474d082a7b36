/* New sums are grown from those that the pool has, by a greedy search for a short vector a under the norm a'Ya. That
 * finds most triangles too, and far more cheaply than a search through all. */
#include "sos/hypermetrics.h"

#include <math.h>

enum { RANKS = 64, STARTS_FOR_EACH_ROW = 8 };

static const float LEAST_VIOLATION = 0.05f;
static const double LENGTHENED = 0.4; /* the share of the starts that get two more terms */

/* A sum and its negation have the same key, which is never 0. */
static uint64_t key_of(const sos_sparse *sum) {
    uint64_t total = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        uint64_t index = (uint64_t)sum->index[k];
        total += next_random(&index) * (uint64_t)(int64_t)sum->factor[k];
    }
    return (total >> 63 ? 0 - total : total) | 1;
}

static int remember(sos_separator *s, const sos_sparse *sum) {
    const uint64_t key = key_of(sum);
    size_t slot = (size_t)(key >> 20) & s->known_mask;
    while (s->known[slot] && s->known[slot] != key) slot = (slot + 1) & s->known_mask;
    const int is_new = !s->known[slot];
    s->known[slot] = key;
    return is_new;
}

int sos_add_sum(sos_separator *s, const sos_sparse *sum) {
    if (!remember(s, sum)) return 0;
    s->pool->sums[s->pool->count] = *sum;
    s->pool->multipliers[s->pool->count++] = 0;
    return 1;
}

static void drop_idle(sos_pool *pool) {
    int32_t kept = pool->equalities;
    for (int32_t t = kept; t < pool->count; t++) {
        if (!(pool->multipliers[t] > 0)) continue;
        pool->sums[kept] = pool->sums[t];
        pool->multipliers[kept++] = pool->multipliers[t];
    }
    pool->count = kept;
}

typedef struct {
    sos_sparse sum;
    float norm;  /* a'Ya */
    float *pull; /* Ya */
    float *open; /* by index: 1, or 0 if the sum has it */
} growth;

/* Puts the term that shortens the sum most into place k, instead of `old` times the one that is there. */
static void replace_term(const sos_separator *s, growth *g, int32_t k, float old) {
    const int32_t leaving = g->sum.index[k];
    g->norm += old * (old - 2 * g->pull[leaving]);
    if (old) g->open[leaving] = 1;
    const int32_t widest =
        s->kernels->add_and_find_widest(g->pull, -old, s->moments + (size_t)leaving * s->stride, g->open, s->stride);
    const int32_t best = g->open[widest] != 0 ? widest : leaving; /* NaN must not lead outside the matrix */
    const float sign = g->pull[best] > 0 ? -1.f : 1.f;
    g->norm += 1 + 2 * sign * g->pull[best];
    g->open[best] = 0;
    g->sum.index[k] = best;
    g->sum.factor[k] = sign;
    s->kernels->add_multiple(g->pull, sign, s->moments + (size_t)best * s->stride, s->stride);
}

static void grow(const sos_separator *s, growth *g, int32_t added) {
    sos_sparse *sum = &g->sum;
    const int32_t before = sum->count;
    s->kernels->combine(s->moments, s->stride, before, sum->index, sum->factor, g->pull);
    g->norm = 0;
    for (int32_t k = 0; k < before; k++) {
        g->norm += sum->factor[k] * g->pull[sum->index[k]];
        g->open[sum->index[k]] = 0;
    }
    for (; added; added--) {
        sum->index[sum->count] = 0;
        replace_term(s, g, sum->count++, 0);
    }
    for (int32_t k = 0; k < sum->count; k++)
        if (fabsf(sum->factor[k]) == 1) replace_term(s, g, k, sum->factor[k]);
    for (int32_t k = 0; k < sum->count; k++) g->open[sum->index[k]] = 1;
}

static void add_grown(sos_separator *s, int32_t starts, int32_t end, uint64_t seed) {
    sos_pool *pool = s->pool;
    growth g = {.pull = TAKE(&s->arena, float, s->stride), .open = TAKE(&s->arena, float, s->stride)};
    sos_sparse *found = TAKE(&s->arena, sos_sparse, starts + 1);
    int32_t *next = TAKE(&s->arena, int32_t, starts + 1), heads[RANKS] = {0};
    if (s->arena.failed || !pool->count || s->size <= 2 * SOS_MOST_TERMS) return;
    for (size_t i = 0; i < s->size; i++) g.open[i] = 1;
    for (int32_t start = 1; start <= starts; start++) {
        g.sum = pool->sums[random_below(&seed, pool->count)];
        grow(s, &g, g.sum.count + 2 <= SOS_MOST_TERMS && random_unit(&seed) < LENGTHENED ? 2 : 0);
        const float violation = 1 - g.norm;
        if (!(violation > LEAST_VIOLATION)) continue;
        const int32_t rank = violation < 1 ? (int32_t)(RANKS * violation) : RANKS - 1;
        found[start] = g.sum;
        next[start] = heads[rank];
        heads[rank] = start;
    }
    for (int32_t rank = RANKS - 1; rank >= 0; rank--)
        for (int32_t at = heads[rank]; at && pool->count < end; at = next[at]) sos_add_sum(s, found + at);
}

static int32_t within_capacity(const sos_pool *pool, int32_t more) {
    return pool->count + more < pool->capacity ? pool->count + more : pool->capacity;
}

int sos_renew_sums(const sos_kernels *kernels, const float *moments, size_t size, size_t stride, uint64_t round,
                   sos_pool *pool) {
    sos_separator s = {.kernels = kernels, .moments = moments, .size = size, .stride = stride, .pool = pool};
    for (s.known_mask = 1; s.known_mask < 2 * (size_t)pool->capacity;) s.known_mask += s.known_mask + 1;
    if ((s.known = TAKE(&s.arena, uint64_t, s.known_mask + 1))) {
        drop_idle(pool);
        for (int32_t t = 0; t < pool->count; t++) remember(&s, pool->sums + t);
        const int32_t rows = (int32_t)size;
        if (pool->count - pool->equalities < 2 * rows || round % 2 == 0)
            sos_add_triangles(&s, within_capacity(pool, rows / 2 + 8));
        add_grown(&s, STARTS_FOR_EACH_ROW * rows, within_capacity(pool, 3 * rows / 2), round);
    }
    const int outcome = s.arena.failed ? SOS_NO_MEMORY : SOS_OK;
    sos_arena_free(&s.arena);
    return outcome;
}
