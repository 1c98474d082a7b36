/* The program only suggests integers. The floor is computed from those as they are, so it is always true. */
#include "visit/certificate.h"

#include <assert.h>
#include <math.h>

#include "visit/start.h"

static const double FLOAT_EXACT = 0x1p24, DOUBLE_EXACT = 0x1p53, INT64_ROOM = 0x1p60;
static const double ROOM_FOR_ROUNDING = 0.98; /* Rounding the factor to integers may lengthen its rows. */
enum { MOST_EXPONENT = 62 };

/* Rounds down. */
static int64_t shifted(int64_t number, int32_t exponent) {
    assert(number >= 0);
    return exponent >= 0 ? number << exponent : number >> -exponent;
}

/* Bounds the sum of the polynomial's absolute coefficients, in mean weights. */
static double coefficient_mass(const sos_clauses *clauses, const sos_hypermetrics *sums) {
    double mass = clauses->count - clauses->hard;
    for (int32_t at = 0; at < sums->count; at++) {
        const int32_t *terms = sums->terms + at * TERMS_STRIDE;
        double length = abs(terms[0]);
        for (int32_t k = 1; k < TERMS_STRIDE; k++) length += terms[k] != 0;
        mass += fabs(sums->multipliers[at]) * length * length / 2;
    }
    return mass;
}

/* Adds a multiple of 2^length times the clause's being false. */
static void add_clause(const sos_table *table, const sos_clauses *clauses, int32_t clause, int64_t multiple,
                       int64_t *residual) {
    const int32_t *literals = clauses->literals + clauses->starts[clause];
    const int32_t length = clause_length(clauses, clause);
    assert(length == 1 || length == 2);
    residual[0] += multiple;
    for (int32_t at = 0; at < length; at++)
        residual[table->pair_group[abs(literals[at])]] += literals[at] > 0 ? -multiple : multiple;
    if (length == 1) return;
    const int32_t group = table->pair_group[abs(literals[0]) * table->size + abs(literals[1])];
    residual[group] += (literals[0] > 0) == (literals[1] > 0) ? multiple : -multiple;
}

/* Only a positive multiple of an inequality is sure to lower the polynomial. A hard clause may have any. */
static int subtract_sums(const sos_table *table, const sos_clauses *clauses, const sos_program *program, double scale,
                         int64_t *residual) {
    const sos_hypermetrics *sums = &program->sums;
    for (int32_t at = 0; at < sums->count; at++) {
        const int64_t multiple = llrint(sums->multipliers[at] * scale);
        if (at < sums->equalities) {
            add_clause(table, clauses, program->equality_clauses[at], -multiple, residual);
        } else if (multiple > 0) {
            const int outcome =
                sos_subtract_hypermetrics(table, 1, sums->terms + at * TERMS_STRIDE, &multiple, residual);
            if (outcome != SOS_OK) return outcome;
        }
    }
    return SOS_OK;
}

/* A monomial is +1 or -1, so each coefficient that is left lowers the constant by at most its absolute value. */
static int set_floor(sos_certificate *certificate, int32_t groups, const int64_t *residual) {
    int64_t leftover = 0;
    for (int32_t group = 1; group < groups; group++) {
        leftover += llabs(residual[group]);
        if (leftover > (int64_t)INT64_ROOM) return SOS_FAILED;
    }
    certificate->floor = residual[0] - leftover;
    return SOS_OK;
}

static sos_table linear_table(sos_arena *arena, int32_t size) {
    int32_t *basis = TAKE(arena, int32_t, 2 * size);
    sos_table table = {.variables = size - 1, .size = size, .basis = basis};
    table.group = TAKE(arena, int32_t, triangle(size));
    table.row_of = TAKE(arena, int32_t, size *size);
    table.pair_group = TAKE(arena, int32_t, size *size);
    if (arena->failed) return table;
    for (int32_t variable = 0; variable < size; variable++) basis[2 * variable + 1] = variable;
    sos_table_fill(&table);
    return table;
}

/* Sets the largest exponent at which the factor's sums stay exact and the polynomial's fit int64. Returns what a mean
 * weight then becomes, or 0 if there is none. */
static double choose_scale(sos_certificate *certificate, const sos_clauses *clauses, const int64_t *weights,
                           const double *norms, double mass) {
    const int32_t soft = clauses->count - clauses->hard;
    int64_t total = 0;
    for (int32_t at = 0; at < soft; at++) total += weights[at];
    if (total == 0 || !isfinite(mass)) return 0;
    const double of_factor = fmin(pow(FLOAT_EXACT / norms[0], 2), DOUBLE_EXACT / norms[1]);
    const double finest = ROOM_FOR_ROUNDING * fmin(of_factor, INT64_ROOM / (mass + 1));
    const double mean_weight = (double)total / soft;
    const double exponent = floor(log2(finest / mean_weight));
    if (!(fabs(exponent) <= MOST_EXPONENT)) return 0;
    certificate->exponent = (int32_t)exponent;
    return ldexp(mean_weight, certificate->exponent);
}

int sos_certify_plainly(sos_certificate *certificate, sos_arena *arena, sos_isa isa, const sos_clauses *clauses,
                        const int64_t *weights, const sos_program *program) {
    const int32_t size = clauses->variables + 1;
    const size_t entries = (size_t)size * (size_t)size;
    const sos_lapack routines = {.isa = isa};
    const sos_table table = linear_table(arena, size);
    int64_t *residual = TAKE(arena, int64_t, table.groups);
    certificate->size = size;
    certificate->order = TAKE(arena, int32_t, size);
    certificate->basis = TAKE(arena, int32_t, 2 * size);
    certificate->factor = TAKE(arena, float, entries);
    if (arena->failed) return SOS_NO_MEMORY;
    int outcome = sos_linear_order(isa, size, program->matrices + 2 * entries, certificate->order);
    if (outcome != SOS_OK) return outcome;
    for (int32_t level = 0; level < size; level++) certificate->basis[2 * level + 1] = certificate->order[level];

    double norms[2];
    outcome = sos_factor(&routines, size, program->matrices, certificate->order, certificate->factor, norms);
    if (outcome != SOS_OK) return outcome;
    const double scale = choose_scale(certificate, clauses, weights, norms, coefficient_mass(clauses, &program->sums));
    if (scale == 0) return SOS_FAILED;

    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const int64_t weight = shifted(weights[clause - clauses->hard], certificate->exponent);
        add_clause(&table, clauses, clause, weight >> clause_length(clauses, clause), residual);
    }
    outcome = subtract_sums(&table, clauses, program, scale, residual);
    if (outcome != SOS_OK) return outcome;
    outcome = sos_subtract_squares(&routines, &table, certificate->order, sqrt(scale), certificate->factor, residual);
    if (outcome != SOS_OK) return outcome;
    return set_floor(certificate, table.groups, residual);
}

int64_t sos_certified_bound(const sos_certificate *certificate) {
    const int64_t constant = (int64_t)certificate->factor[0];
    const int64_t scaled = certificate->floor + constant * constant;
    const int32_t exponent = certificate->exponent;
    if (scaled <= 0) return 0;
    if (exponent >= 0) return ((scaled - 1) >> exponent) + 1;
    return scaled > INT64_MAX >> -exponent ? INT64_MAX : scaled << -exponent; /* Only hard clauses allow so much. */
}

/* The decoder adds non-negative terms in float32, each through fewer than 3 size + 16 roundings of at most 2^-24. */
float sos_certified_radius(const sos_certificate *certificate, int64_t cost) {
    const int64_t exact = shifted(cost, certificate->exponent) - certificate->floor;
    const double allowance = 1 + (3 * certificate->size + 16) * 0x1p-23;
    return exact < 0 ? -1.f : (float)((double)exact * allowance);
}
