/* The inner loops of the Newton method and of its separation. isa.h says what they compute. */
#include <assert.h>

#include "sos/newton_model.h"

/* newton_model.c gives the formula. A vector's entries beyond its count are 0. */
KERNEL INLINED void fill_entries(const sos_model *model, size_t u, int32_t terms, size_t first, vector twice_means) {
    const sos_sparse *a = model->vectors + u;
    vector whole = vector_fill(0);
    vector late = vector_fill(0);
    WRITTEN_OUT for (int32_t k = 0; k < terms; k++) {
        assert(k < a->count || (a->index[k] == 0 && a->factor[k] == 0));
        const float *image = model->strip + (size_t)a->index[k] * 2 * LANES;
        whole = vector_add_scaled(whole, a->factor[k], image);
        late = vector_add_scaled(late, a->factor[k], image + LANES);
    }
    const vector with_means = vector_madd(vector_fill(model->means[u]), twice_means, whole);
    const vector entries = vector_subtract(vector_multiply(whole, with_means), vector_multiply(late, late));
    vector_store_brief(model->hessian + model->row_starts[u] + first, entries);
}

/* The number of terms is fixed in each loop, since a wrong guess at it costs more than the idle ones do. */
KERNEL void fill_hessian(const sos_model *shared_model, size_t first) {
    assert(first % LANES == 0);
    const vector twice_means = vector_multiply(vector_fill(2), vector_load(shared_model->means + first));
    const sos_model model = *shared_model; /* No store can alias a copy, so its fields stay in registers. */
    const size_t inequalities = model.size + (size_t)model.pool->equalities;
    size_t u = first;
    for (; u < model.size; u++) fill_entries(&model, u, 1, first, twice_means);
    for (; u < inequalities; u++) fill_entries(&model, u, 3, first, twice_means);
    for (; u < model.unknowns; u++) fill_entries(&model, u, SOS_MOST_TERMS, first, twice_means);
}

/* Moves one unknown to the least of the model, given the slope that the earlier ones add. Returns its change. */
KERNEL INLINED float move_unknown(sos_model *model, size_t u, float of_earlier) {
    const float wanted = -(model->gradient[u] + model->pushed[u] + of_earlier) / model->curvature[u];
    const float capped = wanted < model->limit[u] ? wanted : model->limit[u];
    const float allowed = capped > model->least_step[u] ? capped : model->least_step[u];
    const float change = allowed - model->step[u];
    model->step[u] = allowed;
    return change;
}

/* Only the lower triangle is stored, so each row serves twice: for the earlier unknowns' steps, and then to push the
 * change in its own step to them. A panel of rows shares the loads and stores of those two vectors. */
KERNEL void descend(sos_model *model, size_t end) {
    assert(end <= model->unknowns);
    float *pushed = model->pushed;
    for (size_t top = 0; top < end; top += PANEL) {
        const size_t height = end - top < PANEL ? end - top : PANEL;
        const size_t width = top + height - 1;
        const uint16_t *rows[PANEL];
        vector sums[PANEL];
        WRITTEN_OUT for (size_t i = 0; i < PANEL; i++) {
            rows[i] = model->hessian + model->row_starts[i < height ? top + i : top];
            sums[i] = vector_fill(0);
        }
        for (size_t at = 0; at < width; at += LANES) {
            const vector steps = vector_load(model->step + at);
            WRITTEN_OUT for (size_t i = 0; i < PANEL; i++)
                sums[i] = vector_madd(vector_load_brief(rows[i] + at), steps, sums[i]);
        }
        const sos_squares upper = vector_sums(sums[0], sums[1]), lower = vector_sums(sums[2], sums[3]);
        float slopes[PANEL] = {upper.if_true, upper.if_false, lower.if_true, lower.if_false};
        float changes[PANEL] = {0};
        WRITTEN_OUT for (size_t i = 0; i < PANEL; i++) {
            for (size_t j = 0; j < i; j++) slopes[i] += brief_entry(rows[i], top + j) * changes[j];
            if (i < height && top + i > 0) changes[i] = move_unknown(model, top + i, slopes[i]);
        }
        for (size_t at = 0; at < width; at += LANES) {
            vector sum = vector_load(pushed + at);
            WRITTEN_OUT for (size_t i = 0; i < PANEL; i++)
                sum = vector_madd(vector_fill(changes[i]), vector_load_brief(rows[i] + at), sum);
            vector_store(pushed + at, sum);
        }
    }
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
