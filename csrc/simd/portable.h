/* The vector operations that targets/kernels.h lists, in portable C. */
#include "simd/isa.h"

#define KERNEL static inline

typedef struct {
    float lane[LANES];
} vector;

KERNEL vector vector_load(const float *from) {
    vector result;
    for (int i = 0; i < LANES; i++) result.lane[i] = from[i];
    return result;
}

KERNEL void vector_store(float *to, vector a) {
    for (int i = 0; i < LANES; i++) to[i] = a.lane[i];
}

KERNEL vector vector_fill(float value) {
    vector result;
    for (int i = 0; i < LANES; i++) result.lane[i] = value;
    return result;
}

KERNEL vector vector_add(vector a, vector b) {
    for (int i = 0; i < LANES; i++) a.lane[i] += b.lane[i];
    return a;
}

KERNEL vector vector_madd(vector a, vector b, vector c) {
    for (int i = 0; i < LANES; i++) c.lane[i] += a.lane[i] * b.lane[i];
    return c;
}

KERNEL vector vector_max(vector a, vector b) {
    for (int i = 0; i < LANES; i++) a.lane[i] = a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i];
    return a;
}

KERNEL float vector_sum(vector a) {
    for (int half = LANES / 2; half; half /= 2)
        for (int i = 0; i < half; i++) a.lane[i] += a.lane[i + half];
    return a.lane[0];
}

#include "simd/integers_scalar.h"
#include "simd/lanes_scalar.h"
#include "simd/shorts_scalar.h"
