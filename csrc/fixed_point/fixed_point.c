/* Both results are sums of W W' over panels W. */
#include "fixed_point/fixed_point.h"

#include <assert.h>
#include <math.h>

#include "common/support.h"
#include "fixed_point/strip.h"

enum { STRIP_ENTRIES = DEPTH * LANES, BLOCK_ENTRIES = DEPTH * DEPTH };

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

int sos_has_fixed_point(sos_isa isa) { return sos_kernels_for(isa)->add_products != NULL; }

static float entry_or_zero(size_t size, const float *matrix, size_t i, size_t j) {
    if (i >= size || j >= size) return 0;
    return i > j ? matrix[i * size + j] : matrix[j * size + i];
}

/* Reads the strip with this corner, as if the matrix were full and had zeros all around. */
static void read_strip(const sos_kernels *kernels, size_t size, const float *matrix, size_t top, size_t left,
                       float *columns) {
    assert(top % LANES == 0 && left % DEPTH == 0);
    const int is_above_diagonal = top + LANES <= left && left + DEPTH <= size;
    const int is_below_diagonal = left + DEPTH <= top && top + LANES <= size;
    if (is_above_diagonal) {
        for (size_t j = 0; j < DEPTH; j++)
            memcpy(columns + j * LANES, matrix + (left + j) * size + top, sizeof(float[LANES]));
    } else if (is_below_diagonal) {
        float rows[LANES][DEPTH];
        for (size_t i = 0; i < LANES; i++) memcpy(rows[i], matrix + (top + i) * size + left, sizeof rows[i]);
        kernels->transpose(rows[0], LANES, DEPTH, columns);
    } else {
        for (size_t j = 0; j < DEPTH; j++)
            for (size_t i = 0; i < LANES; i++) columns[j * LANES + i] = entry_or_zero(size, matrix, top + i, left + j);
    }
}

/* Adds the rows from `top` to `bottom` of W W', where `strips` hold the panel W. */
static void add_panel(const sos_kernels *kernels, const sos_strip *strips, size_t top, size_t bottom, size_t size,
                      float *matrix) {
    assert(top <= bottom && bottom <= size);
    for (size_t row = top; row < bottom; row += LANES) {
        assert(row % LANES == 0);
        kernels->add_products(strips, row / LANES, smaller(LANES, bottom - row), matrix + row * size, size);
    }
}

/* The first row of a band. Bands have equal shares of the triangle's area, in whole strips. */
static size_t band_edge(int32_t size, int32_t band, int32_t bands) {
    const int32_t row = (int32_t)(size * sqrt((double)band / bands));
    return smaller((size_t)padded(row), (size_t)size);
}

int sos_fixed_square(sos_isa isa, int32_t order, const float *matrix, int32_t band, int32_t bands, float *square) {
    assert(sos_has_fixed_point(isa));
    assert(0 <= band && band < bands);
    assert(matrix != square);
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t size = (size_t)order;
    const size_t top = band_edge(order, band, bands);
    const size_t bottom = band_edge(order, band + 1, bands);
    sos_arena arena = {0};
    sos_strip *strips = TAKE(&arena, sos_strip, size / LANES + 1);
    float *columns = TAKE(&arena, float, STRIP_ENTRIES);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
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

/* Writes the Cholesky factor of minus the diagonal block, in the form that whiten_strip takes. Returns whether there
 * is one. */
static int factor_block(const sos_kernels *kernels, const float *block, size_t stride, size_t count, float *negated) {
    assert(count <= DEPTH);
    memset(negated, 0, sizeof(float[DEPTH][DEPTH]));
    float inverse_pivots[DEPTH];
    for (size_t j = 0; j < count; j++) {
        const float *row = negated + j * DEPTH;
        const float pivot = -block[j * stride + j] - kernels->dot(row, row, j);
        if (!(pivot > 0)) return 0;
        inverse_pivots[j] = 1 / sqrtf(pivot);
        for (size_t i = j + 1; i < count; i++) {
            float *later_row = negated + i * DEPTH;
            later_row[j] = (block[i * stride + j] + kernels->dot(later_row, row, j)) * inverse_pivots[j];
        }
    }
    /* The diagonal comes last, since `dot` reads whole vectors and must find zeros beyond a row's end. */
    for (size_t j = 0; j < count; j++) negated[j * DEPTH + j] = inverse_pivots[j];
    return 1;
}

static void set_identity_block(size_t size, float *matrix, size_t left, size_t right) {
    for (size_t i = left; i < right; i++) {
        for (size_t j = left; j < i; j++) matrix[i * size + j] = 0;
        matrix[i * size + i] = 1;
    }
}

/* The lower triangle holds a panel's upper part as rows, and the rest as columns. */
static void clear_panel(size_t size, float *matrix, size_t left, size_t right) {
    for (size_t i = left; i < right; i++) memset(matrix + i * size, 0, (i + 1) * sizeof *matrix);
    for (size_t i = right; i < size; i++) memset(matrix + i * size + left, 0, (right - left) * sizeof *matrix);
}

/* Block Gauss-Jordan elimination, which turns B = -A into A^-1. Let -B's diagonal block be L L'. If the panel, with
 * the identity in place of that block, is cleared and W is the panel times L^-T, then the whole step is B += W W'. */
static int eliminate_panels(const sos_kernels *kernels, size_t size, float *matrix, sos_arena *arena) {
    sos_strip *strips = TAKE(arena, sos_strip, size / LANES + 1);
    float *columns = TAKE(arena, float, STRIP_ENTRIES);
    float *negated = TAKE(arena, float, BLOCK_ENTRIES);
    if (arena->failed) return SOS_NO_MEMORY;
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++) matrix[i * size + j] = -matrix[i * size + j];
    for (size_t left = 0; left < size; left += DEPTH) {
        const size_t right = smaller(left + DEPTH, size);
        if (!factor_block(kernels, matrix + left * size + left, size, right - left, negated)) return SOS_FAILED;
        set_identity_block(size, matrix, left, right);
        for (size_t row = 0; row < size; row += LANES) {
            read_strip(kernels, size, matrix, row, left, columns);
            kernels->whiten_strip(negated, columns);
            kernels->round_strip(columns, strips + row / LANES);
        }
        clear_panel(size, matrix, left, right);
        add_panel(kernels, strips, 0, size, size, matrix);
    }
    return SOS_OK;
}

int sos_fixed_invert(sos_isa isa, int32_t order, float *matrix) {
    assert(sos_has_fixed_point(isa));
    sos_arena arena = {0};
    const int outcome = eliminate_panels(sos_kernels_for(isa), (size_t)order, matrix, &arena);
    sos_arena_free(&arena);
    return outcome;
}
