/* Unit propagation on bit sets of clauses. propagation_kernel.h has the loop. */
#ifndef SOS_PROPAGATION_H
#define SOS_PROPAGATION_H

#include "refuter/short_formula.h"

enum { NO_CONFLICT = -1 };

/* The vector instructions take a block of a set's words at a time. */
enum { BLOCK_WORDS = 4 };

/* A clause's countdown is the number of its literals that must yet turn false to make it a unit, or to falsify a unit,
 * or 0 if it is out of play. `countdowns` has the low bits of all, then the high bits. */
typedef struct sos_propagation {
    const short_clause *clauses;
    size_t words;      /* in a set of clauses; a whole number of blocks */
    uint64_t *holding; /* by literal: the set of its clauses */
    uint64_t *countdowns;
    uint16_t *unless_false; /* by literal: itself, or FALSE_LITERAL if it is false */
    uint16_t *trail;        /* the true literals, in the order in which they were set */
    int32_t *reasons;       /* by place on the trail */
    int32_t assigned;       /* the length of the trail */
} sos_propagation;

#endif
