/* Tabulates a factor of the linear basis; see blocks.h. */
#include "decoder/blocks.h"

static const uint16_t WITH_BIT[BLOCK] = {0xaaaa, 0xcccc, 0xf0f0, 0xff00}; /* the choices in which it is set */

static int32_t first_level(int32_t block) { return BLOCK * block - (BLOCK - 1); }

static void tabulate_entries(float *table, int32_t group, int32_t block, int32_t variables, const float *factor) {
    float columns[BLOCK][LANES] = {{0}};
    for (int32_t j = 0, level = first_level(block); j < BLOCK; j++, level++)
        for (int32_t i = 0, row = LANES * group + 1; i < LANES && row <= variables; i++, row++)
            if (level >= 0 && level <= row)
                columns[j][i] = factor[(size_t)row * (size_t)(variables + 1) + (size_t)level];
    for (int32_t choice = 0; choice < LANES; choice++)
        for (int32_t j = 0; j < BLOCK; j++) {
            const float sign = choice >> j & 1 || !block ? 1.f : -1.f;
            for (int32_t i = 0; i < LANES; i++) table[choice * LANES + i] += sign * columns[j][i];
        }
}

/* The guard's implications are closed, so testing literals in pairs is as good as unit propagation. */
static uint64_t allowed_by(const sos_guard *guard, int32_t index, int32_t group, int32_t variables) {
    const uint64_t *falsified = guard->falsifies + (size_t)index * (size_t)guard->words;
    uint64_t ruled_out = 0;
    for (int32_t i = 0, level = LANES * group + 1; i < LANES && level <= variables; i++, level++) {
        if (has_bit(falsified, 2 * level)) ruled_out |= (uint64_t)WITH_BIT[i % BLOCK] << i / BLOCK * LANES;
        if (has_bit(falsified, 2 * level + 1))
            ruled_out |= (uint64_t)(uint16_t)~WITH_BIT[i % BLOCK] << i / BLOCK * LANES;
    }
    return guard_conflicts(guard, falsified) ? 0 : ~ruled_out;
}

static void tabulate_allows(uint64_t *table, int32_t group, int32_t block, int32_t variables, const sos_guard *guard) {
    memset(table, 0xff, LANES * sizeof *table);
    for (int32_t j = 0, level = first_level(block); block && j < BLOCK && level <= variables; j++, level++) {
        const uint64_t if_true = allowed_by(guard, 2 * level, group, variables);
        const uint64_t if_false = allowed_by(guard, 2 * level + 1, group, variables);
        for (int32_t choice = 0; choice < LANES; choice++) table[choice] &= choice >> j & 1 ? if_true : if_false;
    }
}

static void tabulate_own(sos_blocks *blocks, int32_t block, int32_t variables) {
    const size_t first = first_choice(group_of(block), block), place = (size_t)place_in_group(block);
    for (size_t choice = 0; choice < LANES; choice++) {
        for (size_t j = 0; j < BLOCK; j++)
            blocks->own[((size_t)block * BLOCK + j) * LANES + choice] =
                blocks->entries[(first + choice) * LANES + place * BLOCK + j];
        if (!blocks->allows || blocks->allows[first + choice] >> (place * LANES + choice) & 1)
            blocks->valid[block] |= (uint16_t)(1u << choice);
    }
    for (int32_t j = 0; j < BLOCK; j++)
        if (first_level(block) + j > variables) blocks->valid[block] &= WITH_BIT[j];
}

void sos_blocks_build(sos_blocks *blocks, sos_arena *arena, int32_t variables, const float *factor,
                      const sos_guard *guard) {
    const int32_t count = blocks->count = (variables + BLOCK - 1) / BLOCK, groups = (variables + LANES - 1) / LANES;
    blocks->entries = TAKE(arena, float, first_choice(groups, 0) * LANES);
    blocks->allows = guard->words ? TAKE(arena, uint64_t, first_choice(groups, 0)) : NULL;
    blocks->own = TAKE(arena, float, (count + 1) * BLOCK * LANES);
    blocks->valid = TAKE(arena, uint16_t, count + 1);
    if (arena->failed) return;
    for (int32_t group = 0; group < groups; group++)
        for (int32_t block = 0; block <= BLOCKS_IN_A_GROUP * (group + 1); block++) {
            const size_t first = first_choice(group, block);
            tabulate_entries(blocks->entries + first * LANES, group, block, variables, factor);
            if (blocks->allows) tabulate_allows(blocks->allows + first, group, block, variables, guard);
        }
    for (int32_t block = 1; block <= count; block++) tabulate_own(blocks, block, variables);
}
