/* The steps of the proof in sos/bordering.py: if A - margin I is semidefinite, then so is [A B; B' C].
 *
 * For any X, with R = A X + B, the Schur complement is C + B'X + X'R - R' inverse(A) R. So it is enough that the
 * symmetric part of C + B'X exceeds (|X| |R| + |R|^2 / margin) I, in the spectral norm. The sweeps that find X only
 * steer; `suffices` decides.
 */
#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "low_rank/border.h"
#include "simd/isa.h"

enum { BRIEF_ONE = 0x3f80 };
enum { SETTLING_SWEEPS = 4 }; /* during which the residual may grow with the support */

static const double UNDERFLOW_ERROR = 0x1p-40; /* more than underflow can take from any of the norms */
static const double SAFETY = 1.001;            /* for the roundings within the bounds themselves */

static const double RESIDUAL_LEFT = 0.15;    /* a guess at |R|^2 after a sweep, over what it met in a mean column */
static const double STALLED = 0.99;          /* of the squares that the sweep before met */
static const float FIRST_NEGLIGIBLE = 1e-3f; /* A row with no larger square among its residuals stays out of X. */
static const float NEGLIGIBLE_DECAY = 0.02f; /* with each sweep */

/* Higham's gamma: a sum of so many products is off by at most this, times the sum of their absolute values. */
static double float_error(double terms) {
    const double first_order = (terms + 1) * FLT_EPSILON / 2;
    assert(first_order < 0.5);
    return first_order / (1 - first_order);
}

static void read_solution(const sos_border *border, int32_t row, float *values) {
    if (!border->is_brief) {
        memcpy(values, solution_row(border, row), row_bytes(border));
        return;
    }
    const uint16_t *briefs = solution_row(border, row);
    uint32_t bits[BORDER];
    for (size_t column = 0; column < BORDER; column++) bits[column] = (uint32_t)briefs[column] << 16;
    memcpy(values, bits, sizeof bits);
}

/* Writes C + B'X. A border's row may be too long for a sum in floats. */
static void estimate_schur_complement(const sos_border *border, double schur[BORDER][BORDER]) {
    const sos_ising *matrix = &border->matrix;
    for (int32_t i = 0; i < border->width; i++) {
        for (int32_t j = 0; j < BORDER; j++) schur[i][j] = i == j ? border->diagonal : 0;
        for (int32_t at = matrix->starts[border->size + i]; at < matrix->starts[border->size + i + 1]; at++) {
            float other[BORDER];
            read_solution(border, matrix->neighbours[at], other);
            for (int32_t j = 0; j < BORDER; j++) schur[i][j] += (double)matrix->couplings[at] * other[j];
        }
    }
}

/* Whether the symmetric part of C + B'X exceeds `least` I, by Cholesky's method. */
static int schur_complement_exceeds(const sos_border *border, double least) {
    double schur[BORDER][BORDER];
    double factor[BORDER][BORDER];
    estimate_schur_complement(border, schur);
    for (int32_t i = 0; i < border->width; i++) {
        for (int32_t j = 0; j <= i; j++) {
            double entry = (schur[i][j] + schur[j][i]) / 2 - (i == j ? least : 0);
            for (int32_t k = 0; k < j; k++) entry -= factor[i][k] * factor[j][k];
            if (i == j && !(entry > 0)) return 0;
            factor[i][j] = i == j ? sqrt(entry) : entry / factor[j][j];
        }
    }
    return 1;
}

/* Bounds that of the computed residual by Gershgorin's theorem. Its columns are nearly orthogonal, so this is far below
 * the Frobenius norm. A NaN or an overflow shows in the trace, and so in the result. */
static double spectral_norm(const sos_residual *residual, int32_t rows) {
    double largest = 0;
    double trace = 0;
    for (size_t i = 0; i < BORDER; i++) {
        double sum = 0;
        for (size_t j = 0; j < BORDER; j++) sum += fabsf(j <= i ? residual->gram[i][j] : residual->gram[j][i]);
        largest = isnan(sum) || sum > largest ? sum : largest;
        trace += residual->gram[i][i];
    }
    const double error = float_error(rows);
    return sqrt(largest + trace * error / (1 - error));
}

static int suffices(const sos_kernels *kernels, const sos_border *border, double absolute_norm, double margin) {
    sos_residual measured;
    kernels->measure_residual(border, &measured);
    const double summed_squares = (double)border->size * BORDER / LANES + LANES;
    const double solution = sqrt(measured.solution_squares / (1 - float_error(summed_squares))) + UNDERFLOW_ERROR;
    /* This bounds the norm of the sums of absolute values, of which each rounding error is a fraction. */
    const double scale = (border->diagonal + absolute_norm) * (solution + sqrt(BORDER));
    /* A residual has a product for the diagonal too, which has itself been rounded. */
    const double in_floats = float_error(measured.longest_row + 2) * scale + UNDERFLOW_ERROR;
    /* A row of C + B'X has fewer products than the matrix has rows. For Cholesky's own errors, see Rump's theorem. */
    const double in_doubles = (border->matrix.spins + BORDER * BORDER) * DBL_EPSILON * scale;
    const double residual = spectral_norm(&measured, border->size) + in_floats;
    const double least = solution * residual + residual * residual / margin + in_doubles;
    return schur_complement_exceeds(border, SAFETY * least);
}

static int proves(const sos_kernels *kernels, const sos_induction *induction, const sos_border *border, double margin) {
    assert(margin > 0);
    const volatile int32_t *cancelled = induction->cancelled;
    double earlier_squares = INFINITY;
    float negligible = FIRST_NEGLIGIBLE;
    for (int32_t sweeps = 0; sweeps < induction->most_sweeps && !*cancelled; sweeps++) {
        const float relaxation = sweeps ? induction->relaxation : 1;
        const double squares = kernels->relax(border, relaxation, negligible);
        if (!isfinite(squares)) return 0;
        const int is_promising = schur_complement_exceeds(border, RESIDUAL_LEFT * squares / border->width / margin);
        if (is_promising && suffices(kernels, border, induction->absolute_norm, margin)) return 1;
        if (border->is_brief && sweeps >= SETTLING_SWEEPS && squares > STALLED * earlier_squares) return 0;
        earlier_squares = squares;
        negligible *= NEGLIGIBLE_DECAY;
    }
    return 0;
}

static void write_identity(const sos_border *border) {
    for (int32_t column = 0; column < border->width; column++) {
        void *row = solution_row(border, border->size + column);
        if (border->is_brief)
            ((uint16_t *)row)[column] = BRIEF_ONE;
        else
            ((float *)row)[column] = 1;
        add_to_support(border, border->size + column);
    }
}

static void clear_solution(const sos_border *border) {
    const size_t rows = (uint32_t)border->matrix.spins;
    for (size_t row = 0; row < rows; row++)
        if (border->marks[row] & IN_SUPPORT) memset(solution_row(border, (int32_t)row), 0, row_bytes(border));
    memset(border->marks, 0, rows);
}

int32_t sos_prove_steps(sos_isa isa, const sos_induction *induction, int32_t first, int32_t end, void *solution,
                        uint8_t *marks) {
    assert(0 <= first && induction->matrix->spins <= SOS_MOST_BORDERED_ROWS);
    const sos_kernels *kernels = sos_kernels_for(isa);
    for (int32_t step = first; step < end; step++) {
        const int32_t rows_left = induction->matrix->spins - step * BORDER;
        assert(rows_left > 0);
        const sos_border border = {
            .matrix = *induction->matrix,
            .size = step * BORDER,
            .width = rows_left < BORDER ? rows_left : BORDER,
            .diagonal = induction->diagonals[step],
            .is_brief = induction->is_brief,
            .solution = solution,
            .marks = marks,
        };
        const double margin = step ? border.diagonal - induction->diagonals[step - 1] : INFINITY;
        write_identity(&border);
        const int is_proved = proves(kernels, induction, &border, margin);
        clear_solution(&border);
        if (!is_proved) return step;
    }
    return end;
}
