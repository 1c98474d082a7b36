/* The steps of fold_kernel.h in 16-bit integers. See narrow.h. */
#include "decoder/layout.h"

typedef struct {
    shorts signs[BLOCK];
    const uint16_t *table;
} narrow_block;

/* Rounds the state before the narrow blocks. */
KERNEL INLINED void round_state(sos_level layout, const float *states, uint16_t *narrow_states) {
    const int32_t r = layout.narrow.blocks;
    const float *state = state_of(layout, states, r);
    uint16_t *rounded = narrow_states + state_start(r) * layout.width;
    const vector scale = vector_fill(layout.narrow.scale);
    for (size_t at = 0; at < table_length(r + 1) * layout.width; at += LANES) {
        const vector scaled = vector_multiply(scale, vector_load(state + at));
        float shifted[LANES];
        vector_store(shifted, vector_add(scaled, vector_fill(ROUNDER)));
        shorts_store(rounded + at, shorts_from_last_bits(shifted));
    }
}

/* SIGN_PAIRS[bits][i] is the sign of a block's variable i, in both halves of a word. */
#define SIGN_PAIR(bits, i) (((bits) >> (i)) & 1 ? 0x00010001u : 0xffffffffu)
#define SIGNS_OF(bits) {SIGN_PAIR(bits, 0), SIGN_PAIR(bits, 1), SIGN_PAIR(bits, 2), SIGN_PAIR(bits, 3)}
#define FOUR_FROM(bits) SIGNS_OF(bits), SIGNS_OF((bits) + 1), SIGNS_OF((bits) + 2), SIGNS_OF((bits) + 3)
static const uint32_t SIGN_PAIRS[2 * CHOICES][BLOCK] = {FOUR_FROM(0), FOUR_FROM(4), FOUR_FROM(8), FOUR_FROM(12)};

/* Only the lowest four of `bits` count. */
KERNEL INLINED narrow_block choose_narrow_signs(sos_level layout, int32_t r, unsigned bits) {
    static const uint8_t choice_of[2 * CHOICES] = {7, 6, 5, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 5, 6, 7};
    const size_t signs = bits % (2 * CHOICES);
    narrow_block block;
    for (int i = 0; i < BLOCK; i++) block.signs[i] = shorts_fill_pairs(SIGN_PAIRS[signs][i]);
    block.table = layout.narrow.columns + (block_start(r) + choice_of[signs] * table_length(r)) * layout.width;
    return block;
}

KERNEL INLINED shorts fold_narrow_constant(const narrow_block *block, const uint16_t *state, size_t width, size_t at) {
    shorts sum = shorts_add(shorts_load(block->table + at), shorts_load(state + at));
    for (size_t i = 0; i < BLOCK; i++)
        sum = shorts_add(sum, shorts_multiply(block->signs[i], shorts_load(state + (1 + i) * width + at)));
    return sum;
}

KERNEL INLINED shorts fold_narrow_linear(const narrow_block *block, const uint16_t *state, size_t width, size_t at) {
    const shorts products = shorts_multiply(block->signs[BLOCK - 1], shorts_load(block->table + at));
    return shorts_add(products, shorts_load(state + BLOCK * width + at));
}

/* Turns state r into state r - 1. */
KERNEL INLINED void fold_narrow_block(sos_level layout, uint16_t *states, int32_t r, unsigned bits) {
    assert(1 < r && r <= layout.narrow.blocks);
    const narrow_block block = choose_narrow_signs(layout, r, bits);
    const size_t width = layout.width;
    const uint16_t *state = states + state_start(r) * width;
    uint16_t *next = states + state_start(r - 1) * width;
    for (size_t at = 0; at < width; at += LANES)
        shorts_store(next + at, fold_narrow_constant(&block, state, width, at));
    WRITTEN_OUT for (size_t at = width; at < table_length(r) * width; at += LANES)
        shorts_store(next + at, fold_narrow_linear(&block, state, width, at));
}

/* Writes the sum of squares if the level's variable is true, and then that if it is false. */
KERNEL INLINED void fold_last_narrow_block(sos_level layout, const uint16_t *states, unsigned bits, uint32_t *totals) {
    const narrow_block block = choose_narrow_signs(layout, 1, bits);
    const uint16_t *state = states + state_start(1) * layout.width;
    square_sums if_true = no_squares();
    square_sums if_false = no_squares();
    for (size_t at = 0; at < layout.width; at += LANES) {
        const shorts a = fold_narrow_constant(&block, state, layout.width, at);
        const shorts b = fold_narrow_linear(&block, state, layout.width, layout.width + at);
        if_true = add_squares(if_true, shorts_add(a, b));
        if_false = add_squares(if_false, shorts_subtract(a, b));
    }
    store_totals(totals, if_true, if_false);
}
