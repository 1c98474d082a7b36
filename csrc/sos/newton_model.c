/* With w = mu a'Wb and v = mu a'Vb, the Hessian of two unknowns is (w (w + 2 (a'mean) (b'mean)) - relief v v) / mu.
 * Coordinate descent finds the step, since it keeps the inequalities' signs at no cost and does not mind the Hessian's
 * few large eigenvalues. */
#include "sos/newton_model.h"

#include <math.h>

/* Equalities are not damped, and many of them take longer to settle. */
enum { SWEEPS = 5, SWEEPS_FOR_EQUALITIES = 16, DIAGONAL_SWEEPS = 2 };

/* There are more sums than the moments have room for, so the Hessian is nearly singular. */
static const float SUM_DAMPING = 0.25f, LEAST_DAMPING = 1e-4f;

void sos_model_allocate(sos_model *m, sos_arena *arena) {
    const size_t most = (size_t)padded((int32_t)m->size + m->pool->capacity);
    float **by_unknown[] = {&m->means, &m->gradient, &m->pushed, &m->curvature, &m->most, &m->step};
    for (size_t i = 0; i < sizeof by_unknown / sizeof *by_unknown; i++) *by_unknown[i] = TAKE(arena, float, most);
    m->images = TAKE(arena, float, 2 * LANES * m->stride);
    m->strip = TAKE(arena, float, 2 * LANES * m->stride);
    m->vectors = TAKE(arena, sos_sparse, most);
    m->row_starts = TAKE(arena, size_t, most + 1);
    if (arena->failed) return;
    for (size_t u = 0; u < most; u++) m->row_starts[u + 1] = m->row_starts[u] + (size_t)padded((int32_t)u + 1);
    for (size_t i = 0; i < m->size; i++) m->vectors[i] = (sos_sparse){1, {(int32_t)i}, {1}};
    m->hessian = sos_arena_take_dirty(arena, m->row_starts[most], sizeof *m->hessian);
}

/* Row i of the strip gets (W a)_i and then (V a)_i for LANES unknowns, scaled so that the kernel needs no factors. */
static void form_strip(sos_model *m, size_t first) {
    const float scales[2] = {m->mu, m->mu * sqrtf(m->relief)}, *matrices[2] = {m->inverse, m->late_inverse};
    for (size_t part = 0; part < 2; part++)
        for (size_t lane = 0; lane < LANES; lane++) {
            sos_sparse a = first + lane < m->unknowns ? m->vectors[first + lane] : (sos_sparse){0};
            for (int32_t k = 0; k < a.count; k++) a.factor[k] *= scales[part];
            m->kernels->combine(matrices[part], m->stride, a.count, a.index, a.factor,
                                m->images + (part * LANES + lane) * m->stride);
        }
    m->kernels->transpose(m->images, 2 * LANES, m->stride, m->strip);
}

/* Sets an unknown's gradient, curvature and limit, from its lane of the strip. */
static void describe(sos_model *m, size_t u) {
    const sos_sparse *a = m->vectors + u;
    float whole = 0, late = 0;
    for (int32_t k = 0; k < a->count; k++) {
        const float *image = m->strip + (size_t)a->index[k] * 2 * LANES + u % LANES;
        whole += a->factor[k] * image[0];
        late += a->factor[k] * image[LANES];
    }
    const float square = m->means[u] * m->means[u];
    m->gradient[u] = 1 - (whole - sqrtf(m->relief) * late) - square;
    m->curvature[u] = whole * (whole + 2 * square) - late * late + LEAST_DAMPING;
    m->most[u] = INFINITY;
    if (u < m->size) return;
    const double multiplier = m->pool->multipliers[u - m->size];
    if (u - m->size < (size_t)m->pool->equalities) {
        m->gradient[u] -= (float)(2 * RIDGE * multiplier);
        m->curvature[u] += (float)(4 * RIDGE) * m->mu;
    } else {
        m->curvature[u] += SUM_DAMPING;
        m->most[u] = (float)(multiplier / (2 * m->mu));
    }
}

static void differentiate(sos_model *m) {
    const sos_pool *pool = m->pool;
    m->unknowns = m->size + (size_t)pool->count;
    memcpy(m->vectors + m->size, pool->sums, (size_t)pool->count * sizeof *m->vectors);
    for (size_t u = 0; u < m->unknowns; u++) {
        m->means[u] = 0;
        for (int32_t k = 0; k < m->vectors[u].count; k++)
            m->means[u] += m->vectors[u].factor[k] * m->mean[m->vectors[u].index[k]];
    }
    for (size_t first = 0; first < m->unknowns; first += LANES) {
        form_strip(m, first);
        m->kernels->fill_hessian(m, first);
        for (size_t u = first; u < first + LANES && u < m->unknowns; u++) {
            describe(m, u);
            for (size_t later = u; later < first + LANES; later++) m->hessian[m->row_starts[u] + later] = 0;
        }
    }
}

double sos_model_minimise(sos_model *m) {
    differentiate(m);
    memset(m->step, 0, (size_t)padded((int32_t)m->unknowns) * sizeof *m->step);
    memset(m->pushed, 0, (size_t)padded((int32_t)m->unknowns) * sizeof *m->pushed);
    const int32_t sweeps = (size_t)m->pool->equalities > 2 * m->size ? SWEEPS_FOR_EQUALITIES : SWEEPS;
    for (int32_t sweep = 0; sweep < sweeps; sweep++) m->kernels->descend(m, m->unknowns);
    /* The step stays inside the cone far more often if the diagonal has the last word. */
    for (int32_t sweep = 0; sweep < DIAGONAL_SWEEPS; sweep++) m->kernels->descend(m, m->size);
    double decrease = 0;
    for (size_t u = 1; u < m->unknowns; u++) decrease -= m->gradient[u] * m->step[u];
    return decrease * m->mu;
}
