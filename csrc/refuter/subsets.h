/* A lower bound that costs microseconds: disjoint inconsistent subsets of clauses with at most three literals.
 *
 * Literals are indices here (see literal_index), and 0 pads a short clause and is always false. */
#ifndef SOS_SUBSETS_H
#define SOS_SUBSETS_H

#include "common/support.h"

enum { SPARE_CLAUSES = 32 }; /* that a bound may add at least, given the room */

typedef struct {
    uint16_t literals[3];
    int32_t weight;
} short_clause;

/* Every assignment costs `paid` plus the weight of the clauses that it falsifies. */
typedef struct {
    short_clause *clauses;
    int32_t count, capacity;
    int64_t paid;
} short_formula;

typedef struct sos_subsets sos_subsets;

sos_subsets *sos_subsets_new(sos_arena *arena, int32_t variables, int32_t capacity);

/* Returns a lower bound on the cost, and stops once it exceeds `slack`. It may rewrite the formula into one with
 * the same costs and more paid. `candidates` are the literals to probe, the likeliest to fail first. */
int64_t sos_subsets_bound(sos_subsets *subsets, short_formula *formula, int64_t slack, const uint16_t *candidates,
                          int32_t candidate_count);

#endif
