/* Exact MaxSAT for a small formula that changes between solves, by a depth-first search under a rising limit on the
 * cost. That is the refuter, or for a hitting-set problem the hitter.
 *
 * It is called like the prover. While only hard clauses are added, a solve goes on from the leaf at which the last one
 * has ended, so all solves of one cost share one tree. After SOS_NO_MEMORY, it can only be freed.
 */
#ifndef SOS_LADDER_H
#define SOS_LADDER_H

#include "simd/simd.h"

enum { SOS_LADDER_MOST_VARIABLES = 250, SOS_LADDER_MOST_CLAUSES = 20000, SOS_LADDER_MOST_WEIGHT = 1000000000 };
enum { SOS_LADDER_MOST_ELEMENTS = 1000 }; /* variables, if all soft clauses are units */

typedef struct {
    int64_t lower; /* no wanted model costs less */
    int64_t cost;  /* of the best model, if `models` is positive */
    int64_t models;
    int64_t nodes, work; /* in all solves */
    int32_t is_closed;
    const int8_t *values; /* of the best model */
} sos_ladder_standing;

typedef struct sos_ladder sos_ladder;

sos_ladder *sos_ladder_new(sos_isa isa);
void sos_ladder_free(sos_ladder *ladder);

/* No clause may be empty. SOS_LADDER_MOST_WEIGHT is for all weights together. */
void sos_ladder_declare(sos_ladder *ladder, int32_t variables);
int sos_ladder_add_hard(sos_ladder *ladder, int32_t count, const int32_t *starts, const int32_t *literals);
int sos_ladder_add_soft(sos_ladder *ladder, int32_t count, const int32_t *starts, const int32_t *literals,
                        const int64_t *weights);
void sos_ladder_reweigh(sos_ladder *ladder, const int64_t *weights);

int sos_ladder_begin(sos_ladder *ladder, int32_t count, const int32_t *assumptions);
int sos_ladder_run(sos_ladder *ladder, int64_t work, int64_t lower, int64_t target);

const sos_ladder_standing *sos_ladder_stand(const sos_ladder *ladder); /* which stays up to date */

/* All of the above in one call, for a formula as its author wrote it. Writes the values of an optimum, and returns its
 * cost. Returns SOS_FAILED if there is none, if that takes more work, or if the formula is not tidy or does not fit. */
int64_t sos_ladder_solve_once(sos_isa isa, int32_t variables, int32_t hard, const int32_t *hard_starts,
                              const int32_t *hard_literals, int32_t soft, const int32_t *soft_starts,
                              const int32_t *soft_literals, const int64_t *weights, int64_t work, int8_t *values);

#endif
