/* Depth-first search under the bound of disjoint inconsistent subsets. */
#ifndef SOS_REFUTER_H
#define SOS_REFUTER_H

#include "simd/simd.h"

/* It is started and run like the decoder. Every assignment within the slack is matched by a leaf that costs no more. */
typedef struct sos_refuter sos_refuter;

/* The clauses must outlive the refuter, and they and their literals must be few enough for 16-bit numbers. The weights
 * are those of the soft clauses, and slack + 1 <= 2^30. Returns NULL if memory runs out. */
sos_refuter *sos_refuter_new(sos_isa isa, const sos_clauses *clauses, const int32_t *weights, int32_t slack);
void sos_refuter_free(sos_refuter *refuter);

/* Begins the subtree whose first `length` branches are the bits of `prefix`. */
void sos_refuter_start(sos_refuter *refuter, uint64_t prefix, int32_t length);

/* Goes on until a leaf, which it writes to `values`, or for `budget` steps. The slack may have fallen since the start.
 * Adds to `nodes`, and returns one of SOS_ENUMERATION_*. */
int sos_refuter_run(sos_refuter *refuter, int32_t slack, int64_t budget, int64_t *nodes, int8_t *values);

/* Estimates the nodes of the whole tree from random dives. This ends any enumeration that has been started. */
double sos_refuter_estimate(sos_refuter *refuter, int32_t dives, uint64_t seed);

#endif
