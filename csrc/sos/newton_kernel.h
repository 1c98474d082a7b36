/* The inner loops of the Newton method and of its search for odd sums. isa.h says what they compute. */
#include "sos/newton_model.h"

KERNEL void fill_hessian(const sos_model *m, size_t first) {
    const vector zero = vector_fill(0), means = vector_madd(vector_fill(2), vector_load(m->means + first), zero);
    const sos_model model = *m;
    for (size_t u = first; u < model.unknowns; u++) {
        const sos_sparse *a = model.vectors + u;
        vector whole = zero, late = zero;
        for (int32_t k = 0; k < a->count; k++) {
            const float *image = model.strip + (size_t)a->index[k] * 2 * LANES;
            whole = vector_madd(vector_fill(a->factor[k]), vector_load(image), whole);
            late = vector_madd(vector_fill(a->factor[k]), vector_load(image + LANES), late);
        }
        const vector product = vector_madd(whole, vector_madd(vector_fill(model.means[u]), means, whole), zero);
        vector_store_brief(model.hessian + model.row_starts[u] + first,
                           vector_madd(vector_fill(-1), vector_madd(late, late, zero), product));
    }
}

/* Each row serves twice: for the earlier unknowns' steps, and then, while the next row is on its way from memory, to
 * push its own step to them. */
KERNEL void descend(sos_model *m, size_t end) {
    const uint16_t *previous = m->hessian;
    float *step = m->step, *pushed = m->pushed, change = 0;
    for (size_t u = 1; u < end; u++) {
        const uint16_t *row = m->hessian + m->row_starts[u];
        const vector factor = vector_fill(change);
        vector sums = vector_fill(0), others = sums;
        for (size_t at = 0; at < u; at += LANES) {
            const vector more = vector_madd(vector_load_brief(row + at), vector_load(step + at), sums);
            sums = others, others = more;
            if (change != 0)
                vector_store(pushed + at,
                             vector_madd(factor, vector_load_brief(previous + at), vector_load(pushed + at)));
        }
        const float slope = m->gradient[u] + pushed[u] + vector_sum(vector_add(sums, others));
        const float wanted = -slope / m->curvature[u], moved = wanted < m->most[u] ? wanted : m->most[u];
        change = moved - step[u];
        step[u] = moved;
        previous = row;
    }
    for (size_t at = 0; at + 1 < end; at += LANES)
        vector_store(pushed + at,
                     vector_madd(vector_fill(change), vector_load_brief(previous + at), vector_load(pushed + at)));
}

KERNEL int32_t add_and_find_widest(float *row, float factor, const float *other, const float *open, size_t stride) {
    const vector zero = vector_fill(0);
    vector widest = zero;
    for (size_t at = 0; at < stride; at += LANES) {
        const vector sum = vector_madd(vector_fill(factor), vector_load(other + at), vector_load(row + at));
        vector_store(row + at, sum);
        widest = vector_tagged_max(
            widest, vector_madd(vector_madd(sum, sum, vector_fill(1e-9f)), vector_load(open + at), zero), at);
    }
    return vector_best_tag(widest);
}

KERNEL void widest_sums(const float *row, const float *matrix, size_t stride, size_t count, float *squares) {
    const vector plus = vector_fill(1), minus = vector_fill(-1), zero = vector_fill(0);
    vector sums = zero, differences = zero;
    for (size_t k = 0; k < count; k++) {
        const vector a = vector_fill(row[k]), b = vector_load(matrix + k * stride);
        const vector sum = vector_madd(plus, b, a), difference = vector_madd(minus, b, a);
        sums = vector_max(sums, vector_madd(sum, sum, zero));
        differences = vector_max(differences, vector_madd(difference, difference, zero));
    }
    vector_store(squares, sums);
    vector_store(squares + LANES, differences);
}
