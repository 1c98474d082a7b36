/* The barrier program of the linear basis, by a damped Newton method with conjugate gradients.
 *
 * The unknowns are the diagonal of M, then a multiplier for each hard clause. With Y = mu inv(M), the
 * gradient is 1 - Y_ii for a diagonal entry, and minus the clause's moment under Y for a multiplier.
 * M_00 is always set to its best value, which keeps the matrix to be inverted well conditioned.
 */
#include <math.h>

#include "isa.h"
#include "support.h"

enum { CG_STEPS = 40, HALVINGS = 16, SHIFTS = 40 };

/* Equivalent literals leave no interior, and their multipliers would run away without this. */
static const double RIDGE = 1e-3;

/* A binary clause is false where (1 + sign_a x_a)(1 + sign_b x_b) / 4 is 1. Other clauses have a = 0. */
typedef struct {
    int32_t a, b, slot_a, slot_b; /* the slots place its entry in rows a and b of the sparse step */
    float sign_a, sign_b;
} pair_clause;

typedef struct {
    const sos_kernels *kernels;
    size_t size, rows, stride, hard, unknowns; /* rows: size, padded to whole panels */
    double mu;
    pair_clause *pairs;
    int32_t *all_rows, *sparse_starts, *sparse_rows; /* a sparse row: diagonal, constant, then clauses */
    float *sparse_values, *soft_part, *moments, *squares, *transposed, *top, *mean;
    double *trial, *gradient, *curvature, *direction, *residual, *search, *image;
} program;

static double inner(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

static pair_clause as_pair(const sos_clauses *clauses, int32_t clause) {
    if (clause_length(clauses, clause) != 2) return (pair_clause){0};
    const int32_t one = clauses->literals[clauses->starts[clause]],
                  two = clauses->literals[clauses->starts[clause] + 1];
    return (pair_clause){abs(one), abs(two), 0, 0, one > 0 ? -1.f : 1.f, two > 0 ? -1.f : 1.f};
}

static void add_symmetric(const program *p, float *matrix, int32_t i, int32_t j, double amount) {
    matrix[(size_t)i * p->stride + (size_t)j] += (float)amount;
    matrix[(size_t)j * p->stride + (size_t)i] += (float)amount;
}

static void add_pair(const program *p, float *matrix, pair_clause pair, double weight) {
    add_symmetric(p, matrix, 0, pair.a, weight / 8 * pair.sign_a);
    add_symmetric(p, matrix, 0, pair.b, weight / 8 * pair.sign_b);
    add_symmetric(p, matrix, pair.a, pair.b, weight / 8 * pair.sign_a * pair.sign_b);
}

static void assemble(const program *p, const double *point, float *matrix) {
    memcpy(matrix, p->soft_part, p->rows * p->stride * sizeof *matrix);
    for (size_t k = 0; k < p->hard; k++) add_pair(p, matrix, p->pairs[k], point[p->size + k]);
    for (size_t i = 0; i < p->rows; i++) matrix[i * p->stride + i] = i < p->size ? (float)point[i] : 1;
}

/* Sets point[0] and the moments, and returns the objective, which is NaN outside the cone. */
static double evaluate(program *p, double *point) {
    const sos_kernels *kernels = p->kernels;
    float *matrix = p->moments;
    assemble(p, point, matrix);
    memcpy(p->top, matrix, p->stride * sizeof *matrix);
    for (size_t i = 0; i < p->size; i++) matrix[i] = matrix[i * p->stride] = 0;
    p->top[0] = 0;
    matrix[0] = 1;
    double objective = -p->mu * kernels->invert(matrix, p->rows, p->stride);
    if (!isfinite(objective)) return NAN;

    kernels->combine(matrix, p->stride, (int32_t)p->size, p->all_rows, p->top, p->mean);
    point[0] = kernels->dot(p->mean, p->top, p->stride) + p->mu;
    matrix[0] = 0;
    p->mean[0] = -1;
    const float mu = (float)p->mu;
    for (size_t i = 0; i < p->size; i++, matrix += p->stride) {
        for (size_t j = 0; j < p->stride; j++) matrix[j] *= mu;
        kernels->add_multiple(matrix, p->mean[i], p->mean, p->stride);
        objective += point[i];
    }
    for (size_t k = 0; k < p->hard; k++)
        objective += point[p->size + k] * (RIDGE / 2 * point[p->size + k] - (p->pairs[k].a ? 0.25 : 0));
    return objective;
}

static double moment(const program *p, size_t i, size_t j) { return p->moments[i * p->stride + j]; }

/* The gradient, and the Hessian's diagonal as a preconditioner. */
static void differentiate(program *p, const double *point) {
    for (size_t i = 0; i < p->size; i++) {
        p->gradient[i] = 1 - moment(p, i, i);
        p->curvature[i] = moment(p, i, i) * moment(p, i, i) / p->mu;
    }
    for (size_t k = 0; k < p->hard; k++) {
        const pair_clause pair = p->pairs[k];
        const double a = pair.sign_a * moment(p, 0, pair.a), b = pair.sign_b * moment(p, 0, pair.b);
        const double ab = pair.sign_a * pair.sign_b * moment(p, pair.a, pair.b), uv = 1 + a + b + ab;
        const double uu = 1 + 2 * a + moment(p, pair.a, pair.a), vv = 1 + 2 * b + moment(p, pair.b, pair.b);
        p->gradient[p->size + k] = RIDGE * point[p->size + k] - (pair.a ? uv / 4 : 0);
        p->curvature[p->size + k] = RIDGE + fabs(uu * vv + uv * uv) / (32 * p->mu);
    }
    for (size_t at = 0; !p->hard && at < p->size * p->stride; at++) p->squares[at] = p->moments[at] * p->moments[at];
}

/* Without multipliers, the Hessian is Y's entrywise square over mu. */
static void apply_diagonal_hessian(program *p, const double *step, double *image) {
    for (size_t i = 0; i < p->size; i++) p->top[i] = (float)step[i];
    p->kernels->combine(p->squares, p->stride, (int32_t)p->size, p->all_rows, p->top, p->mean);
    for (size_t i = 0; i < p->size; i++) image[i] = p->mean[i] / p->mu;
}

/* Writes Y D to `transposed`, for the sparse change D of M. So that the preconditioner fits, a multiplier's
 * step also raises M_00 by a quarter of itself; see `newton_direction`. */
static void multiply_by_step(program *p, const double *step) {
    memset(p->top, 0, p->stride * sizeof *p->top);
    p->top[0] = (float)step[0];
    for (size_t k = 0; k < p->hard; k++) {
        const pair_clause pair = p->pairs[k];
        if (!pair.a) continue;
        const float eighth = (float)step[p->size + k] / 8;
        p->top[0] += 2 * eighth;
        p->top[pair.a] += eighth * pair.sign_a;
        p->top[pair.b] += eighth * pair.sign_b;
        p->sparse_values[pair.slot_a] = p->sparse_values[pair.slot_b] = eighth * pair.sign_a * pair.sign_b;
    }
    p->kernels->combine(p->moments, p->stride, (int32_t)p->size, p->all_rows, p->top, p->squares);
    for (size_t i = 1; i < p->size; i++) {
        const int32_t start = p->sparse_starts[i];
        p->sparse_values[start] = (float)step[i];
        p->sparse_values[start + 1] = p->top[i];
        p->kernels->combine(p->moments, p->stride, p->sparse_starts[i + 1] - start, p->sparse_rows + start,
                            p->sparse_values + start, p->squares + i * p->stride);
    }
    for (size_t i = 0; i < p->size; i++)
        for (size_t j = 0; j < p->rows; j += PANEL)
            for (size_t k = j; k < j + PANEL; k++) p->transposed[i * p->stride + k] = p->squares[k * p->stride + i];
}

static float sandwich(const program *p, size_t i, size_t j) {
    return p->kernels->dot(p->transposed + i * p->stride, p->moments + j * p->stride, p->stride);
}

static void apply_hessian(program *p, const double *step, double *image) {
    multiply_by_step(p, step);
    for (size_t i = 0; i < p->size; i++) {
        image[i] = sandwich(p, i, i) / p->mu;
        p->mean[i] = sandwich(p, 0, i);
    }
    for (size_t k = 0; k < p->hard; k++) {
        const pair_clause pair = p->pairs[k];
        const double change = p->mean[0] + pair.sign_a * p->mean[pair.a] + pair.sign_b * p->mean[pair.b] +
                              pair.sign_a * pair.sign_b * sandwich(p, pair.a, pair.b);
        image[p->size + k] = RIDGE * step[p->size + k] + (pair.a ? change / (4 * p->mu) : 0);
    }
}

/* Preconditioned conjugate gradients. direction[0] means nothing, since `evaluate` chooses M_00. */
static void newton_direction(program *p) {
    double size = 0;
    for (size_t i = 0; i < p->unknowns; i++) {
        p->direction[i] = 0;
        p->residual[i] = -p->gradient[i];
        p->search[i] = p->residual[i] / p->curvature[i];
        size += p->residual[i] * p->search[i];
    }
    const double enough = size * 0.01;
    for (int step = 0; step < CG_STEPS && size > enough; step++) {
        (p->hard ? apply_hessian : apply_diagonal_hessian)(p, p->search, p->image);
        const double length = size / inner(p->search, p->image, p->unknowns), last_size = size;
        if (!(length > 0 && isfinite(length))) break;
        size = 0;
        for (size_t i = 0; i < p->unknowns; i++) {
            p->direction[i] += length * p->search[i];
            p->residual[i] -= length * p->image[i];
            p->image[i] = p->residual[i] / p->curvature[i];
            size += p->residual[i] * p->image[i];
        }
        for (size_t i = 0; i < p->unknowns; i++) p->search[i] = p->image[i] + size / last_size * p->search[i];
    }
}

/* Halves the step until the objective falls. Returns 0, with the moments of `point`, if it never does. */
static int line_search(program *p, double *point, double *objective, double decrease) {
    double length = 1;
    for (int halving = 0; halving < HALVINGS; halving++, length /= 2) {
        for (size_t i = 0; i < p->unknowns; i++) p->trial[i] = point[i] + length * p->direction[i];
        const double value = evaluate(p, p->trial);
        if (value <= *objective - 0.2 * length * decrease) {
            memcpy(point, p->trial, p->unknowns * sizeof *point);
            *objective = value;
            return 1;
        }
    }
    evaluate(p, point);
    return 0;
}

static int minimise(program *p, double *point, double tolerance, int32_t step_limit) {
    double objective = evaluate(p, point), shift = p->mu;
    for (int attempt = 0; attempt < SHIFTS && !isfinite(objective); attempt++, shift *= 2) {
        for (size_t i = 0; i < p->size; i++) point[i] += shift;
        objective = evaluate(p, point);
    }
    if (!isfinite(objective)) return SOS_FAILED;
    int32_t steps = 0;
    for (double decrease = INFINITY; steps < step_limit && decrease > tolerance; steps++) {
        differentiate(p, point);
        newton_direction(p);
        decrease = -inner(p->gradient, p->direction, p->unknowns);
        if (!(decrease > 0) || !line_search(p, point, &objective, decrease)) break;
    }
    return steps;
}

static void read_clauses(program *p, const sos_clauses *clauses, const double *weights) {
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const double weight = weights[clause - clauses->hard];
        const int32_t length = clause_length(clauses, clause), *literals = clauses->literals + clauses->starts[clause];
        if (length == 1) add_symmetric(p, p->soft_part, 0, abs(*literals), *literals > 0 ? -weight / 4 : weight / 4);
        if (length == 2) add_pair(p, p->soft_part, as_pair(clauses, clause), weight);
    }
    int32_t *ends = p->sparse_starts; /* filled backwards, which leaves the starts */
    for (size_t k = 0; k < p->hard; k++) {
        p->pairs[k] = as_pair(clauses, (int32_t)k);
        ends[p->pairs[k].a]++;
        ends[p->pairs[k].b]++;
    }
    for (size_t i = 1; i <= p->size; i++) ends[i] += ends[i - 1] + (i < p->size ? 2 : 0);
    for (pair_clause *pair = p->pairs; pair < p->pairs + p->hard; pair++) {
        p->sparse_rows[pair->slot_a = --ends[pair->a]] = pair->b;
        p->sparse_rows[pair->slot_b = --ends[pair->b]] = pair->a;
    }
    for (int32_t i = 1; i < (int32_t)p->size; i++) p->sparse_rows[ends[i] -= 2] = p->all_rows[i] = i;
}

static void allocate(program *p, sos_arena *arena) {
    float **matrices[] = {&p->soft_part, &p->moments, &p->squares, &p->transposed};
    double **vectors[] = {&p->trial, &p->gradient, &p->curvature, &p->direction, &p->residual, &p->search, &p->image};
    for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
        *matrices[i] = TAKE(arena, float, p->rows * p->stride);
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = TAKE(arena, double, p->unknowns);
    p->top = TAKE(arena, float, p->stride);
    p->mean = TAKE(arena, float, p->stride);
    p->pairs = TAKE(arena, pair_clause, p->hard);
    p->all_rows = TAKE(arena, int32_t, p->size);
    p->sparse_starts = TAKE(arena, int32_t, p->size + 1);
    p->sparse_rows = TAKE(arena, int32_t, 2 * p->unknowns);
    p->sparse_values = TAKE(arena, float, 2 * p->unknowns);
}

static void copy_unpadded(const program *p, const float *matrix, float *copy) {
    for (size_t i = 0; i < p->size; i++) memcpy(copy + i * p->size, matrix + i * p->stride, p->size * sizeof *copy);
}

int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, double mu, double tolerance,
               int32_t step_limit, double *unknowns, float *gram, float *moments) {
    sos_arena arena = {0};
    program p = {.kernels = sos_kernels_for(isa), .mu = mu};
    p.size = (size_t)clauses->variables + 1;
    p.rows = (p.size + PANEL - 1) / PANEL * PANEL;
    p.stride = (size_t)padded(clauses->variables + 1);
    p.hard = (size_t)clauses->hard;
    p.unknowns = p.size + p.hard;
    allocate(&p, &arena);
    int steps = SOS_NO_MEMORY;
    if (!arena.failed) {
        read_clauses(&p, clauses, weights);
        steps = minimise(&p, unknowns, tolerance, step_limit);
        copy_unpadded(&p, p.moments, moments);
        assemble(&p, unknowns, p.squares);
        copy_unpadded(&p, p.squares, gram);
    }
    sos_arena_free(&arena);
    return steps;
}
