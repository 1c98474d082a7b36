/* Tests the NEON kernels without Python, for running under emulation. */
#include <math.h>
#include <stdio.h>

#include "common/support.h"
#include "decoder/decoder.h"
#include "sos/sos.h"

enum { VARIABLES = 18, MOST_ROWS = 200, FALSE_PREFIX = 3 };

static uint64_t state = 1;

/* Writes the linear basis, or that with all products, sorted by level. Returns its size. */
static int32_t make_basis(int products, int32_t *basis) {
    basis[0] = 0;
    basis[1] = 0;
    int32_t size = 1;
    for (int32_t variable = 1; variable <= VARIABLES; variable++) {
        const int32_t partners = products ? variable : 1;
        for (int32_t other = 0; other < partners; other++) {
            basis[2 * size] = other;
            basis[2 * size + 1] = variable;
            size++;
        }
    }
    return size;
}

static int64_t sum_of_squares(int32_t size, const int32_t *basis, const float *factor, const int8_t *values) {
    int64_t sum = 0;
    for (int32_t i = 0; i < size; i++) {
        int64_t row = 0;
        for (int32_t j = 0; j <= i; j++)
            row += (int)factor[i * size + j] * values[basis[2 * j]] * values[basis[2 * j + 1]];
        sum += row * row;
    }
    return sum;
}

/* The decoder must list as many assignments as brute force finds in the sphere. */
static int decoder_is_exact(int products, int32_t hard) {
    int32_t basis[2 * MOST_ROWS];
    const int32_t size = make_basis(products, basis);
    int32_t order[VARIABLES + 1];
    for (int32_t level = 0; level <= VARIABLES; level++) order[level] = level;
    static float factor[MOST_ROWS * MOST_ROWS];
    for (int32_t i = 0; i < size; i++)
        for (int32_t j = 0; j < size; j++) factor[i * size + j] = j <= i ? random_below(&state, 9) - 4 : 0;
    int32_t starts[] = {0, 2, 4};
    int32_t literals[] = {1, -7, 7, 12};
    const sos_clauses clauses = {VARIABLES, hard, hard, starts, literals};
    const int64_t radius = products ? 75000 : 500;

    int64_t expected = 0;
    int8_t values[VARIABLES + 1] = {1};
    for (int32_t bits = 0; bits < 1 << VARIABLES; bits += 1 << FALSE_PREFIX) {
        for (int32_t k = 0; k < VARIABLES; k++) values[k + 1] = (bits >> k) & 1 ? 1 : -1;
        const int is_feasible = !hard || (values[7] < 0 && values[12] > 0); /* Variable 1 is false. */
        if (is_feasible && sum_of_squares(size, basis, factor, values) <= radius) expected++;
    }

    int64_t found = 0;
    int64_t nodes = 0;
    sos_decoder *decoder = sos_decoder_new(SOS_NEON, &clauses, &(sos_dense_rows){0}, NULL, order, size, basis, factor);
    sos_enumerator *enumerator = sos_enumerator_new(decoder);
    sos_enumerator_start(enumerator, 0, FALSE_PREFIX);
    while (sos_enumerator_run(enumerator, (float)radius, INT32_MAX, &nodes, values) == SOS_ENUMERATION_LEAF) found++;
    sos_enumerator_free(enumerator);
    sos_decoder_free(decoder);
    printf("products %d, hard %d: %ld of %ld\n", products, hard, (long)found, (long)expected);
    return found == expected && expected > 0;
}

/* At the Newton method's solution, the moments are mu times the Gram matrix's inverse, with a unit diagonal. */
static double optimality_error(int size, const float *gram, const float *moments, double mu) {
    double error = 0;
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            double product = 0;
            for (int k = 0; k < size; k++) product += gram[i * size + k] * moments[k * size + j];
            const double identity = i == j ? 1 : 0;
            error = fmax(error, fabs(product / mu - identity) + fabs(moments[i * size + i] - 1));
        }
    }
    return error;
}

static int newton_converges(void) {
    enum { SIZE = 41, CLAUSES = 300, CAPACITY = 200 };
    static int32_t starts[CLAUSES + 1];
    static int32_t literals[2 * CLAUSES];
    static double weights[CLAUSES];
    for (int32_t clause = 0; clause < CLAUSES; clause++) {
        const int32_t first = random_below(&state, SIZE - 1);
        const int32_t second = (first + 1 + random_below(&state, SIZE - 2)) % (SIZE - 1);
        literals[2 * clause] = (1 + first) * (clause & 1 ? 1 : -1);
        literals[2 * clause + 1] = (1 + second) * (clause & 2 ? 1 : -1);
        starts[clause + 1] = 2 * clause + 2;
        weights[clause] = 1;
    }
    const sos_clauses clauses = {SIZE - 1, CLAUSES, 0, starts, literals};

    static int32_t order[SIZE];
    for (int32_t i = 0; i < SIZE; i++) order[i] = i;
    sos_course course = {.mu = 0.1,
                         .least_mu = 0.1,
                         .enough = INFINITY,
                         .early = SIZE / 2,
                         .order = order,
                         .tolerance = 1e-5,
                         .decrease = INFINITY,
                         .rounds = 5,
                         .steps = 300};
    static int32_t terms[(SOS_MOST_TERMS + 1) * CAPACITY];
    static double multipliers[CAPACITY];
    sos_hypermetrics sums = {.capacity = CAPACITY, .terms = terms, .multipliers = multipliers};
    static double diagonal[SIZE];
    static float matrices[3 * SIZE * SIZE];
    const int steps = sos_newton(SOS_NEON, &clauses, weights, &course, diagonal, &sums, &(sos_forms){0}, matrices);
    const double error = optimality_error(SIZE, matrices, matrices + SIZE * SIZE, course.mu);
    printf("Newton's error: %g\n", error);
    return steps > 0 && sums.count > 0 && error < 0.02;
}

int main(void) {
    int passed = sos_isa_supported(SOS_NEON);
    for (int products = 0; products <= 1; products++)
        for (int32_t hard = 0; hard <= 2; hard += 2)
            if (!decoder_is_exact(products, hard)) passed = 0;
    if (!newton_converges()) passed = 0;
    puts(passed ? "NEON: ok" : "NEON: FAILED");
    return passed ? 0 : 1;
}
