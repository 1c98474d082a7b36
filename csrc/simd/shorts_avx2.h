/* The operations on 16-bit integers that targets/kernels.h lists, in AVX2. AVX-512 uses them too. */

typedef __m256i shorts;
typedef __m256i square_sums;

KERNEL shorts shorts_load(const uint16_t *from) { return load_bits(from); }
KERNEL void shorts_store(uint16_t *to, shorts a) { store_bits(to, a); }
KERNEL shorts shorts_fill_pairs(uint32_t pair) { return _mm256_set1_epi32((int)pair); }
KERNEL shorts shorts_add(shorts a, shorts b) { return _mm256_add_epi16(a, b); }
KERNEL shorts shorts_subtract(shorts a, shorts b) { return _mm256_sub_epi16(a, b); }
KERNEL shorts shorts_multiply(shorts a, shorts b) { return _mm256_mullo_epi16(a, b); }

KERNEL shorts shorts_from_last_bits(const float *from) {
    enum { SWAP_MIDDLE_QUARTERS = 0xd8 }; /* Packing interleaves its operands' halves. */
    const __m256i last_bits = _mm256_set1_epi32(0xffff);
    const __m256i low = _mm256_and_si256(load_bits(from), last_bits);
    const __m256i high = _mm256_and_si256(load_bits(from + 8), last_bits);
    return _mm256_permute4x64_epi64(_mm256_packus_epi32(low, high), SWAP_MIDDLE_QUARTERS);
}

KERNEL square_sums no_squares(void) { return _mm256_setzero_si256(); }
KERNEL square_sums add_squares(square_sums sums, shorts a) { return _mm256_add_epi32(sums, _mm256_madd_epi16(a, a)); }

KERNEL void store_totals(uint32_t *to, square_sums a, square_sums b) {
    /* From here on, the even lanes belong to a and the odd ones to b. */
    const __m256i eight = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    const __m128i four = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256(eight, 1));
    _mm_storel_epi64((__m128i *)to, _mm_add_epi32(four, _mm_unpackhi_epi64(four, four)));
}
