/* A depth-first search for a formula whose soft clauses are units: a hitting-set problem, with any side conditions.
 *
 * It is called like a refuter that keeps ties. A leaf stands for all that lies below it, and is the cheapest there.
 * The functions that return an int may return SOS_NO_MEMORY.
 */
#ifndef SOS_HITTING_H
#define SOS_HITTING_H

#include "common/common.h"

enum { HARD_WEIGHT = INT32_MAX };

typedef struct sos_hitter sos_hitter;

sos_hitter *sos_hitter_new(void);
void sos_hitter_free(sos_hitter *hitter);

/* Begins a search. There is a weight for each clause. */
int sos_hitter_start(sos_hitter *hitter, const sos_clauses *clauses, const int32_t *weights);

/* Before the first run. Returns 0 if the negation has been assumed. */
int sos_hitter_assume(sos_hitter *hitter, int32_t literal);

int sos_hitter_add_hard(sos_hitter *hitter, const int32_t *literals, int32_t count);

/* The share of the hard clauses whose literals are all costly, or all not. The search is poor at the others. */
double sos_hitter_pure_share(const sos_hitter *hitter);

/* Goes on until `work` reaches its limit, and returns one of SOS_ENUMERATION_*. It stays at a leaf. */
int sos_hitter_run(sos_hitter *hitter, int64_t limit, int64_t most_work, int64_t *work, int64_t *nodes);
int64_t sos_hitter_leaf(const sos_hitter *hitter, int8_t *values); /* returns the cost */

#endif
