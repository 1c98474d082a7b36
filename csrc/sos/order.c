/* The decoder's variable order for the linear basis. A level's pivot is large when its variable has little
 * variance given the earlier ones, so this is a Cholesky factorisation of the moments with least pivots. */
#include <assert.h>
#include <math.h>

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

static const float LEAST_VARIANCE = 1e-6f;

/* Moves the variable of least variance, among those that have no level yet, to this level. */
static void place_least_variance(int32_t size, const float *variance, int32_t level, int32_t *order) {
    int32_t least = level;
    for (int32_t i = level + 1; i < size; i++)
        if (variance[order[i]] < variance[order[least]]) least = i;
    const int32_t chosen = order[least];
    order[least] = order[level];
    order[level] = chosen;
}

int sos_linear_order(sos_isa isa, int32_t size, const float *moments, int32_t *order) {
    assert(size > 0);
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t stride = (size_t)padded(size);
    const size_t entries = (size_t)size * stride;
    sos_arena arena = {0};
    float *factor = TAKE(&arena, float, entries); /* by level, then by variable */
    float *variance = TAKE(&arena, float, size);  /* by variable, given the levels so far */
    float *column = TAKE(&arena, float, size);
    int32_t *levels = TAKE(&arena, int32_t, size);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    for (int32_t i = 0; i < size; i++) {
        order[i] = i;
        levels[i] = i;
        variance[i] = moments[(size_t)i * (size_t)size + (size_t)i];
    }
    for (int32_t level = 0; level < size; level++) {
        if (level > 0) place_least_variance(size, variance, level, order); /* The constant stays on level 0. */
        const int32_t chosen = order[level];
        float *row = factor + (size_t)level * stride;
        const float *covariances = moments + (size_t)chosen * (size_t)size;
        const float scale = 1 / sqrtf(variance[chosen] > LEAST_VARIANCE ? variance[chosen] : LEAST_VARIANCE);
        for (int32_t k = 0; k < level; k++) column[k] = factor[(size_t)k * stride + (size_t)chosen];
        kernels->combine(factor, stride, level, levels, column, row);
        for (int32_t i = 0; i < size; i++) {
            row[i] = (covariances[i] - row[i]) * scale;
            variance[i] -= row[i] * row[i];
        }
    }
    sos_arena_free(&arena);
    return SOS_OK;
}
