/* One Metropolis sweep of all replicas. Included once for each type, with SWEEP and NUMBER defined.
 * The loops over lanes are for the compiler to vectorise. */
#include "local_search/annealer.h"

KERNEL void SWEEP(sos_annealer *annealer) {
    const int32_t *starts = annealer->ising.starts, *neighbours = annealer->ising.neighbours;
    const NUMBER *couplings = annealer->couplings, *thresholds = annealer->thresholds;
    NUMBER *spins = annealer->spins, *fields = annealer->fields;
    uint64_t random = next_random(&annealer->random);
    for (int32_t spin = 1, count = annealer->ising.spins; spin < count; spin++) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        NUMBER value[LANES], field[LANES], threshold[LANES], change[LANES];
        memcpy(value, spins + (size_t)spin * LANES, sizeof value);
        memcpy(field, fields + (size_t)spin * LANES, sizeof field);
        memcpy(threshold, thresholds + (random >> 40) % THRESHOLDS, sizeof threshold);
        ROLLED for (int lane = 0; lane < LANES; lane++) {
            const NUMBER step = (NUMBER)(-2 * value[lane]), rise = (NUMBER)(-value[lane] * field[lane]);
            change[lane] = rise <= threshold[lane] ? step : 0;
            value[lane] += change[lane];
        }
        uint64_t words[sizeof change / 8], any = 0;
        memcpy(words, change, sizeof change);
        for (size_t word = 0; word < sizeof change / 8; word++) any |= words[word];
        if (!any) continue;
        memcpy(spins + (size_t)spin * LANES, value, sizeof value);
        for (int32_t at = starts[spin], end = starts[spin + 1]; at < end; at++) {
            NUMBER *other = fields + (size_t)neighbours[at] * LANES;
            const NUMBER coupling = couplings[at];
            ROLLED for (int lane = 0; lane < LANES; lane++) other[lane] =
                (NUMBER)(other[lane] + coupling * change[lane]);
        }
    }
}

#undef SWEEP
#undef NUMBER
