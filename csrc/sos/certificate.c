/* Turns a Gram matrix into an integer factor, and accounts for its squares without any rounding error.
 *
 * LAPACK is column-major, so our lower triangle is its upper one.
 */
#include <math.h>

#include "common/support.h"
#include "sos/sos.h"

int sos_factor(const sos_lapack *lapack, int32_t size, const float *gram, const int32_t *rows, float *factor,
               double *norms) {
    const size_t stride = (size_t)size, entries = stride * stride;
    /* Cholesky gives R R' with R lower triangular. Of the reversed matrix, reversed back, it gives L'L. */
    for (size_t i = 0; i < stride; i++) {
        const float *source = gram + (size_t)rows[stride - 1 - i] * stride;
        memset(factor + i * stride, 0, i * sizeof *factor);
        for (size_t j = i; j < stride; j++) factor[i * stride + j] = source[rows[stride - 1 - j]];
    }
    int order = size, info = 0;
    lapack->spotrf("L", &order, factor, &order, &info);
    if (info) return SOS_FAILED;
    for (size_t low = 0, high = entries - 1; low < high; low++, high--) {
        const float moved = factor[low];
        factor[low] = factor[high];
        factor[high] = moved;
    }
    norms[0] = norms[1] = 0;
    for (size_t i = 0; i < stride; i++) {
        double row_norm = 0, row_squares = 0;
        for (size_t j = 0; j <= i; j++) {
            const double entry = factor[i * stride + j];
            row_norm += fabs(entry);
            row_squares += entry * entry;
        }
        if (row_norm > norms[0]) norms[0] = row_norm;
        norms[1] += row_squares;
    }
    return isfinite(norms[1]) ? SOS_OK : SOS_FAILED; /* LAPACK may report success on NaN */
}

/* A row's 1-norm below 2^24 makes each of its signed sums exact in single precision. The squares' total
 * below 2^53 bounds every partial sum of L'L (by Cauchy-Schwarz), which is then exact in double precision. */
static int round_to_integers(size_t size, double scale, float *factor, double *copy) {
    double squares = 0;
    for (size_t i = 0; i < size; i++, factor += size, copy += size) {
        double row_norm = 0;
        for (size_t j = 0; j <= i; j++) {
            const double scaled = factor[j] * scale;
            if (!(fabs(scaled) < 0x1p24)) return 0;
            copy[j] = factor[j] = (float)(int32_t)(scaled + copysign(0.5, scaled));
            row_norm += fabs(copy[j]);
            squares += copy[j] * copy[j];
        }
        if (row_norm >= 0x1p24) return 0;
    }
    return squares < 0x1p53;
}

int sos_subtract_squares(const sos_lapack *lapack, const sos_table *table, const int32_t *rows, double scale,
                         float *factor, int64_t *residual) {
    const size_t size = (size_t)table->size;
    double *product = malloc(size * size * sizeof *product);
    if (!product) return SOS_NO_MEMORY;
    int order = table->size, info = !round_to_integers(size, scale, factor, product);
    if (!info) lapack->dlauum("U", &order, product, &order, &info);
    for (size_t i = 0; !info && i < size; i++) {
        for (size_t j = 0; j < i; j++) {
            const int32_t high = rows[i] > rows[j] ? rows[i] : rows[j], low = rows[i] + rows[j] - high;
            residual[table->group[triangle(high) + (size_t)low]] -= 2 * (int64_t)product[i * size + j];
        }
        residual[0] -= (int64_t)product[i * size + i];
    }
    free(product);
    return info ? SOS_FAILED : SOS_OK;
}

int sos_subtract_sums(const sos_table *table, int32_t count, const int32_t *terms, const int64_t *multiples,
                      int64_t *residual) {
    for (int32_t t = 0; t < count; t++, terms += SOS_MOST_TERMS + 1) {
        int64_t squares = (int64_t)terms[0] * terms[0];
        for (int32_t i = 1; i <= SOS_MOST_TERMS; i++) {
            if (!terms[i]) continue;
            const int32_t *groups = table->pair_group + (size_t)abs(terms[i]) * (size_t)(table->variables + 1);
            const int64_t multiple = terms[i] > 0 ? multiples[t] : -multiples[t];
            squares++;
            residual[groups[0]] -= multiple * terms[0];
            for (int32_t j = 1; j < i; j++) {
                if (abs(terms[j]) == abs(terms[i])) return SOS_FAILED;
                residual[groups[abs(terms[j])]] -= multiple * ((terms[j] > 0) - (terms[j] < 0));
            }
        }
        if (squares % 2 == 0) return SOS_FAILED;
        residual[0] -= multiples[t] * (squares / 2);
    }
    return SOS_OK;
}
