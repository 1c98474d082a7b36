/* The barrier program of the linear basis, by a damped Newton method.
 *
 * Each unknown adds a multiple of a a' to M, for a sparse vector a: a unit vector for an entry of the diagonal, and
 * the signed members for a triangle. With the moments Y = mu inv(M), its gradient is 1 - a'Ya. M_00 is always set
 * to its best value, which keeps the matrix to be inverted well conditioned. Y is then mean mean' + C, and with
 * c = a'Cb the Hessian of two unknowns is c (c + 2 (a'mean) (b'mean)) / mu. Coordinate descent finds the step,
 * since it keeps the inequalities' signs at no cost and does not mind the Hessian's few large eigenvalues.
 */
#include <math.h>

#include "sos/sos.h"
#include "sos/triangles.h"

enum { SWEEPS = 12, HALVINGS = 16, SHIFTS = 40 };

/* Equivalent literals leave no interior, and their multipliers would run away without this. */
static const double RIDGE = 0.016;
static const float SETTLED_SLOPE = 0.002f;  /* a sweep passes over an unknown with less */
static const float LAST_SWEEP_GAIN = 0.02f; /* of the first sweep's */
static const float RELEASED_WHOLE =
    0.02f; /* an inequality this close to 0 need not wait for a full step to get there */

typedef struct {
    const sos_kernels *kernels;
    sos_course *course;
    sos_triangles *triangles;
    size_t size, rows, stride; /* rows: size, padded to whole panels */
    int32_t *all_rows;
    float *soft_part, *covariances, *moments, *top, *mean, *strip;
    double *diagonal, *trial_diagonal, *trial_multipliers;

    /* By unknown: the diagonal, then the triangles. Unknown 0 is idle. */
    size_t unknowns, width; /* width: unknowns, padded */
    sos_sparse *vectors;
    float *images; /* row i has (C a)_i for each a */
    float *means, *gradient, *step;
    float *slope;    /* the model's gradient after `step` */
    float *flatness; /* the inverse of the Hessian's diagonal */
    float *most;     /* the step at which an inequality's multiplier is 0 */
} program;

static void add_symmetric(const program *p, float *matrix, int32_t i, int32_t j, double amount) {
    matrix[(size_t)i * p->stride + (size_t)j] += (float)amount;
    matrix[(size_t)j * p->stride + (size_t)i] += (float)amount;
}

/* Adds a multiple of the three products of a's entries. */
static void add_triangle(const program *p, float *matrix, sos_sparse a, double multiple) {
    for (int i = 0, j = 2; i < 3; j = i++)
        add_symmetric(p, matrix, a.index[i], a.index[j], multiple / 2 * a.sign[i] * a.sign[j]);
}

static void assemble(const program *p, const double *diagonal, const double *multipliers, float *matrix) {
    memcpy(matrix, p->soft_part, p->rows * p->stride * sizeof *matrix);
    for (int32_t t = 0; t < p->triangles->count; t++)
        add_triangle(p, matrix, triangle_vector(p->triangles, t), -multipliers[t]);
    for (size_t i = 0; i < p->rows; i++) matrix[i * p->stride + i] = i < p->size ? (float)diagonal[i] : 1;
}

/* Sets diagonal[0], the mean, and the covariances over mu. Returns the objective, which is NaN outside the cone. */
static double evaluate(program *p, double *diagonal, const double *multipliers) {
    const sos_kernels *kernels = p->kernels;
    float *matrix = p->covariances;
    assemble(p, diagonal, multipliers, matrix);
    for (size_t i = 1; i < p->size; i++) {
        p->top[i] = -matrix[i];
        matrix[i] = matrix[i * p->stride] = 0;
    }
    p->top[0] = 0;
    matrix[0] = 1;
    double objective = -p->course->mu * kernels->invert(matrix, p->rows, p->stride);
    if (!isfinite(objective)) return NAN;

    kernels->combine(matrix, p->stride, (int32_t)p->size, p->all_rows, p->top, p->mean);
    diagonal[0] = kernels->dot(p->mean, p->top, p->stride) + p->course->mu;
    matrix[0] = 0;
    p->mean[0] = 1;
    for (size_t i = 0; i < p->size; i++) objective += diagonal[i];
    for (int32_t t = 0; t < p->triangles->count; t++)
        objective += multipliers[t] * (t < p->triangles->equalities ? 1 + RIDGE / 2 * multipliers[t] : 1);
    return objective;
}

static void form_moments(program *p) {
    memset(p->moments, 0, p->size * p->stride * sizeof *p->moments);
    for (size_t i = 0; i < p->size; i++) {
        float *row = p->moments + i * p->stride;
        p->kernels->add_multiple(row, (float)p->course->mu, p->covariances + i * p->stride, p->stride);
        p->kernels->add_multiple(row, p->mean[i], p->mean, p->stride);
    }
}

/* Away from the optimum the diagonal is not 1, which would make triangles seem violated. */
static void normalise_moments(program *p) {
    for (size_t i = 0; i < p->size; i++) p->top[i] = 1 / sqrtf(p->moments[i * p->stride + i]);
    for (size_t i = 0; i < p->size; i++)
        for (size_t j = 0; j < p->size; j++) p->moments[i * p->stride + j] *= p->top[i] * p->top[j];
}

/* Writes C a for LANES unknowns as rows, and transposes them into `images`. */
static void form_images(program *p, size_t first) {
    for (size_t lane = 0; lane < LANES; lane++) {
        const sos_sparse a = first + lane < p->unknowns ? p->vectors[first + lane] : (sos_sparse){{0}, {0}};
        const float mu = (float)p->course->mu, factors[3] = {mu * a.sign[0], mu * a.sign[1], mu * a.sign[2]};
        p->kernels->combine(p->covariances, p->stride, 3, a.index, factors, p->strip + lane * p->stride);
    }
    for (size_t i = 0; i < p->size; i++)
        for (size_t lane = 0; lane < LANES; lane++)
            p->images[i * p->width + first + lane] = p->strip[lane * p->stride + i];
}

static float ridge_curvature(const program *p) { return (float)(4 * RIDGE * p->course->mu); }

/* The quadratic model, whose unknowns are in units of mu. A triangle's is minus half its multiplier. */
static void differentiate(program *p) {
    const sos_triangles *triangles = p->triangles;
    const double mu = p->course->mu;
    p->unknowns = p->size + (size_t)triangles->count;
    p->width = (size_t)padded((int32_t)p->unknowns);
    for (int32_t t = 0; t < triangles->count; t++) p->vectors[p->size + (size_t)t] = triangle_vector(triangles, t);
    for (size_t first = 0; first < p->width; first += LANES) form_images(p, first);
    for (size_t u = 0; u < p->unknowns; u++) {
        const sos_sparse a = p->vectors[u];
        float mean = 0, variance = 0;
        for (int k = 0; k < 3; k++) {
            mean += a.sign[k] * p->mean[a.index[k]];
            variance += a.sign[k] * p->images[(size_t)a.index[k] * p->width + u];
        }
        const int32_t t = (int32_t)u - (int32_t)p->size, equality = t >= 0 && t < triangles->equalities;
        const double ridge_slope = equality ? -2 * RIDGE * triangles->multipliers[t] : 0;
        p->means[u] = mean;
        p->slope[u] = p->gradient[u] = (float)(1 - variance - mean * mean + ridge_slope);
        p->flatness[u] = 1 / (variance * (variance + 2 * mean * mean) + (equality ? ridge_curvature(p) : 0) + 1e-4f);
        p->most[u] = t < triangles->equalities ? INFINITY : (float)(triangles->multipliers[t] / (2 * mu));
        p->step[u] = 0;
    }
}

/* Returns the objective's rate of decrease along the step. */
static double find_step(program *p) {
    const size_t first_inequality = p->size + (size_t)p->triangles->equalities;
    float first_gain = 0;
    for (int32_t sweep = 0; sweep < SWEEPS; sweep++) {
        float gain = 0;
        for (size_t u = 1; u < p->unknowns; u++) {
            const float wanted = p->step[u] - p->slope[u] * p->flatness[u];
            const float moved = wanted < p->most[u] ? wanted : p->most[u], change = moved - p->step[u];
            if (!(fabsf(change) > (moved == wanted ? SETTLED_SLOPE * p->flatness[u] : 0))) continue;
            gain -= change * p->slope[u];
            p->step[u] = moved;
            p->kernels->add_curvature(p->slope, change, p->images, p->width, p->vectors[u].index, p->vectors[u].sign,
                                      2 * p->means[u], p->means);
            if (u >= p->size && u < first_inequality) p->slope[u] += ridge_curvature(p) * change;
        }
        if (!sweep) first_gain = gain;
        if (gain <= LAST_SWEEP_GAIN * first_gain) break;
    }
    double decrease = 0;
    for (size_t u = 1; u < p->unknowns; u++) decrease -= p->gradient[u] * p->step[u];
    return decrease * p->course->mu;
}

static void move_trial(program *p, double length) {
    const double unit = length * p->course->mu;
    for (size_t i = 0; i < p->size; i++) p->trial_diagonal[i] = p->diagonal[i] + unit * p->step[i];
    for (size_t u = p->size; u < p->unknowns; u++) {
        const double multiplier = p->triangles->multipliers[u - p->size] - 2 * unit * p->step[u];
        const int released = p->step[u] == p->most[u] && (length == 1 || (length > 0.2 && p->most[u] < RELEASED_WHOLE));
        p->trial_multipliers[u - p->size] = released ? 0 : multiplier;
        for (int k = 0; k < 3; k++)
            p->trial_diagonal[p->vectors[u].index[k]] += (released ? p->course->mu : unit) * p->step[u];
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
            memcpy(p->triangles->multipliers, p->trial_multipliers, (p->unknowns - p->size) * sizeof *p->diagonal);
            *objective = value;
            return 1;
        }
    }
    evaluate(p, p->diagonal, p->triangles->multipliers);
    return 0;
}

static int minimise(program *p) {
    sos_course *course = p->course;
    double objective = evaluate(p, p->diagonal, p->triangles->multipliers), shift = course->mu;
    for (int attempt = 0; attempt < SHIFTS && !isfinite(objective); attempt++, shift *= 2) {
        for (size_t i = 0; i < p->size; i++) p->diagonal[i] += shift;
        objective = evaluate(p, p->diagonal, p->triangles->multipliers);
    }
    if (!isfinite(objective)) return SOS_FAILED;
    int32_t steps = 0;
    for (; steps < course->steps; steps++) {
        if (course->decrease < course->tolerance) {
            if (!course->rounds) break;
            course->rounds--;
            form_moments(p);
            normalise_moments(p);
            if (sos_renew_triangles(p->kernels, p->moments, p->size, p->stride, p->triangles) < 0) return SOS_NO_MEMORY;
        }
        differentiate(p);
        course->decrease = find_step(p);
        if (!(course->decrease > 0) || !line_search(p, &objective, course->decrease)) course->decrease = 0;
    }
    return steps;
}

static void read_clauses(program *p, const sos_clauses *clauses, const double *weights) {
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const double weight = weights[clause - clauses->hard];
        const int32_t length = clause_length(clauses, clause), *literals = clauses->literals + clauses->starts[clause];
        if (length == 1) add_symmetric(p, p->soft_part, 0, abs(*literals), *literals > 0 ? -weight / 4 : weight / 4);
        if (length != 2) continue;
        const sos_sparse falsifier = {{0, abs(literals[0]), abs(literals[1])},
                                      {1, literals[0] > 0 ? -1.f : 1.f, literals[1] > 0 ? -1.f : 1.f}};
        add_triangle(p, p->soft_part, falsifier, weight / 4);
    }
}

static void allocate(program *p, sos_arena *arena) {
    const size_t capacity = (size_t)p->triangles->capacity, width = (size_t)padded((int32_t)(p->size + capacity));
    float **matrices[] = {&p->soft_part, &p->covariances, &p->moments};
    float **by_unknown[] = {&p->means, &p->gradient, &p->slope, &p->flatness, &p->most, &p->step};
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
        *matrices[i] = TAKE(arena, float, p->rows * p->stride);
    for (size_t i = 0; i < sizeof by_unknown / sizeof *by_unknown; i++) *by_unknown[i] = TAKE(arena, float, width);
    p->top = TAKE(arena, float, p->stride);
    p->mean = TAKE(arena, float, p->stride);
    p->strip = TAKE(arena, float, LANES * p->stride);
    p->images = TAKE(arena, float, p->size *width);
    p->trial_diagonal = TAKE(arena, double, p->size);
    p->trial_multipliers = TAKE(arena, double, capacity);
    p->vectors = TAKE(arena, sos_sparse, width);
    p->all_rows = TAKE(arena, int32_t, p->size);
    for (int32_t i = 0; i < (int32_t)p->size && !arena->failed; i++) {
        p->all_rows[i] = i;
        p->vectors[i] = (sos_sparse){{0, 0, i}, {0, 0, 1}};
    }
}

static void copy_unpadded(const program *p, const float *matrix, float *copy) {
    for (size_t i = 0; i < p->size; i++) memcpy(copy + i * p->size, matrix + i * p->stride, p->size * sizeof *copy);
}

int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, sos_course *course, double *diagonal,
               sos_triangles *triangles, float *gram, float *moments) {
    sos_arena arena = {0};
    program p = {.kernels = sos_kernels_for(isa), .course = course, .triangles = triangles, .diagonal = diagonal};
    p.size = (size_t)clauses->variables + 1;
    p.rows = (p.size + PANEL - 1) / PANEL * PANEL;
    p.stride = (size_t)padded(clauses->variables + 1);
    allocate(&p, &arena);
    int steps = SOS_NO_MEMORY;
    if (!arena.failed) {
        read_clauses(&p, clauses, weights);
        steps = minimise(&p);
        form_moments(&p);
        copy_unpadded(&p, p.moments, moments);
        assemble(&p, diagonal, triangles->multipliers, p.moments);
        copy_unpadded(&p, p.moments, gram);
    }
    sos_arena_free(&arena);
    return steps;
}
