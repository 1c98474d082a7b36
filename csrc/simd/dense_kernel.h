/* Linear algebra on matrices that fit the cache, where LAPACK's overhead costs ten times the arithmetic.
 * Rows are aligned, and padded to `stride` floats, a whole number of vectors. */
#include <math.h>

#include "common/support.h"

KERNEL float dot(const float *a, const float *b, size_t stride) {
    vector sums = vector_fill(0), others = sums;
    size_t at = 0;
    for (; at + LANES < stride; at += 2 * LANES) {
        sums = vector_madd(vector_load(a + at), vector_load(b + at), sums);
        others = vector_madd(vector_load(a + at + LANES), vector_load(b + at + LANES), others);
    }
    if (at < stride) sums = vector_madd(vector_load(a + at), vector_load(b + at), sums);
    return vector_sum(vector_add(sums, others));
}

KERNEL void combine(const float *matrix, size_t stride, int32_t count, const int32_t *rows, const float *factors,
                    float *result) {
    size_t at = 0;
    for (; at + 2 * LANES <= stride; at += 2 * LANES) {
        vector low = vector_fill(0), high = low;
        for (int32_t k = 0; k < count; k++) {
            const float *row = matrix + (size_t)rows[k] * stride + at;
            low = vector_madd(vector_fill(factors[k]), vector_load(row), low);
            high = vector_madd(vector_fill(factors[k]), vector_load(row + LANES), high);
        }
        vector_store(result + at, low);
        vector_store(result + at + LANES, high);
    }
    if (at == stride) return;
    vector sums = vector_fill(0);
    for (int32_t k = 0; k < count; k++)
        sums = vector_madd(vector_fill(factors[k]), vector_load(matrix + (size_t)rows[k] * stride + at), sums);
    vector_store(result + at, sums);
}

KERNEL void add_multiple(float *row, float factor, const float *other, size_t stride) {
    for (size_t at = 0; at < stride; at += LANES)
        vector_store(row + at, vector_madd(vector_fill(factor), vector_load(other + at), vector_load(row + at)));
}

/* Gauss-Jordan elimination within one panel of rows. Returns the pivots' product, or 0 if one is not positive. */
KERNEL double sweep_panel(float *panel, size_t stride, size_t first) {
    double product = 1;
    for (size_t k = 0; k < PANEL; k++) {
        float *pivot_row = panel + k * stride;
        const float pivot = pivot_row[first + k];
        if (!(pivot > 0)) return 0;
        product *= pivot;
        pivot_row[first + k] = 1;
        for (size_t at = 0; at < stride; at += LANES)
            vector_store(pivot_row + at,
                         vector_madd(vector_fill(1 / pivot), vector_load(pivot_row + at), vector_fill(0)));
        for (float *row = panel; row < panel + PANEL * stride; row += stride) {
            if (row == pivot_row) continue;
            const float factor = -row[first + k];
            row[first + k] = 0;
            add_multiple(row, factor, pivot_row, stride);
        }
    }
    return product;
}

KERNEL double invert(float *matrix, size_t size, size_t stride, size_t first, size_t end) {
    double log_determinant = 0;
    for (; first < end; first += PANEL) {
        float *panel = matrix + first * stride;
        const double pivots = sweep_panel(panel, stride, first);
        if (!(pivots > 0)) return NAN;
        log_determinant += log(pivots);
        /* With the identity added, subtracting the panel also clears a row's entries under it. */
        for (size_t k = 0; k < PANEL; k++) panel[k * stride + first + k] += 1;
        for (float *row = matrix; row < matrix + size * stride; row += stride) {
            if (row >= panel && row < panel + PANEL * stride) continue;
            vector factors[PANEL];
            for (size_t k = 0; k < PANEL; k++) factors[k] = vector_fill(-row[first + k]);
            for (size_t at = 0; at < stride; at += LANES) {
                vector sums = vector_load(row + at);
                for (size_t k = 0; k < PANEL; k++)
                    sums = vector_madd(factors[k], vector_load(panel + k * stride + at), sums);
                vector_store(row + at, sums);
            }
        }
        for (size_t k = 0; k < PANEL; k++) panel[k * stride + first + k] -= 1;
    }
    return log_determinant;
}
