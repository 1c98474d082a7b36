/* The barrier program of the linear basis, by a damped Newton method.
 *
 * The barrier is mu (log det M - relief log det N), where N is the late variables' block of M. The decoder's tree is
 * widest before it reaches them, so their pivots are worth less of the bound.
 *
 * Each unknown adds a multiple of a a' to M, for a sparse vector a: a unit vector for an entry of the diagonal, or an
 * odd sum. Its gradient is 1 - a'Ya, for the moments Y. M_00 is always set to its best value, which keeps the rest of M
 * well conditioned. With W the inverse of that rest, and V that of N, Y = mean mean' + mu (W - relief V).
 *
 * In this file, rows are in the course's order.
 */
#include <math.h>

#include "sos/newton_model.h"

enum { HALVINGS = 16, SHIFTS = 40, ROW = SOS_MOST_TERMS + 1 };

static const float RELEASED_WHOLE =
    0.02f; /* an inequality this close to 0 need not wait for a full step to get there */

typedef struct {
    const sos_kernels *kernels;
    sos_course *course;
    sos_pool pool;
    sos_model model;
    size_t size, rows, early, stride; /* rows and early: padded to whole panels */
    int32_t *row_of, *all_rows;
    float *soft_part, *inverse, *late_inverse, *moments, *top, *mean;
    double *diagonal, *trial_diagonal, *trial_multipliers;
} program;

/* Adds a multiple of the products of a's different entries. */
static void add_products(const program *p, float *matrix, const sos_sparse *a, double multiple) {
    for (int32_t i = 0; i < a->count; i++) {
        float *row = matrix + (size_t)a->index[i] * p->stride;
        const float factor = (float)(multiple / 2) * a->factor[i], diagonal = row[a->index[i]];
        for (int32_t j = 0; j < a->count; j++) row[a->index[j]] += factor * a->factor[j];
        row[a->index[i]] = diagonal;
    }
}

static void assemble(const program *p, const double *diagonal, const double *multipliers, float *matrix) {
    memcpy(matrix, p->soft_part, p->rows * p->stride * sizeof *matrix);
    for (int32_t t = 0; t < p->pool.count; t++)
        if (multipliers[t] != 0) add_products(p, matrix, p->pool.sums + t, -multipliers[t]);
    for (size_t i = 0; i < p->rows; i++) matrix[i * p->stride + i] = i < p->size ? (float)diagonal[i] : 1;
}

/* Inverts in place, and keeps V on the way. Returns the barrier over mu. */
static double invert(program *p, float *matrix) {
    const double late = p->kernels->invert(matrix, p->rows, p->stride, p->early, p->rows);
    if (!isfinite(late)) return NAN;
    for (size_t i = p->early; i < p->size; i++)
        memcpy(p->late_inverse + i * p->stride + p->early, matrix + i * p->stride + p->early,
               (p->size - p->early) * sizeof *matrix);
    return (1 - p->course->relief) * late + p->kernels->invert(matrix, p->rows, p->stride, 0, p->early);
}

/* Sets diagonal[0], the mean, W and V. Returns the objective, which is NaN outside the cone. */
static double evaluate(program *p, double *diagonal, const double *multipliers) {
    const sos_kernels *kernels = p->kernels;
    float *matrix = p->inverse;
    assemble(p, diagonal, multipliers, matrix);
    for (size_t i = 1; i < p->size; i++) {
        p->top[i] = -matrix[i];
        matrix[i] = matrix[i * p->stride] = 0;
    }
    p->top[0] = 0;
    matrix[0] = 1;
    double objective = -p->course->mu * invert(p, matrix);
    if (!isfinite(objective)) return NAN;

    kernels->combine(matrix, p->stride, (int32_t)p->size, p->all_rows, p->top, p->mean);
    diagonal[0] = kernels->dot(p->mean, p->top, p->stride) + p->course->mu;
    matrix[0] = 0;
    p->mean[0] = 1;
    for (size_t i = 0; i < p->size; i++) objective += diagonal[i];
    for (int32_t t = 0; t < p->pool.count; t++) {
        float squares = 0;
        for (int32_t k = 0; k < p->pool.sums[t].count; k++)
            squares += p->pool.sums[t].factor[k] * p->pool.sums[t].factor[k];
        objective += multipliers[t] * (squares - 1 + (t < p->pool.equalities ? RIDGE * multipliers[t] : 0)) / 2;
    }
    return objective;
}

static void form_moments(program *p, double relief) {
    memset(p->moments, 0, p->size * p->stride * sizeof *p->moments);
    for (size_t i = 0; i < p->size; i++) {
        float *row = p->moments + i * p->stride;
        p->kernels->add_multiple(row, (float)p->course->mu, p->inverse + i * p->stride, p->stride);
        p->kernels->add_multiple(row, (float)(-relief * p->course->mu), p->late_inverse + i * p->stride, p->stride);
        p->kernels->add_multiple(row, p->mean[i], p->mean, p->stride);
    }
}

/* Away from the optimum the diagonal is not 1, which would make sums seem violated. */
static void normalise_moments(program *p) {
    for (size_t i = 0; i < p->size; i++) p->top[i] = 1 / sqrtf(p->moments[i * p->stride + i]);
    for (size_t i = 0; i < p->size; i++)
        for (size_t j = 0; j < p->size; j++) p->moments[i * p->stride + j] *= p->top[i] * p->top[j];
}

static void move_trial(program *p, double length) {
    const sos_model *m = &p->model;
    const double unit = length * p->course->mu;
    for (size_t i = 0; i < p->size; i++) p->trial_diagonal[i] = p->diagonal[i] + unit * m->step[i];
    for (size_t u = p->size; u < m->unknowns; u++) {
        const sos_sparse *a = m->vectors + u;
        const double multiplier = p->pool.multipliers[u - p->size] - 2 * unit * m->step[u];
        const int released = m->step[u] == m->most[u] && (length == 1 || (length > 0.2 && m->most[u] < RELEASED_WHOLE));
        p->trial_multipliers[u - p->size] = released ? 0 : multiplier;
        for (int32_t k = 0; k < a->count; k++)
            p->trial_diagonal[a->index[k]] +=
                (released ? p->course->mu : unit) * m->step[u] * a->factor[k] * a->factor[k];
    }
}

/* Halves the step until the objective falls. Returns 0, with the old moments, if it never does. */
static int line_search(program *p, double *objective, double decrease) {
    double length = 1;
    for (int halving = 0; halving < HALVINGS; halving++, length /= 2) {
        move_trial(p, length);
        const double value = evaluate(p, p->trial_diagonal, p->trial_multipliers);
        if (value <= *objective - 0.2 * length * decrease) {
            memcpy(p->diagonal, p->trial_diagonal, p->size * sizeof *p->diagonal);
            memcpy(p->pool.multipliers, p->trial_multipliers, (size_t)p->pool.count * sizeof *p->diagonal);
            *objective = value;
            return 1;
        }
    }
    evaluate(p, p->diagonal, p->pool.multipliers);
    return 0;
}

static int minimise(program *p) {
    sos_course *course = p->course;
    double objective = evaluate(p, p->diagonal, p->pool.multipliers), shift = course->mu;
    for (int attempt = 0; attempt < SHIFTS && !isfinite(objective); attempt++, shift *= 2) {
        for (size_t i = 0; i < p->size; i++) p->diagonal[i] += shift;
        objective = evaluate(p, p->diagonal, p->pool.multipliers);
    }
    if (!isfinite(objective)) return SOS_FAILED;
    int32_t steps = 0;
    for (; steps < course->steps; steps++) {
        if (course->decrease < course->tolerance) {
            if (!course->rounds) break;
            form_moments(p, course->relief);
            normalise_moments(p);
            if (sos_renew_sums(p->kernels, p->moments, p->size, p->stride, (uint64_t)course->rounds--, &p->pool))
                return SOS_NO_MEMORY;
        }
        course->decrease = sos_model_minimise(&p->model);
        if (!(course->decrease > 0) || !line_search(p, &objective, course->decrease)) course->decrease = 0;
    }
    return steps;
}

static sos_sparse read_sum(const program *p, int32_t constant, const int32_t *literals, int32_t count) {
    sos_sparse sum = {constant != 0, {0}, {(float)constant}};
    for (const int32_t *literal = literals; literal < literals + count; literal++) {
        if (!*literal) continue;
        sum.index[sum.count] = p->row_of[abs(*literal)];
        sum.factor[sum.count++] = *literal > 0 ? 1.f : -1.f;
    }
    return sum;
}

/* A clause is false where its literals less 1 have the largest square. */
static void read_clauses(program *p, const sos_clauses *clauses, const double *weights) {
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const int32_t length = clause_length(clauses, clause);
        if (length > 2) continue;
        const sos_sparse sum = read_sum(p, -1, clauses->literals + clauses->starts[clause], length);
        add_products(p, p->soft_part, &sum, weights[clause - clauses->hard] / (1 << length));
    }
}

static void write_sum(const program *p, const sos_sparse *sum, int32_t *terms) {
    memset(terms, 0, ROW * sizeof *terms);
    for (int32_t k = 0, *literal = terms + 1; k < sum->count; k++)
        if (sum->index[k])
            *literal++ = (int32_t)sum->factor[k] * p->course->order[sum->index[k]];
        else
            terms[0] = (int32_t)sum->factor[k];
}

static void write_matrix(const program *p, const float *matrix, float *copy) {
    for (size_t i = 0; i < p->size; i++) {
        const float *row = matrix + (size_t)p->row_of[i] * p->stride;
        for (size_t j = 0; j < p->size; j++) *copy++ = row[p->row_of[j]];
    }
}

static void allocate(program *p, sos_arena *arena) {
    float **matrices[] = {&p->soft_part, &p->inverse, &p->late_inverse, &p->moments};
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
        *matrices[i] = TAKE(arena, float, p->rows * p->stride);
    p->top = TAKE(arena, float, p->stride);
    p->mean = TAKE(arena, float, p->stride);
    p->diagonal = TAKE(arena, double, p->size);
    p->trial_diagonal = TAKE(arena, double, p->size);
    p->trial_multipliers = TAKE(arena, double, p->pool.capacity);
    p->pool.sums = TAKE(arena, sos_sparse, p->pool.capacity);
    p->row_of = TAKE(arena, int32_t, p->size);
    p->all_rows = TAKE(arena, int32_t, p->size);
    p->model = (sos_model){.kernels = p->kernels,
                           .pool = &p->pool,
                           .size = p->size,
                           .stride = p->stride,
                           .mu = (float)p->course->mu,
                           .relief = (float)p->course->relief,
                           .inverse = p->inverse,
                           .late_inverse = p->late_inverse,
                           .mean = p->mean};
    sos_model_allocate(&p->model, arena);
}

static size_t in_panels(size_t rows) { return (rows + PANEL - 1) / PANEL * PANEL; }

int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, sos_course *course, double *diagonal,
               sos_hypermetrics *sums, float *matrices) {
    sos_arena arena = {0};
    const size_t size = (size_t)clauses->variables + 1;
    program p = {.kernels = sos_kernels_for(isa),
                 .course = course,
                 .size = size,
                 .rows = in_panels(size),
                 .early = in_panels((size_t)course->early),
                 .stride = (size_t)padded((int32_t)size)};
    p.pool = (sos_pool){sums->equalities, sums->count, sums->capacity, NULL, sums->multipliers};
    allocate(&p, &arena);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    for (int32_t i = 0; i < (int32_t)size; i++) {
        p.row_of[course->order[i]] = p.all_rows[i] = i;
        p.diagonal[i] = diagonal[course->order[i]];
    }
    for (int32_t t = 0; t < sums->count; t++)
        p.pool.sums[t] = read_sum(&p, sums->terms[ROW * t], sums->terms + ROW * t + 1, ROW - 1);
    read_clauses(&p, clauses, weights);

    const int steps = minimise(&p);

    for (size_t i = 0; i < size; i++) diagonal[course->order[i]] = p.diagonal[i];
    sums->count = p.pool.count;
    for (int32_t t = 0; t < sums->count; t++) write_sum(&p, p.pool.sums + t, sums->terms + ROW * t);
    assemble(&p, p.diagonal, p.pool.multipliers, p.moments);
    write_matrix(&p, p.moments, matrices);
    for (size_t i = 1; i <= 2; i++) {
        form_moments(&p, i == 1 ? course->relief : 0);
        write_matrix(&p, p.moments, matrices + i * size * size);
    }
    sos_arena_free(&arena);
    return steps;
}
