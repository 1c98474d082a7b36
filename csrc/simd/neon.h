/* The vector operations that targets/kernels.h lists, in NEON. */
#include <arm_neon.h>

#include "simd/isa.h"

#define KERNEL static inline

typedef struct {
    float32x4_t part[4];
} vector;

KERNEL vector vector_load(const float *from) {
    return (vector){{vld1q_f32(from), vld1q_f32(from + 4), vld1q_f32(from + 8), vld1q_f32(from + 12)}};
}

KERNEL void vector_store(float *to, vector a) {
    for (int i = 0; i < 4; i++) vst1q_f32(to + 4 * i, a.part[i]);
}

KERNEL vector vector_fill(float value) {
    const float32x4_t part = vdupq_n_f32(value);
    return (vector){{part, part, part, part}};
}

KERNEL vector vector_add(vector a, vector b) {
    for (int i = 0; i < 4; i++) a.part[i] = vaddq_f32(a.part[i], b.part[i]);
    return a;
}

KERNEL vector vector_madd(vector a, vector b, vector c) {
    return (vector){{vfmaq_f32(c.part[0], a.part[0], b.part[0]), vfmaq_f32(c.part[1], a.part[1], b.part[1]),
                     vfmaq_f32(c.part[2], a.part[2], b.part[2]), vfmaq_f32(c.part[3], a.part[3], b.part[3])}};
}

KERNEL vector vector_max(vector a, vector b) {
    for (int i = 0; i < 4; i++) a.part[i] = vmaxq_f32(a.part[i], b.part[i]);
    return a;
}

KERNEL float vector_sum(vector a) {
    return vaddvq_f32(vaddq_f32(vaddq_f32(a.part[0], a.part[1]), vaddq_f32(a.part[2], a.part[3])));
}

#include "simd/integers_scalar.h"
#include "simd/lanes_scalar.h"
#include "simd/shorts_scalar.h"
