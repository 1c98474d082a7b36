/* Estimates the size of the decoder's tree by stochastic enumeration: a breadth-first search that thins each
 * level to a fixed population, and weighs a survivor by the inverse of its chance. The estimate is unbiased. */
#include "decoder/layout.h"

typedef struct {
    double weight;
    float sum, sign;
    int32_t slot; /* of the path's signs and false literals */
} path;

typedef struct {
    const sos_decoder *decoder;
    sos_walk *walk; /* only as a workspace */
    float radius, *signs;
    uint64_t *false_literals, random;
    size_t stride, words;
    int32_t *users, *free_slots, free_count; /* users: by slot, the children that survive there */
} population;

static int admit(population *p, path *child, int32_t level, int32_t into_slot) {
    if (!p->words || child->sum > p->radius) return child->sum <= p->radius;
    return guard_admit(&p->decoder->guard, 2 * level + (child->sign < 0),
                       p->false_literals + (size_t)child->slot * p->words,
                       p->false_literals + (size_t)into_slot * p->words, &child->sum);
}

static int32_t expand(population *p, const path *parents, int32_t count, int32_t level, path *children) {
    int32_t born = 0;
    for (const path *parent = parents; parent < parents + count; parent++) {
        const float *signs = p->signs + (size_t)parent->slot * p->stride;
        int32_t first_changed = 1;
        if (p->decoder->levels && parent > parents) {
            const float *previous = p->signs + (size_t)parent[-1].slot * p->stride;
            while (first_changed < level - 1 && signs[first_changed] == previous[first_changed]) first_changed++;
        }
        const sos_squares added = p->decoder->kernels->level_squares(p->walk, level, signs, first_changed);
        for (int sign = 1; sign >= -1; sign -= 2) {
            const float sum = parent->sum + (sign > 0 ? added.if_true : added.if_false);
            path trial = children[born] = (path){parent->weight, sum, (float)sign, parent->slot};
            born += admit(p, &trial, level, 0) && trial.sum <= p->radius; /* slot 0 is scratch space */
        }
    }
    return born;
}

/* Paths with much of the radius left hold most of the tree, so they are favoured. */
static double importance(const population *p, const path *child) {
    const double left = 1.05 - child->sum / (p->radius + 1.0);
    return child->weight * left * left * left * left;
}

/* Systematic sampling, which keeps at most `samples`. */
static int32_t thin(population *p, path *children, int32_t count, int32_t samples) {
    if (count <= samples) return count;
    double total = 0, credit = random_unit(&p->random);
    for (int32_t i = 0; i < count; i++) total += importance(p, &children[i]);
    int32_t kept = 0;
    for (int32_t i = 0; i < count && kept < samples; i++) {
        const double share = samples * importance(p, &children[i]) / total, chance = share < 1 ? share : 1;
        if ((credit += chance) < 1) continue;
        credit -= 1;
        children[kept] = children[i];
        children[kept++].weight /= chance;
    }
    return kept;
}

/* The last child of a path inherits its slot, and an earlier one gets a copy. */
static void settle(population *p, const path *parents, int32_t parent_count, path *children, int32_t count,
                   int32_t level) {
    for (int32_t i = 0; i < count; i++) p->users[children[i].slot]++;
    for (int32_t i = 0; i < parent_count; i++)
        if (!p->users[parents[i].slot]) p->free_slots[p->free_count++] = parents[i].slot;
    for (path *child = children; child < children + count; child++) {
        const int32_t slot = --p->users[child->slot] ? p->free_slots[--p->free_count] : child->slot;
        float *signs = p->signs + (size_t)slot * p->stride;
        if (slot != child->slot) memcpy(signs, p->signs + (size_t)child->slot * p->stride, level * sizeof *signs);
        signs[level] = child->sign;
        admit(p, child, level, slot);
        child->slot = slot;
    }
}

int sos_estimate(const sos_decoder *decoder, float radius, int32_t samples, uint64_t seed, double *widths) {
    sos_arena arena = {0};
    const size_t slots = (size_t)samples + 1;
    population p = {.decoder = decoder, .radius = radius, .random = seed};
    p.stride = (size_t)padded(decoder->variables + 1);
    p.words = (size_t)decoder->guard.words;
    p.signs = TAKE(&arena, float, slots *p.stride);
    p.false_literals = TAKE(&arena, uint64_t, slots *p.words);
    p.users = TAKE(&arena, int32_t, slots);
    p.free_slots = TAKE(&arena, int32_t, slots);
    path *parents = TAKE(&arena, path, 2 * slots), *children = TAKE(&arena, path, 2 * slots);
    if (arena.failed || !(p.walk = sos_walk_new(decoder))) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    for (int32_t slot = 2; slot <= samples; slot++) p.free_slots[p.free_count++] = slot;
    p.signs[p.stride] = 1;
    parents[0] = (path){1, decoder->constant_square, 1, 1};
    int32_t count = parents[0].sum <= radius;
    for (int32_t level = 1; level <= decoder->variables; level++) {
        widths[level - 1] = 0;
        for (int32_t i = 0; i < count; i++) widths[level - 1] += parents[i].weight;
        const int32_t kept = thin(&p, children, expand(&p, parents, count, level, children), samples);
        settle(&p, parents, count, children, kept, level);
        path *const spare = parents;
        parents = children;
        children = spare;
        count = kept;
    }
    sos_walk_free(p.walk);
    sos_arena_free(&arena);
    return SOS_OK;
}
