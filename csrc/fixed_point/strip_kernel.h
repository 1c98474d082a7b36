/* The work on one strip, which as floats is DEPTH vectors. */
#include <assert.h>
#include <math.h>

#include "fixed_point/strip.h"

/* Multiplies the strip by L^-T. `negated` holds -L by rows of DEPTH, but 1 / L on the diagonal. */
KERNEL void whiten_strip(const float *negated, float *columns) {
    for (size_t first = 0; first < DEPTH; first += PANEL) {
        const float *rows = negated + first * DEPTH;
        vector sums[PANEL];
        for (size_t k = 0; k < PANEL; k++) sums[k] = vector_load(columns + (first + k) * LANES);
        for (size_t j = 0; j < first; j++) {
            const vector column = vector_load(columns + j * LANES);
            for (size_t k = 0; k < PANEL; k++) sums[k] = vector_madd(vector_fill(rows[k * DEPTH + j]), column, sums[k]);
        }
        for (size_t k = 0; k < PANEL; k++) {
            const float *row = rows + k * DEPTH + first;
            for (size_t j = 0; j < k; j++) sums[k] = vector_madd(vector_fill(row[j]), sums[j], sums[k]);
            sums[k] = vector_multiply(vector_fill(row[k]), sums[k]);
            vector_store(columns + (first + k) * LANES, sums[k]);
        }
    }
}

/* Scales each row to nearly the largest norm that 16 bits allow, and rounds it to integers. */
KERNEL void round_strip(const float *columns, sos_strip *strip) {
    const float scaled_norm = 32760;
    /* Added to a small float, this leaves the nearest integer in its last bits. */
    const vector rounder = vector_fill(0x1.8p23f);
    vector squares = vector_fill(1e-30f); /* A row of zeros must get a finite scale. */
    for (size_t j = 0; j < DEPTH; j++) {
        const vector column = vector_load(columns + j * LANES);
        squares = vector_madd(column, column, squares);
    }
    float row_squares[LANES];
    vector_store(row_squares, squares);
    float scales[LANES];
    for (size_t i = 0; i < LANES; i++) {
        strip->units[i] = sqrtf(row_squares[i]) / scaled_norm;
        scales[i] = 1 / strip->units[i];
    }
    for (size_t pair = 0; pair < PAIRS; pair++) {
        float rounded[2][LANES];
        for (size_t half = 0; half < 2; half++) {
            const vector column = vector_load(columns + (2 * pair + half) * LANES);
            vector_store(rounded[half], vector_madd(column, vector_load(scales), rounder));
        }
        uint32_t bits[2][LANES];
        memcpy(bits, rounded, sizeof bits);
        ROLLED for (size_t i = 0; i < LANES; i++) strip->pairs[pair][i] = (bits[0][i] & 0xffff) | (bits[1][i] << 16);
    }
}

/* Adds the products of strips[last] with all strips up to it, to the lower triangle's `height` rows from `rows` on. */
KERNEL void add_products(const sos_strip *strips, size_t last, size_t height, float *rows, size_t stride) {
    assert(height <= LANES && last * LANES + height <= stride);
    const sos_strip *own = strips + last;
    for (size_t at = 0; at <= last; at++) {
        const int is_below_diagonal = at < last;
        float *corner = rows + at * LANES;
        if (is_below_diagonal)
            for (size_t i = 0; i < height; i++)
                _mm_prefetch((const char *)(corner + i * stride + LANES - 1), _MM_HINT_T0);
        float tile[LANES][LANES];
        pair_products(own->pairs[0], strips[at].pairs[0], PAIRS, strips[at].units, tile[0]);
        for (size_t i = 0; i < height; i++) {
            float *row = corner + i * stride;
            if (is_below_diagonal)
                vector_store(row, vector_add_scaled(vector_load(row), own->units[i], tile[i]));
            else
                for (size_t j = 0; j <= i; j++) row[j] += own->units[i] * tile[i][j];
        }
    }
}
