/* The barrier program of the linear basis, by a damped Newton method.
 *
 * The barrier is mu (log det M - relief log det N), where N is the late variables' block of M. The decoder's tree is
 * widest before it reaches them, so their pivots are worth less of the bound.
 *
 * Each unknown adds a multiple of a a' to M, for a sparse vector a: a unit vector for an entry of the diagonal, or the
 * coefficients of a hypermetric inequality. Its gradient is 1 - a'Ya, for the moments Y. M_00 is always set to its best
 * value, which keeps the rest of M well conditioned. With W the inverse of that rest, and V that of N,
 * Y = mean mean' + mu (W - relief V).
 *
 * A form from -1 to 1 is one more coordinate, whose entry of the diagonal is its multiplier. M counts only on the
 * subspace where those coordinates equal their forms and the equalities hold, and W and V are inverses on that.
 *
 * In this file, rows are in the course's order, and the forms' own come last.
 */
#include <assert.h>
#include <math.h>

#include "sos/newton_model.h"
#include "sos/subspace.h"

enum {
    MOST_HALVINGS = 16, /* of a step's length */
    MOST_SHIFTS = 40,   /* of the diagonal, in search of a positive definite start */
    TERMS_STRIDE = SOS_MOST_TERMS + 1,
};

/* Armijo's condition: a step must achieve this share of the decrease that its slope promises. */
static const double SUFFICIENT_DECREASE = 0.2;

/* Far from the optimum, damped steps creep along the cone's edge. So the barrier parameter is raised while a step
 * promises more than FAR times the barrier's whole weight, and lowered again once one promises less than NEAR times. */
static const double FAR = 20, NEAR = 1, MU_STEP = 3;

/* A multiplier this close to 0 need not wait for a full step to get there, unless the step is shorter than this. */
static const float NEARLY_INACTIVE = 0.02f;
static const double SHORT_STEP = 0.2;

typedef struct {
    const sos_kernels *kernels;
    sos_course *course;
    sos_pool pool;
    sos_model model;
    sos_subspace subspace;
    float stiffness;  /* of M across the subspace, which only keeps it invertible */
    double mean_cost; /* of the soft clauses, over all assignments */
    double trace;     /* what the last evaluation found the bound to fall short of that */
    size_t spins;     /* the constant and the variables */
    size_t size, stride;
    size_t rows, early;            /* padded to whole panels */
    int32_t *row_of;               /* by variable */
    int32_t *all_rows;             /* 0, 1, 2, ... */
    float *soft_part;              /* what the soft clauses put beside M's diagonal */
    float *inverse, *late_inverse; /* W and V */
    float *moments, *mean;
    float *workspace; /* one row, with zeros as padding */
    double *diagonal, *trial_diagonal, *trial_multipliers;
} newton_program;

/* Adds a multiple of the products of a's different entries. */
static void add_products(const newton_program *program, float *matrix, const sos_sparse *a, double multiple) {
    for (int32_t i = 0; i < a->count; i++) {
        assert((size_t)a->index[i] < program->size);
        float *row = matrix + (size_t)a->index[i] * program->stride;
        const float factor = (float)(multiple / 2) * a->factor[i];
        const float diagonal = row[a->index[i]];
        for (int32_t j = 0; j < a->count; j++) row[a->index[j]] += factor * a->factor[j];
        row[a->index[i]] = diagonal;
    }
}

/* Writes M, padded with the identity. */
static void assemble(const newton_program *program, const double *diagonal, const double *multipliers, float *matrix) {
    const sos_pool *pool = &program->pool;
    memcpy(matrix, program->soft_part, program->rows * program->stride * sizeof *matrix);
    for (int32_t at = 0; at < pool->count; at++)
        if (multipliers[at] != 0) add_products(program, matrix, pool->sums + at, -multipliers[at]);
    for (size_t i = 0; i < program->rows; i++)
        matrix[i * program->stride + i] = i < program->size ? (float)diagonal[i] : 1;
}

/* Inverts in place. The late variables are eliminated first, which gives V on the way. Returns the barrier over mu. */
static double invert(newton_program *program, float *matrix) {
    const size_t early = program->early;
    const size_t stride = program->stride;
    const double late_log = program->kernels->invert(matrix, program->rows, stride, early, program->rows);
    if (!isfinite(late_log)) return NAN;
    if (program->subspace.count) memset(program->late_inverse, 0, program->size * stride * sizeof *matrix);
    for (size_t i = early; i < program->size; i++) {
        const size_t start = i * stride + early;
        memcpy(program->late_inverse + start, matrix + start, (program->size - early) * sizeof *matrix);
    }
    const double early_log = program->kernels->invert(matrix, program->rows, stride, 0, early);
    return (1 - program->course->relief) * late_log + early_log;
}

/* Moves the constant's row, negated, to `border`, and leaves a row and column of the identity in its place. */
static void detach_constant(const newton_program *program, float *matrix, float *border) {
    for (size_t i = 1; i < program->size; i++) {
        border[i] = -matrix[i];
        matrix[i] = 0;
        matrix[i * program->stride] = 0;
    }
    border[0] = 0;
    matrix[0] = 1;
}

static float squared_norm(const sos_sparse *a) {
    float squares = 0;
    for (int32_t k = 0; k < a->count; k++) squares += a->factor[k] * a->factor[k];
    return squares;
}

/* Inverts M, which `inverse` holds, and sets the mean. Returns the barrier over mu, and writes the least of z'Mz -
 * M_00. */
static double solve_freely(newton_program *program, double *least) {
    const sos_kernels *kernels = program->kernels;
    float *matrix = program->inverse;
    float *border = program->workspace;
    detach_constant(program, matrix, border);
    const double barrier = invert(program, matrix);
    if (!isfinite(barrier)) return NAN;
    kernels->combine(matrix, program->stride, (int32_t)program->size, program->all_rows, border, program->mean);
    *least = -kernels->dot(program->mean, border, program->stride);
    return barrier;
}

/* Likewise on the subspace. Rows often leave a gap of a millionth of the cost's terms, hence the double precision. */
static double solve_on_subspace(newton_program *program, double *least) {
    const sos_kernels *kernels = program->kernels;
    const sos_subspace *subspace = &program->subspace;
    const size_t stride = program->stride;
    float *matrix = program->inverse;
    float *whole = program->moments;
    float *slope = program->workspace;
    matrix[0] = 0;
    memcpy(whole, matrix, program->size * stride * sizeof *whole);
    detach_constant(program, matrix, slope);
    sos_subspace_project(subspace, matrix, program->stiffness);
    const double barrier = invert(program, matrix);
    if (!isfinite(barrier)) return NAN;
    sos_subspace_project(subspace, matrix, 0);

    /* The second of two Newton steps from the origin mends the rounding errors of the first. */
    memcpy(program->mean, subspace->origin, stride * sizeof *program->mean);
    for (int step = 0; step < 2; step++) {
        kernels->combine(whole, stride, (int32_t)program->size, program->all_rows, program->mean, slope);
        sos_subspace_project_vector(subspace, slope);
        for (size_t i = 1; i < program->size; i++) program->mean[i] -= kernels->dot(matrix + i * stride, slope, stride);
    }
    if (program->early < program->rows) sos_subspace_project(subspace, program->late_inverse, 0);
    *least = sos_subspace_value(subspace, whole, program->mean);
    return barrier;
}

/* Sets diagonal[0], the mean, W and V. Returns the objective, which is NaN outside the cone. */
static double evaluate(newton_program *program, double *diagonal, const double *multipliers) {
    const sos_pool *pool = &program->pool;
    const double mu = program->course->mu;
    assemble(program, diagonal, multipliers, program->inverse);
    double least = 0;
    double barrier =
        -mu * (program->subspace.count ? solve_on_subspace(program, &least) : solve_freely(program, &least));
    if (!isfinite(barrier)) return NAN;
    diagonal[0] = mu - least; /* The best M_00 leaves mu as its Schur complement. */
    program->inverse[0] = 0;
    program->mean[0] = 1;

    program->trace = -mu;
    for (size_t i = 0; i < program->size; i++) program->trace += diagonal[i];
    for (int32_t at = 0; at < pool->count; at++)
        program->trace += multipliers[at] * (squared_norm(pool->sums + at) - 1) / 2;
    for (int32_t at = 0; at < pool->equalities; at++) barrier += RIDGE * multipliers[at] * multipliers[at] / 2;
    return program->trace + barrier;
}

static void form_moments(newton_program *program, double relief) {
    const sos_kernels *kernels = program->kernels;
    const size_t stride = program->stride;
    const double mu = program->course->mu;
    memset(program->moments, 0, program->size * stride * sizeof *program->moments);
    for (size_t i = 0; i < program->size; i++) {
        float *row = program->moments + i * stride;
        kernels->add_multiple(row, (float)mu, program->inverse + i * stride, stride);
        kernels->add_multiple(row, (float)(-relief * mu), program->late_inverse + i * stride, stride);
        kernels->add_multiple(row, program->mean[i], program->mean, stride);
    }
}

/* Away from the optimum the diagonal is not 1, which would make inequalities seem violated. */
static void normalise_moments(newton_program *program) {
    float *scale = program->workspace;
    for (size_t i = 0; i < program->spins; i++) scale[i] = 1 / sqrtf(program->moments[i * program->stride + i]);
    for (size_t i = 0; i < program->spins; i++)
        for (size_t j = 0; j < program->spins; j++) program->moments[i * program->stride + j] *= scale[i] * scale[j];
}

/* Whether a step of this length sets an inequality's multiplier to exactly 0. */
static int becomes_inactive(const sos_model *model, size_t unknown, double length) {
    if (model->step[unknown] != model->limit[unknown]) return 0;
    return length == 1 || (length > SHORT_STEP && model->limit[unknown] < NEARLY_INACTIVE);
}

static void move_trial(newton_program *program, double length) {
    assert(0 < length && length <= 1);
    const sos_model *model = &program->model;
    const double mu = program->course->mu;
    const double unit = length * mu;
    assert(model->unknowns == program->size + (size_t)program->pool.count);
    for (size_t i = 0; i < program->size; i++)
        program->trial_diagonal[i] = program->diagonal[i] + unit * model->step[i];
    for (size_t i = program->spins; i < program->size; i++)
        program->trial_diagonal[i] = fmax(program->trial_diagonal[i], 0);
    for (size_t u = program->size; u < model->unknowns; u++) {
        const size_t in_pool = u - program->size;
        double change;
        if (becomes_inactive(model, u, length)) {
            change = mu * model->step[u];
            program->trial_multipliers[in_pool] = 0;
        } else {
            change = unit * model->step[u];
            program->trial_multipliers[in_pool] = program->pool.multipliers[in_pool] - 2 * change;
        }
        const sos_sparse *a = model->vectors + u;
        for (int32_t k = 0; k < a->count; k++)
            program->trial_diagonal[a->index[k]] += change * a->factor[k] * a->factor[k];
    }
}

/* Halves the step until the objective falls. Returns 0, with the old moments, if it never does. */
static int line_search(newton_program *program, double *objective, double decrease) {
    sos_pool *pool = &program->pool;
    double length = 1;
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        move_trial(program, length);
        const double value = evaluate(program, program->trial_diagonal, program->trial_multipliers);
        if (value <= *objective - SUFFICIENT_DECREASE * length * decrease) {
            memcpy(program->diagonal, program->trial_diagonal, program->size * sizeof *program->diagonal);
            memcpy(pool->multipliers, program->trial_multipliers, (size_t)pool->count * sizeof *pool->multipliers);
            *objective = value;
            return 1;
        }
        length /= 2;
    }
    evaluate(program, program->diagonal, pool->multipliers);
    return 0;
}

/* Raises the diagonal until M is positive definite. Returns the objective, which is not finite if that fails. */
static double enter_cone(newton_program *program) {
    double objective = evaluate(program, program->diagonal, program->pool.multipliers);
    double shift = program->course->mu;
    for (int attempt = 0; attempt < MOST_SHIFTS && !isfinite(objective); attempt++) {
        for (size_t i = 0; i < program->size; i++) program->diagonal[i] += shift;
        objective = evaluate(program, program->diagonal, program->pool.multipliers);
        shift *= 2;
    }
    return objective;
}

/* The inequalities that come and go have multipliers of 0, so M and the objective stay as they are. */
static int start_round(newton_program *program) {
    sos_course *course = program->course;
    assert(course->rounds > 0);
    const uint64_t round = (uint64_t)course->rounds;
    course->rounds--;
    form_moments(program, course->relief);
    normalise_moments(program);
    return sos_separate(program->kernels, program->moments, program->spins, program->stride, round, &program->pool);
}

static void set_mu(newton_program *program, double mu, double *objective) {
    program->course->mu = mu;
    program->course->decrease = INFINITY;
    program->model.mu = (float)mu;
    *objective = evaluate(program, program->diagonal, program->pool.multipliers);
}

/* Sets the decrease that the step has promised, or 0 if none could be taken. */
static void take_step(newton_program *program, double *objective) {
    sos_course *course = program->course;
    const double weight = course->mu * (double)program->spins;
    double decrease = sos_model_minimise(&program->model);
    if (decrease > FAR * weight && decrease < INFINITY) {
        set_mu(program, course->mu * fmax(sqrt(decrease / weight), MU_STEP), objective);
        return;
    }
    if (!(decrease > 0 && line_search(program, objective, decrease))) decrease = 0;
    course->decrease = decrease;
    if (course->mu > course->least_mu && decrease < NEAR * weight)
        set_mu(program, fmax(course->mu / MU_STEP, course->least_mu), objective);
}

/* Returns the number of steps, or an error. */
static int minimise(newton_program *program) {
    sos_course *course = program->course;
    double objective = enter_cone(program);
    if (!isfinite(objective)) return SOS_FAILED;
    int32_t steps = 0;
    while (steps < course->steps && program->mean_cost - program->trace < course->enough) {
        if (course->decrease < course->tolerance) {
            if (course->rounds == 0) break;
            const int outcome = start_round(program);
            if (outcome != SOS_OK) return outcome;
        }
        take_step(program, &objective);
        steps++;
    }
    course->bound = program->mean_cost - program->trace;
    return steps;
}

static void append_term(sos_sparse *sum, int32_t index, float factor) {
    assert(sum->count < SOS_MOST_TERMS);
    sum->index[sum->count] = index;
    sum->factor[sum->count] = factor;
    sum->count++;
}

static sos_sparse read_sum(const newton_program *program, int32_t constant, const int32_t *literals, int32_t count) {
    sos_sparse sum = {0};
    if (constant != 0) append_term(&sum, 0, (float)constant);
    for (int32_t at = 0; at < count; at++) {
        const int32_t literal = literals[at];
        assert((size_t)abs(literal) < program->spins);
        if (literal != 0) append_term(&sum, program->row_of[abs(literal)], literal > 0 ? 1.f : -1.f);
    }
    return sum;
}

/* A clause is false where its literals less 1 have the largest square. */
static void read_clauses(newton_program *program, const sos_clauses *clauses, const double *weights) {
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const int32_t length = clause_length(clauses, clause);
        if (length > 2) continue;
        const sos_sparse sum = read_sum(program, -1, clauses->literals + clauses->starts[clause], length);
        const double mean_cost = weights[clause - clauses->hard] / (1 << length);
        add_products(program, program->soft_part, &sum, mean_cost);
        program->mean_cost += mean_cost;
    }
}

static void read_start(newton_program *program, const double *diagonal, const sos_hypermetrics *sums) {
    for (int32_t row = 0; row < (int32_t)program->size; row++) program->all_rows[row] = row;
    for (int32_t row = 0; row < (int32_t)program->spins; row++) {
        const int32_t variable = program->course->order[row];
        assert(0 <= variable && (size_t)variable < program->spins);
        program->row_of[variable] = row;
        program->diagonal[row] = diagonal[variable];
    }
    for (int32_t at = 0; at < sums->count; at++) {
        const int32_t *terms = sums->terms + TERMS_STRIDE * at;
        program->pool.sums[at] = read_sum(program, terms[0], terms + 1, SOS_MOST_TERMS);
    }
}

/* Needs the variables' rows. */
static void read_forms(newton_program *program, sos_arena *arena, const sos_forms *forms) {
    const size_t entries = (size_t)forms->count * program->size;
    double *equalities = TAKE(arena, double, entries);
    if (arena->failed) return;
    for (int32_t form = 0; form < forms->count; form++) {
        const double *coefficients = forms->coefficients + (size_t)form * program->spins;
        double *equality = equalities + (size_t)form * program->size;
        for (size_t i = 0; i < program->spins; i++) equality[program->row_of[i]] = coefficients[i];
        if (form < forms->equalities) continue;
        const size_t ranged = (size_t)(form - forms->equalities);
        equality[program->spins + ranged] = -1;
        program->diagonal[program->spins + ranged] = forms->multipliers[ranged];
    }
    double stiffness = program->course->mu * (double)program->spins;
    for (size_t i = 1; i < program->spins; i++) stiffness += fabs(program->diagonal[i]) / (double)program->spins;
    program->stiffness = (float)stiffness;
    program->subspace = (sos_subspace){.kernels = program->kernels, .size = program->size, .stride = program->stride};
    sos_subspace_build(&program->subspace, arena, forms->count, equalities);
}

static void write_sum(const newton_program *program, const sos_sparse *sum, int32_t *terms) {
    memset(terms, 0, TERMS_STRIDE * sizeof *terms);
    int32_t literals = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        const int32_t factor = (int32_t)sum->factor[k];
        if (sum->index[k] == 0) {
            terms[0] = factor;
        } else {
            assert(abs(factor) == 1);
            literals++;
            terms[literals] = factor * program->course->order[sum->index[k]];
        }
    }
}

static void write_unknowns(const newton_program *program, double *diagonal, sos_hypermetrics *sums, sos_forms *forms) {
    for (size_t row = 0; row < program->spins; row++) diagonal[program->course->order[row]] = program->diagonal[row];
    for (size_t row = program->spins; row < program->size; row++)
        forms->multipliers[row - program->spins] = program->diagonal[row];
    sums->count = program->pool.count;
    for (int32_t at = 0; at < sums->count; at++)
        write_sum(program, program->pool.sums + at, sums->terms + TERMS_STRIDE * at);
}

/* Copies a matrix in the variables' own order, and without its padding. */
static void write_matrix(const newton_program *program, const float *matrix, float *copy) {
    for (size_t i = 0; i < program->spins; i++) {
        const float *row = matrix + (size_t)program->row_of[i] * program->stride;
        for (size_t j = 0; j < program->spins; j++) copy[i * program->spins + j] = row[program->row_of[j]];
    }
}

static void write_matrices(newton_program *program, float *matrices) {
    const size_t entries = program->spins * program->spins;
    assemble(program, program->diagonal, program->pool.multipliers, program->moments);
    write_matrix(program, program->moments, matrices);
    form_moments(program, program->course->relief);
    write_matrix(program, program->moments, matrices + entries);
    form_moments(program, 0); /* Without relief, the moments are mu times M's inverse. */
    write_matrix(program, program->moments, matrices + 2 * entries);
}

static void allocate(newton_program *program, sos_arena *arena) {
    const size_t entries = program->rows * program->stride;
    program->soft_part = TAKE(arena, float, entries);
    program->inverse = TAKE(arena, float, entries);
    program->late_inverse = TAKE(arena, float, entries);
    program->moments = TAKE(arena, float, entries);
    program->workspace = TAKE(arena, float, program->stride);
    program->mean = TAKE(arena, float, program->stride);
    program->diagonal = TAKE(arena, double, program->size);
    program->trial_diagonal = TAKE(arena, double, program->size);
    program->trial_multipliers = TAKE(arena, double, program->pool.capacity);
    program->pool.sums = TAKE(arena, sos_sparse, program->pool.capacity);
    program->row_of = TAKE(arena, int32_t, program->size);
    program->all_rows = TAKE(arena, int32_t, program->size);
    program->model = (sos_model){.kernels = program->kernels,
                                 .pool = &program->pool,
                                 .spins = program->spins,
                                 .size = program->size,
                                 .diagonal = program->diagonal,
                                 .stride = program->stride,
                                 .mu = (float)program->course->mu,
                                 .relief = (float)program->course->relief,
                                 .inverse = program->inverse,
                                 .late_inverse = program->late_inverse,
                                 .mean = program->mean};
    sos_model_allocate(&program->model, arena);
}

static size_t in_panels(size_t rows) { return (rows + PANEL - 1) / PANEL * PANEL; }

int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, sos_course *course, double *diagonal,
               sos_hypermetrics *sums, sos_forms *forms, float *matrices) {
    assert(course->order[0] == 0);
    assert(sums->equalities <= sums->count && sums->count <= sums->capacity);
    const size_t spins = (size_t)clauses->variables + 1;
    const size_t size = spins + (size_t)(forms->count - forms->equalities);
    newton_program program = {.kernels = sos_kernels_for(isa),
                              .course = course,
                              .spins = spins,
                              .size = size,
                              .rows = in_panels(size),
                              .early = in_panels((size_t)course->early),
                              .stride = (size_t)padded((int32_t)size)};
    program.pool = (sos_pool){.equalities = sums->equalities,
                              .count = sums->count,
                              .capacity = sums->capacity,
                              .multipliers = sums->multipliers};
    assert(program.early <= program.rows);
    sos_arena arena = {0};
    allocate(&program, &arena);
    if (!arena.failed) {
        read_start(&program, diagonal, sums);
        read_forms(&program, &arena, forms);
    }
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    read_clauses(&program, clauses, weights);
    const int steps = minimise(&program);
    write_unknowns(&program, diagonal, sums, forms);
    write_matrices(&program, matrices);
    sos_arena_free(&arena);
    return steps;
}
