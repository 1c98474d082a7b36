/* The squares that one level of a quadratic basis adds. See layout.h for the layout. */
#include "decoder/layout.h"

/* A block under one choice of its four signs. */
typedef struct {
    vector x[4];
    const float *table;
} signed_block;

KERNEL INLINED signed_block choose_signs(sos_level layout, int32_t r, unsigned bits) {
    static const float sign_of[2] = {-1, 1};
    const size_t choice = (bits & 8 ? bits : ~bits) & 7;
    signed_block block;
    for (int i = 0; i < 4; i++) block.x[i] = vector_fill(sign_of[bits >> i & 1]);
    block.table = layout.columns + (block_start(r) + choice * table_length(r)) * layout.width;
    return block;
}

/* One vector of the next state's constant column. */
KERNEL INLINED vector fold_constant(const signed_block *block, const float *state, size_t width, size_t at) {
    vector sum = vector_add(vector_load(block->table + at), vector_load(state + at));
    for (size_t i = 0; i < 4; i++) sum = vector_madd(block->x[i], vector_load(state + (1 + i) * width + at), sum);
    return sum;
}

/* One vector of its other columns. */
KERNEL INLINED vector fold_linear(const signed_block *block, const float *state, size_t width, size_t at) {
    return vector_madd(block->x[3], vector_load(block->table + at), vector_load(state + 4 * width + at));
}

KERNEL INLINED const float *state_of(sos_level layout, const float *states, int32_t r) {
    return r == layout.blocks ? layout.columns + block_start(r + 1) * layout.width
                              : states + state_start(r) * layout.width;
}

/* Turns state r into state r - 1, for r above 1. */
KERNEL INLINED void fold_block(sos_level layout, float *states, int32_t r, unsigned bits) {
    const signed_block block = choose_signs(layout, r, bits);
    const size_t width = layout.width;
    const float *state = state_of(layout, states, r);
    float *next = states + state_start(r - 1) * width;
    for (size_t at = 0; at < width; at += LANES) {
        vector_store(next + at, fold_constant(&block, state, width, at));
        vector_store(next + width + at, fold_linear(&block, state, width, width + at));
    }
    for (size_t at = 2 * width; at < table_length(r) * width; at += 4 * LANES)
        for (size_t i = at; i < at + 4 * LANES; i += LANES)
            vector_store(next + i, fold_linear(&block, state, width, i));
}

KERNEL INLINED sos_squares fold_last_block(sos_level layout, const float *states, unsigned bits) {
    const signed_block block = choose_signs(layout, 1, bits);
    const float *state = state_of(layout, states, 1);
    vector if_true = vector_fill(0), if_false = if_true;
    for (size_t at = 0; at < layout.width; at += LANES) {
        const vector a = fold_constant(&block, state, layout.width, at);
        const vector b = fold_linear(&block, state, layout.width, layout.width + at);
        const vector plus = vector_add(a, b), minus = vector_madd(vector_fill(-1), b, a);
        if_true = vector_madd(plus, plus, if_true);
        if_false = vector_madd(minus, minus, if_false);
    }
    return vector_sums(if_true, if_false);
}
