/* Finds the odd sums that a moment matrix violates; see sos_hypermetrics in sos.h. */
#ifndef SOS_HYPERMETRICS_H
#define SOS_HYPERMETRICS_H

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

/* The sums that a program has. Those below `equalities` stand for hard clauses. */
typedef struct {
    int32_t equalities, count, capacity;
    sos_sparse *sums;
    double *multipliers;
} sos_pool;

/* One round of additions to a pool. */
typedef struct {
    const sos_kernels *kernels;
    sos_arena arena;
    const float *moments; /* full and padded, with a unit diagonal */
    size_t size, stride;
    sos_pool *pool;
    uint64_t *known; /* a hash table of the pool's sums */
    size_t known_mask;
} sos_separator;

/* Returns whether the sum was new. The pool must have room. */
int sos_add_sum(sos_separator *separator, const sos_sparse *sum);

/* Adds violated sums of three terms until the pool has `end`. */
void sos_add_triangles(sos_separator *separator, int32_t end);

/* Drops the inequalities whose multipliers are 0, and adds violated ones. Returns SOS_OK or SOS_NO_MEMORY. */
int sos_renew_sums(const sos_kernels *kernels, const float *moments, size_t size, size_t stride, uint64_t round,
                   sos_pool *pool);

#endif
