/* The vector operations that targets/kernels.h lists, in AVX-512. */
#include <immintrin.h>

#include "simd/isa.h"

#ifdef _MSC_VER
#define KERNEL static inline
#else
#define KERNEL static inline __attribute__((target("avx512f,avx2,fma,popcnt,bmi,bmi2")))
#endif

typedef __m512 vector;

KERNEL vector vector_load(const float *from) { return _mm512_loadu_ps(from); }
KERNEL void vector_store(float *to, vector a) { _mm512_storeu_ps(to, a); }
KERNEL vector vector_fill(float value) { return _mm512_set1_ps(value); }
KERNEL vector vector_madd(vector a, vector b, vector c) { return _mm512_fmadd_ps(a, b, c); }
KERNEL vector vector_max(vector a, vector b) { return _mm512_max_ps(a, b); }
KERNEL float vector_sum(vector a) { return _mm512_reduce_add_ps(a); }

enum { LOOKUP_BITS = 5 };

KERNEL vector vector_add_lookups(vector sum, const float *tables, const uint32_t *words, int32_t count) {
    __m512i indices = _mm512_loadu_si512(words);
    for (; count > 0; count--, tables += 32, indices = _mm512_srli_epi32(indices, LOOKUP_BITS))
        sum = _mm512_add_ps(sum, _mm512_permutex2var_ps(vector_load(tables), indices, vector_load(tables + 16)));
    return sum;
}

KERNEL unsigned lanes_at_most(vector a, float limit) { return _mm512_cmp_ps_mask(a, vector_fill(limit), _CMP_LE_OQ); }

KERNEL unsigned lanes_matching(const uint32_t *words, uint32_t wanted, uint32_t tested) {
    const __m512i differences = _mm512_xor_si512(_mm512_loadu_si512(words), _mm512_set1_epi32((int)wanted));
    return _mm512_testn_epi32_mask(differences, _mm512_set1_epi32((int)tested));
}

KERNEL int32_t keep_lanes(float *to, vector a, unsigned chosen) {
    vector_store(to, _mm512_mask_compress_ps(a, (__mmask16)chosen, a));
    return _mm_popcnt_u32(chosen);
}

KERNEL void keep_words(uint32_t *to, const uint32_t *words, unsigned chosen, uint32_t bits) {
    const __m512i marked = _mm512_or_si512(_mm512_loadu_si512(words), _mm512_set1_epi32((int)bits));
    _mm512_storeu_si512(to, _mm512_mask_compress_epi32(marked, (__mmask16)chosen, marked));
}

#include "simd/integers_avx2.h"
