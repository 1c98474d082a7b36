/* The inner loops of the Newton method and of its separation. isa.h says what they compute. */
#include <assert.h>

#include "sos/newton_model.h"

/* newton_model.c gives the formula. */
KERNEL void fill_hessian(const sos_model *shared_model, size_t first) {
    assert(first % LANES == 0);
    const vector twice_means = vector_multiply(vector_fill(2), vector_load(shared_model->means + first));
    const sos_model model = *shared_model; /* No store can alias a copy, so its fields stay in registers. */
    for (size_t u = first; u < model.unknowns; u++) {
        const sos_sparse *a = model.vectors + u;
        vector whole = vector_fill(0);
        vector late = vector_fill(0);
        for (int32_t k = 0; k < a->count; k++) {
            const float *image = model.strip + (size_t)a->index[k] * 2 * LANES;
            whole = vector_add_scaled(whole, a->factor[k], image);
            late = vector_add_scaled(late, a->factor[k], image + LANES);
        }
        const vector with_means = vector_madd(vector_fill(model.means[u]), twice_means, whole);
        const vector entries = vector_subtract(vector_multiply(whole, with_means), vector_multiply(late, late));
        vector_store_brief(model.hessian + model.row_starts[u] + first, entries);
    }
}

/* Adds a multiple of one vector of a Hessian's row to `pushed`. */
KERNEL void push_change(float *pushed, vector change, const uint16_t *row) {
    vector_store(pushed, vector_madd(change, vector_load_brief(row), vector_load(pushed)));
}

/* Only the lower triangle is stored, so each row serves twice: for the earlier unknowns' steps, and then, while the
 * next row is on its way from memory, to push the change in its own step to them. */
KERNEL void descend(sos_model *model, size_t end) {
    assert(end <= model->unknowns);
    float *step = model->step;
    float *pushed = model->pushed;
    const uint16_t *previous_row = model->hessian;
    float change = 0; /* in the previous unknown's step */
    for (size_t u = 1; u < end; u++) {
        const uint16_t *row = model->hessian + model->row_starts[u];
        const vector changes = vector_fill(change);
        /* Two accumulators take turns, so that no addition waits for the one before it. */
        vector sums = vector_fill(0);
        vector other_sums = vector_fill(0);
        for (size_t at = 0; at < u; at += LANES) {
            const vector updated = vector_madd(vector_load_brief(row + at), vector_load(step + at), sums);
            sums = other_sums;
            other_sums = updated;
            if (change != 0) push_change(pushed + at, changes, previous_row + at);
        }
        const float slope = model->gradient[u] + pushed[u] + vector_sum(vector_add(sums, other_sums));
        const float wanted = -slope / model->curvature[u];
        const float capped = wanted < model->limit[u] ? wanted : model->limit[u];
        const float allowed = capped > model->least_step[u] ? capped : model->least_step[u];
        change = allowed - step[u];
        step[u] = allowed;
        previous_row = row;
    }
    for (size_t at = 0; at + 1 < end; at += LANES) push_change(pushed + at, vector_fill(change), previous_row + at);
}

KERNEL int32_t add_and_find_widest(float *row, float factor, const float *other, const float *open, size_t stride) {
    assert(stride % LANES == 0);
    const vector least_square = vector_fill(1e-9f); /* With it, an open entry of 0 beats every closed one. */
    vector widest = vector_fill(0);
    for (size_t at = 0; at < stride; at += LANES) {
        const vector sum = vector_add_scaled(vector_load(row + at), factor, other + at);
        vector_store(row + at, sum);
        const vector square = vector_madd(sum, sum, least_square);
        widest = vector_tagged_max(widest, vector_multiply(square, vector_load(open + at)), at);
    }
    return vector_best_tag(widest);
}

KERNEL void widest_sums(const float *row, const float *matrix, size_t stride, size_t count, float *squares) {
    vector sums = vector_fill(0);
    vector differences = vector_fill(0);
    for (size_t k = 0; k < count; k++) {
        const vector a = vector_fill(row[k]);
        const vector b = vector_load(matrix + k * stride);
        const vector sum = vector_madd(vector_fill(1), b, a);
        const vector difference = vector_subtract(a, b);
        sums = vector_max(sums, vector_multiply(sum, sum));
        differences = vector_max(differences, vector_multiply(difference, difference));
    }
    vector_store(squares, sums);
    vector_store(squares + LANES, differences);
}
