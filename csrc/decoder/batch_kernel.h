/* Sphere decoding of a quadratic basis in batches, from a queue for each depth. A batch's nodes share one level's
 * tables, which so stay in the cache. See layout.h. */
#include "decoder/layout.h"

/* Returns the first level on which a queued node differs from the one before it. */
static inline int32_t first_difference(const uint32_t *words, int32_t depth) {
    int32_t first = depth;
    for (int32_t word = words_for(depth) - 1; word >= 0; word--) {
        const uint32_t changed = words[word * QUEUE] ^ words[word * QUEUE - 1];
        const int32_t here = word * WORD_BITS + lowest_bit(changed | 1u << 31) + 1; /* defined without a branch */
        first = changed ? here : first;
    }
    return first;
}

/* Its low four bits are a queued node's values from `level` on, which may be as low as -3. */
static inline unsigned block_bits(const uint32_t *words, int32_t level) {
    if (level < 1) return words[0] << (1 - level);
    const uint32_t word = (uint32_t)(level - 1) / WORD_BITS, shift = (uint32_t)(level - 1) % WORD_BITS;
    words += word * QUEUE;
    return words[0] >> shift | (shift + 4 > WORD_BITS ? words[QUEUE] << (WORD_BITS - shift) : 0);
}

KERNEL void fold_batch(sos_walk *walk, sos_batch batch, sos_squares *added) {
    const int32_t level = batch.depth + 1, count = batch.end - batch.start;
    const uint32_t *words = walk->words[batch.depth] + batch.start;
    const sos_level layout = walk->decoder->levels[level];
    float *states = walk->states[level];
    int32_t stale[BATCH]; /* found in advance, so that a mispredicted loop below costs less */
    stale[0] = layout.blocks;
    for (int32_t i = 1; i < count; i++) stale[i] = stale_blocks(level, first_difference(words + i, batch.depth));
    for (int32_t i = 0; i < count; i++) {
        for (int32_t r = stale[i]; r > 1; r--) fold_block(layout, states, r, block_bits(words + i, level - 4 * r));
        added[i] = fold_last_block(layout, states, block_bits(words + i, level - 4));
    }
}

/* Children are queued in their parents' order, so neighbours go on differing in their last variables only. */
KERNEL void expand_batch(sos_walk *walk, sos_batch batch, float radius) {
    sos_squares added[BATCH];
    fold_batch(walk, batch, added);
    const int32_t depth = batch.depth, last = depth / WORD_BITS * QUEUE;
    const uint32_t bit = (uint32_t)1 << depth % WORD_BITS, *words = walk->words[depth];
    const float *sums = walk->sums[depth];
    float *child_sums = walk->sums[depth + 1];
    uint32_t *child_words = walk->words[depth + 1];
    int32_t children = walk->waiting[depth + 1];
    for (int32_t at = batch.start; at < batch.end; at++)
        for (int32_t value = batch.first_value; value <= batch.last_value; value++) {
            const float sum = sums[at] + (value ? added[at - batch.start].if_false : added[at - batch.start].if_true);
            for (int32_t word = 0; word < last; word += QUEUE) child_words[word + children] = words[word + at];
            child_words[last + children] = words[last + at] | (value ? 0 : bit);
            child_sums[children] = sum;
            children += sum <= radius;
        }
    walk->waiting[depth + 1] = children;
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
        walk->signs[k + 1] = walk->words[depth][k / WORD_BITS * QUEUE + at] >> k % WORD_BITS & 1 ? 1.f : -1.f;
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
            if (take_leaf(walk, radius)) return SOS_WALK_LEAF;
        int32_t depth = next_depth(walk, walk->depth);
        if (depth < 0) depth = next_depth(walk, variables);
        if ((walk->depth = depth) < 0) return SOS_WALK_DONE;
        if (*nodes >= limit) return SOS_WALK_PAUSED;
        const sos_batch batch = take_batch(walk, depth);
        *nodes += batch.end - batch.start;
        expand_batch(walk, batch, radius);
    }
}
