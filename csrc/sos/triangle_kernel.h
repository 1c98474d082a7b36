/* The inner loops of the Newton method's triangles. isa.h says what they compute. */
#include "common/support.h"

KERNEL void add_curvature(float *slopes, float change, const float *images, size_t stride, const int32_t *rows,
                          const float *signs, float factor, const float *means) {
    const float *first = images + (size_t)rows[0] * stride, *second = images + (size_t)rows[1] * stride;
    const float *third = images + (size_t)rows[2] * stride;
    /* The sum is taken with the third sign as +1. */
    const vector first_sign = vector_fill(signs[0] * signs[2]), second_sign = vector_fill(signs[1] * signs[2]);
    const vector changes = vector_fill(change), factors = vector_fill(factor * signs[2]), zero = vector_fill(0);
    const int has_first = rows[0] != 0, has_second = rows[1] != 0;
    for (size_t at = 0; at < stride; at += LANES) {
        vector c = vector_load(third + at);
        if (has_second) c = vector_madd(second_sign, vector_load(second + at), c);
        if (has_first) c = vector_madd(first_sign, vector_load(first + at), c);
        const vector other = vector_madd(factors, vector_load(means + at), c);
        vector_store(slopes + at, vector_madd(vector_madd(changes, c, zero), other, vector_load(slopes + at)));
    }
}

KERNEL void widest_sums(const float *row, const float *matrix, size_t stride, size_t count, float *squares) {
    const vector plus = vector_fill(1), minus = vector_fill(-1), zero = vector_fill(0);
    vector sums = zero, differences = zero;
    for (size_t k = 0; k < count; k++) {
        const vector a = vector_fill(row[k]), b = vector_load(matrix + k * stride);
        const vector sum = vector_madd(plus, b, a), difference = vector_madd(minus, b, a);
        sums = vector_max(sums, vector_madd(sum, sum, zero));
        differences = vector_max(differences, vector_madd(difference, difference, zero));
    }
    vector_store(squares, sums);
    vector_store(squares + LANES, differences);
}
