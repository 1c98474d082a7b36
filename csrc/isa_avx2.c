#include "isa.h"

#ifdef SOS_X86
#include <immintrin.h>

#define KERNELS sos_kernels_avx2
#ifdef _MSC_VER
#define KERNEL static inline
#else
#define KERNEL static inline __attribute__((target("avx2,fma")))
#endif

typedef struct {
    __m256 low, high;
} vector;

KERNEL vector vector_load(const float *from) { return (vector){_mm256_load_ps(from), _mm256_load_ps(from + 8)}; }

KERNEL void vector_store(float *to, vector a) {
    _mm256_store_ps(to, a.low);
    _mm256_store_ps(to + 8, a.high);
}

KERNEL vector vector_fill(float value) { return (vector){_mm256_set1_ps(value), _mm256_set1_ps(value)}; }

KERNEL vector vector_madd(vector a, vector b, vector c) {
    return (vector){_mm256_fmadd_ps(a.low, b.low, c.low), _mm256_fmadd_ps(a.high, b.high, c.high)};
}

KERNEL float vector_sum(vector a) {
    const __m256 eight = _mm256_add_ps(a.low, a.high);
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

#include "kernels.h"
#endif
