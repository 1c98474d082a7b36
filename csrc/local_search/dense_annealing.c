/* Simulated annealing of one replica on a dense matrix.
 *
 * Sixteen replicas in lanes pay for a whole row whenever any of them flips. Here the vectors run along the row instead,
 * so in the same time one replica cools some twenty times as slowly. */
#include <assert.h>
#include <math.h>

#include "common/support.h"
#include "local_search/local_search.h"
#include "simd/isa.h"

enum { THRESHOLDS = 4096 };

struct sos_dense_annealer {
    sos_arena arena;
    const sos_kernels *kernels;
    int32_t spins;
    size_t stride;
    float *couplings;    /* the full matrix */
    float *fields;       /* by spin, the sum of J s over the others */
    float *exponentials; /* samples of -log(uniform) */
    int8_t *values;
    uint64_t random;
};

sos_dense_annealer *sos_dense_annealer_new(sos_isa isa, int32_t spins, int32_t count, const int32_t *ends,
                                           const float *couplings, uint64_t seed) {
    sos_arena arena = {0};
    sos_dense_annealer *handle = TAKE(&arena, sos_dense_annealer, 1);
    sos_dense_annealer annealer = {.kernels = sos_kernels_for(isa), .spins = spins, .random = seed};
    annealer.stride = (size_t)padded(spins);
    annealer.couplings = TAKE(&arena, float, ((size_t)spins * annealer.stride));
    annealer.fields = TAKE(&arena, float, annealer.stride);
    annealer.exponentials = TAKE(&arena, float, THRESHOLDS);
    annealer.values = TAKE(&arena, int8_t, spins);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    for (size_t edge = 0; edge < (size_t)count; edge++) {
        const size_t one = (size_t)ends[2 * edge], two = (size_t)ends[2 * edge + 1];
        assert(one != two && one < (size_t)spins && two < (size_t)spins);
        annealer.couplings[one * annealer.stride + two] = couplings[edge];
        annealer.couplings[two * annealer.stride + one] = couplings[edge];
    }
    annealer.arena = arena;
    *handle = annealer;
    return handle;
}

void sos_dense_annealer_free(sos_dense_annealer *annealer) { sos_arena_free(&annealer->arena); }

static void add_to_fields(sos_dense_annealer *annealer, int32_t spin, float change) {
    const float *row = annealer->couplings + (size_t)spin * annealer->stride;
    annealer->kernels->add_multiple(annealer->fields, change, row, annealer->stride);
}

void sos_dense_annealer_start(sos_dense_annealer *annealer) {
    for (int at = 0; at < THRESHOLDS; at++)
        annealer->exponentials[at] = (float)-log(1 - random_unit(&annealer->random));
    memset(annealer->fields, 0, annealer->stride * sizeof *annealer->fields);
    for (int32_t spin = 0; spin < annealer->spins; spin++) {
        const int is_down = spin > 0 && random_below(&annealer->random, 2);
        annealer->values[spin] = is_down ? -1 : 1;
        add_to_fields(annealer, spin, annealer->values[spin]);
    }
}

void sos_dense_annealer_sweep(sos_dense_annealer *annealer, double temperature, int32_t sweeps) {
    const float half_temperature = (float)temperature / 2;
    for (int32_t sweep = 0; sweep < sweeps; sweep++) {
        for (int32_t spin = 1; spin < annealer->spins; spin++) {
            const float value = annealer->values[spin];
            const float half_rise = -value * annealer->fields[spin];
            const float exponential = annealer->exponentials[random_below(&annealer->random, THRESHOLDS)];
            if (half_rise > half_temperature * exponential) continue;
            annealer->values[spin] = (int8_t)-value;
            add_to_fields(annealer, spin, -2 * value);
        }
    }
}

void sos_dense_annealer_harvest(const sos_dense_annealer *annealer, int8_t *values) {
    memcpy(values, annealer->values, (size_t)annealer->spins);
}
