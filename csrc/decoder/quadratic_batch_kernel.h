/* Expands a batch of a quadratic basis. Its nodes share one level's tables, which so stay in the cache. */
#include "decoder/layout.h"

/* Returns the first level on which a queued node differs from the one before it. */
static inline int32_t first_difference(const uint32_t *words, int32_t depth) {
    int32_t first = depth;
    for (int32_t word = words_for(depth) - 1; word >= 0; word--) {
        const uint32_t changed = words[word * QUADRATIC_QUEUE] ^ words[word * QUADRATIC_QUEUE - 1];
        const int32_t here = word * WORD_BITS + lowest_bit(changed | 1u << 31) + 1; /* defined without a branch */
        first = changed ? here : first;
    }
    return first;
}

/* Its low four bits are a queued node's values from `level` on, which may be as low as -3. */
static inline unsigned block_bits(const uint32_t *words, int32_t level) {
    if (level < 1) return words[0] << (1 - level);
    const uint32_t word = (uint32_t)(level - 1) / WORD_BITS, shift = (uint32_t)(level - 1) % WORD_BITS;
    words += word * QUADRATIC_QUEUE;
    return words[0] >> shift | (shift + 4 > WORD_BITS ? words[QUADRATIC_QUEUE] << (WORD_BITS - shift) : 0);
}

KERNEL void fold_batch(sos_walk *walk, sos_batch batch, sos_squares *added) {
    const int32_t level = batch.depth + 1, count = batch.end - batch.start;
    const uint32_t *words = walk->words[batch.depth] + batch.start;
    const sos_level layout = walk->decoder->levels[level];
    float *states = walk->states[level];
    int32_t stale[QUADRATIC_BATCH]; /* found in advance, so that a mispredicted loop below costs less */
    stale[0] = layout.blocks;
    for (int32_t i = 1; i < count; i++) stale[i] = stale_blocks(level, first_difference(words + i, batch.depth));
    for (int32_t i = 0; i < count; i++) {
        for (int32_t r = stale[i]; r > 1; r--) fold_block(layout, states, r, block_bits(words + i, level - 4 * r));
        added[i] = fold_last_block(layout, states, block_bits(words + i, level - 4));
    }
}

/* Children are queued in their parents' order, so neighbours go on differing in their last variables only. */
KERNEL void expand_quadratic(sos_walk *walk, sos_batch batch, float radius) {
    sos_squares added[QUADRATIC_BATCH];
    fold_batch(walk, batch, added);
    const int32_t depth = batch.depth, last = depth / WORD_BITS * QUADRATIC_QUEUE;
    const uint32_t bit = (uint32_t)1 << depth % WORD_BITS, *words = walk->words[depth];
    const float *sums = walk->sums[depth];
    float *child_sums = walk->sums[depth + 1];
    uint32_t *child_words = walk->words[depth + 1];
    int32_t children = walk->waiting[depth + 1];
    for (int32_t at = batch.start; at < batch.end; at++)
        for (int32_t value = batch.first_value; value <= batch.last_value; value++) {
            const float sum = sums[at] + (value ? added[at - batch.start].if_false : added[at - batch.start].if_true);
            for (int32_t word = 0; word < last; word += QUADRATIC_QUEUE)
                child_words[word + children] = words[word + at];
            child_words[last + children] = words[last + at] | (value ? 0 : bit);
            child_sums[children] = sum;
            children += sum <= radius;
        }
    walk->waiting[depth + 1] = children;
}
