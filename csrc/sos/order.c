/* The decoder's variable order for the linear basis. A level's pivot is large when its variable has little
 * variance given the earlier ones, so this is a Cholesky factorisation of the moments with least pivots. */
#include <math.h>

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

int sos_linear_order(sos_isa isa, int32_t size, const float *moments, int32_t *order) {
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t stride = (size_t)padded(size);
    sos_arena arena = {0};
    float *factor = TAKE(&arena, float, (size_t)size *stride), *variance = TAKE(&arena, float, size);
    float *column = TAKE(&arena, float, size);
    int32_t *levels = TAKE(&arena, int32_t, size);
    for (int32_t i = 0; i < size && !arena.failed; i++) {
        order[i] = levels[i] = i;
        variance[i] = moments[(size_t)i * (size_t)size + (size_t)i];
    }
    for (int32_t level = 0; level < size && !arena.failed; level++) {
        int32_t least = level;
        for (int32_t i = level + 1; i < size && level; i++)
            if (variance[order[i]] < variance[order[least]]) least = i;
        const int32_t chosen = order[least];
        order[least] = order[level];
        order[level] = chosen;

        float *row = factor + (size_t)level * stride;
        const float *covariances = moments + (size_t)chosen * (size_t)size;
        const float scale = 1 / sqrtf(variance[chosen] > 1e-6f ? variance[chosen] : 1e-6f);
        for (int32_t k = 0; k < level; k++) column[k] = factor[(size_t)k * stride + (size_t)chosen];
        kernels->combine(factor, stride, level, levels, column, row);
        for (int32_t i = 0; i < size; i++) {
            row[i] = (covariances[i] - row[i]) * scale;
            variance[i] -= row[i] * row[i];
        }
    }
    const int outcome = arena.failed ? SOS_NO_MEMORY : SOS_OK;
    sos_arena_free(&arena);
    return outcome;
}
