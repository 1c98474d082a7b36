/* Linear algebra on matrices that fit the cache, where LAPACK's overhead costs ten times the arithmetic.
 * Rows are aligned, and padded to `stride` floats, a whole number of vectors. */
#include <assert.h>
#include <math.h>

#include "common/support.h"

/* Two accumulators keep each addition from waiting for the one before it. */
KERNEL float dot(const float *a, const float *b, size_t stride) {
    vector sums = vector_fill(0);
    vector other_sums = vector_fill(0);
    size_t at = 0;
    for (; at + LANES < stride; at += 2 * LANES) {
        sums = vector_madd(vector_load(a + at), vector_load(b + at), sums);
        other_sums = vector_madd(vector_load(a + at + LANES), vector_load(b + at + LANES), other_sums);
    }
    if (at < stride) sums = vector_madd(vector_load(a + at), vector_load(b + at), sums);
    return vector_sum(vector_add(sums, other_sums));
}

KERNEL void combine(const float *matrix, size_t stride, int32_t count, const int32_t *rows, const float *factors,
                    float *result) {
    assert(stride % LANES == 0);
    size_t at = 0;
    for (; at + 2 * LANES <= stride; at += 2 * LANES) {
        vector low = vector_fill(0);
        vector high = vector_fill(0);
        for (int32_t k = 0; k < count; k++) {
            const float *row = matrix + (size_t)rows[k] * stride + at;
            low = vector_add_scaled(low, factors[k], row);
            high = vector_add_scaled(high, factors[k], row + LANES);
        }
        vector_store(result + at, low);
        vector_store(result + at + LANES, high);
    }
    if (at == stride) return;
    vector sums = vector_fill(0);
    for (int32_t k = 0; k < count; k++)
        sums = vector_add_scaled(sums, factors[k], matrix + (size_t)rows[k] * stride + at);
    vector_store(result + at, sums);
}

KERNEL void add_multiple(float *row, float factor, const float *other, size_t stride) {
    assert(stride % LANES == 0);
    for (size_t at = 0; at < stride; at += LANES)
        vector_store(row + at, vector_add_scaled(vector_load(row + at), factor, other + at));
}

KERNEL void scale_row(float *row, float factor, size_t stride) {
    for (size_t at = 0; at < stride; at += LANES)
        vector_store(row + at, vector_multiply(vector_fill(factor), vector_load(row + at)));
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
        scale_row(pivot_row, 1 / pivot, stride);
        for (float *row = panel; row < panel + PANEL * stride; row += stride) {
            if (row == pivot_row) continue;
            const float factor = -row[first + k];
            row[first + k] = 0;
            add_multiple(row, factor, pivot_row, stride);
        }
    }
    return product;
}

/* Subtracts each of the panel's rows, times this row's entry under its pivot. */
KERNEL INLINED void subtract_panel(float *row, const float *panel, size_t stride, size_t first) {
    vector factors[PANEL];
    for (size_t k = 0; k < PANEL; k++) factors[k] = vector_fill(-row[first + k]);
    for (size_t at = 0; at < stride; at += LANES) {
        vector sums = vector_load(row + at);
        for (size_t k = 0; k < PANEL; k++) sums = vector_madd(factors[k], vector_load(panel + k * stride + at), sums);
        vector_store(row + at, sums);
    }
}

KERNEL double invert(float *matrix, size_t size, size_t stride, size_t first, size_t end) {
    assert(first % PANEL == 0 && end % PANEL == 0 && size % PANEL == 0);
    assert(end <= size && size <= stride && stride % LANES == 0);
    double log_determinant = 0;
    for (size_t top = first; top < end; top += PANEL) {
        float *panel = matrix + top * stride;
        const double pivots = sweep_panel(panel, stride, top);
        if (!(pivots > 0)) return NAN;
        log_determinant += log(pivots);
        /* With the identity added, subtracting the panel also clears a row's entries under it. */
        for (size_t k = 0; k < PANEL; k++) panel[k * stride + top + k] += 1;
        for (size_t i = 0; i < size; i++)
            if (i < top || i >= top + PANEL) subtract_panel(matrix + i * stride, panel, stride, top);
        for (size_t k = 0; k < PANEL; k++) panel[k * stride + top + k] -= 1;
    }
    return log_determinant;
}
