/* With w = mu a'Wb and v = mu a'Vb, the Hessian of two unknowns is (w (w + 2 (a'mean) (b'mean)) - relief v v) / mu.
 * Coordinate descent finds the step, since it keeps the inequalities' signs at no cost and does not mind the Hessian's
 * few large eigenvalues. */
#include "sos/newton_model.h"

#include <assert.h>
#include <math.h>

/* Equalities are not damped, and many of them take longer to settle. */
enum { SWEEPS = 5, SWEEPS_FOR_EQUALITIES = 16, DIAGONAL_SWEEPS = 2 };

/* There are more inequalities than the moments have room for, so the Hessian is nearly singular. */
static const float INEQUALITY_DAMPING = 0.25f;
static const float LEAST_DAMPING = 1e-4f;

void sos_model_allocate(sos_model *model, sos_arena *arena) {
    const size_t capacity = (size_t)padded((int32_t)model->size + model->pool->capacity);
    model->means = TAKE(arena, float, capacity);
    model->gradient = TAKE(arena, float, capacity);
    model->pushed = TAKE(arena, float, capacity);
    model->curvature = TAKE(arena, float, capacity);
    model->limit = TAKE(arena, float, capacity);
    model->least_step = TAKE(arena, float, capacity);
    model->step = TAKE(arena, float, capacity);
    model->images = TAKE(arena, float, 2 * LANES * model->stride);
    model->strip = TAKE(arena, float, 2 * LANES * model->stride);
    model->vectors = TAKE(arena, sos_sparse, capacity);
    model->row_starts = TAKE(arena, size_t, capacity + 1);
    if (arena->failed) return;
    for (size_t u = 0; u < capacity; u++)
        model->row_starts[u + 1] = model->row_starts[u] + (size_t)padded((int32_t)u + 1);
    for (size_t i = 0; i < model->size; i++)
        model->vectors[i] = (sos_sparse){.count = 1, .index = {(int32_t)i}, .factor = {1}};
    model->hessian = sos_arena_take_dirty(arena, model->row_starts[capacity], sizeof *model->hessian);
}

/* Writes scale * matrix * a as a row of `images`, for the vectors a of LANES unknowns. */
static void form_images(const sos_model *model, size_t first, const float *matrix, float scale, float *images) {
    for (size_t lane = 0; lane < LANES; lane++) {
        sos_sparse a = {0};
        if (first + lane < model->unknowns) a = model->vectors[first + lane];
        for (int32_t k = 0; k < a.count; k++) a.factor[k] *= scale;
        model->kernels->combine(matrix, model->stride, a.count, a.index, a.factor, images + lane * model->stride);
    }
}

/* Row i of the strip gets (W a)_i and then (V a)_i for LANES unknowns, scaled so that the kernel needs no factors. */
static void form_strip(sos_model *model, size_t first) {
    float *late_images = model->images + LANES * model->stride;
    form_images(model, first, model->inverse, model->mu, model->images);
    form_images(model, first, model->late_inverse, model->mu * sqrtf(model->relief), late_images);
    model->kernels->transpose(model->images, 2 * LANES, model->stride, model->strip);
}

/* Sets an unknown's gradient, curvature and limit, from its lane of the strip. */
static void describe(sos_model *model, size_t unknown) {
    const sos_sparse *a = model->vectors + unknown;
    float whole = 0;
    float late = 0;
    for (int32_t k = 0; k < a->count; k++) {
        assert((size_t)a->index[k] < model->size);
        const float *image = model->strip + (size_t)a->index[k] * 2 * LANES + unknown % LANES;
        whole += a->factor[k] * image[0];
        late += a->factor[k] * image[LANES];
    }
    const float square = model->means[unknown] * model->means[unknown];
    model->gradient[unknown] = 1 - (whole - sqrtf(model->relief) * late) - square;
    model->curvature[unknown] = whole * (whole + 2 * square) - late * late + LEAST_DAMPING;
    model->limit[unknown] = INFINITY;
    model->least_step[unknown] = -INFINITY;
    if (unknown < model->spins) return;
    if (unknown < model->size) {
        model->least_step[unknown] = (float)(-model->diagonal[unknown] / model->mu);
        return;
    }

    const size_t in_pool = unknown - model->size;
    const double multiplier = model->pool->multipliers[in_pool];
    if (in_pool < (size_t)model->pool->equalities) {
        model->gradient[unknown] -= (float)(2 * RIDGE * multiplier);
        model->curvature[unknown] += (float)(4 * RIDGE) * model->mu;
    } else {
        model->curvature[unknown] += INEQUALITY_DAMPING;
        model->limit[unknown] = (float)(multiplier / (2 * model->mu));
    }
}

static void differentiate(sos_model *model) {
    const sos_pool *pool = model->pool;
    assert(pool->count <= pool->capacity);
    model->unknowns = model->size + (size_t)pool->count;
    memcpy(model->vectors + model->size, pool->sums, (size_t)pool->count * sizeof *model->vectors);
    for (size_t u = 0; u < model->unknowns; u++) {
        const sos_sparse *a = model->vectors + u;
        model->means[u] = 0;
        for (int32_t k = 0; k < a->count; k++) model->means[u] += a->factor[k] * model->mean[a->index[k]];
    }
    for (size_t first = 0; first < model->unknowns; first += LANES) {
        form_strip(model, first);
        model->kernels->fill_hessian(model, first);
        for (size_t u = first; u < first + LANES && u < model->unknowns; u++) {
            describe(model, u);
            /* The descent reads whole vectors, so a row must be 0 from the diagonal on. */
            uint16_t *row = model->hessian + model->row_starts[u];
            for (size_t later = u; later < first + LANES; later++) row[brief_place(later)] = 0;
        }
    }
}

double sos_model_minimise(sos_model *model) {
    differentiate(model);
    const size_t length = (size_t)padded((int32_t)model->unknowns);
    memset(model->step, 0, length * sizeof *model->step);
    memset(model->pushed, 0, length * sizeof *model->pushed);
    const int32_t sweeps = (size_t)model->pool->equalities > 2 * model->size ? SWEEPS_FOR_EQUALITIES : SWEEPS;
    for (int32_t sweep = 0; sweep < sweeps; sweep++) model->kernels->descend(model, model->unknowns);
    /* The step stays inside the cone far more often if the diagonal is adjusted last. */
    for (int32_t sweep = 0; sweep < DIAGONAL_SWEEPS; sweep++) model->kernels->descend(model, model->size);
    assert(model->step[0] == 0);
    double decrease = 0;
    for (size_t u = 1; u < model->unknowns; u++) decrease -= model->gradient[u] * model->step[u];
    return decrease * model->mu;
}
