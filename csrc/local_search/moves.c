#include "local_search/moves.h"

#include <assert.h>
#include <math.h>

enum {
    MOST_SPINS_IN_A_MATRIX = 2000,
    CANDIDATES_FOR_A_COUNT = 256, /* that are tried for mending it */
    CANDIDATES_FOR_A_SUM = 16,
    RIVALS = 3, /* of those that break nothing, of which the cheapest is taken */
};

static void list_appearances(sos_mover *mover) {
    const sos_rows *rows = &mover->rows;
    int32_t *starts = mover->appearance_starts;
    for (int32_t at = 0; at < rows->starts[rows->count]; at++) starts[rows->variables[at]]++;
    for (int32_t spin = 1; spin <= mover->ising.spins; spin++) starts[spin] += starts[spin - 1];
    for (int32_t row = 0; row < rows->count; row++) {
        double size = 0;
        int is_count = 1;
        for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
            const int32_t spin = rows->variables[at];
            starts[spin]--;
            mover->appearances[starts[spin]] = (sos_appearance){row, rows->coefficients[at]};
            size += fabs((double)rows->coefficients[at]);
            is_count &= llabs(rows->coefficients[at]) <= 1;
        }
        mover->units[row] = is_count ? 0 : (rows->starts[row + 1] - rows->starts[row]) / size;
    }
}

void sos_mover_build(sos_mover *mover, sos_arena *arena) {
    const sos_ising *ising = &mover->ising;
    const size_t spins = (size_t)ising->spins;
    if (spins <= MOST_SPINS_IN_A_MATRIX) mover->matrix = TAKE(arena, float, (spins * spins));
    mover->appearance_starts = TAKE(arena, int32_t, spins + 1);
    mover->appearances = TAKE(arena, sos_appearance, mover->rows.starts[mover->rows.count]);
    mover->units = TAKE(arena, double, mover->rows.count);
    mover->values = TAKE(arena, int8_t, spins);
    mover->activities = TAKE(arena, int64_t, mover->rows.count);
    mover->fields = TAKE(arena, float, spins);
    if (arena->failed) return;
    list_appearances(mover);
    for (size_t spin = 0; mover->matrix && spin < spins; spin++)
        for (int32_t at = ising->starts[spin]; at < ising->starts[spin + 1]; at++)
            mover->matrix[spin * spins + (size_t)ising->neighbours[at]] = ising->couplings[at];
}

static int64_t miss(const sos_rows *rows, int32_t row, int64_t activity) {
    if (activity > rows->most[row]) return activity - rows->most[row];
    return activity < rows->least[row] ? rows->least[row] - activity : 0;
}

static void add_to_fields(sos_mover *mover, int32_t spin, float change) {
    const sos_ising *ising = &mover->ising;
    const int32_t degree = ising->starts[spin + 1] - ising->starts[spin];
    if (mover->matrix && 4 * degree > ising->spins) {
        const float *couplings = mover->matrix + (size_t)spin * (size_t)ising->spins;
        for (int32_t other = 0; other < ising->spins; other++) mover->fields[other] += change * couplings[other];
        return;
    }
    for (int32_t at = ising->starts[spin]; at < ising->starts[spin + 1]; at++)
        mover->fields[ising->neighbours[at]] += change * ising->couplings[at];
}

double sos_mover_settle(sos_mover *mover) {
    assert(mover->length == 0 && mover->values[0] == 1);
    const sos_rows *rows = &mover->rows;
    mover->broken = 0;
    for (int32_t row = 0; row < rows->count; row++) {
        int64_t activity = 0;
        for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++)
            if (mover->values[rows->variables[at]] > 0) activity += rows->coefficients[at];
        mover->activities[row] = activity;
        mover->broken += miss(rows, row, activity) > 0;
    }
    memset(mover->fields, 0, (size_t)mover->ising.spins * sizeof *mover->fields);
    for (int32_t spin = 0; spin < mover->ising.spins; spin++) add_to_fields(mover, spin, mover->values[spin]);
    double twice_energy = 0;
    for (int32_t spin = 0; spin < mover->ising.spins; spin++) twice_energy += mover->values[spin] * mover->fields[spin];
    return twice_energy / 2;
}

double sos_mover_mean_miss(const sos_mover *mover) {
    double total = 0;
    for (int32_t row = 0; row < mover->rows.count; row++)
        total += (double)miss(&mover->rows, row, mover->activities[row]) * mover->units[row];
    return mover->broken ? total / mover->broken : 0;
}

static float coupling(const sos_mover *mover, int32_t one, int32_t other) {
    const sos_ising *ising = &mover->ising;
    if (mover->matrix) return mover->matrix[(size_t)one * (size_t)ising->spins + (size_t)other];
    for (int32_t at = ising->starts[one]; at < ising->starts[one + 1]; at++)
        if (ising->neighbours[at] == other) return ising->couplings[at];
    return 0;
}

/* Returns what a further flip would add to the energy. */
static float rise_by(const sos_mover *mover, int32_t spin) {
    float field = mover->fields[spin];
    for (int32_t at = 0; at < mover->length; at++)
        field += 2 * mover->values[mover->chain[at]] * coupling(mover, mover->chain[at], spin);
    return -2 * mover->values[spin] * field;
}

/* Flips a value, and keeps the rows and the chain's violation up to date. */
static void toggle(sos_mover *mover, int32_t spin) {
    mover->values[spin] = (int8_t)-mover->values[spin];
    for (int32_t at = mover->appearance_starts[spin]; at < mover->appearance_starts[spin + 1]; at++) {
        const int32_t row = mover->appearances[at].row;
        const int64_t before = miss(&mover->rows, row, mover->activities[row]);
        mover->activities[row] += mover->values[spin] * mover->appearances[at].coefficient;
        const int64_t after = miss(&mover->rows, row, mover->activities[row]);
        mover->broken += (after > 0) - (before > 0);
        if (mover->units[row] == 0)
            mover->worse.counts += after - before;
        else
            mover->worse.sums += (double)(after - before) * mover->units[row];
    }
}

void sos_chain_flip(sos_mover *mover, int32_t spin) {
    assert(spin > 0 && mover->length < LONGEST_CHAIN);
    mover->rise += rise_by(mover, spin);
    toggle(mover, spin);
    mover->chain[mover->length] = spin;
    mover->length++;
}

/* Returns the first broken row of the chain's earliest flip that has one, or -1. */
static int32_t oldest_broken_row(const sos_mover *mover) {
    for (int32_t link = 0; link < mover->length; link++) {
        const int32_t spin = mover->chain[link];
        for (int32_t at = mover->appearance_starts[spin]; at < mover->appearance_starts[spin + 1]; at++) {
            const int32_t row = mover->appearances[at].row;
            if (miss(&mover->rows, row, mover->activities[row]) > 0) return row;
        }
    }
    return -1;
}

static int is_in_chain(const sos_mover *mover, int32_t spin) {
    for (int32_t link = 0; link < mover->length; link++)
        if (mover->chain[link] == spin) return 1;
    return 0;
}

/* Returns what a flip would add to the violation, and writes whether all its rows would then hold. */
static double harm_by(const sos_mover *mover, int32_t spin, int *is_clean) {
    double harm = 0;
    *is_clean = 1;
    for (int32_t at = mover->appearance_starts[spin]; at < mover->appearance_starts[spin + 1]; at++) {
        const int32_t row = mover->appearances[at].row;
        const int64_t activity = mover->activities[row];
        const int64_t flipped = activity - mover->values[spin] * mover->appearances[at].coefficient;
        const int64_t after = miss(&mover->rows, row, flipped);
        harm += (double)(after - miss(&mover->rows, row, activity)) * (mover->units[row] == 0 ? 1 : mover->units[row]);
        *is_clean &= after == 0;
    }
    return harm;
}

/* Returns the spin that does least harm, of those that move a row toward its limits, or 0. */
static int32_t best_mender(sos_mover *mover, int32_t row) {
    const sos_rows *rows = &mover->rows;
    const int32_t first = rows->starts[row];
    const int32_t end = rows->starts[row + 1];
    const int is_too_high = mover->activities[row] > rows->most[row];
    const int32_t most_candidates = mover->units[row] == 0 ? CANDIDATES_FOR_A_COUNT : CANDIDATES_FOR_A_SUM;
    int32_t best = 0, candidates = 0, rivals = 0;
    double least_harm = INFINITY;
    float least_rise = INFINITY;
    int32_t at = first + random_below(&mover->random, end - first);
    for (int32_t left = end - first; left > 0 && candidates < most_candidates && rivals < RIVALS; left--) {
        at = at + 1 < end ? at + 1 : first;
        const int32_t spin = rows->variables[at];
        const int lowers = (mover->values[spin] > 0) == (rows->coefficients[at] > 0);
        if (lowers != is_too_high || is_in_chain(mover, spin)) continue;
        candidates++;
        int is_clean;
        const double harm = harm_by(mover, spin, &is_clean);
        const float rise = is_clean ? rise_by(mover, spin) : INFINITY;
        rivals += is_clean;
        if (rivals ? rise < least_rise : harm < least_harm) {
            best = spin;
            least_harm = harm;
            least_rise = rise;
        }
    }
    return best;
}

int sos_chain_mend(sos_mover *mover) {
    if (mover->length == LONGEST_CHAIN) return 0;
    const int32_t row = oldest_broken_row(mover);
    const int32_t spin = row < 0 ? 0 : best_mender(mover, row);
    if (spin) sos_chain_flip(mover, spin);
    return spin != 0;
}

static void clear_chain(sos_mover *mover) {
    mover->length = 0;
    mover->rise = 0;
    mover->worse = (sos_violation){0};
}

void sos_chain_keep(sos_mover *mover) {
    for (int32_t link = 0; link < mover->length; link++)
        add_to_fields(mover, mover->chain[link], 2.f * mover->values[mover->chain[link]]);
    clear_chain(mover);
}

void sos_chain_undo(sos_mover *mover) {
    for (int32_t link = 0; link < mover->length; link++) toggle(mover, mover->chain[link]);
    clear_chain(mover);
}
