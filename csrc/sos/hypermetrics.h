/* Separation: finds the hypermetric inequalities that a moment matrix Y violates; see sos_hypermetrics in sos.h.
 *
 * An inequality is held as the coefficients a of its sum, and says that a'Ya >= 1. */
#ifndef SOS_HYPERMETRICS_H
#define SOS_HYPERMETRICS_H

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

/* The inequalities that a program has. Those below `equalities` stand for hard clauses. */
typedef struct {
    int32_t equalities, count, capacity;
    sos_sparse *sums;
    double *multipliers;
} sos_pool;

/* One round of separation. */
typedef struct {
    const sos_kernels *kernels;
    sos_arena arena;
    const float *moments; /* full and padded, with a unit diagonal */
    size_t size, stride;
    sos_pool *pool;
    uint64_t *known;   /* a hash table of the pool's keys, with 0 in an empty slot */
    size_t known_mask; /* its size, a power of two, less 1 */
} sos_separator;

/* Adds an inequality with the multiplier 0, unless the pool has it already. The pool must have room. */
void sos_add_hypermetric(sos_separator *separator, const sos_sparse *sum);

/* Adds violated triangle inequalities until the pool has `end`. */
void sos_add_triangles(sos_separator *separator, int32_t end);

/* Drops the inequalities whose multipliers are 0, and adds violated ones. Returns SOS_OK or SOS_NO_MEMORY. */
int sos_separate(const sos_kernels *kernels, const float *moments, size_t size, size_t stride, uint64_t round,
                 sos_pool *pool);

#endif
