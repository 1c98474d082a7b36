/* The operations on 16-bit integers that targets/kernels.h lists, as loops for the compiler to vectorise. */
#include <stdint.h>
#include <string.h>

typedef struct {
    uint16_t lane[LANES];
} shorts;

typedef uint32_t square_sums;

KERNEL shorts shorts_load(const uint16_t *from) {
    shorts result;
    ROLLED for (int i = 0; i < LANES; i++) result.lane[i] = from[i];
    return result;
}

KERNEL void shorts_store(uint16_t *to, shorts a) { memcpy(to, &a, sizeof a); }

KERNEL shorts shorts_fill_pairs(uint32_t pair) {
    shorts result;
    ROLLED for (int i = 0; i < LANES; i++) result.lane[i] = (uint16_t)pair;
    return result;
}

KERNEL shorts shorts_add(shorts a, shorts b) {
    ROLLED for (int i = 0; i < LANES; i++) a.lane[i] = (uint16_t)(a.lane[i] + b.lane[i]);
    return a;
}

KERNEL shorts shorts_subtract(shorts a, shorts b) {
    ROLLED for (int i = 0; i < LANES; i++) a.lane[i] = (uint16_t)(a.lane[i] - b.lane[i]);
    return a;
}

KERNEL shorts shorts_multiply(shorts a, shorts b) {
    ROLLED for (int i = 0; i < LANES; i++) a.lane[i] = (uint16_t)((uint32_t)a.lane[i] * b.lane[i]);
    return a;
}

KERNEL shorts shorts_from_last_bits(const float *from) {
    uint32_t bits[LANES];
    memcpy(bits, from, sizeof bits);
    shorts result;
    ROLLED for (int i = 0; i < LANES; i++) result.lane[i] = (uint16_t)bits[i];
    return result;
}

KERNEL square_sums no_squares(void) { return 0; }

KERNEL square_sums add_squares(square_sums sums, shorts a) {
    int16_t values[LANES];
    memcpy(values, &a, sizeof values);
    ROLLED for (int i = 0; i < LANES; i++) sums += (uint32_t)(values[i] * values[i]);
    return sums;
}

KERNEL void store_totals(uint32_t *to, square_sums a, square_sums b) {
    to[0] = a;
    to[1] = b;
}
