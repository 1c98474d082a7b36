/* The integer operations that targets/kernels.h lists, in AVX2. AVX-512 uses them too. */
#include <assert.h>

KERNEL __m256i load_bits(const void *from) { return _mm256_loadu_si256((const __m256i *)from); }
KERNEL void store_bits(void *to, __m256i bits) { _mm256_storeu_si256((__m256i *)to, bits); }

/* The same steps as in integers_scalar.h, which is easier to read. Note that andnot(a, b) is ~a & b. */
KERNEL unsigned count_down(const uint64_t *before, uint64_t *after, size_t words, const uint64_t *cleared,
                           const uint64_t *counted, uint64_t *expired) {
    const __m256i gone = load_bits(cleared);
    const __m256i low = load_bits(before);
    const __m256i high = load_bits(before + words);
    const __m256i hit = load_bits(counted);
    const __m256i borrow = _mm256_andnot_si256(low, hit);
    const __m256i ended = _mm256_andnot_si256(high, _mm256_and_si256(low, hit));
    const __m256i next_low = _mm256_or_si256(_mm256_andnot_si256(hit, low), _mm256_and_si256(borrow, high));
    store_bits(after, _mm256_andnot_si256(gone, next_low));
    store_bits(after + words, _mm256_andnot_si256(_mm256_or_si256(gone, borrow), high));
    store_bits(expired, ended);
    const __m256i is_empty = _mm256_cmpeq_epi64(ended, _mm256_setzero_si256());
    const unsigned all_words = 0xf;
    return all_words ^ (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(is_empty));
}

/* Turns eight rows of four entries into four rows of eight. */
KERNEL void transpose_tile(const float *from, size_t from_stride, float *to, size_t to_stride) {
    enum { FIRST_PAIRS = 0x44, SECOND_PAIRS = 0xee }; /* what a shuffle takes from each half of both operands */
    __m256 rows[4];                                   /* row i, and then row i + 4 */
    for (size_t i = 0; i < 4; i++) {
        const __m128 upper = _mm_loadu_ps(from + i * from_stride);
        const __m128 lower = _mm_loadu_ps(from + (i + 4) * from_stride);
        rows[i] = _mm256_insertf128_ps(_mm256_castps128_ps256(upper), lower, 1);
    }
    const __m256 left_01 = _mm256_unpacklo_ps(rows[0], rows[1]);
    const __m256 left_23 = _mm256_unpacklo_ps(rows[2], rows[3]);
    const __m256 right_01 = _mm256_unpackhi_ps(rows[0], rows[1]);
    const __m256 right_23 = _mm256_unpackhi_ps(rows[2], rows[3]);
    _mm256_storeu_ps(to, _mm256_shuffle_ps(left_01, left_23, FIRST_PAIRS));
    _mm256_storeu_ps(to + to_stride, _mm256_shuffle_ps(left_01, left_23, SECOND_PAIRS));
    _mm256_storeu_ps(to + 2 * to_stride, _mm256_shuffle_ps(right_01, right_23, FIRST_PAIRS));
    _mm256_storeu_ps(to + 3 * to_stride, _mm256_shuffle_ps(right_01, right_23, SECOND_PAIRS));
}

KERNEL void transpose(const float *matrix, size_t rows, size_t columns, float *result) {
    assert(rows % LANES == 0 && columns % LANES == 0);
    for (size_t i = 0; i < rows; i += 8)
        for (size_t j = 0; j < columns; j += 4)
            transpose_tile(matrix + i * columns + j, columns, result + j * rows + i, rows);
}

/* PACKINGS[m] lists the set bits of m, one to a byte. Each macro puts one more lane in front of a list. */
#define FRONT(lane, list) ((uint64_t)(list) << 8 | (lane))
#define FROM_0(list) (list), FRONT(0, list)
#define FROM_1(list) FROM_0(list), FROM_0(FRONT(1, list))
#define FROM_2(list) FROM_1(list), FROM_1(FRONT(2, list))
#define FROM_3(list) FROM_2(list), FROM_2(FRONT(3, list))
#define FROM_4(list) FROM_3(list), FROM_3(FRONT(4, list))
#define FROM_5(list) FROM_4(list), FROM_4(FRONT(5, list))
#define FROM_6(list) FROM_5(list), FROM_5(FRONT(6, list))
static const uint64_t PACKINGS[256] = {FROM_6(0), FROM_6(FRONT(7, 0))};

KERNEL __m128i list_eight_lanes(unsigned chosen) {
    return _mm_cvtepu8_epi16(_mm_loadl_epi64((const __m128i *)(PACKINGS + chosen)));
}

KERNEL size_t list_lanes(uint16_t *to, unsigned chosen, size_t first) {
    assert(chosen < 1u << LANES);
    const unsigned low_chosen = chosen & 0xff;
    const __m128i low = list_eight_lanes(low_chosen);
    const __m128i high = list_eight_lanes(chosen >> 8);
    const __m128i low_first = _mm_set1_epi16((short)first);
    const __m128i high_first = _mm_add_epi16(low_first, _mm_set1_epi16(8));
    _mm_storeu_si128((__m128i *)to, _mm_add_epi16(low, low_first));
    _mm_storeu_si128((__m128i *)(to + _mm_popcnt_u32(low_chosen)), _mm_add_epi16(high, high_first));
    return (size_t)_mm_popcnt_u32(chosen);
}
