/* One Metropolis sweep of all replicas. Included once for each type, with SWEEP and NUMBER defined.
 * The loops over lanes are for the compiler to vectorise. */
#include "local_search/annealer.h"

KERNEL void SWEEP(sos_annealer *annealer) {
    const int32_t *starts = annealer->ising.starts;
    const int32_t *neighbours = annealer->ising.neighbours;
    const NUMBER *couplings = annealer->couplings;
    const NUMBER *thresholds = annealer->thresholds;
    NUMBER *spins = annealer->spins;
    NUMBER *fields = annealer->fields;
    const int32_t count = annealer->ising.spins;
    uint64_t random = next_random(&annealer->random);
    for (int32_t spin = 1; spin < count; spin++) {
        /* Knuth's linear congruential generator is cheaper than SplitMix64, and its high bits are good enough. */
        random = random * 6364136223846793005u + 1442695040888963407u;
        NUMBER value[LANES], field[LANES], threshold[LANES], change[LANES];
        memcpy(value, spins + (size_t)spin * LANES, sizeof value);
        memcpy(field, fields + (size_t)spin * LANES, sizeof field);
        memcpy(threshold, thresholds + (random >> 40) % THRESHOLDS, sizeof threshold);
        ROLLED for (int lane = 0; lane < LANES; lane++) {
            const NUMBER step = (NUMBER)(-2 * value[lane]);
            const NUMBER half_rise = (NUMBER)(-value[lane] * field[lane]);
            change[lane] = half_rise <= threshold[lane] ? step : 0;
            value[lane] += change[lane];
        }
        /* At a low temperature most spins flip in no lane, which a few whole words tell quickly. */
        uint64_t words[LANES * sizeof(NUMBER) / sizeof(uint64_t)];
        memcpy(words, change, sizeof change);
        uint64_t any_change = 0;
        for (size_t word = 0; word < sizeof words / sizeof *words; word++) any_change |= words[word];
        if (!any_change) continue;

        memcpy(spins + (size_t)spin * LANES, value, sizeof value);
        const int32_t end = starts[spin + 1];
        for (int32_t at = starts[spin]; at < end; at++) {
            NUMBER *other = fields + (size_t)neighbours[at] * LANES;
            const NUMBER coupling = couplings[at];
            ROLLED for (int lane = 0; lane < LANES; lane++) {
                other[lane] = (NUMBER)(other[lane] + coupling * change[lane]);
            }
        }
    }
}

#undef SWEEP
#undef NUMBER
