/* Sphere decoding of the linear basis: depth first over runs of nodes, and free of branches within a run. */
#include "decoder/layout.h"

/* Adds up what the paths' choices give to a new group. Where the first and the last path have met, all have. */
KERNEL void begin_group(const sos_blocks *blocks, sos_stage *stages, size_t count, int32_t block) {
    const size_t first = first_choice(group_of(block), 0);
    const float *entries = blocks->entries + first * LANES;
    const uint64_t *allows = blocks->allows;
    int32_t shared = block - 1;
    size_t low = 0, high = count - 1;
    for (; low != high; shared--) {
        low = nodes_under(stages + shared)[low] / LANES;
        high = nodes_under(stages + shared)[high] / LANES;
    }
    vector common = vector_fill(0);
    uint64_t allowed = UINT64_MAX;
    for (int32_t earlier = shared; earlier >= 0; earlier--) {
        const size_t node = nodes_under(stages + earlier)[low], at = (size_t)earlier * LANES + node % LANES;
        common = vector_add(common, vector_load(entries + at * LANES));
        if (allows) allowed &= allows[first + at];
        low = node / LANES;
    }
    sos_stage *stage = stages + block;
    for (size_t slot = 0; slot < count; slot++) {
        vector rows = common;
        uint64_t choices = allowed;
        for (size_t earlier = (size_t)block - 1, at = slot; earlier != (size_t)shared; earlier--) {
            const size_t node = nodes_under(stages + earlier)[at];
            rows = vector_add(rows, vector_load(entries + (earlier * LANES + node % LANES) * LANES));
            if (allows) choices &= allows[first + earlier * LANES + node % LANES];
            at = node / LANES;
        }
        vector_store(stage->rows[slot], rows);
        stage->allowed[slot] = choices;
    }
}

KERNEL void continue_group(const sos_blocks *blocks, sos_stage *stages, size_t count, int32_t block) {
    const size_t first = first_choice(group_of(block), block - 1);
    const float *entries = blocks->entries + first * LANES;
    sos_stage *stage = stages + block, *above = stage - 1;
    const uint16_t *nodes = nodes_under(above);
    for (size_t slot = 0; slot < count; slot++) {
        const size_t node = nodes[slot];
        vector_store(stage->rows[slot],
                     vector_add(vector_load(above->rows[node / LANES]), vector_load(entries + node % LANES * LANES)));
    }
    for (size_t slot = 0; blocks->allows && slot < count; slot++)
        stage->allowed[slot] = above->allowed[nodes[slot] / LANES] & blocks->allows[first + nodes[slot] % LANES];
}

static inline unsigned choices_under_prefix(const sos_walk *walk, int32_t block) {
    const int32_t before = BLOCK * (block - 1), fixed = walk->prefix_length - before;
    unsigned choices = 0;
    if (fixed <= 0) return ~choices;
    for (unsigned choice = 0; choice < LANES; choice++)
        choices |= (unsigned)!((choice ^ walk->prefix >> before) & ((1u << (fixed < BLOCK ? fixed : BLOCK)) - 1))
                   << choice;
    return choices;
}

/* Returns the number of nodes that it has expanded. */
KERNEL size_t expand_block(sos_walk *walk, int32_t block, float radius) {
    const sos_blocks *blocks = &walk->decoder->blocks;
    sos_stage *stage = walk->stages + block, *above = stage - 1;
    const size_t count = above->waiting < SLOTS ? above->waiting : SLOTS, place = (size_t)place_in_group(block);
    above->waiting -= count;
    if (place)
        continue_group(blocks, walk->stages, count, block);
    else
        begin_group(blocks, walk->stages, count, block);

    const unsigned valid = blocks->valid[block] & choices_under_prefix(walk, block), guarded = blocks->allows != NULL;
    const uint16_t *nodes = nodes_under(above);
    vector own[BLOCK];
    for (size_t j = 0; j < BLOCK; j++) own[j] = vector_load(blocks->own + ((size_t)block * BLOCK + j) * LANES);
    uint16_t kept[SLOTS];
    for (size_t slot = 0; slot < count; slot++) {
        vector sums = vector_fill(above->sums[nodes[slot]]);
        for (size_t j = 0; j < BLOCK; j++) {
            const vector row = vector_add(vector_fill(stage->rows[slot][place * BLOCK + j]), own[j]);
            sums = vector_madd(row, row, sums);
        }
        vector_store(stage->sums + slot * LANES, sums);
        kept[slot] = (uint16_t)(valid & lanes_at_most(sums, radius));
    }
    for (size_t slot = 0; guarded && slot < count; slot++)
        kept[slot] &= (uint16_t)(stage->allowed[slot] >> place * LANES);
    size_t children = 0;
    for (size_t slot = 0; slot < count; slot++)
        children += list_lanes(stage->children + children, kept[slot], slot * LANES);
    stage->waiting = children;
    return count;
}

static inline int take_block_leaf(sos_walk *walk, float radius) {
    sos_stage *stage = walk->stages + walk->decoder->blocks.count;
    const size_t leaf = stage->children[--stage->waiting];
    for (size_t block = (size_t)walk->decoder->blocks.count, slot = 0; block; block--) {
        const size_t node = nodes_under(walk->stages + block)[slot];
        for (size_t j = 0; j < BLOCK; j++) walk->signs[BLOCK * (block - 1) + 1 + j] = node >> j & 1 ? 1.f : -1.f;
        slot = node / LANES;
    }
    return stage->sums[leaf] <= radius;
}

/* An expansion counts as one node on each of its levels. */
KERNEL int block_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    for (const int64_t limit = *nodes + budget; walk->depth >= 0;)
        if (!walk->stages[walk->depth].waiting)
            walk->depth--;
        else if (walk->depth == walk->decoder->blocks.count) {
            if (take_block_leaf(walk, radius)) return SOS_ENUMERATION_LEAF;
        } else if (*nodes >= limit)
            return SOS_ENUMERATION_PAUSED;
        else
            *nodes += BLOCK * (int64_t)expand_block(walk, ++walk->depth, radius);
    return SOS_ENUMERATION_DONE;
}
