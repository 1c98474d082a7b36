/* The squares that one level of a quadratic basis adds. See layout.h for the layout. */
#include "decoder/layout.h"

/* A block under one choice of its four signs. */
typedef struct {
    vector signs[BLOCK];
    const float *table;
} signed_block;

/* Only the lowest four of `bits` count. */
KERNEL INLINED signed_block choose_signs(sos_level layout, int32_t r, unsigned bits) {
    static const float sign_of[2] = {-1, 1};
    const unsigned with_last_true = bits & LAST_IS_TRUE ? bits : ~bits;
    const size_t choice = with_last_true % CHOICES;
    signed_block block;
    for (int i = 0; i < BLOCK; i++) block.signs[i] = vector_fill(sign_of[(bits >> i) & 1]);
    block.table = layout.columns + (block_start(r) + choice * table_length(r)) * layout.width;
    return block;
}

/* One vector of the next state's constant column. */
KERNEL INLINED vector fold_constant(const signed_block *block, const float *state, size_t width, size_t at) {
    vector sum = vector_add(vector_load(block->table + at), vector_load(state + at));
    for (size_t i = 0; i < BLOCK; i++)
        sum = vector_madd(block->signs[i], vector_load(state + (1 + i) * width + at), sum);
    return sum;
}

/* One vector of its other columns. The table is that of the opposite choice if the last sign is negative. */
KERNEL INLINED vector fold_linear(const signed_block *block, const float *state, size_t width, size_t at) {
    const vector last_sign = block->signs[BLOCK - 1];
    return vector_madd(last_sign, vector_load(block->table + at), vector_load(state + BLOCK * width + at));
}

/* The first state depends on no variable, so the layout has it. The others are the enumerator's. */
KERNEL INLINED const float *state_of(sos_level layout, const float *states, int32_t r) {
    assert(1 <= r && r <= layout.blocks);
    if (r == layout.blocks) return layout.columns + block_start(r + 1) * layout.width;
    return states + state_start(r) * layout.width;
}

/* Turns state r into state r - 1. */
KERNEL INLINED void fold_block(sos_level layout, float *states, int32_t r, unsigned bits) {
    assert(r > 1);
    const signed_block block = choose_signs(layout, r, bits);
    const size_t width = layout.width;
    const float *state = state_of(layout, states, r);
    float *next = states + state_start(r - 1) * width;
    for (size_t at = 0; at < width; at += LANES) {
        vector_store(next + at, fold_constant(&block, state, width, at));
        vector_store(next + width + at, fold_linear(&block, state, width, width + at));
    }
    /* The remaining columns come in fours, so the loop can be unrolled without a remainder. */
    for (size_t at = 2 * width; at < table_length(r) * width; at += BLOCK * LANES)
        for (size_t i = at; i < at + BLOCK * LANES; i += LANES)
            vector_store(next + i, fold_linear(&block, state, width, i));
}

/* Turns state 1 into the rows a + x b, and sums their squares for each value of x. */
KERNEL INLINED sos_squares fold_last_block(sos_level layout, const float *states, unsigned bits) {
    const signed_block block = choose_signs(layout, 1, bits);
    const float *state = state_of(layout, states, 1);
    vector if_true = vector_fill(0);
    vector if_false = vector_fill(0);
    for (size_t at = 0; at < layout.width; at += LANES) {
        const vector a = fold_constant(&block, state, layout.width, at);
        const vector b = fold_linear(&block, state, layout.width, layout.width + at);
        const vector plus = vector_add(a, b);
        const vector minus = vector_subtract(a, b);
        if_true = vector_madd(plus, plus, if_true);
        if_false = vector_madd(minus, minus, if_false);
    }
    return vector_sums(if_true, if_false);
}
