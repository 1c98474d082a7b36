/* Sphere decoding: lists the assignments that a certificate cannot rule out. */
#ifndef SOS_DECODER_H
#define SOS_DECODER_H

#include "simd/simd.h"

typedef struct sos_decoder sos_decoder;       /* read-only once built, so threads may share it */
typedef struct sos_enumerator sos_enumerator; /* one thread's place in the tree */

/* A longer hard clause cuts off too little to pay for its visits, and is left for the caller to check. */
enum { SOS_LONGEST_GUARDED = 8 };

/* Row r says that least[r] <= the sum of the true variables' coefficients <= most[r]. It has a coefficient for each
 * variable, after one that is 0. Its limits lie within what the sum can reach, which spans less than 2^30. */
typedef struct {
    int32_t count;
    const int64_t *coefficients, *least, *most;
} sos_dense_rows;

/* order[k] is the variable at level k. `basis` names the factor's rows, sorted by level. A soft clause
 * with a positive charge adds it to the sum of squares once falsified. Returns NULL without memory. */
sos_decoder *sos_decoder_new(sos_isa isa, const sos_clauses *clauses, const sos_dense_rows *rows, const float *charges,
                             const int32_t *order, int32_t size, const int32_t *basis, const float *factor);
void sos_decoder_free(sos_decoder *decoder);

sos_enumerator *sos_enumerator_new(const sos_decoder *decoder);
void sos_enumerator_free(sos_enumerator *enumerator);

/* Starts on the assignments whose level k is true just if bit k - 1 of `prefix` is set, for k <= length <= 64. */
void sos_enumerator_start(sos_enumerator *enumerator, uint64_t prefix, int32_t length);

/* Goes on until the next assignment, not known to be infeasible, whose rounded sum is at most `radius`, which it writes
 * to `values`, or until `budget` nodes have been expanded. Adds the nodes expanded to `nodes`. */
int sos_enumerator_run(sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes, int8_t *values);

/* Estimates the number of nodes on each level, from a population of `samples` paths. */
int sos_estimate(const sos_decoder *decoder, float radius, int32_t samples, uint64_t seed, double *widths);

#endif
