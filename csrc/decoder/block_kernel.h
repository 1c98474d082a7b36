/* Sphere decoding of the linear basis: depth first over runs of nodes, and free of branches within a run. */
#include "decoder/layout.h"

/* Fills the slots of a group's first block, by adding up what each path's choices give to the group. The part that all
 * paths share is added up once. */
KERNEL void begin_group(const sos_blocks *blocks, sos_stage *stages, size_t count, int32_t block) {
    assert(place_in_group(block) == 0);
    const size_t first = first_choice(group_of(block), 0);
    const float *entries = blocks->entries + first * LANES;
    const uint64_t *allows = blocks->allows;

    /* Slots are in the tree's order, so where the first and the last path have met, all have. */
    int32_t last_shared = block - 1;
    size_t first_path = 0;
    size_t last_path = count - 1;
    while (first_path != last_path) {
        assert(last_shared > 0);
        first_path = parent_slot(nodes_under(stages + last_shared)[first_path]);
        last_path = parent_slot(nodes_under(stages + last_shared)[last_path]);
        last_shared--;
    }

    vector shared_rows = vector_fill(0);
    uint64_t shared_allowed = UINT64_MAX;
    size_t shared_slot = first_path;
    for (int32_t earlier = last_shared; earlier >= 0; earlier--) {
        const size_t node = nodes_under(stages + earlier)[shared_slot];
        const size_t at = (size_t)earlier * LANES + choice_of(node);
        shared_rows = vector_add(shared_rows, vector_load(entries + at * LANES));
        if (allows) shared_allowed &= allows[first + at];
        shared_slot = parent_slot(node);
    }

    sos_stage *stage = stages + block;
    for (size_t slot = 0; slot < count; slot++) {
        vector rows = shared_rows;
        uint64_t allowed = shared_allowed;
        size_t ancestor_slot = slot;
        for (size_t earlier = (size_t)block - 1; earlier != (size_t)last_shared; earlier--) {
            const size_t node = nodes_under(stages + earlier)[ancestor_slot];
            const size_t at = earlier * LANES + choice_of(node);
            rows = vector_add(rows, vector_load(entries + at * LANES));
            if (allows) allowed &= allows[first + at];
            ancestor_slot = parent_slot(node);
        }
        vector_store(stage->rows[slot], rows);
        stage->allowed[slot] = allowed;
    }
}

/* Fills the slots of a group's later block, by adding each node's own choice to what its parent carries. */
KERNEL void continue_group(const sos_blocks *blocks, sos_stage *stages, size_t count, int32_t block) {
    assert(place_in_group(block) > 0);
    const size_t first = first_choice(group_of(block), block - 1);
    const float *entries = blocks->entries + first * LANES;
    sos_stage *stage = stages + block;
    const sos_stage *above = stage - 1;
    const uint16_t *nodes = nodes_under(above);
    for (size_t slot = 0; slot < count; slot++) {
        const size_t node = nodes[slot];
        const vector inherited = vector_load(above->rows[parent_slot(node)]);
        vector_store(stage->rows[slot], vector_add(inherited, vector_load(entries + choice_of(node) * LANES)));
    }
    if (!blocks->allows) return;
    for (size_t slot = 0; slot < count; slot++) {
        const size_t node = nodes[slot];
        stage->allowed[slot] = above->allowed[parent_slot(node)] & blocks->allows[first + choice_of(node)];
    }
}

/* Returns a bit for each of a block's choices that agrees with the prefix. */
static inline unsigned choices_under_prefix(const sos_enumerator *enumerator, int32_t block) {
    const int32_t levels_before = first_level(block) - 1;
    const int32_t fixed_levels = enumerator->prefix_length - levels_before;
    if (fixed_levels <= 0) return ~0u;
    const unsigned fixed_bits = (1u << (fixed_levels < BLOCK ? fixed_levels : BLOCK)) - 1;
    const unsigned wanted = (unsigned)(enumerator->prefix >> levels_before) & fixed_bits;
    unsigned choices = 0;
    for (unsigned choice = 0; choice < LANES; choice++)
        if ((choice & fixed_bits) == wanted) choices |= 1u << choice;
    return choices;
}

/* Sets the counters of a block's slots, and drops the children that exceed a side. Returns how many are left. */
KERNEL size_t keep_within_sides(sos_enumerator *enumerator, int32_t block, size_t count, size_t children) {
    const size_t words = enumerator->decoder->sides.words;
    const uint64_t *uses = enumerator->decoder->blocks.uses + (size_t)block * LANES * words;
    const uint64_t *uses_above = uses - LANES * words;
    uint64_t *counters = enumerator->counters + (size_t)block * SLOTS * words;
    const uint64_t *counters_above = counters - SLOTS * words;
    sos_stage *stage = enumerator->stages + block;
    const uint16_t *nodes = nodes_under(stage - 1);
    for (size_t slot = 0; slot < count; slot++) {
        const uint64_t *inherited = counters_above + parent_slot(nodes[slot]) * words;
        add_uses(words, inherited, uses_above + choice_of(nodes[slot]) * words, counters + slot * words);
    }
    size_t kept = 0;
    for (size_t at = 0; at < children; at++) {
        const uint16_t child = stage->children[at];
        stage->children[kept] = child;
        kept += (size_t)has_room_for(words, counters + parent_slot(child) * words, uses + choice_of(child) * words);
    }
    return kept;
}

/* Expands a run of the nodes that wait in the stage above, and returns their number. */
KERNEL size_t expand_block(sos_enumerator *enumerator, int32_t block, float radius) {
    const sos_blocks *blocks = &enumerator->decoder->blocks;
    assert(0 < block && block <= blocks->count);
    sos_stage *stage = enumerator->stages + block;
    sos_stage *above = stage - 1;
    const size_t count = above->waiting < SLOTS ? above->waiting : SLOTS;
    const size_t place = (size_t)place_in_group(block);
    assert(count > 0);
    above->waiting -= count;
    if (place)
        continue_group(blocks, enumerator->stages, count, block);
    else
        begin_group(blocks, enumerator->stages, count, block);

    const unsigned valid = blocks->valid[block] & choices_under_prefix(enumerator, block);
    const int is_guarded = blocks->allows != NULL;
    const uint16_t *nodes = nodes_under(above);
    vector own[BLOCK];
    for (size_t j = 0; j < BLOCK; j++) own[j] = vector_load(blocks->own + ((size_t)block * BLOCK + j) * LANES);
    uint16_t kept[SLOTS]; /* by slot: a bit for each child that survives */
    for (size_t slot = 0; slot < count; slot++) {
        vector sums = vector_fill(above->sums[nodes[slot]]);
        for (size_t j = 0; j < BLOCK; j++) {
            const vector row = vector_add(vector_fill(stage->rows[slot][place * BLOCK + j]), own[j]);
            sums = vector_madd(row, row, sums);
        }
        vector_store(stage->sums + slot * LANES, sums);
        kept[slot] = (uint16_t)(valid & lanes_at_most(sums, radius));
    }
    if (is_guarded)
        for (size_t slot = 0; slot < count; slot++) kept[slot] &= (uint16_t)(stage->allowed[slot] >> (place * LANES));
    size_t children = 0;
    for (size_t slot = 0; slot < count; slot++)
        children += list_lanes(stage->children + children, kept[slot], slot * LANES);
    assert(children <= count * LANES);
    if (enumerator->decoder->sides.words) children = keep_within_sides(enumerator, block, count, children);
    stage->waiting = children;
    return count;
}

/* Moves a leaf's values to `signs`. Returns whether it is still within the radius, which may have shrunk. */
static inline int take_block_leaf(sos_enumerator *enumerator, float radius) {
    const int32_t last_block = enumerator->decoder->blocks.count;
    sos_stage *stage = enumerator->stages + last_block;
    assert(stage->waiting > 0);
    stage->waiting--;
    const size_t leaf = stage->children[stage->waiting];
    size_t slot = 0;
    for (int32_t block = last_block; block > 0; block--) {
        const size_t node = nodes_under(enumerator->stages + block)[slot];
        float *signs = enumerator->signs + first_level(block);
        for (size_t j = 0; j < BLOCK; j++) signs[j] = (choice_of(node) >> j) & 1 ? 1.f : -1.f;
        slot = parent_slot(node);
    }
    assert(slot == 0); /* Every path starts at the root. */
    return stage->sums[leaf] <= radius;
}

/* An expansion counts as one node on each of its levels. */
KERNEL int block_run(sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes) {
    const int64_t limit = *nodes + budget;
    while (enumerator->depth >= 0) {
        if (enumerator->stages[enumerator->depth].waiting == 0) {
            enumerator->depth--;
        } else if (enumerator->depth == enumerator->decoder->blocks.count) {
            if (take_block_leaf(enumerator, radius)) return SOS_ENUMERATION_LEAF;
        } else if (*nodes >= limit) {
            return SOS_ENUMERATION_PAUSED;
        } else {
            enumerator->depth++;
            const size_t expanded = expand_block(enumerator, enumerator->depth, radius);
            *nodes += BLOCK * (int64_t)expanded;
        }
    }
    return SOS_ENUMERATION_DONE;
}
