/* Sphere decoding of a quadratic basis in batches, from a queue for each depth. A batch's nodes share one level's
 * tables, which so stay in the cache. See layout.h. */
#include "decoder/layout.h"

enum { BLOCKS_IN_A_WORD = WORD_BITS / BLOCK };

/* A queued node's values on the 64 levels up to `depth`, the last in the highest bit. */
static inline uint64_t last_values(const uint64_t *words, int32_t depth) {
    const int32_t word = depth / WORD_BITS;
    const int32_t shift = depth % WORD_BITS;
    const uint64_t earlier = word ? words[(word - 1) * QUEUE] >> shift : 0;
    const uint64_t later = (words[word * QUEUE] << 1) << (WORD_BITS - 1 - shift); /* One shift by 64 is undefined. */
    return earlier | later;
}

/* Block r of such values, where block 1 is the last. The bits above its four are not cleared. */
static inline unsigned block_bits(uint64_t values, int32_t r) {
    assert(1 <= r && r <= BLOCKS_IN_A_WORD);
    return (unsigned)(values >> (WORD_BITS - BLOCK * r));
}

/* The highest such block in which a bit is set. */
static inline int32_t first_changed_block(uint64_t changed) {
    assert(changed != 0);
    return BLOCKS_IN_A_WORD - lowest_bit(changed) / BLOCK;
}

/* Writes, for each node but the first, how many blocks reach back to its first difference from the node before. */
KERNEL INLINED void count_stale_blocks(const uint64_t *words, const uint64_t *values, int32_t depth, int32_t count,
                                       int32_t *stale) {
    const uint64_t last_level = UINT64_C(1) << (WORD_BITS - 1); /* The last block is always folded. */
    for (int32_t i = 1; i < count; i++) stale[i] = first_changed_block((values[i] ^ values[i - 1]) | last_level);
    for (int32_t back = WORD_BITS; back < depth; back += WORD_BITS) {
        for (int32_t i = 1; i < count; i++) {
            const uint64_t changed = last_values(words + i, depth - back) ^ last_values(words + i - 1, depth - back);
            if (changed) stale[i] = back / BLOCK + first_changed_block(changed);
        }
    }
}

/* Neighbours in the queue mostly differ in their last few variables, and only those blocks are folded again.
 * `width` is the level's own. It is passed so that the compiler can see a constant. */
KERNEL INLINED void fold_batch(sos_enumerator *enumerator, sos_batch batch, size_t width, sos_squares *added) {
    const int32_t depth = batch.depth;
    const int32_t count = batch.end - batch.start;
    const uint64_t *words = enumerator->words[depth] + batch.start;
    const sos_level *level = enumerator->decoder->levels + depth + 1;
    assert(width == level->width);
    const sos_level layout = {.width = width, .blocks = level->blocks, .columns = level->columns};
    float *states = enumerator->states[depth + 1];
    uint64_t values[BATCH];
    for (int32_t i = 0; i < count; i++) values[i] = last_values(words + i, depth);
    int32_t stale[BATCH]; /* found in advance, so that a mispredicted loop below costs less */
    count_stale_blocks(words, values, depth, count, stale);
    stale[0] = layout.blocks;
    for (int32_t i = 0; i < count; i++) {
        int32_t r = stale[i];
        for (; r > BLOCKS_IN_A_WORD; r--) {
            const uint64_t up_to_block = last_values(words + i, depth - BLOCK * (r - 1));
            fold_block(layout, states, r, block_bits(up_to_block, 1));
        }
        for (; r > 1; r--) fold_block(layout, states, r, block_bits(values[i], r));
        added[i] = fold_last_block(layout, states, block_bits(values[i], 1));
    }
}

/* Children are queued in their parents' order, so neighbours stay close. Each is written, and the queue grows over it
 * only if it lies within the sphere: a branch on that could not be predicted. */
KERNEL INLINED void queue_children(sos_enumerator *enumerator, sos_batch batch, const sos_squares *added,
                                   float radius) {
    const int32_t depth = batch.depth;
    const int32_t count = batch.end - batch.start;
    const float true_radius = batch.tries_true ? radius : -1; /* No sum is negative. */
    const float false_radius = batch.tries_false ? radius : -1;
    const float *sums = enumerator->sums[depth] + batch.start;
    float *child_sums = enumerator->sums[depth + 1];
    size_t children = 0;
    for (int32_t word = 0; word < words_at_depth(depth); word++) {
        const uint64_t new_bit = word == depth / WORD_BITS ? UINT64_C(1) << (depth % WORD_BITS) : 0;
        const uint64_t *words = enumerator->words[depth] + word * QUEUE + batch.start;
        uint64_t *child_words = enumerator->words[depth + 1] + word * QUEUE;
        children = (size_t)enumerator->waiting[depth + 1];
        for (int32_t i = 0; i < count; i++) {
            const float if_true = sums[i] + added[i].if_true;
            const float if_false = sums[i] + added[i].if_false;
            const uint64_t values = words[i];
            child_words[children] = values | new_bit;
            child_sums[children] = if_true;
            children += if_true <= true_radius ? 1 : 0;
            child_words[children] = values;
            child_sums[children] = if_false;
            children += if_false <= false_radius ? 1 : 0;
        }
    }
    assert(children < QUEUE);
    enumerator->waiting[depth + 1] = (int32_t)children;
}

KERNEL void expand_batch(sos_enumerator *enumerator, sos_batch batch, float radius) {
    assert(batch.depth < enumerator->decoder->variables);
    assert(batch.start < batch.end && batch.end - batch.start <= BATCH);
    assert(enumerator->waiting[batch.depth + 1] < BATCH);
    sos_squares added[BATCH];
    const size_t width = enumerator->decoder->levels[batch.depth + 1].width;
    /* The usual widths get unrolled loops. */
    if (width == 2 * LANES)
        fold_batch(enumerator, batch, 2 * LANES, added);
    else if (width == 3 * LANES)
        fold_batch(enumerator, batch, 3 * LANES, added);
    else
        fold_batch(enumerator, batch, width, added);
    queue_children(enumerator, batch, added, radius);
}

/* Removes a batch from the end of a queue. Its nodes stay in place until they have been expanded. */
static inline sos_batch take_batch(sos_enumerator *enumerator, int32_t depth) {
    sos_batch batch = {.depth = depth, .end = enumerator->waiting[depth], .tries_true = 1, .tries_false = 1};
    batch.start = batch.end > BATCH ? batch.end - BATCH : 0;
    if (depth < enumerator->prefix_length) {
        batch.tries_true = prefix_value(enumerator, depth + 1);
        batch.tries_false = !batch.tries_true;
    }
    enumerator->waiting[depth] = batch.start;
    return batch;
}

/* Moves a leaf's values to `signs`. Returns whether it is still within the radius, which may have shrunk. */
static inline int take_leaf(sos_enumerator *enumerator, float radius) {
    const int32_t depth = enumerator->decoder->variables;
    assert(enumerator->waiting[depth] > 0);
    enumerator->waiting[depth]--;
    const int32_t leaf = enumerator->waiting[depth];
    for (int32_t k = 0; k < depth; k++) {
        const uint64_t values = enumerator->words[depth][k / WORD_BITS * QUEUE + leaf];
        enumerator->signs[k + 1] = (values >> (k % WORD_BITS)) & 1 ? 1.f : -1.f;
    }
    return enumerator->sums[depth][leaf] <= radius;
}

/* The deepest full queue goes next, which bounds all queues; failing that, the shallowest with any node, or else -1.
 * No queue below `deepest` is full. */
static inline int32_t next_depth(const sos_enumerator *enumerator, int32_t deepest) {
    assert(deepest <= enumerator->decoder->variables);
    int32_t shallowest = -1;
    for (int32_t depth = deepest; depth >= 0; depth--) {
        if (enumerator->waiting[depth] >= BATCH) return depth;
        if (enumerator->waiting[depth]) shallowest = depth;
    }
    return shallowest;
}

KERNEL int batch_run(sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes) {
    const int32_t variables = enumerator->decoder->variables;
    const int64_t limit = *nodes + budget;
    for (;;) {
        while (enumerator->waiting[variables])
            if (take_leaf(enumerator, radius)) return SOS_ENUMERATION_LEAF;
        int32_t depth = next_depth(enumerator, enumerator->depth);
        if (depth < 0) depth = next_depth(enumerator, variables);
        enumerator->depth = depth;
        if (depth < 0) return SOS_ENUMERATION_DONE;
        if (*nodes >= limit) return SOS_ENUMERATION_PAUSED;
        const sos_batch batch = take_batch(enumerator, depth);
        *nodes += batch.end - batch.start;
        expand_batch(enumerator, batch, radius);
        enumerator->depth = depth + 1; /* Only the children's queue can have become full. */
    }
}
