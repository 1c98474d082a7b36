/* Successive over-relaxation for a border's columns at once, and its residual. Both wait for the cache, of which a row
 * of brief floats takes one line. */
#include <string.h>

#include "low_rank/border.h"

enum { BORDER_VECTORS = BORDER / LANES };

KERNEL INLINED vector load_solution(const sos_border *border, int32_t row, size_t k) {
    const void *numbers = solution_row(border, row);
    if (border->is_brief) return vector_load_brief((const uint16_t *)numbers + k * LANES);
    return vector_load((const float *)numbers + k * LANES);
}

KERNEL INLINED void store_solution(const sos_border *border, int32_t row, size_t k, vector values) {
    void *numbers = solution_row(border, row);
    if (border->is_brief)
        vector_store_brief((uint16_t *)numbers + k * LANES, values);
    else
        vector_store((float *)numbers + k * LANES, values);
}

/* Adds one row of A X + B to `sums`. bordering.c bounds its rounding errors. */
KERNEL INLINED void add_residual_row(const sos_border *border, int32_t row, vector *sums) {
    enum { AHEAD = 32 }; /* entries, across the ends of rows */
    const sos_ising *matrix = &border->matrix;
    const int32_t stop = matrix->starts[row + 1];
    const int32_t ahead = stop <= matrix->starts[matrix->spins] - AHEAD ? AHEAD : 0;
    for (size_t k = 0; k < BORDER_VECTORS; k++)
        sums[k] = vector_madd(vector_fill((float)border->diagonal), load_solution(border, row, k), sums[k]);
    for (int32_t at = matrix->starts[row]; at < stop; at++) {
        const char *later = solution_row(border, matrix->neighbours[at + ahead]);
        PREFETCH_LINE(later);
        if (!border->is_brief) PREFETCH_LINE(later + LANES * sizeof(float));
        const vector entry = vector_fill(matrix->couplings[at]);
        for (size_t k = 0; k < BORDER_VECTORS; k++)
            sums[k] = vector_madd(entry, load_solution(border, matrix->neighbours[at], k), sums[k]);
    }
}

KERNEL INLINED int is_negligible(const vector *residuals, float square) {
    vector largest = vector_fill(0);
    for (size_t k = 0; k < BORDER_VECTORS; k++)
        largest = vector_max(largest, vector_multiply(residuals[k], residuals[k]));
    return lanes_at_most(largest, square) == (1u << LANES) - 1;
}

/* The loops below take such a copy, so that it stays in registers, and they are compiled for each format. */
KERNEL INLINED sos_border with_format(sos_border border, int is_brief) {
    border.is_brief = is_brief;
    return border;
}

KERNEL INLINED float relax_copy(sos_border border, float relaxation, float negligible) {
    enum { DENSE_SHARE = 6 }; /* Once one row in so many has joined the support, marking costs more than it saves. */
    int32_t joined = 0;
    const float bias = 0x1p-40f; /* so that no entry decays to a subnormal number, which is slow */
    const vector factor = vector_fill((float)(-relaxation / border.diagonal));
    vector squares = vector_fill(0);
    for (int32_t row = 0; row < border.size; row++) {
        if (!border.marks[row]) continue;
        vector residuals[BORDER_VECTORS];
        for (size_t k = 0; k < BORDER_VECTORS; k++) residuals[k] = vector_fill(bias);
        add_residual_row(&border, row, residuals);
        for (size_t k = 0; k < BORDER_VECTORS; k++) squares = vector_madd(residuals[k], residuals[k], squares);
        if (!(border.marks[row] & IN_SUPPORT)) {
            if (is_negligible(residuals, negligible)) continue;
            add_to_support(&border, row);
            if (++joined == border.size / DENSE_SHARE) memset(border.marks, REACHED | IN_SUPPORT, (size_t)border.size);
        }
        for (size_t k = 0; k < BORDER_VECTORS; k++)
            store_solution(&border, row, k, vector_madd(factor, residuals[k], load_solution(&border, row, k)));
    }
    return vector_sum(squares);
}

KERNEL float relax(const sos_border *border, float relaxation, float negligible) {
    if (border->is_brief) return relax_copy(with_format(*border, 1), relaxation, negligible);
    return relax_copy(with_format(*border, 0), relaxation, negligible);
}

/* Adds the products of so many rows of the residual to its Gram matrix, in tiles that fit the registers. */
KERNEL void add_to_gram(const float *rows, size_t count, sos_residual *residual) {
    for (size_t top = 0; top < BORDER; top += PANEL) {
        for (size_t left = 0; left <= top; left += LANES) {
            vector sums[PANEL];
            for (size_t k = 0; k < PANEL; k++) sums[k] = vector_load(residual->gram[top + k] + left);
            for (const float *row = rows; row < rows + count * BORDER; row += BORDER)
                for (size_t k = 0; k < PANEL; k++) sums[k] = vector_add_scaled(sums[k], row[top + k], row + left);
            for (size_t k = 0; k < PANEL; k++) vector_store(residual->gram[top + k] + left, sums[k]);
        }
    }
}

KERNEL INLINED void measure_copy(sos_border border, sos_residual *residual) {
    enum { BATCH_ROWS = 32 };
    _Alignas(64) float batch[BATCH_ROWS * BORDER];
    size_t count = 0;
    vector squares = vector_fill(0);
    *residual = (sos_residual){0};
    for (int32_t row = 0; row < border.size; row++) {
        if (!border.marks[row]) continue;
        vector sums[BORDER_VECTORS];
        for (size_t k = 0; k < BORDER_VECTORS; k++) sums[k] = vector_fill(0);
        add_residual_row(&border, row, sums);
        for (size_t k = 0; k < BORDER_VECTORS; k++) {
            const vector own = load_solution(&border, row, k);
            squares = vector_madd(own, own, squares);
            vector_store(batch + count * BORDER + k * LANES, sums[k]);
        }
        const int32_t length = border.matrix.starts[row + 1] - border.matrix.starts[row];
        residual->longest_row = length > residual->longest_row ? length : residual->longest_row;
        if (++count < BATCH_ROWS) continue;
        add_to_gram(batch, count, residual);
        count = 0;
    }
    add_to_gram(batch, count, residual);
    residual->solution_squares = vector_sum(squares);
}

KERNEL void measure_residual(const sos_border *border, sos_residual *residual) {
    if (border->is_brief)
        measure_copy(with_format(*border, 1), residual);
    else
        measure_copy(with_format(*border, 0), residual);
}
