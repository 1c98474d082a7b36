/* Tests the NEON kernels without Python, for running under emulation. */
#include <math.h>
#include <stdio.h>

#include "common/support.h"
#include "decoder/decoder.h"
#include "sos/sos.h"

enum { VARIABLES = 18, MOST_ROWS = 200 };

static uint64_t state = 1;

/* The decoder must list as many assignments as brute force finds in the sphere. */
static int decoder_is_exact(int products, int32_t hard) {
    static float factor[MOST_ROWS * MOST_ROWS];
    int32_t basis[2 * MOST_ROWS] = {0}, order[VARIABLES + 1] = {0}, size = 1;
    for (int32_t v = 1; v <= VARIABLES; v++)
        for (int32_t other = 0; other < (products ? v : 1); other++, size++)
            basis[2 * size] = other, order[v] = basis[2 * size + 1] = v;
    for (int32_t at = 0; at < size * size; at++) factor[at] = at % size <= at / size ? random_below(&state, 9) - 4 : 0;
    int32_t starts[] = {0, 2, 4}, literals[] = {1, -7, 7, 12};
    const sos_clauses clauses = {VARIABLES, hard, hard, starts, literals};
    const int64_t radius = products ? 75000 : 500;

    int64_t expected = 0, found = 0, nodes = 0;
    int8_t values[VARIABLES + 1] = {1};
    for (int32_t bits = 0; bits < 1 << VARIABLES; bits += 8) { /* the first three variables are false */
        for (int32_t v = 1; v <= VARIABLES; v++) values[v] = bits >> (v - 1) & 1 ? 1 : -1;
        int64_t sum = 0;
        for (int32_t i = 0; i < size; i++) {
            int64_t row = 0;
            for (int32_t j = 0; j <= i; j++)
                row += (int)factor[i * size + j] * values[basis[2 * j]] * values[basis[2 * j + 1]];
            sum += row * row;
        }
        expected += sum <= radius && (!hard || (values[7] < 0 && values[12] > 0));
    }
    sos_decoder *decoder = sos_decoder_new(SOS_NEON, &clauses, NULL, order, size, basis, factor);
    sos_walk *walk = sos_walk_new(decoder);
    sos_walk_start(walk, 0, 3);
    while (sos_walk_run(walk, (float)radius, INT32_MAX, &nodes, values) == SOS_ENUMERATION_LEAF) found++;
    sos_walk_free(walk);
    sos_decoder_free(decoder);
    printf("products %d, hard %d: %ld of %ld\n", products, hard, (long)found, (long)expected);
    return found == expected && expected > 0;
}

/* At the Newton method's solution, the moments are mu times the Gram matrix's inverse, with a unit diagonal. */
static int newton_converges(void) {
    enum { SIZE = 41, CLAUSES = 300, SUMS = 200 };
    static int32_t starts[CLAUSES + 1], literals[2 * CLAUSES];
    static double weights[CLAUSES], diagonal[SIZE];
    static float matrices[3 * SIZE * SIZE];
    const float *gram = matrices, *moments = matrices + SIZE * SIZE;
    for (int32_t c = 0; c < CLAUSES; c++) {
        const int32_t first = random_below(&state, SIZE - 1),
                      second = (first + 1 + random_below(&state, SIZE - 2)) % (SIZE - 1);
        literals[2 * c] = (1 + first) * (c & 1 ? 1 : -1);
        literals[2 * c + 1] = (1 + second) * (c & 2 ? 1 : -1);
        starts[c + 1] = 2 * c + 2;
        weights[c] = 1;
    }
    const sos_clauses clauses = {SIZE - 1, CLAUSES, 0, starts, literals};
    const double mu = 0.1;
    static int32_t terms[(SOS_MOST_TERMS + 1) * SUMS], order[SIZE];
    static double multipliers[SUMS];
    for (int32_t i = 0; i < SIZE; i++) order[i] = i;
    sos_hypermetrics sums = {0, 0, SUMS, terms, multipliers};
    sos_course course = {mu, 0, SIZE / 2, order, 1e-5, INFINITY, 5, 300};
    const int steps = sos_newton(SOS_NEON, &clauses, weights, &course, diagonal, &sums, matrices);
    double error = steps > 0 && sums.count > 0 ? 0 : 1;
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) {
            double product = 0;
            for (int k = 0; k < SIZE; k++) product += gram[i * SIZE + k] * moments[k * SIZE + j];
            error = fmax(error, fabs(product / mu - (i == j)) + fabs(moments[i * SIZE + i] - 1));
        }
    printf("Newton's error: %g\n", error);
    return error < 0.02;
}

int main(void) {
    const int passed = sos_isa_supported(SOS_NEON) & decoder_is_exact(0, 0) & decoder_is_exact(0, 2) &
                       decoder_is_exact(1, 0) & decoder_is_exact(1, 2) & newton_converges();
    puts(passed ? "NEON: ok" : "NEON: FAILED");
    return !passed;
}
