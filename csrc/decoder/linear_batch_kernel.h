/* Expands a batch of the linear basis, one node to a lane and free of branches. See layout.h. */
#include "decoder/layout.h"

enum { TABLES_IN_A_WORD = WORD_BITS / LOOKUP_BITS };

KERNEL vector row_values(const float *tables, const uint32_t *words, int32_t depth) {
    vector sum = vector_fill(0);
    for (int32_t left = depth ? (depth + LOOKUP_BITS - 1) / LOOKUP_BITS : 1; left > 0; left -= TABLES_IN_A_WORD) {
        sum = vector_add_lookups(sum, tables, words, left < TABLES_IN_A_WORD ? left : TABLES_IN_A_WORD);
        tables += left > TABLES_IN_A_WORD ? TABLES_IN_A_WORD << LOOKUP_BITS : 0;
        words += LINEAR_QUEUE;
    }
    return sum;
}

KERNEL unsigned allowed_lanes(const sos_decoder *decoder, int32_t index, const uint32_t *words, int32_t count) {
    const sos_requirement *requirements = decoder->requirements + (size_t)index * (size_t)words_for(decoder->variables);
    unsigned lanes = ~0u;
    for (int32_t word = 0; word < count; word++)
        lanes &= lanes_matching(words + word * LINEAR_QUEUE, requirements[word].wanted, requirements[word].tested);
    return lanes;
}

KERNEL void expand_linear(sos_walk *walk, sos_batch batch, float radius) {
    const sos_decoder *decoder = walk->decoder;
    const int32_t depth = batch.depth, end = batch.end, last_word = depth / WORD_BITS;
    const float pivot = decoder->pivots[depth + 1], *tables = decoder->tables[depth + 1], *sums = walk->sums[depth];
    const uint32_t bit = (uint32_t)1 << depth % WORD_BITS, *all_words = walk->words[depth];
    float *child_sums = walk->sums[depth + 1];
    uint32_t *child_words = walk->words[depth + 1];
    int32_t children = walk->waiting[depth + 1];
    for (int32_t at = batch.start; at < end; at += LANES) {
        const uint32_t *words = all_words + at;
        const vector a = row_values(tables, words, depth);
        const unsigned present = end - at < LANES ? (1u << (end - at)) - 1 : ~0u;
        for (int32_t value = batch.first_value; value <= batch.last_value; value++) {
            const vector row = vector_madd(vector_fill(value ? -1.f : 1.f), vector_fill(pivot), a);
            const vector sum = vector_madd(row, row, vector_load(sums + at));
            unsigned lanes = present & lanes_at_most(sum, radius);
            if (decoder->requirements) lanes &= allowed_lanes(decoder, 2 * depth + 2 + value, words, last_word + 1);
            for (int32_t word = 0; word <= last_word; word++)
                keep_words(child_words + word * LINEAR_QUEUE + children, words + word * LINEAR_QUEUE, lanes,
                           word == last_word && !value ? bit : 0);
            children += keep_lanes(child_sums + children, sum, lanes);
        }
    }
    walk->waiting[depth + 1] = children;
}
