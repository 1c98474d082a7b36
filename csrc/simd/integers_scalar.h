/* The integer operations that targets/kernels.h lists, as loops for the compiler to vectorise. */
#include "common/support.h"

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

KERNEL void transpose(const float *matrix, size_t rows, size_t columns, float *result) {
    for (size_t j = 0; j < columns; j++)
        for (size_t i = 0; i < rows; i++) result[j * rows + i] = matrix[i * columns + j];
}

KERNEL size_t list_lanes(uint16_t *to, unsigned chosen, size_t first) {
    size_t count = 0;
    for (; chosen; chosen &= chosen - 1) to[count++] = (uint16_t)(first + (size_t)lowest_bit(chosen));
    return count;
}
