/* Sphere decoding of a quadratic basis in batches, from a queue for each depth. A batch's nodes share one level's
 * tables, which so stay in the cache. See layout.h. */
#include "decoder/layout.h"

/* A queued node's values on the 64 levels up to `depth`, the last in the highest bit. */
static inline uint64_t last_values(const uint64_t *words, int32_t depth) {
    const int32_t word = depth / 64, shift = depth % 64;
    return (word ? words[(word - 1) * QUEUE] >> shift : 0) | words[word * QUEUE] << 1 << (63 - shift);
}

/* Neighbours in the queue mostly differ in their last few variables, and only those blocks are folded again. */
KERNEL INLINED void fold_batch(sos_walk *walk, sos_batch batch, size_t width, sos_squares *added) {
    const int32_t depth = batch.depth, count = batch.end - batch.start;
    const uint64_t *words = walk->words[depth] + batch.start;
    const sos_level layout = {width, walk->decoder->levels[depth + 1].blocks, walk->decoder->levels[depth + 1].columns};
    float *states = walk->states[depth + 1];
    uint64_t values[BATCH];
    int32_t stale[BATCH]; /* found in advance, so that a mispredicted loop below costs less */
    for (int32_t i = 0; i < count; i++) values[i] = last_values(words + i, depth);
    for (int32_t i = 1; i < count; i++) stale[i] = 16 - lowest_bit((values[i] ^ values[i - 1]) | UINT64_C(1) << 63) / 4;
    for (int32_t back = 64; back < depth; back += 64)
        for (int32_t i = 1; i < count; i++) {
            const uint64_t changed = last_values(words + i, depth - back) ^ last_values(words + i - 1, depth - back);
            if (changed) stale[i] = (back + 64) / 4 - lowest_bit(changed) / 4;
        }
    stale[0] = layout.blocks;
    for (int32_t i = 0; i < count; i++) {
        int32_t r = stale[i];
        for (; r > 16; r--) fold_block(layout, states, r, (unsigned)(last_values(words + i, depth + 4 - 4 * r) >> 60));
        for (; r > 1; r--) fold_block(layout, states, r, (unsigned)(values[i] >> (64 - 4 * r)));
        added[i] = fold_last_block(layout, states, (unsigned)(values[i] >> 60));
    }
}

/* Children are queued in their parents' order, so neighbours stay close. */
KERNEL void expand_batch(sos_walk *walk, sos_batch batch, float radius) {
    sos_squares added[BATCH];
    const int32_t depth = batch.depth, count = batch.end - batch.start;
    const size_t width = walk->decoder->levels[depth + 1].width;
    if (width == 2 * LANES) /* the usual widths get unrolled loops */
        fold_batch(walk, batch, 2 * LANES, added);
    else if (width == 3 * LANES)
        fold_batch(walk, batch, 3 * LANES, added);
    else
        fold_batch(walk, batch, width, added);
    const float *sums = walk->sums[depth] + batch.start;
    const float true_radius = batch.first_value ? -1 : radius, false_radius = batch.last_value ? radius : -1;
    float *child_sums = walk->sums[depth + 1];
    size_t children = 0;
    for (int32_t word = 0; word <= depth / 64; word++) {
        const uint64_t bit = (uint64_t)(word == depth / 64) << depth % 64,
                       *words = walk->words[depth] + word * QUEUE + batch.start;
        uint64_t *child_words = walk->words[depth + 1] + word * QUEUE;
        children = (size_t)walk->waiting[depth + 1];
        for (int32_t i = 0; i < count; i++) {
            const float if_true = sums[i] + added[i].if_true, if_false = sums[i] + added[i].if_false;
            const uint64_t values = words[i];
            child_words[children] = values | bit, child_sums[children] = if_true;
            children += if_true <= true_radius;
            child_words[children] = values, child_sums[children] = if_false;
            children += if_false <= false_radius;
        }
    }
    walk->waiting[depth + 1] = (int32_t)children;
}

static inline sos_batch take_batch(sos_walk *walk, int32_t depth) {
    const int32_t end = walk->waiting[depth], start = end > BATCH ? end - BATCH : 0;
    const int32_t first_value = depth < walk->prefix_length ? !(walk->prefix >> depth & 1) : 0;
    walk->waiting[depth] = start;
    return (sos_batch){depth, start, end, first_value, depth < walk->prefix_length ? first_value : 1};
}

static inline int take_leaf(sos_walk *walk, float radius) {
    const int32_t depth = walk->decoder->variables, at = --walk->waiting[depth];
    for (int32_t k = 0; k < depth; k++)
        walk->signs[k + 1] = walk->words[depth][k / 64 * QUEUE + at] >> k % 64 & 1 ? 1.f : -1.f;
    return walk->sums[depth][at] <= radius;
}

/* The deepest full queue goes next, which bounds all queues; failing that, the shallowest with any node.
 * No queue below `deepest` is full. */
static inline int32_t next_depth(const sos_walk *walk, int32_t deepest) {
    int32_t shallowest = -1;
    for (int32_t depth = deepest; depth >= 0; depth--) {
        if (walk->waiting[depth] >= BATCH) return depth;
        if (walk->waiting[depth]) shallowest = depth;
    }
    return shallowest;
}

KERNEL int batch_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    const int32_t variables = walk->decoder->variables;
    for (const int64_t limit = *nodes + budget;; walk->depth++) {
        while (walk->waiting[variables])
            if (take_leaf(walk, radius)) return SOS_ENUMERATION_LEAF;
        int32_t depth = next_depth(walk, walk->depth);
        if (depth < 0) depth = next_depth(walk, variables);
        if ((walk->depth = depth) < 0) return SOS_ENUMERATION_DONE;
        if (*nodes >= limit) return SOS_ENUMERATION_PAUSED;
        const sos_batch batch = take_batch(walk, depth);
        *nodes += batch.end - batch.start;
        expand_batch(walk, batch, radius);
    }
}
