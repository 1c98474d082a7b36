/* The integer operations that targets/kernels.h lists, as loops for the compiler to vectorise. */
#include "common/support.h"

/* The counters are sliced: their low bits are in four words, and their high bits `words` further on. A counter of 0
 * stays 0, and one expires as it falls from 1. Returns a bit for each word of `expired` that is not empty. */
KERNEL unsigned count_down(const uint64_t *before, uint64_t *after, size_t words, const uint64_t *cleared,
                           const uint64_t *counted, uint64_t *expired) {
    unsigned filled = 0;
    for (size_t i = 0; i < 4; i++) {
        const uint64_t low = before[i];
        const uint64_t high = before[words + i];
        const uint64_t hit = counted[i];
        const uint64_t gone = cleared[i];
        const uint64_t borrow = hit & ~low;
        const uint64_t ended = low & hit & ~high;
        after[i] = ((low & ~hit) | (borrow & high)) & ~gone;
        after[words + i] = high & ~(gone | borrow);
        expired[i] = ended;
        filled |= (unsigned)(ended != 0) << i;
    }
    return filled;
}

KERNEL void transpose(const float *matrix, size_t rows, size_t columns, float *result) {
    for (size_t j = 0; j < columns; j++)
        for (size_t i = 0; i < rows; i++) result[j * rows + i] = matrix[i * columns + j];
}

KERNEL size_t list_lanes(uint16_t *to, unsigned chosen, size_t first) {
    size_t count = 0;
    while (chosen) {
        to[count] = (uint16_t)(first + (size_t)lowest_bit(chosen));
        count++;
        chosen &= chosen - 1; /* This clears the lowest bit. */
    }
    return count;
}
