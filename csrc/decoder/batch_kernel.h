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

static inline int is_true_in(const uint64_t *words, int32_t level) {
    return (words[(level - 1) / WORD_BITS * QUEUE] >> ((level - 1) % WORD_BITS)) & 1;
}

/* Block r of a node's last values, where block 1 is the last. The bits above its four are not cleared. */
static inline unsigned block_bits(uint64_t values, int32_t r) {
    assert(1 <= r && r <= BLOCKS_IN_A_WORD);
    return (unsigned)(values >> (WORD_BITS - BLOCK * r));
}

/* The highest such block in which a bit is set. */
static inline int32_t first_changed_block(uint64_t changed) {
    assert(changed != 0);
    return BLOCKS_IN_A_WORD - lowest_bit(changed) / BLOCK;
}

/* Writes each node's last values, and how many blocks reach back to its first difference from the node before. These
 * are found in advance, so that a mispredicted branch on them costs less. */
KERNEL INLINED void find_stale_blocks(const uint64_t *words, int32_t depth, int32_t count, sos_expansion *expansion) {
    assert(0 < count && count <= MOST_CHILDREN);
    uint64_t *values = expansion->values;
    int32_t *stale = expansion->stale;
    for (int32_t i = 0; i < count; i++) values[i] = last_values(words + i, depth);
    stale[0] = stale_blocks(depth + 1, 1);
    const uint64_t last_level = UINT64_C(1) << (WORD_BITS - 1); /* The last block is always folded. */
    for (int32_t i = 1; i < count; i++) stale[i] = first_changed_block((values[i] ^ values[i - 1]) | last_level);
    for (int32_t back = WORD_BITS; back < depth; back += WORD_BITS) {
        for (int32_t i = 1; i < count; i++) {
            const uint64_t changed = last_values(words + i, depth - back) ^ last_values(words + i - 1, depth - back);
            if (changed) stale[i] = back / BLOCK + first_changed_block(changed);
        }
    }
}

/* Folds a queued node's blocks in floats, from state r down to state `end`. */
KERNEL INLINED void fold_down_to(sos_level layout, float *states, const uint64_t *words, int32_t depth, int32_t r,
                                 int32_t end) {
    for (; r > end; r--) fold_block(layout, states, r, block_bits(last_values(words, depth - BLOCK * (r - 1)), 1));
}

/* Neighbours in the queue mostly differ in their last few variables, and only those blocks are folded again.
 * `width` is the level's own. It is passed so that the compiler can see a constant. */
KERNEL INLINED void fold_batch(sos_enumerator *enumerator, sos_batch batch, size_t width) {
    const int32_t depth = batch.depth;
    const int32_t count = batch.end - batch.start;
    const uint64_t *words = enumerator->words[depth] + batch.start;
    sos_level layout = enumerator->decoder->levels[depth + 1];
    assert(width == layout.width);
    layout.width = width;
    float *states = enumerator->states[depth + 1];
    uint16_t *narrow_states = enumerator->narrow_states;
    sos_expansion *expansion = enumerator->expansion;
    find_stale_blocks(words, depth, count, expansion);
    if (layout.blocks <= NARROW_BLOCKS) round_state(layout, states, narrow_states);
    for (int32_t i = 0; i < count; i++) {
        const uint64_t values = expansion->values[i];
        const int32_t stale = expansion->stale[i];
        if (stale > NARROW_BLOCKS) {
            fold_down_to(layout, states, words + i, depth, stale, NARROW_BLOCKS);
            round_state(layout, states, narrow_states);
        }
        WRITTEN_OUT for (int32_t r = NARROW_BLOCKS; r > 1; r--) if (stale >= r)
            fold_narrow_block(layout, narrow_states, r, block_bits(values, r));
        fold_last_narrow_block(layout, narrow_states, block_bits(values, 1), expansion->squares + 2 * i);
    }
}

/* Writes the children's sums, lists those within the sphere, and returns their number. */
KERNEL INLINED size_t list_survivors(sos_enumerator *enumerator, sos_batch batch, float radius) {
    const sos_narrow_level *narrow = &enumerator->decoder->levels[batch.depth + 1].narrow;
    const size_t count = (size_t)(batch.end - batch.start);
    const float *sums = enumerator->sums[batch.depth] + batch.start;
    sos_expansion *expansion = enumerator->expansion;
    const float unit = 2 * narrow->square_unit;
    for (size_t i = 0; i < count; i++) {
        /* Halved, the squares fit signed integers, which vectors can convert. */
        const float sum = sums[i];
        expansion->sums[2 * i] = sum + unit * (float)(int32_t)(expansion->squares[2 * i] / 2);
        expansion->sums[2 * i + 1] = sum + unit * (float)(int32_t)(expansion->squares[2 * i + 1] / 2);
    }
    for (size_t child = 2 * count; child % LANES; child++) expansion->sums[child] = INFINITY;

    enum { EVEN_LANES = 0x5555, ODD_LANES = 0xaaaa };
    const unsigned tried = (batch.tries_true ? EVEN_LANES : 0) | (batch.tries_false ? ODD_LANES : 0);
    const float limit = widened_radius(narrow, radius);
    size_t survivors = 0;
    for (size_t child = 0; child < 2 * count; child += LANES) {
        const unsigned within = lanes_at_most(vector_load(expansion->sums + child), limit);
        survivors += list_lanes(expansion->survivors + survivors, within & tried, child);
    }
    return survivors;
}

/* Children are queued in their parents' order, so neighbours stay close. */
KERNEL INLINED void queue_survivors(sos_enumerator *enumerator, sos_batch batch, size_t count) {
    const int32_t depth = batch.depth;
    const sos_expansion *expansion = enumerator->expansion;
    const size_t waiting = (size_t)enumerator->waiting[depth + 1];
    assert(waiting + count <= QUEUE);
    float *child_sums = enumerator->sums[depth + 1] + waiting;
    for (int32_t word = 0; word < words_at_depth(depth); word++) {
        const uint64_t new_bits[2] = {word == depth / WORD_BITS ? UINT64_C(1) << (depth % WORD_BITS) : 0, 0};
        const uint64_t *words = enumerator->words[depth] + word * QUEUE + batch.start;
        uint64_t *child_words = enumerator->words[depth + 1] + word * QUEUE + waiting;
        UNROLLED for (size_t i = 0; i < count; i++) {
            const size_t child = expansion->survivors[i];
            child_words[i] = words[child / 2] | new_bits[child % 2];
            child_sums[i] = expansion->sums[child];
        }
    }
    enumerator->waiting[depth + 1] += (int32_t)count;
}

KERNEL void expand_batch(sos_enumerator *enumerator, sos_batch batch, float radius) {
    assert(batch.depth < enumerator->decoder->variables);
    assert(batch.start < batch.end && batch.end - batch.start <= BATCH);
    assert(enumerator->waiting[batch.depth + 1] < BATCH);
    const size_t width = enumerator->decoder->levels[batch.depth + 1].width;
    /* The usual widths get unrolled loops. */
    if (width == 2 * LANES)
        fold_batch(enumerator, batch, 2 * LANES);
    else if (width == 3 * LANES)
        fold_batch(enumerator, batch, 3 * LANES);
    else
        fold_batch(enumerator, batch, width);
    queue_survivors(enumerator, batch, list_survivors(enumerator, batch, radius));
}

/* Replaces the sums of the waiting leaves, which come from rounded rows, by those of the true rows. */
KERNEL void measure_leaves(sos_enumerator *enumerator) {
    const sos_decoder *decoder = enumerator->decoder;
    const int32_t count = enumerator->waiting[decoder->variables];
    const uint64_t *words = enumerator->words[decoder->variables];
    float *sums = enumerator->sums[decoder->variables];
    sos_expansion *expansion = enumerator->expansion;
    for (int32_t i = 0; i < count; i++) sums[i] = decoder->constant_square;
    for (int32_t depth = 0; depth < decoder->variables; depth++) {
        const sos_level layout = decoder->levels[depth + 1];
        float *states = enumerator->states[depth + 1];
        find_stale_blocks(words, depth, count, expansion);
        for (int32_t i = 0; i < count; i++) {
            fold_down_to(layout, states, words + i, depth, expansion->stale[i], 1);
            const sos_squares added = fold_last_block(layout, states, block_bits(expansion->values[i], 1));
            sums[i] += is_true_in(words + i, depth + 1) ? added.if_true : added.if_false;
        }
    }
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
    for (int32_t level = 1; level <= depth; level++)
        enumerator->signs[level] = is_true_in(enumerator->words[depth] + leaf, level) ? 1.f : -1.f;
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
        if (enumerator->waiting[variables]) measure_leaves(enumerator);
        enumerator->depth = depth + 1; /* Only the children's queue can have become full. */
    }
}
