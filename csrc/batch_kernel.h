/* Sphere decoding of the linear basis in batches, one node to a lane and free of branches. See decoder.h. */
#include "decoder.h"

enum { TABLES_IN_A_WORD = WORD_BITS / LOOKUP_BITS };

KERNEL vector row_values(const float *tables, const uint32_t *words, int32_t depth) {
    vector sum = vector_fill(0);
    for (int32_t left = depth ? (depth + LOOKUP_BITS - 1) / LOOKUP_BITS : 1; left > 0; left -= TABLES_IN_A_WORD) {
        sum = vector_add_lookups(sum, tables, words, left < TABLES_IN_A_WORD ? left : TABLES_IN_A_WORD);
        tables += left > TABLES_IN_A_WORD ? TABLES_IN_A_WORD << LOOKUP_BITS : 0;
        words += QUEUE_LENGTH;
    }
    return sum;
}

KERNEL unsigned allowed_lanes(const sos_decoder *decoder, int32_t index, const uint32_t *words, int32_t count) {
    const sos_requirement *requirements = decoder->requirements + (size_t)index * (size_t)words_for(decoder->variables);
    unsigned lanes = ~0u;
    for (int32_t word = 0; word < count; word++)
        lanes &= lanes_matching(words + word * QUEUE_LENGTH, requirements[word].wanted, requirements[word].tested);
    return lanes;
}

/* Moves up to a batch of nodes one level down, and returns how many it took. */
KERNEL int32_t expand_batch(sos_walk *walk, int32_t depth, float radius) {
    const sos_decoder *decoder = walk->decoder;
    const int32_t end = walk->waiting[depth], start = end > BATCH ? end - BATCH : 0, last_word = depth / WORD_BITS;
    const int32_t first_value = depth < walk->prefix_length ? !(walk->prefix >> depth & 1) : 0;
    const int32_t last_value = depth < walk->prefix_length ? first_value : 1; /* 0 is true, as in a literal's index */
    const float pivot = decoder->pivots[depth + 1], *tables = decoder->tables[depth + 1], *sums = walk->sums[depth];
    const uint32_t bit = (uint32_t)1 << depth % WORD_BITS, *all_words = walk->words[depth];
    float *child_sums = walk->sums[depth + 1];
    uint32_t *child_words = walk->words[depth + 1];
    int32_t children = walk->waiting[depth + 1];
    for (int32_t at = start; at < end; at += LANES) {
        const uint32_t *words = all_words + at;
        const vector a = row_values(tables, words, depth);
        const unsigned present = end - at < LANES ? (1u << (end - at)) - 1 : ~0u;
        for (int32_t value = first_value; value <= last_value; value++) {
            const vector row = vector_madd(vector_fill(value ? -1.f : 1.f), vector_fill(pivot), a);
            const vector sum = vector_madd(row, row, vector_load(sums + at));
            unsigned lanes = present & lanes_at_most(sum, radius);
            if (decoder->requirements) lanes &= allowed_lanes(decoder, 2 * depth + 2 + value, words, last_word + 1);
            for (int32_t word = 0; word <= last_word; word++)
                keep_words(child_words + word * QUEUE_LENGTH + children, words + word * QUEUE_LENGTH, lanes,
                           word == last_word && !value ? bit : 0);
            children += keep_lanes(child_sums + children, sum, lanes);
        }
    }
    walk->waiting[depth] = start;
    walk->waiting[depth + 1] = children;
    return end - start;
}

static inline int take_leaf(sos_walk *walk, float radius) {
    const int32_t depth = walk->decoder->variables, at = --walk->waiting[depth];
    for (int32_t k = 0; k < depth; k++)
        walk->signs[k + 1] = walk->words[depth][k / WORD_BITS * QUEUE_LENGTH + at] >> k % WORD_BITS & 1 ? 1.f : -1.f;
    return walk->sums[depth][at] <= radius;
}

/* The deepest full queue goes next, which bounds all queues; failing that, the shallowest with any node.
 * No queue below `deepest` is full. */
static inline int32_t next_depth(const int32_t *waiting, int32_t deepest) {
    int32_t shallowest = -1;
    for (int32_t depth = deepest; depth >= 0; depth--) {
        if (waiting[depth] >= BATCH) return depth;
        if (waiting[depth]) shallowest = depth;
    }
    return shallowest;
}

KERNEL int batch_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    const int32_t variables = walk->decoder->variables;
    for (const int64_t limit = *nodes + budget;;) {
        while (walk->waiting[variables])
            if (take_leaf(walk, radius)) return SOS_WALK_LEAF;
        int32_t depth = next_depth(walk->waiting, walk->depth);
        if (depth < 0) depth = next_depth(walk->waiting, variables);
        if ((walk->depth = depth) < 0) return SOS_WALK_DONE;
        if (*nodes >= limit) return SOS_WALK_PAUSED;
        *nodes += expand_batch(walk, walk->depth++, radius);
    }
}
