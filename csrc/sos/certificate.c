/* Turns a Gram matrix into an integer factor, and accounts for its squares without any rounding error.
 *
 * LAPACK is column-major, so our lower triangle is its upper one.
 */
#include <assert.h>
#include <math.h>

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

static void reverse(float *entries, size_t count) {
    for (size_t low = 0; low < count / 2; low++) {
        const size_t high = count - 1 - low;
        const float moved = entries[low];
        entries[low] = entries[high];
        entries[high] = moved;
    }
}

static void measure_rows(size_t size, const float *factor, double *largest_norm, double *squares) {
    *largest_norm = 0;
    *squares = 0;
    for (size_t i = 0; i < size; i++) {
        double row_norm = 0;
        double row_squares = 0;
        for (size_t j = 0; j <= i; j++) {
            const double entry = factor[i * size + j];
            row_norm += fabs(entry);
            row_squares += entry * entry;
        }
        if (row_norm > *largest_norm) *largest_norm = row_norm;
        *squares += row_squares;
    }
}

/* Overwrites the upper triangle by U with U'U equal to it, and returns whether that succeeded. */
static int cholesky(const sos_lapack *lapack, int order, float *matrix) {
    if (!lapack->spotrf) return sos_kernels_for(lapack->isa)->factorise(matrix, (size_t)order);
    int info = 0;
    lapack->spotrf("L", &order, matrix, &order, &info);
    assert(info >= 0); /* A negative value names an illegal argument. */
    return info == 0;
}

int sos_factor(const sos_lapack *lapack, int32_t size, const float *gram, const int32_t *rows, float *factor,
               double *norms) {
    assert(size > 0);
    const size_t stride = (size_t)size;
    /* Cholesky gives R R' with R lower triangular. Of the reversed matrix, reversed back, it gives L'L. */
    for (size_t i = 0; i < stride; i++) {
        assert(0 <= rows[i] && rows[i] < size);
        const float *source = gram + (size_t)rows[stride - 1 - i] * stride;
        memset(factor + i * stride, 0, i * sizeof *factor);
        for (size_t j = i; j < stride; j++) factor[i * stride + j] = source[rows[stride - 1 - j]];
    }
    if (!cholesky(lapack, size, factor)) return SOS_FAILED;
    reverse(factor, stride * stride);
    measure_rows(stride, factor, &norms[0], &norms[1]);
    return isfinite(norms[1]) ? SOS_OK : SOS_FAILED; /* LAPACK may report success on NaN. */
}

/* Every integer below these is exact in its type. */
static const double FLOAT_EXACT = 0x1p24;
static const double DOUBLE_EXACT = 0x1p53;

/* Rounds `factor` in place, copies it, and returns whether the integers are small enough.
 *
 * A row's 1-norm below FLOAT_EXACT makes each of its signed sums exact in single precision. The squares' total bounds
 * every partial sum of L'L (by Cauchy-Schwarz), so below DOUBLE_EXACT those are exact in double precision. */
static int round_to_integers(size_t size, double scale, float *factor, double *copy) {
    double squares = 0;
    for (size_t i = 0; i < size; i++) {
        double row_norm = 0;
        for (size_t j = 0; j <= i; j++) {
            const double scaled = factor[i * size + j] * scale;
            if (!(fabs(scaled) < FLOAT_EXACT)) return 0;
            const float rounded = (float)(int32_t)(scaled + copysign(0.5, scaled));
            const double entry = rounded;
            factor[i * size + j] = rounded;
            copy[i * size + j] = entry;
            row_norm += fabs(entry);
            squares += entry * entry;
        }
        if (row_norm >= FLOAT_EXACT) return 0;
    }
    return squares < DOUBLE_EXACT;
}

/* Overwrites the lower triangular L by the lower triangle of L'L, and returns whether that succeeded. */
static int multiply_by_transpose(const sos_lapack *lapack, int order, double *matrix) {
    int info = 0;
    if (lapack->dlauum)
        lapack->dlauum("U", &order, matrix, &order, &info);
    else
        sos_kernels_for(lapack->isa)->square_triangle(matrix, (size_t)order);
    return info == 0;
}

static void subtract_gram(const sos_table *table, const int32_t *rows, const double *gram, int64_t *residual) {
    const size_t size = (size_t)table->size;
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < i; j++) {
            const int32_t high = rows[i] > rows[j] ? rows[i] : rows[j];
            const int32_t low = rows[i] > rows[j] ? rows[j] : rows[i];
            const int32_t group = table->group[triangle(high) + (size_t)low];
            assert(0 < group && group < table->groups);
            assert(gram[i * size + j] == floor(gram[i * size + j]));
            residual[group] -= 2 * (int64_t)gram[i * size + j];
        }
        residual[0] -= (int64_t)gram[i * size + i]; /* A monomial's square is 1. */
    }
}

int sos_subtract_squares(const sos_lapack *lapack, const sos_table *table, const int32_t *rows, double scale,
                         float *factor, int64_t *residual) {
    const size_t size = (size_t)table->size;
    double *product = malloc(size * size * sizeof *product);
    if (!product) return SOS_NO_MEMORY;
    int outcome = SOS_FAILED;
    if (round_to_integers(size, scale, factor, product) && multiply_by_transpose(lapack, table->size, product)) {
        subtract_gram(table, rows, product, residual);
        outcome = SOS_OK;
    }
    free(product);
    return outcome;
}

/* Subtracts a multiple of (s^2 - 1) / 2, for the sum s of one row. The bound's soundness rests on the row's being
 * hypermetric, so that is checked here and not merely asserted. */
static int subtract_hypermetric(const sos_table *table, const int32_t *terms, int64_t multiple, int64_t *residual) {
    const int32_t constant = terms[0];
    int64_t squares = (int64_t)constant * constant;
    for (int32_t i = 1; i <= SOS_MOST_TERMS; i++) {
        if (!terms[i]) continue;
        const int32_t variable = abs(terms[i]);
        assert(variable <= table->variables);
        const int32_t *groups = table->pair_group + (size_t)variable * (size_t)(table->variables + 1);
        const int64_t signed_multiple = terms[i] > 0 ? multiple : -multiple;
        squares++;
        assert(groups[0] > 0);
        residual[groups[0]] -= signed_multiple * constant;
        for (int32_t j = 1; j < i; j++) {
            if (!terms[j]) continue;
            const int32_t other = abs(terms[j]);
            if (other == variable) return SOS_FAILED;
            assert(groups[other] > 0);
            residual[groups[other]] -= terms[j] > 0 ? signed_multiple : -signed_multiple;
        }
    }
    if (squares % 2 == 0) return SOS_FAILED;
    residual[0] -= multiple * (squares / 2);
    return SOS_OK;
}

int sos_subtract_hypermetrics(const sos_table *table, int32_t count, const int32_t *terms, const int64_t *multiples,
                              int64_t *residual) {
    for (int32_t row = 0; row < count; row++) {
        assert(multiples[row] >= 0);
        const int outcome = subtract_hypermetric(table, terms + row * (SOS_MOST_TERMS + 1), multiples[row], residual);
        if (outcome != SOS_OK) return outcome;
    }
    return SOS_OK;
}
