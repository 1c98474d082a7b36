/* Simulated annealing of one replica under linear rows, by the moves of moves.h.
 *
 * Once the counts hold, no move breaks one. Other sums are rarely met exactly by a short chain, so they may be missed
 * at a price, which is steered so that they stay near their limits, and now and then hold. */
#include <math.h>

#include "local_search/moves.h"

static const double USUAL_MISS = 0.05; /* in mean coefficients */
static const double PRICE_RISE = 1.15, PRICE_FALL = 0.9;
static const double LEAST_PRICE = 0.1, MOST_PRICE = 1e9; /* in temperatures */

struct sos_row_annealer {
    sos_arena arena;
    sos_mover mover;
    double energy, price;
    double least_energy; /* of a feasible assignment since the start, which is `best` */
    int8_t *best;
    double steps, step_count; /* the sum and the number of the changes of the energy since then */
};

sos_row_annealer *sos_row_annealer_new(const sos_ising *ising, const sos_rows *rows, uint64_t seed) {
    sos_arena arena = {0};
    sos_row_annealer *handle = TAKE(&arena, sos_row_annealer, 1);
    sos_row_annealer annealer = {.mover = {.ising = *ising, .rows = *rows, .random = seed}};
    annealer.best = TAKE(&arena, int8_t, ising->spins);
    sos_mover_build(&annealer.mover, &arena);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    annealer.arena = arena;
    *handle = annealer;
    return handle;
}

void sos_row_annealer_free(sos_row_annealer *annealer) { sos_arena_free(&annealer->arena); }

static void keep_if_best(sos_row_annealer *annealer) {
    if (annealer->mover.broken || annealer->energy >= annealer->least_energy) return;
    annealer->least_energy = annealer->energy;
    memcpy(annealer->best, annealer->mover.values, (size_t)annealer->mover.ising.spins);
}

void sos_row_annealer_start(sos_row_annealer *annealer, const int8_t *values) {
    memcpy(annealer->mover.values, values, (size_t)annealer->mover.ising.spins);
    annealer->energy = sos_mover_settle(&annealer->mover);
    annealer->least_energy = INFINITY;
    annealer->steps = 0;
    annealer->step_count = 0;
    keep_if_best(annealer);
}

static int is_acceptable(const sos_row_annealer *annealer, double threshold) {
    const sos_mover *mover = &annealer->mover;
    if (mover->worse.counts != 0) return mover->worse.counts < 0;
    return mover->rise + annealer->price * mover->worse.sums <= threshold;
}

/* Lengthens a chain until Metropolis's rule accepts it, or it has mended all that it can. */
static void try_move(sos_row_annealer *annealer, int32_t spin, double temperature) {
    sos_mover *mover = &annealer->mover;
    const double threshold = -temperature * log(1 - random_unit(&mover->random));
    sos_chain_flip(mover, spin);
    while (!is_acceptable(annealer, threshold)) {
        if (!sos_chain_mend(mover)) {
            sos_chain_undo(mover);
            return;
        }
    }
    annealer->energy += mover->rise;
    annealer->steps += fabs(mover->rise);
    annealer->step_count++;
    sos_chain_keep(mover);
    keep_if_best(annealer);
}

void sos_row_annealer_sweep(sos_row_annealer *annealer, double temperature, int32_t sweeps) {
    for (int32_t sweep = 0; sweep < sweeps; sweep++) {
        if (temperature > 0)
            annealer->price = fmin(fmax(annealer->price, LEAST_PRICE * temperature), MOST_PRICE * temperature);
        for (int32_t spin = 1; spin < annealer->mover.ising.spins; spin++) try_move(annealer, spin, temperature);
        annealer->price *= sos_mover_mean_miss(&annealer->mover) > USUAL_MISS ? PRICE_RISE : PRICE_FALL;
    }
}

double sos_row_annealer_mean_step(const sos_row_annealer *annealer) {
    return annealer->steps / fmax(annealer->step_count, 1);
}

int sos_row_annealer_harvest(const sos_row_annealer *annealer, int8_t *values) {
    if (annealer->least_energy == INFINITY) return 0;
    memcpy(values, annealer->best, (size_t)annealer->mover.ising.spins);
    return 1;
}
