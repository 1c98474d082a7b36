/* Depth-first search under the bound of disjoint inconsistent subsets. */
#ifndef SOS_REFUTER_H
#define SOS_REFUTER_H

#include "simd/simd.h"

/* Walks like the decoder. The clauses must outlive it, weights are at most
 * slack + 1 <= 2^30, and clauses and literals are few enough for 16-bit numbers. A prefix picks among the first
 * branches. Every assignment within the slack is matched by a leaf that costs no more. */
typedef struct sos_refuter sos_refuter;

sos_refuter *sos_refuter_new(sos_isa isa, const sos_clauses *clauses, const int32_t *weights, int32_t slack);
void sos_refuter_free(sos_refuter *refuter);
void sos_refuter_start(sos_refuter *refuter, uint64_t prefix, int32_t length);
int sos_refuter_run(sos_refuter *refuter, int32_t slack, int64_t budget, int64_t *nodes, int8_t *values);
double sos_refuter_estimate(sos_refuter *refuter, int32_t dives, uint64_t seed);

#endif
