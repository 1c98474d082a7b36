/* A lower bound that costs microseconds: disjoint inconsistent subsets of the short clauses. */
#ifndef SOS_SUBSETS_H
#define SOS_SUBSETS_H

#include "refuter/short_formula.h"
#include "simd/isa.h"

typedef struct sos_subsets sos_subsets;

sos_subsets *sos_subsets_new(sos_arena *arena, const sos_kernels *kernels, int32_t variables, int32_t capacity);

/* Returns a lower bound on the cost from unit propagation, and stops once it exceeds `slack`. It may rewrite the
 * formula into one with the same costs and more of them incurred, and adds at most `room` clauses. */
int64_t sos_subsets_begin(sos_subsets *subsets, short_formula *formula, int32_t room, int64_t slack);

/* Raises that bound by failed literals. `candidates` are those to probe, the likeliest to fail first. */
int64_t sos_subsets_probe(sos_subsets *subsets, int64_t slack, const uint16_t *candidates, int32_t count);

/* After a bound within the slack: marks literals that are true in every assignment within it, and counts them. */
int32_t sos_subsets_force(sos_subsets *subsets, int64_t slack, uint8_t *is_true);

#endif
