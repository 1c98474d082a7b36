/* The vector operations that targets/kernels.h lists, in AVX-512. */
#include <immintrin.h>

#include "simd/isa.h"

#ifdef _MSC_VER
#define KERNEL static inline
#else
#define KERNEL static inline __attribute__((target("avx512f,avx512bw,avx2,fma,popcnt,bmi,bmi2")))
#endif

typedef __m512 vector;

KERNEL vector vector_load(const float *from) { return _mm512_loadu_ps(from); }
KERNEL void vector_store(float *to, vector a) { _mm512_storeu_ps(to, a); }
KERNEL vector vector_fill(float value) { return _mm512_set1_ps(value); }
KERNEL vector vector_add(vector a, vector b) { return _mm512_add_ps(a, b); }
KERNEL vector vector_madd(vector a, vector b, vector c) { return _mm512_fmadd_ps(a, b, c); }
KERNEL vector vector_max(vector a, vector b) { return _mm512_max_ps(a, b); }
KERNEL float vector_sum(vector a) { return _mm512_reduce_add_ps(a); }

KERNEL sos_squares vector_sums(vector a, vector b) { return (sos_squares){vector_sum(a), vector_sum(b)}; }

KERNEL __m256i upper_halves(__m256i words) { return _mm256_and_si256(words, _mm256_set1_epi32(-(1 << 16))); }

KERNEL vector vector_load_brief(const uint16_t *from) {
    const __m256i words = _mm256_loadu_si256((const __m256i *)from);
    const __m512i low = _mm512_castsi256_si512(_mm256_slli_epi32(words, 16));
    return _mm512_castsi512_ps(_mm512_inserti64x4(low, upper_halves(words), 1));
}

KERNEL void vector_store_brief(uint16_t *to, vector a) {
    const __m512i rounded = _mm512_add_epi32(_mm512_castps_si512(a), _mm512_set1_epi32(1 << 15));
    const __m256i low = _mm256_srli_epi32(_mm512_castsi512_si256(rounded), 16);
    _mm256_storeu_si256((__m256i *)to, _mm256_or_si256(low, upper_halves(_mm512_extracti64x4_epi64(rounded, 1))));
}

KERNEL vector vector_tagged_max(vector best, vector a, size_t first) {
    const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m512i tags = _mm512_add_epi32(_mm512_set1_epi32((int)first), lanes);
    const __m512i cleared = _mm512_and_si512(_mm512_castps_si512(a), _mm512_set1_epi32(~TAG_MASK));
    return vector_max(best, _mm512_castsi512_ps(_mm512_or_si512(cleared, tags)));
}

/* Floats that are not negative are ordered like their bits. */
KERNEL int32_t vector_best_tag(vector a) { return _mm512_reduce_max_epi32(_mm512_castps_si512(a)) & TAG_MASK; }

KERNEL unsigned lanes_at_most(vector a, float limit) { return _mm512_cmp_ps_mask(a, vector_fill(limit), _CMP_LE_OQ); }

#define PAIR_PRODUCTS
KERNEL INLINED void pair_products(const uint32_t *a, const uint32_t *b, size_t count, const float *units, float *tile) {
    __m512i sums[LANES];
    WRITTEN_OUT for (size_t i = 0; i < LANES; i++) sums[i] = _mm512_setzero_si512();
    for (size_t at = 0; at < count * LANES; at += LANES) {
        const __m512i pairs = _mm512_loadu_si512(b + at);
        WRITTEN_OUT for (size_t i = 0; i < LANES; i++) {
            const __m512i products = _mm512_madd_epi16(_mm512_set1_epi32((int)a[at + i]), pairs);
            sums[i] = _mm512_add_epi32(sums[i], products);
        }
    }
    WRITTEN_OUT for (size_t i = 0; i < LANES; i++)
        vector_store(tile + i * LANES, _mm512_mul_ps(_mm512_cvtepi32_ps(sums[i]), vector_load(units)));
}

#include "simd/integers_avx2.h"
#include "simd/shorts_avx2.h"
