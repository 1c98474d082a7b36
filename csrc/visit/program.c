/* Sets a node's program up: its barrier, its equalities, and its first iterate. */
#include <assert.h>
#include <math.h>

#include "visit/start.h"

enum {
    MOST_EQUALITIES = 3000, /* Later hard clauses get no multiplier, since a step's work grows with their square. */
    INEQUALITIES_FOR_EACH_ROW = 10,
    MOST_INEQUALITIES = 2500,
    WARM_ROUNDS = 3, /* of separating violated inequalities */
};

static const double STRENGTH = 4.8;    /* in local fields */
static const double SHALLOWNESS = 0.4; /* A tree that is widest sooner gains more from the barrier, by this power. */
static const double RELIEF = 0.87;
static const double TOLERANCE = 0.15; /* as a share of the strength */

static int32_t least_of(int32_t one, int32_t other) { return one < other ? one : other; }

static int32_t count_equalities(const sos_clauses *clauses) {
    int32_t count = 0;
    for (int32_t clause = 0; clause < clauses->hard; clause++) count += clause_length(clauses, clause) == 2;
    return least_of(count, MOST_EQUALITIES);
}

int32_t sos_program_capacity(const sos_clauses *clauses, const uint32_t *start) {
    const int32_t room = least_of(INEQUALITIES_FOR_EACH_ROW * (clauses->variables + 1), MOST_INEQUALITIES);
    const int32_t inherited = start ? ((const start_head *)start)->sums : 0;
    return count_equalities(clauses) + (room > inherited ? room : inherited);
}

/* A binary clause holds just if its literals less 1 add up to 1 or -1. */
static void add_equalities(sos_program *program, const sos_clauses *clauses) {
    sos_hypermetrics *pool = &program->sums;
    pool->count = 0;
    for (int32_t clause = 0; clause < clauses->hard && pool->count < MOST_EQUALITIES; clause++) {
        if (clause_length(clauses, clause) != 2) continue;
        const int32_t *literals = clauses->literals + clauses->starts[clause];
        const int32_t terms[TERMS_STRIDE] = {-1, literals[0], literals[1]};
        memcpy(pool->terms + pool->count * TERMS_STRIDE, terms, sizeof terms);
        pool->multipliers[pool->count] = 0;
        program->equality_clauses[pool->count] = clause;
        pool->count++;
    }
    pool->equalities = pool->count;
}

static double local_field(const sos_rest *rest) {
    const sos_clauses *clauses = rest->clauses;
    double squares = 0;
    for (int32_t at = 0; at < clauses->count - clauses->hard; at++) squares += rest->weights[at] * rest->weights[at];
    return sqrt(fmax(squares / (clauses->variables + 1), 1));
}

int sos_program_begin(sos_program *program, const sos_rest *rest, const uint32_t *start, int32_t rounds) {
    const int32_t size = rest->clauses->variables + 1;
    assert(program->sums.capacity >= sos_program_capacity(rest->clauses, start));
    program->field = local_field(rest);
    add_equalities(program, rest->clauses);
    for (int32_t variable = 0; variable < size; variable++) {
        program->order[variable] = variable;
        program->diagonal[variable] = program->field;
    }
    int32_t early = size;
    double strength = STRENGTH;
    if (start) {
        const start_head *head = (const start_head *)start;
        early = least_of(head->early > size / 4 ? head->early : size / 4, size);
        strength = fmin(STRENGTH * pow(size / (2.0 * early), SHALLOWNESS), head->most_strength);
    }
    program->strength = strength * program->field;
    program->course = (sos_course){.mu = program->strength / size,
                                   .least_mu = program->strength / size,
                                   .relief = RELIEF,
                                   .early = early,
                                   .order = program->order,
                                   .tolerance = TOLERANCE * program->strength,
                                   .decrease = INFINITY,
                                   .enough = INFINITY,
                                   .rounds = start ? WARM_ROUNDS : rounds};
    return start ? sos_start_read(program, rest, start) : SOS_OK;
}

int32_t sos_program_branching_literal(const sos_program *program, int32_t variables) {
    const size_t size = (size_t)variables + 1;
    const float *moments = program->matrices + size * size;
    const float *means = moments;
    size_t best = 1;
    double best_score = -INFINITY;
    for (size_t i = 1; i < size; i++) {
        float squares = 0;
        for (size_t j = 1; j < size; j++) {
            const float covariance = moments[i * size + j] - means[i] * means[j];
            squares += covariance * covariance;
        }
        const double score = sqrtf(squares) * program->diagonal[i];
        if (score > best_score) {
            best_score = score;
            best = i;
        }
    }
    return means[best] >= 0 ? (int32_t)best : -(int32_t)best;
}
