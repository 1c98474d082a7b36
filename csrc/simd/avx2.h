/* The vector operations that targets/kernels.h lists, in AVX2. */
#include <immintrin.h>

#include "simd/isa.h"

#ifdef _MSC_VER
#define KERNEL static inline
#else
#define KERNEL static inline __attribute__((target("avx2,fma,popcnt,bmi,bmi2")))
#endif

typedef struct {
    __m256 low, high;
} vector;

KERNEL vector vector_load(const float *from) { return (vector){_mm256_loadu_ps(from), _mm256_loadu_ps(from + 8)}; }

KERNEL void vector_store(float *to, vector a) {
    _mm256_storeu_ps(to, a.low);
    _mm256_storeu_ps(to + 8, a.high);
}

KERNEL vector vector_fill(float value) { return (vector){_mm256_set1_ps(value), _mm256_set1_ps(value)}; }

KERNEL vector vector_madd(vector a, vector b, vector c) {
    return (vector){_mm256_fmadd_ps(a.low, b.low, c.low), _mm256_fmadd_ps(a.high, b.high, c.high)};
}

KERNEL vector vector_max(vector a, vector b) {
    return (vector){_mm256_max_ps(a.low, b.low), _mm256_max_ps(a.high, b.high)};
}

KERNEL float vector_sum(vector a) {
    const __m256 eight = _mm256_add_ps(a.low, a.high);
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

enum { LOOKUP_BITS = 3 };

KERNEL __m256i load_words(const uint32_t *words) { return _mm256_loadu_si256((const __m256i *)words); }

KERNEL vector vector_add_lookups(vector sum, const float *tables, const uint32_t *words, int32_t count) {
    __m256i low = load_words(words), high = load_words(words + 8);
    for (; count > 0; count--, tables += 8) {
        sum.low = _mm256_add_ps(sum.low, _mm256_permutevar8x32_ps(_mm256_loadu_ps(tables), low));
        sum.high = _mm256_add_ps(sum.high, _mm256_permutevar8x32_ps(_mm256_loadu_ps(tables), high));
        low = _mm256_srli_epi32(low, LOOKUP_BITS);
        high = _mm256_srli_epi32(high, LOOKUP_BITS);
    }
    return sum;
}

KERNEL unsigned lanes_of(__m256 low, __m256 high) {
    return (unsigned)(_mm256_movemask_ps(low) | _mm256_movemask_ps(high) << 8);
}

KERNEL unsigned lanes_at_most(vector a, float limit) {
    const __m256 limits = _mm256_set1_ps(limit);
    return lanes_of(_mm256_cmp_ps(a.low, limits, _CMP_LE_OQ), _mm256_cmp_ps(a.high, limits, _CMP_LE_OQ));
}

KERNEL __m256 half_matching(const uint32_t *words, uint32_t wanted, uint32_t tested) {
    const __m256i seen = _mm256_and_si256(load_words(words), _mm256_set1_epi32((int)tested));
    return _mm256_castsi256_ps(_mm256_cmpeq_epi32(seen, _mm256_set1_epi32((int)wanted)));
}

KERNEL unsigned lanes_matching(const uint32_t *words, uint32_t wanted, uint32_t tested) {
    return lanes_of(half_matching(words, wanted, tested), half_matching(words + 8, wanted, tested));
}

/* PACKINGS[m] lists the set bits of m, one to a nibble. Each macro puts one more lane in front of a list. */
#define FRONT(lane, list) ((uint32_t)(list) << 4 | (lane))
#define FROM_0(list) (list), FRONT(0, list)
#define FROM_1(list) FROM_0(list), FROM_0(FRONT(1, list))
#define FROM_2(list) FROM_1(list), FROM_1(FRONT(2, list))
#define FROM_3(list) FROM_2(list), FROM_2(FRONT(3, list))
#define FROM_4(list) FROM_3(list), FROM_3(FRONT(4, list))
#define FROM_5(list) FROM_4(list), FROM_4(FRONT(5, list))
#define FROM_6(list) FROM_5(list), FROM_5(FRONT(6, list))
static const uint32_t PACKINGS[256] = {FROM_6(0), FROM_6(FRONT(7, 0))};

KERNEL __m256 pack(__m256 half, unsigned chosen) {
    const __m256i shifts = _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28);
    return _mm256_permutevar8x32_ps(half, _mm256_srlv_epi32(_mm256_set1_epi32((int)PACKINGS[chosen]), shifts));
}

KERNEL int32_t keep_lanes(float *to, vector a, unsigned chosen) {
    _mm256_storeu_ps(to, pack(a.low, chosen & 255));
    _mm256_storeu_ps(to + _mm_popcnt_u32(chosen & 255), pack(a.high, chosen >> 8));
    return _mm_popcnt_u32(chosen);
}

KERNEL void keep_words(uint32_t *to, const uint32_t *words, unsigned chosen, uint32_t bits) {
    const __m256i marks = _mm256_set1_epi32((int)bits);
    const vector marked = {_mm256_castsi256_ps(_mm256_or_si256(load_words(words), marks)),
                           _mm256_castsi256_ps(_mm256_or_si256(load_words(words + 8), marks))};
    keep_lanes((float *)to, marked, chosen); /* its stores may alias any type */
}

#include "simd/integers_avx2.h"
