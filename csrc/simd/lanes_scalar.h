/* The lane operations of kernels.h, one lane at a time. */
#include <stdint.h>
#include <string.h>

KERNEL sos_squares vector_sums(vector a, vector b) { return (sos_squares){vector_sum(a), vector_sum(b)}; }

KERNEL vector vector_load_brief(const uint16_t *from) {
    uint32_t bits[LANES];
    for (int i = 0; i < LANES; i++) bits[i] = (uint32_t)from[brief_place((size_t)i)] << 16;
    vector result;
    memcpy(&result, bits, sizeof result);
    return result;
}

KERNEL void vector_store_brief(uint16_t *to, vector a) {
    uint32_t bits[LANES];
    memcpy(bits, &a, sizeof a);
    for (int i = 0; i < LANES; i++) to[brief_place((size_t)i)] = (uint16_t)((bits[i] + (1 << 15)) >> 16);
}

KERNEL vector vector_tagged_max(vector best, vector a, size_t first) {
    uint32_t bits[LANES];
    memcpy(bits, &a, sizeof a);
    for (uint32_t i = 0; i < LANES; i++) bits[i] = (bits[i] & ~(uint32_t)TAG_MASK) | ((uint32_t)first + i);
    memcpy(&a, bits, sizeof a);
    return vector_max(best, a);
}

/* Floats that are not negative are ordered like their bits. */
KERNEL int32_t vector_best_tag(vector a) {
    int32_t bits[LANES];
    memcpy(bits, &a, sizeof a);
    int32_t best = 0;
    for (int i = 0; i < LANES; i++) best = bits[i] > best ? bits[i] : best;
    return best & TAG_MASK;
}

KERNEL unsigned lanes_at_most(vector a, float limit) {
    float lanes[LANES];
    vector_store(lanes, a);
    unsigned chosen = 0;
    for (int i = 0; i < LANES; i++) chosen |= (unsigned)(lanes[i] <= limit) << i;
    return chosen;
}
