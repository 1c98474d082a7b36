/* Triangle inequalities; see sos_triangles in sos.h. */
#ifndef SOS_TRIANGLES_H
#define SOS_TRIANGLES_H

#include "common/support.h"
#include "simd/isa.h"
#include "sos/sos.h"

/* A vector with at most three entries, each +1 or -1. Unused places have index 0 and sign 0. */
typedef struct {
    int32_t index[3];
    float sign[3];
} sos_sparse;

static inline sos_sparse triangle_vector(const sos_triangles *triangles, int32_t number) {
    const int32_t *members = triangles->members + 3 * (size_t)number;
    return (sos_sparse){{abs(members[0]), abs(members[1]), abs(members[2])},
                        {members[0] < 0 ? -1.f : 1.f, members[1] < 0 ? -1.f : 1.f, members[2] < 0 ? -1.f : 1.f}};
}

/* Drops the inequalities whose multipliers are 0, and adds up to `size` that the full, padded `moments` violate.
 * Returns the number added, or SOS_NO_MEMORY. */
int32_t sos_renew_triangles(const sos_kernels *kernels, const float *moments, size_t size, size_t stride,
                            sos_triangles *triangles);

#endif
