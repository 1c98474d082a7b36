/* Tabulates a factor of the linear basis; see blocks.h. */
#include "decoder/blocks.h"

static const uint16_t WITH_BIT[BLOCK] = {0xaaaa, 0xcccc, 0xf0f0, 0xff00}; /* the choices in which it is set */

static int makes_true(int32_t choice, int32_t place) { return (choice >> place) & 1; }

/* The level of a group's row i. */
static int32_t level_in_group(int32_t group, int32_t i) { return LANES * group + 1 + i; }

/* Writes what each of a block's choices adds to a group's rows. */
static void tabulate_entries(float *table, int32_t group, int32_t block, int32_t variables, const float *factor) {
    float columns[BLOCK][LANES] = {{0}};
    for (int32_t j = 0; j < BLOCK; j++) {
        const int32_t level = first_level(block) + j;
        if (level < 0) continue; /* Block 0 has only the constant, in its last place. */
        for (int32_t i = 0; i < LANES; i++) {
            const int32_t row = level_in_group(group, i);
            if (row > variables) break;
            if (level <= row) columns[j][i] = factor[(size_t)row * (size_t)(variables + 1) + (size_t)level];
        }
    }
    for (int32_t choice = 0; choice < LANES; choice++) {
        for (int32_t j = 0; j < BLOCK; j++) {
            const float sign = block == 0 || makes_true(choice, j) ? 1.f : -1.f;
            for (int32_t i = 0; i < LANES; i++) table[choice * LANES + i] += sign * columns[j][i];
        }
    }
}

/* Returns the choices of a group's blocks that a true literal allows, with LANES bits for each block. The guard's
 * implications are closed, so testing literals in pairs is as good as unit propagation. */
static uint64_t allowed_by(const sos_guard *guard, int32_t index, int32_t group, int32_t variables) {
    const uint64_t *falsified = falsified_by(guard, index);
    if (guard_conflicts(guard, falsified)) return 0;
    uint64_t ruled_out = 0;
    for (int32_t i = 0; i < LANES; i++) {
        const int32_t level = level_in_group(group, i);
        if (level > variables) break;
        const uint64_t making_true = WITH_BIT[i % BLOCK];
        const uint64_t making_false = making_true ^ UINT16_MAX;
        const int32_t shift = i / BLOCK * LANES;
        if (has_bit(falsified, level_true(level))) ruled_out |= making_true << shift;
        if (has_bit(falsified, level_false(level))) ruled_out |= making_false << shift;
    }
    return ~ruled_out;
}

static void tabulate_allows(uint64_t *table, int32_t group, int32_t block, int32_t variables, const sos_guard *guard) {
    for (int32_t choice = 0; choice < LANES; choice++) table[choice] = UINT64_MAX;
    if (block == 0) return;
    for (int32_t j = 0; j < BLOCK; j++) {
        const int32_t level = first_level(block) + j;
        if (level > variables) break;
        const uint64_t if_true = allowed_by(guard, level_true(level), group, variables);
        const uint64_t if_false = allowed_by(guard, level_false(level), group, variables);
        for (int32_t choice = 0; choice < LANES; choice++) table[choice] &= makes_true(choice, j) ? if_true : if_false;
    }
}

/* Copies what a block's choices do to the block itself from its group's tables. */
static void tabulate_own(sos_blocks *blocks, int32_t block, int32_t variables) {
    const size_t first = first_choice(group_of(block), block);
    const size_t place = (size_t)place_in_group(block);
    float *own = blocks->own + (size_t)block * BLOCK * LANES;
    for (size_t choice = 0; choice < LANES; choice++) {
        const float *rows = blocks->entries + (first + choice) * LANES + place * BLOCK;
        for (size_t j = 0; j < BLOCK; j++) own[j * LANES + choice] = rows[j];
        const uint64_t allowed = blocks->allows ? blocks->allows[first + choice] : UINT64_MAX;
        const int allows_itself = (allowed >> (place * LANES + choice)) & 1;
        if (allows_itself) blocks->valid[block] |= (uint16_t)(1u << choice);
    }
    /* Levels beyond the last variable are held true, so that no leaf is listed twice. */
    for (int32_t j = 0; j < BLOCK; j++)
        if (first_level(block) + j > variables) blocks->valid[block] &= WITH_BIT[j];
}

static void tabulate_uses(sos_blocks *blocks, int32_t block, int32_t variables, const sos_sides *sides) {
    for (int32_t choice = 0; choice < LANES; choice++) {
        uint64_t *uses = blocks->uses + (size_t)(block * LANES + choice) * sides->words;
        for (int32_t j = 0; j < BLOCK && first_level(block) + j <= variables; j++) {
            const int32_t level = first_level(block) + j;
            const int32_t index = makes_true(choice, j) ? level_true(level) : level_false(level);
            add_uses(sides->words, uses, used_by(sides, index), uses);
        }
    }
}

void sos_blocks_build(sos_blocks *blocks, sos_arena *arena, int32_t variables, const float *factor,
                      const sos_guard *guard, const sos_sides *sides) {
    assert(guard->watched.count == 0);
    const int32_t groups = (variables + LANES - 1) / LANES;
    const size_t choices = first_choice(groups, 0);
    const size_t entries = choices * LANES;
    blocks->count = (variables + BLOCK - 1) / BLOCK;
    blocks->entries = TAKE(arena, float, entries);
    blocks->allows = guard->words ? TAKE(arena, uint64_t, choices) : NULL;
    blocks->own = TAKE(arena, float, (blocks->count + 1) * BLOCK * LANES);
    blocks->valid = TAKE(arena, uint16_t, blocks->count + 1);
    const size_t uses = (size_t)(blocks->count + 1) * LANES * sides->words;
    blocks->uses = TAKE(arena, uint64_t, uses);
    if (arena->failed) return;
    for (int32_t group = 0; group < groups; group++) {
        for (int32_t block = 0; block <= BLOCKS_IN_A_GROUP * (group + 1); block++) {
            const size_t first = first_choice(group, block);
            tabulate_entries(blocks->entries + first * LANES, group, block, variables, factor);
            if (blocks->allows) tabulate_allows(blocks->allows + first, group, block, variables, guard);
        }
    }
    for (int32_t block = 1; block <= blocks->count; block++) tabulate_own(blocks, block, variables);
    for (int32_t block = 1; block <= blocks->count && sides->words; block++)
        tabulate_uses(blocks, block, variables, sides);
}
