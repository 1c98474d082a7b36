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

KERNEL __m256i upper_halves(__m256i words) { return _mm256_and_si256(words, _mm256_set1_epi32(-(1 << 16))); }

KERNEL __m256i rounded_to_brief(__m256 a) {
    return _mm256_add_epi32(_mm256_castps_si256(a), _mm256_set1_epi32(1 << 15));
}

KERNEL vector vector_load_brief(const uint16_t *from) {
    const __m256i words = _mm256_loadu_si256((const __m256i *)from);
    return (vector){_mm256_castsi256_ps(_mm256_slli_epi32(words, 16)), _mm256_castsi256_ps(upper_halves(words))};
}

KERNEL void vector_store_brief(uint16_t *to, vector a) {
    const __m256i low = _mm256_srli_epi32(rounded_to_brief(a.low), 16);
    _mm256_storeu_si256((__m256i *)to, _mm256_or_si256(low, upper_halves(rounded_to_brief(a.high))));
}

KERNEL vector vector_fill(float value) { return (vector){_mm256_set1_ps(value), _mm256_set1_ps(value)}; }

KERNEL vector vector_add(vector a, vector b) {
    return (vector){_mm256_add_ps(a.low, b.low), _mm256_add_ps(a.high, b.high)};
}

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

KERNEL sos_squares vector_sums(vector a, vector b) {
    const __m256 of_a = _mm256_add_ps(a.low, a.high);
    const __m256 of_b = _mm256_add_ps(b.low, b.high);
    /* From here on, the even lanes belong to a and the odd ones to b. */
    const __m256 eight = _mm256_add_ps(_mm256_unpacklo_ps(of_a, of_b), _mm256_unpackhi_ps(of_a, of_b));
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return (sos_squares){_mm_cvtss_f32(two), _mm_cvtss_f32(_mm_movehdup_ps(two))};
}

KERNEL __m256 half_tag(__m256 a, size_t first) {
    const __m256i tags = _mm256_add_epi32(_mm256_set1_epi32((int)first), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256 cleared = _mm256_and_ps(a, _mm256_castsi256_ps(_mm256_set1_epi32(~TAG_MASK)));
    return _mm256_or_ps(cleared, _mm256_castsi256_ps(tags));
}

KERNEL vector vector_tagged_max(vector best, vector a, size_t first) {
    return vector_max(best, (vector){half_tag(a.low, first), half_tag(a.high, first + 8)});
}

KERNEL int32_t vector_best_tag(vector a) {
    const __m256 eight = _mm256_max_ps(a.low, a.high);
    const __m128 four = _mm_max_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
    const __m128 one = _mm_max_ss(two, _mm_movehdup_ps(two));
    return _mm_cvtsi128_si32(_mm_castps_si128(one)) & TAG_MASK;
}

KERNEL unsigned lanes_of(__m256 low, __m256 high) {
    return (unsigned)(_mm256_movemask_ps(low) | (_mm256_movemask_ps(high) << 8));
}

KERNEL unsigned lanes_at_most(vector a, float limit) {
    const __m256 limits = _mm256_set1_ps(limit);
    return lanes_of(_mm256_cmp_ps(a.low, limits, _CMP_LE_OQ), _mm256_cmp_ps(a.high, limits, _CMP_LE_OQ));
}

/* GCC copies a sum on every addition, unless its type has lanes of the right width. */
#ifdef __GNUC__
typedef uint32_t eight_sums __attribute__((vector_size(32)));
KERNEL eight_sums add_eight(eight_sums sums, __m256i terms) { return sums + (eight_sums)terms; }
#else
typedef __m256i eight_sums;
#define add_eight _mm256_add_epi32
#endif

#define PAIR_PRODUCTS
KERNEL INLINED void pair_products(const uint32_t *a, const uint32_t *b, size_t count, const float *units, float *tile) {
    enum { ROWS = 4 }; /* With more, compilers spill the sums. */
    for (size_t top = 0; top < LANES; top += ROWS) {
        eight_sums sums[ROWS][2] = {0};
        UNROLLED for (size_t at = 0; at < count * LANES; at += LANES) {
            const __m256i low = _mm256_loadu_si256((const __m256i *)(b + at));
            const __m256i high = _mm256_loadu_si256((const __m256i *)(b + at + 8));
            for (size_t i = 0; i < ROWS; i++) {
                const __m256i pair = _mm256_set1_epi32((int)a[at + top + i]);
                sums[i][0] = add_eight(sums[i][0], _mm256_madd_epi16(pair, low));
                sums[i][1] = add_eight(sums[i][1], _mm256_madd_epi16(pair, high));
            }
        }
        for (size_t i = 0; i < ROWS; i++) {
            for (size_t half = 0; half < 2; half++) {
                const __m256 products = _mm256_cvtepi32_ps((__m256i)sums[i][half]);
                _mm256_storeu_ps(tile + (top + i) * LANES + 8 * half,
                                 _mm256_mul_ps(products, _mm256_loadu_ps(units + 8 * half)));
            }
        }
    }
}

#include "simd/integers_avx2.h"
#include "simd/shorts_avx2.h"
