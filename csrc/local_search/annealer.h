/* An annealer holds LANES replicas, one in each lane. Their numbers are int16_t if it is narrow, and float if not. */
#ifndef SOS_ANNEALER_H
#define SOS_ANNEALER_H

#include "common/support.h"
#include "local_search/local_search.h"
#include "simd/isa.h"

enum { THRESHOLDS = 4096 };

struct sos_annealer {
    sos_arena arena;
    sos_ising ising;
    int narrow;
    const sos_kernels *kernels;
    void *couplings;
    void *spins, *fields; /* by spin and lane; a field is the sum of J s over the neighbours */
    /* A lane flips if that raises the energy by at most twice its threshold, which is -T/2 log(uniform). Each spin
     * reads its lanes' from a random offset, so no sweep draws more than one random number for a spin. */
    void *thresholds;
    float *exponentials; /* samples of -log(uniform), which the temperature scales into thresholds */
    int32_t *cluster;    /* the spins of the cluster that a harvest is growing */
    int8_t *replica;     /* by spin: the lane that is being harvested */
    int8_t *visited;     /* by spin: whether it has been in one of that lane's clusters */
    uint64_t random;
};

#endif
