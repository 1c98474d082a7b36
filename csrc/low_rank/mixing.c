#include <assert.h>
#include <math.h>

#include "low_rank/low_rank.h"
#include "simd/isa.h"

enum { LARGEST_RANK = 4 * LANES };

static const float LEAST_FIELD = 1e-18f; /* A shorter field's square would underflow. */

/* Turns a spin's vector v into (1 + momentum) u - momentum v, normalised, where u is the unit vector against its field.
 * Returns the field's length. */
static float turn_spin(const sos_kernels *kernels, const sos_ising *ising, size_t rank, float momentum, int32_t spin,
                       float *vectors) {
    const int32_t start = ising->starts[spin];
    const int32_t degree = ising->starts[spin + 1] - start;
    float field[LARGEST_RANK];
    kernels->combine(vectors, rank, degree, ising->neighbours + start, ising->couplings + start, field);
    const float length = sqrtf(kernels->dot(field, field, rank));
    if (!(length > LEAST_FIELD)) return length;
    float *vector = vectors + (size_t)spin * rank;
    kernels->add_multiple(field, length * momentum / (1 + momentum), vector, rank);
    const float scale = -1 / sqrtf(kernels->dot(field, field, rank));
    for (size_t lane = 0; lane < rank; lane++) vector[lane] = scale * field[lane];
    return length;
}

void sos_mix(sos_isa isa, const sos_ising *ising, int32_t rank, float momentum, int32_t first, int32_t end,
             int32_t sweeps, float *vectors, float *lengths) {
    assert(rank % LANES == 0 && rank <= LARGEST_RANK);
    assert(0 <= first && first <= end);
    const sos_kernels *kernels = sos_kernels_for(isa);
    for (int32_t sweep = 0; sweep < sweeps; sweep++)
        for (int32_t spin = first; spin < end; spin++)
            lengths[spin] = turn_spin(kernels, ising, (size_t)rank, momentum, spin, vectors);
}

void sos_correlate(sos_isa isa, int32_t rank, const float *vectors, int32_t count, const int32_t *pairs,
                   float *products) {
    assert(rank % LANES == 0);
    const sos_kernels *kernels = sos_kernels_for(isa);
    const size_t stride = (size_t)rank;
    for (size_t at = 0; at < (size_t)count; at++) {
        const float *one = vectors + (size_t)pairs[2 * at] * stride;
        const float *other = vectors + (size_t)pairs[2 * at + 1] * stride;
        products[at] = kernels->dot(one, other, stride);
    }
}
