/* The lane operations of kernels.h, one lane at a time, for instruction sets without float permutations. */
#include <stdint.h>

enum { LOOKUP_BITS = 6 };

KERNEL vector vector_add_lookups(vector sum, const float *tables, const uint32_t *words, int32_t count) {
    float lanes[LANES];
    vector_store(lanes, sum);
    for (int32_t table = 0; table < count; table++, tables += 1 << LOOKUP_BITS)
        for (int i = 0; i < LANES; i++) lanes[i] += tables[words[i] >> LOOKUP_BITS * table & ((1 << LOOKUP_BITS) - 1)];
    return vector_load(lanes);
}

KERNEL unsigned lanes_at_most(vector a, float limit) {
    float lanes[LANES];
    vector_store(lanes, a);
    unsigned chosen = 0;
    for (int i = 0; i < LANES; i++) chosen |= (unsigned)(lanes[i] <= limit) << i;
    return chosen;
}

KERNEL unsigned lanes_matching(const uint32_t *words, uint32_t wanted, uint32_t tested) {
    unsigned chosen = 0;
    for (int i = 0; i < LANES; i++) chosen |= (unsigned)((words[i] & tested) == wanted) << i;
    return chosen;
}

KERNEL int32_t keep_lanes(float *to, vector a, unsigned chosen) {
    float lanes[LANES];
    vector_store(lanes, a);
    int32_t kept = 0;
    for (int i = 0; i < LANES; kept += chosen >> i++ & 1) to[kept] = lanes[i];
    return kept;
}

KERNEL void keep_words(uint32_t *to, const uint32_t *words, unsigned chosen, uint32_t bits) {
    for (int i = 0; i < LANES; to += chosen >> i++ & 1) *to = words[i] | bits;
}
