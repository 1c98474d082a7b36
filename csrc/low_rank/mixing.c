#include <math.h>

#include "low_rank/low_rank.h"
#include "simd/isa.h"

void sos_mix(sos_isa isa, const sos_ising *ising, int32_t rank, float momentum, int32_t first, int32_t end,
             int32_t sweeps, float *vectors, float *lengths) {
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t stride = (size_t)rank;
    float field[4 * LANES];
    while (sweeps-- > 0)
        for (int32_t spin = first; spin < end; spin++) {
            const int32_t at = ising->starts[spin], count = ising->starts[spin + 1] - at;
            kernels->combine(vectors, stride, count, ising->neighbours + at, ising->couplings + at, field);
            const float length = lengths[spin] = sqrtf(kernels->dot(field, field, stride));
            if (!(length > 1e-18f)) continue;
            /* v becomes (1 + momentum) u - momentum v, normalised, where u is the unit vector against the field. */
            float *vector = vectors + (size_t)spin * stride;
            kernels->add_multiple(field, length * momentum / (1 + momentum), vector, stride);
            const float scale = -1 / sqrtf(kernels->dot(field, field, stride));
            for (size_t lane = 0; lane < stride; lane++) vector[lane] = scale * field[lane];
        }
}

void sos_correlate(sos_isa isa, int32_t rank, const float *vectors, int32_t count, const int32_t *pairs,
                   float *products) {
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t stride = (size_t)rank;
    for (size_t at = 0; at < (size_t)count; at++)
        products[at] = kernels->dot(vectors + (size_t)pairs[2 * at] * stride,
                                    vectors + (size_t)pairs[2 * at + 1] * stride, stride);
}
