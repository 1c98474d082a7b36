/* The integer operations that targets/kernels.h lists, as loops for the compiler to vectorise. */

KERNEL unsigned count_down(const uint64_t *before, uint64_t *after, size_t words, const uint64_t *cleared,
                           const uint64_t *counted, uint64_t *expired) {
    unsigned filled = 0;
    for (size_t i = 0; i < 4; i++) {
        const uint64_t low = before[i], high = before[words + i], hit = counted[i], borrow = hit & ~low;
        const uint64_t gone = cleared[i], ended = low & hit & ~high;
        after[i] = ((low & ~hit) | (borrow & high)) & ~gone;
        after[words + i] = high & ~(gone | borrow);
        expired[i] = ended;
        filled |= (unsigned)(ended != 0) << i;
    }
    return filled;
}
