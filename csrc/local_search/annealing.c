/* Simulated annealing of an Ising model on local fields, with a replica in each vector lane. */
#include <math.h>

#include "local_search/annealer.h"

static inline float number_at(const sos_annealer *a, const void *numbers, size_t at) {
    return a->narrow ? ((const int16_t *)numbers)[at] : ((const float *)numbers)[at];
}

static inline void set_number(const sos_annealer *a, void *numbers, size_t at, float value) {
    if (a->narrow)
        ((int16_t *)numbers)[at] = (int16_t)(value < INT16_MAX ? value : INT16_MAX);
    else
        ((float *)numbers)[at] = value;
}

sos_annealer *sos_annealer_new(sos_isa isa, const sos_ising *ising, int narrow, uint64_t seed) {
    sos_arena arena = {0};
    const size_t size = narrow ? sizeof(int16_t) : sizeof(float), spins = (size_t)ising->spins;
    sos_annealer *handle = TAKE(&arena, sos_annealer, 1), a = {.ising = *ising, .narrow = narrow, .random = seed};
    a.kernels = sos_kernels_for(isa);
    a.couplings = sos_arena_take(&arena, (size_t)ising->starts[spins], size);
    a.spins = sos_arena_take(&arena, spins * LANES, size);
    a.fields = sos_arena_take(&arena, spins * LANES, size);
    a.thresholds = sos_arena_take(&arena, THRESHOLDS + LANES, size);
    a.exponentials = TAKE(&arena, float, THRESHOLDS + LANES);
    a.cluster = TAKE(&arena, int32_t, spins);
    a.replica = TAKE(&arena, int8_t, spins);
    a.visited = TAKE(&arena, int8_t, spins);
    if (arena.failed) return sos_arena_free(&arena), NULL;
    for (int32_t at = 0; at < ising->starts[spins]; at++) set_number(&a, a.couplings, (size_t)at, ising->couplings[at]);
    a.arena = arena;
    *handle = a;
    return handle;
}

void sos_annealer_free(sos_annealer *annealer) { sos_arena_free(&annealer->arena); }

void sos_annealer_start(sos_annealer *a) {
    const sos_ising *ising = &a->ising;
    for (int at = 0; at < THRESHOLDS + LANES; at++) a->exponentials[at] = (float)-log(1 - random_unit(&a->random));
    int32_t *bits = a->cluster; /* set for the lanes in which a spin is -1 */
    for (int32_t spin = 0; spin < ising->spins; spin++) bits[spin] = spin ? random_below(&a->random, 1 << LANES) : 0;
    for (int32_t spin = 0; spin < ising->spins; spin++) {
        float field[LANES] = {0};
        for (int32_t at = ising->starts[spin]; spin && at < ising->starts[spin + 1]; at++)
            for (int lane = 0; lane < LANES; lane++)
                field[lane] += ising->couplings[at] * (float)(1 - 2 * (bits[ising->neighbours[at]] >> lane & 1));
        for (int lane = 0; lane < LANES; lane++) {
            set_number(a, a->spins, (size_t)spin * LANES + (size_t)lane, bits[spin] >> lane & 1 ? -1.f : 1.f);
            set_number(a, a->fields, (size_t)spin * LANES + (size_t)lane, field[lane]);
        }
    }
}

void sos_annealer_sweep(sos_annealer *a, double temperature, int32_t sweeps) {
    for (size_t at = 0; at < THRESHOLDS + LANES; at++)
        set_number(a, a->thresholds, at, (float)temperature / 2 * a->exponentials[at]);
    while (sweeps-- > 0) (a->narrow ? a->kernels->sweep_narrow : a->kernels->sweep_wide)(a);
}

/* Lists the cluster of differing spins around `first`. Returns its size, and what flipping it would save. */
static int32_t grow_cluster(sos_annealer *a, const int8_t *values, int32_t first, double *saving) {
    const sos_ising *ising = &a->ising;
    int32_t size = 0;
    a->visited[a->cluster[size++] = first] = 1;
    for (int32_t head = 0; head < size; head++) {
        const int32_t spin = a->cluster[head];
        for (int32_t at = ising->starts[spin]; at < ising->starts[spin + 1]; at++) {
            const int32_t other = ising->neighbours[at];
            if (values[other] == a->replica[other])
                *saving += (double)ising->couplings[at] * values[spin] * values[other];
            else if (!a->visited[other])
                a->visited[a->cluster[size++] = other] = 1;
        }
    }
    return size;
}

/* Flipping all spins changes nothing if spin 0 counts among them, so each replica is tried both ways. */
void sos_annealer_harvest(sos_annealer *a, int8_t *values) {
    const int32_t spins = a->ising.spins;
    for (int trial = 0; trial < 2 * LANES; trial++) {
        for (int32_t spin = 0; spin < spins; spin++)
            a->replica[spin] =
                (number_at(a, a->spins, (size_t)spin * LANES + (size_t)trial / 2) > 0) == trial % 2 ? 1 : -1;
        memset(a->visited, 0, (uint32_t)spins);
        for (int32_t first = 0; first < spins; first++) {
            if (a->visited[first] || values[first] == a->replica[first]) continue;
            double saving = 0;
            const int32_t size = grow_cluster(a, values, first, &saving);
            if (saving > 0 || (saving == 0 && next_random(&a->random) & 1))
                for (int32_t at = 0; at < size; at++) values[a->cluster[at]] = a->replica[a->cluster[at]];
        }
    }
    for (int32_t spin = spins - 1; spin >= 0; spin--) values[spin] = (int8_t)(values[spin] * values[0]);
}
