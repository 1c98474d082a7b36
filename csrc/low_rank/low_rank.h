/* Wang, Chang and Kolter's mixing method. It only steers: the caller certifies the bound.
 *
 * Each spin has a unit vector of `rank` floats, a multiple of 16 and at most 64.
 */
#ifndef SOS_LOW_RANK_H
#define SOS_LOW_RANK_H

#include "local_search/local_search.h"

/* Turns the vectors of the spins from `first` to `end` against their fields, the sums of J v over their neighbours, and
 * writes those fields' lengths. Threads may take different spins at once: a stale neighbour only slows convergence. */
void sos_mix(sos_isa isa, const sos_ising *ising, int32_t rank, float momentum, int32_t first, int32_t end,
             int32_t sweeps, float *vectors, float *lengths);

/* Writes the inner product of each pair of spins. */
void sos_correlate(sos_isa isa, int32_t rank, const float *vectors, int32_t count, const int32_t *pairs,
                   float *products);

#endif
