/* Exhaustive enumeration in vector lanes. An assignment is a word, whose bit v - 1 is set if variable v is true. */
#ifndef SOS_EXHAUSTIVE_H
#define SOS_EXHAUSTIVE_H

#include "formula/formula.h"
#include "simd/simd.h"

enum {
    SOS_EXHAUSTIVE_MOST_VARIABLES = 40,
    SOS_EXHAUSTIVE_COST_BITS = 62, /* the weights add up to less than this power of two */
    SOS_EXHAUSTIVE_ROW_BITS = 29,  /* and a row's sum spans at most about this one */
};

/* An auxiliary variable, which is true if all of its inputs are, or else if an odd number of them is. */
typedef struct {
    uint64_t inputs;
    int32_t is_parity;
} sos_gate;

/* The gates are the variables after `variables`. They stand only in their definitions, and in soft unit clauses. */
typedef struct {
    int32_t variables, gate_count;
    const sos_gate *gates;
    sos_clauses hard, soft;
    const int64_t *weights;
    const sos_rows *rows;
    int32_t needs_ties; /* if not, the variables that occur nowhere stay false */
} sos_exhaustive_input;

/* The positions below `size` stand for all assignments. Work is counted in additions of vectors, or their like. */
typedef struct {
    uint64_t size;
    uint64_t block;     /* a power of two; scans are most efficient between its multiples */
    int64_t block_work; /* unless constraints cut it short, or candidates abound */
} sos_search_space;

typedef struct {
    int64_t cost;
    uint64_t assignment;
} sos_candidate;

typedef struct {
    uint64_t position, end; /* multiples of the block, or where an earlier scan has stopped */
    int64_t limit;          /* on a candidate's cost; from 0 to the most that the weights may add up to */
    int64_t budget, work;
    int32_t capacity, count;
    sos_candidate *candidates;
} sos_scan;

/* It keeps nothing of its input, and never changes, so threads may share it. */
typedef struct sos_exhaustive sos_exhaustive;

sos_exhaustive *sos_exhaustive_new(const sos_exhaustive_input *input);
void sos_exhaustive_free(sos_exhaustive *search);

sos_search_space sos_exhaustive_space(const sos_exhaustive *search);

/* Advances the position until the end, or until the budget is spent. Of the feasible assignments on that way that are
 * within the limit, it lists the cheapest that fit, by rising cost. */
int sos_exhaustive_scan(const sos_exhaustive *search, sos_isa isa, sos_scan *scan);

/* Writes the values of all variables, and of the gates. */
void sos_exhaustive_values(const sos_exhaustive *search, uint64_t assignment, int8_t *values);

#endif
