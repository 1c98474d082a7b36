/* Moves that keep to linear rows. A move is a chain of flips, of which each mends a row that an earlier one has broken.
 *
 * That is an exchange under a cardinality, an exchange of two places in a permutation, and an ejection from a
 * knapsack, though none of these is known by name. */
#ifndef SOS_MOVES_H
#define SOS_MOVES_H

#include "common/support.h"
#include "local_search/local_search.h"

enum { LONGEST_CHAIN = 8 };

/* By how much rows are missed, each in units of its mean coefficient. A count is a row of coefficients 1 and -1. */
typedef struct {
    int64_t counts;
    double sums;
} sos_violation;

typedef struct {
    int32_t row;
    int64_t coefficient;
} sos_appearance;

typedef struct {
    sos_ising ising;
    sos_rows rows;
    float *matrix;              /* of all couplings, or NULL if that would be large */
    int32_t *appearance_starts; /* by spin */
    sos_appearance *appearances;
    double *units; /* by row: the inverse of its mean coefficient, or 0 for a count */

    int8_t *values;      /* with the chain's flips */
    int64_t *activities; /* likewise */
    float *fields;       /* without them: by spin, the sum of J s over its neighbours */
    int32_t broken;      /* rows */
    uint64_t random;

    int32_t chain[LONGEST_CHAIN], length;
    double rise;         /* of the energy, by the chain */
    sos_violation worse; /* likewise */
} sos_mover;

/* Needs `ising`, `rows` and `random`. */
void sos_mover_build(sos_mover *mover, sos_arena *arena);

/* Takes up `values`, which the caller has written. Returns their energy. */
double sos_mover_settle(sos_mover *mover);

/* Returns by how much a broken row other than a count is missed, on average, or 0. */
double sos_mover_mean_miss(const sos_mover *mover);

/* Adds a flip to the chain. */
void sos_chain_flip(sos_mover *mover, int32_t spin);

/* Adds a flip that mends a row which the chain has touched, and returns whether there was one. */
int sos_chain_mend(sos_mover *mover);

/* Each leaves the chain empty. */
void sos_chain_keep(sos_mover *mover);
void sos_chain_undo(sos_mover *mover);

#endif
