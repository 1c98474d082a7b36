/* The points that obey some linear equalities, as one of them plus the null space of orthonormal normals.
 *
 * A quadratic form that counts only there is as good as one in which each equality has a multiplier for its product
 * with every coordinate. Matrices are full and padded. Coordinate 0 is the constant 1. */
#ifndef SOS_SUBSPACE_H
#define SOS_SUBSPACE_H

#include "common/support.h"
#include "simd/isa.h"

typedef struct {
    const sos_kernels *kernels;
    size_t size, stride;
    int32_t count;
    double *equalities; /* orthonormal, apart from their constants */
    float *normals;     /* the same without the constants, in padded rows */
    float *origin;      /* the point that is nearest to 0 */
    int32_t *all_rows;  /* 0, 1, 2, ... */
    float *image;       /* workspaces */
    double *point;
} sos_subspace;

/* Needs `kernels`, `size` and `stride`. The equalities have `size` coefficients each, and are kept and overwritten. One
 * that follows from the earlier ones, or contradicts them, is left out. */
void sos_subspace_build(sos_subspace *subspace, sos_arena *arena, int32_t count, double *equalities);

/* With P the projection onto the null space, M becomes PMP + stiffness (I - P). */
void sos_subspace_project(const sos_subspace *subspace, float *matrix, float stiffness);

void sos_subspace_project_vector(const sos_subspace *subspace, float *vector);

/* Returns z'Mz in double precision, for the point z of the subspace that is nearest to this one. */
double sos_subspace_value(const sos_subspace *subspace, const float *matrix, const float *near);

#endif
