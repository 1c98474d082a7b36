/* Simulated annealing of an Ising model on local fields, with a replica in each vector lane. */
#include <assert.h>
#include <math.h>

#include "local_search/annealer.h"

static inline size_t slot(int32_t spin, int lane) { return (size_t)spin * LANES + (size_t)lane; }

static inline float number_at(const sos_annealer *annealer, const void *numbers, size_t at) {
    return annealer->narrow ? ((const int16_t *)numbers)[at] : ((const float *)numbers)[at];
}

/* Only a threshold can be too large for a narrow number. It is cut off, and still exceeds every field. */
static inline void set_number(const sos_annealer *annealer, void *numbers, size_t at, float value) {
    if (annealer->narrow)
        ((int16_t *)numbers)[at] = (int16_t)(value < INT16_MAX ? value : INT16_MAX);
    else
        ((float *)numbers)[at] = value;
}

sos_annealer *sos_annealer_new(sos_isa isa, const sos_ising *ising, int narrow, uint64_t seed) {
    assert(ising->spins >= 1);
    sos_arena arena = {0};
    const size_t size = narrow ? sizeof(int16_t) : sizeof(float);
    const size_t spins = (size_t)ising->spins;
    sos_annealer *handle = TAKE(&arena, sos_annealer, 1);
    sos_annealer annealer = {.ising = *ising, .narrow = narrow, .random = seed};
    annealer.kernels = sos_kernels_for(isa);
    annealer.couplings = sos_arena_take(&arena, (size_t)ising->starts[spins], size);
    annealer.spins = sos_arena_take(&arena, spins * LANES, size);
    annealer.fields = sos_arena_take(&arena, spins * LANES, size);
    annealer.thresholds = sos_arena_take(&arena, THRESHOLDS + LANES, size);
    annealer.exponentials = TAKE(&arena, float, THRESHOLDS + LANES);
    annealer.cluster = TAKE(&arena, int32_t, spins);
    annealer.replica = TAKE(&arena, int8_t, spins);
    annealer.visited = TAKE(&arena, int8_t, spins);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    for (int32_t at = 0; at < ising->starts[spins]; at++)
        set_number(&annealer, annealer.couplings, (size_t)at, ising->couplings[at]);
    annealer.arena = arena;
    *handle = annealer;
    return handle;
}

void sos_annealer_free(sos_annealer *annealer) { sos_arena_free(&annealer->arena); }

/* Returns a spin's value in one lane, given a bit for each lane in which it is -1. It has no branch, so that the loops
 * over lanes are vectorised. */
static inline float value_in_lane(int32_t down_lanes, int lane) { return (float)(1 - 2 * ((down_lanes >> lane) & 1)); }

static void add_up_fields(const sos_ising *ising, const int32_t *down_lanes, int32_t spin, float *fields) {
    for (int32_t at = ising->starts[spin]; at < ising->starts[spin + 1]; at++) {
        assert(ising->neighbours[at] != spin && ising->neighbours[at] < ising->spins);
        const int32_t neighbours_lanes = down_lanes[ising->neighbours[at]];
        for (int lane = 0; lane < LANES; lane++)
            fields[lane] += ising->couplings[at] * value_in_lane(neighbours_lanes, lane);
    }
}

void sos_annealer_start(sos_annealer *annealer) {
    const sos_ising *ising = &annealer->ising;
    for (int at = 0; at < THRESHOLDS + LANES; at++)
        annealer->exponentials[at] = (float)-log(1 - random_unit(&annealer->random));
    int32_t *down_lanes = annealer->cluster; /* which is not in use outside a harvest */
    down_lanes[0] = 0;
    for (int32_t spin = 1; spin < ising->spins; spin++) down_lanes[spin] = random_below(&annealer->random, 1 << LANES);
    for (int32_t spin = 0; spin < ising->spins; spin++) {
        float fields[LANES] = {0};
        if (spin > 0) add_up_fields(ising, down_lanes, spin, fields); /* spin 0 never flips, and needs none */
        for (int lane = 0; lane < LANES; lane++) {
            assert(!annealer->narrow || fabsf(fields[lane]) < 1 << 14);
            set_number(annealer, annealer->spins, slot(spin, lane), value_in_lane(down_lanes[spin], lane));
            set_number(annealer, annealer->fields, slot(spin, lane), fields[lane]);
        }
    }
}

void sos_annealer_sweep(sos_annealer *annealer, double temperature, int32_t sweeps) {
    assert(temperature >= 0);
    for (size_t at = 0; at < THRESHOLDS + LANES; at++)
        set_number(annealer, annealer->thresholds, at, (float)temperature / 2 * annealer->exponentials[at]);
    for (int32_t sweep = 0; sweep < sweeps; sweep++) {
        if (annealer->narrow)
            annealer->kernels->sweep_narrow(annealer);
        else
            annealer->kernels->sweep_wide(annealer);
    }
}

/* Lists the connected spins around `first` in which the replica differs from `values`, and returns their number.
 * `saving` becomes half the energy that flipping them all would save, to which only the edges that leave them add. */
static int32_t grow_cluster(sos_annealer *annealer, const int8_t *values, int32_t first, double *saving) {
    const sos_ising *ising = &annealer->ising;
    *saving = 0;
    annealer->cluster[0] = first;
    annealer->visited[first] = 1;
    int32_t size = 1;
    for (int32_t head = 0; head < size; head++) {
        const int32_t spin = annealer->cluster[head];
        for (int32_t at = ising->starts[spin]; at < ising->starts[spin + 1]; at++) {
            const int32_t other = ising->neighbours[at];
            if (values[other] == annealer->replica[other]) {
                *saving += (double)ising->couplings[at] * values[spin] * values[other];
            } else if (!annealer->visited[other]) {
                assert(size < ising->spins);
                annealer->visited[other] = 1;
                annealer->cluster[size] = other;
                size++;
            }
        }
    }
    return size;
}

static void copy_replica(sos_annealer *annealer, int lane, int sign) {
    for (int32_t spin = 0; spin < annealer->ising.spins; spin++)
        annealer->replica[spin] = (int8_t)(number_at(annealer, annealer->spins, slot(spin, lane)) > 0 ? sign : -sign);
}

/* No edge joins two clusters, so each can be taken or left by itself. A coin decides a tie. */
static void take_better_clusters(sos_annealer *annealer, int8_t *values) {
    memset(annealer->visited, 0, (uint32_t)annealer->ising.spins);
    for (int32_t first = 0; first < annealer->ising.spins; first++) {
        if (annealer->visited[first] || values[first] == annealer->replica[first]) continue;
        double saving;
        const int32_t size = grow_cluster(annealer, values, first, &saving);
        const int is_taken = saving == 0 ? (int)(next_random(&annealer->random) & 1) : saving > 0;
        if (!is_taken) continue;
        for (int32_t at = 0; at < size; at++) values[annealer->cluster[at]] = annealer->replica[annealer->cluster[at]];
    }
}

/* Flipping all spins changes nothing if spin 0 counts among them, so each replica is tried with both signs. */
void sos_annealer_harvest(sos_annealer *annealer, int8_t *values) {
    for (int lane = 0; lane < LANES; lane++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            copy_replica(annealer, lane, sign);
            take_better_clusters(annealer, values);
        }
    }
    if (values[0] < 0)
        for (int32_t spin = 0; spin < annealer->ising.spins; spin++) values[spin] = (int8_t)-values[spin];
    assert(values[0] == 1);
}
