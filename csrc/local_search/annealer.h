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
    float *exponentials;
    int32_t *cluster;
    int8_t *replica, *visited;
    uint64_t random;
};

#endif
