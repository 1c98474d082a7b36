/* The integer operations that targets/kernels.h lists, in AVX2. AVX-512 uses them too. */

KERNEL __m256i load_bits(const void *from) { return _mm256_loadu_si256((const __m256i *)from); }
KERNEL void store_bits(void *to, __m256i bits) { _mm256_storeu_si256((__m256i *)to, bits); }

KERNEL unsigned count_down(const uint64_t *before, uint64_t *after, size_t words, const uint64_t *cleared,
                           const uint64_t *counted, uint64_t *expired) {
    const __m256i gone = load_bits(cleared), low = load_bits(before), high = load_bits(before + words);
    const __m256i hit = load_bits(counted), borrow = _mm256_andnot_si256(low, hit);
    const __m256i ended = _mm256_andnot_si256(high, _mm256_and_si256(low, hit));
    const __m256i next_low = _mm256_or_si256(_mm256_andnot_si256(hit, low), _mm256_and_si256(borrow, high));
    store_bits(after, _mm256_andnot_si256(gone, next_low));
    store_bits(after + words, _mm256_andnot_si256(_mm256_or_si256(gone, borrow), high));
    store_bits(expired, ended);
    return 15 ^ (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(ended, _mm256_setzero_si256())));
}
