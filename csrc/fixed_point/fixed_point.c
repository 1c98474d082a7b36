/* Both results are sums of W W' over panels W. */
#include "fixed_point/fixed_point.h"

#include <math.h>

#include "common/support.h"
#include "fixed_point/strip.h"

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

int sos_has_fixed_point(sos_isa isa) { return sos_kernels_for(isa)->add_products != NULL; }

/* Reads the strip with this corner, as if the matrix were full and had zeros all around. */
static void read_strip(const sos_kernels *kernels, size_t size, const float *matrix, size_t top, size_t left,
                       float *columns) {
    if (top + LANES <= left && left + DEPTH <= size) {
        for (size_t j = 0; j < DEPTH; j++)
            memcpy(columns + j * LANES, matrix + (left + j) * size + top, sizeof(float[LANES]));
    } else if (left + DEPTH <= top && top + LANES <= size) {
        float rows[LANES][DEPTH];
        for (size_t i = 0; i < LANES; i++) memcpy(rows[i], matrix + (top + i) * size + left, sizeof rows[i]);
        kernels->transpose(rows[0], LANES, DEPTH, columns);
    } else {
        for (size_t j = left; j < left + DEPTH; j++)
            for (size_t i = top; i < top + LANES; i++)
                *columns++ = i >= size || j >= size ? 0 : matrix[i > j ? i * size + j : j * size + i];
    }
}

static void add_panel(const sos_kernels *kernels, const sos_strip *strips, size_t top, size_t bottom, size_t size,
                      float *matrix) {
    for (; top < bottom; top += LANES)
        kernels->add_products(strips, top / LANES, smaller(LANES, bottom - top), matrix + top * size, size);
}

static size_t band_edge(int32_t size, int32_t band, int32_t bands) {
    return smaller((size_t)padded((int32_t)(size * sqrt((double)band / bands))), (size_t)size);
}

int sos_fixed_square(sos_isa isa, int32_t order, const float *matrix, int32_t band, int32_t bands, float *square) {
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t size = (size_t)order, top = band_edge(order, band, bands), bottom = band_edge(order, band + 1, bands);
    sos_arena arena = {0};
    sos_strip *strips = TAKE(&arena, sos_strip, size / LANES + 1);
    float *columns = TAKE(&arena, float, DEPTH *LANES);
    if (arena.failed) return sos_arena_free(&arena), SOS_NO_MEMORY;
    for (size_t i = top; i < bottom; i++) memset(square + i * size, 0, (i + 1) * sizeof *square);
    for (size_t left = 0; left < size; left += DEPTH) {
        for (size_t row = 0; row < bottom; row += LANES) {
            read_strip(kernels, size, matrix, row, left, columns);
            kernels->round_strip(columns, strips + row / LANES);
        }
        add_panel(kernels, strips, top, bottom, size, square);
    }
    sos_arena_free(&arena);
    return SOS_OK;
}

/* Writes the Cholesky factor of minus the diagonal block, in the form that whiten_strip takes. */
static int factor_block(const sos_kernels *kernels, const float *block, size_t stride, size_t count, float *negated) {
    memset(negated, 0, sizeof(float[DEPTH][DEPTH]));
    float inverse_pivots[DEPTH];
    for (size_t j = 0; j < count; j++) {
        const float *row = negated + j * DEPTH;
        const float pivot = -block[j * stride + j] - kernels->dot(row, row, j);
        if (!(pivot > 0)) return 0;
        inverse_pivots[j] = 1 / sqrtf(pivot);
        for (size_t i = j + 1; i < count; i++)
            negated[i * DEPTH + j] =
                (block[i * stride + j] + kernels->dot(negated + i * DEPTH, row, j)) * inverse_pivots[j];
    }
    for (size_t j = 0; j < count; j++) negated[j * DEPTH + j] = inverse_pivots[j];
    return 1;
}

/* Block Gauss-Jordan elimination, which turns B = -A into A^-1. Let -B's diagonal block be L L'. If the panel, with
 * the identity in place of that block, is cleared and W is the panel times L^-T, then the whole step is B += W W'. */
int sos_fixed_invert(sos_isa isa, int32_t order, float *matrix) {
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t size = (size_t)order;
    sos_arena arena = {0};
    sos_strip *strips = TAKE(&arena, sos_strip, size / LANES + 1);
    float *columns = TAKE(&arena, float, DEPTH *LANES), *negated = TAKE(&arena, float, DEPTH *DEPTH);
    if (arena.failed) return sos_arena_free(&arena), SOS_NO_MEMORY;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++) matrix[i * size + j] = -matrix[i * size + j];
    size_t left = 0;
    for (; left < size; left += DEPTH) {
        const size_t right = smaller(left + DEPTH, size);
        if (!factor_block(kernels, matrix + left * size + left, size, right - left, negated)) break;
        for (size_t i = left; i < right; i++)
            for (size_t j = left; j <= i; j++) matrix[i * size + j] = i == j;
        for (size_t row = 0; row < size; row += LANES) {
            read_strip(kernels, size, matrix, row, left, columns);
            kernels->whiten_strip(negated, columns);
            kernels->round_strip(columns, strips + row / LANES);
        }
        for (size_t i = left; i < size; i++) {
            const size_t from = i < right ? 0 : left;
            memset(matrix + i * size + from, 0, (smaller(i + 1, right) - from) * sizeof *matrix);
        }
        add_panel(kernels, strips, 0, size, size, matrix);
    }
    sos_arena_free(&arena);
    return left < size ? SOS_FAILED : SOS_OK;
}
