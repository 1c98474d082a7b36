/* Searches for good assignments. Their costs are estimates, which the caller must price again. */
#ifndef SOS_LOCAL_SEARCH_H
#define SOS_LOCAL_SEARCH_H

#include "common/common.h"

/* tabu.c */

/* Tabu search from `values`, which ends as the best feasible assignment seen. `weights` has an entry
 * for each soft clause. Returns SOS_FAILED if no assignment seen was feasible. */
int sos_local_search(const sos_clauses *clauses, const double *weights, int8_t *values, int64_t flips, uint64_t seed,
                     const volatile int32_t *stop);

#endif
