/* Sets of variables, as arrays of so many words. Those are an even number, and most often two, which need no loop. */
#ifndef SOS_BIT_SETS_H
#define SOS_BIT_SETS_H

#include "common/support.h"

typedef uint64_t word;

enum { WORD_BITS = 64 };

static inline int32_t words_for(int32_t variables) { return variables / (2 * WORD_BITS) * 2 + 2; }

static inline void include(word *set, int32_t member) { set[member / WORD_BITS] |= (word)1 << member % WORD_BITS; }

static inline void leave_out(word *set, int32_t member) { set[member / WORD_BITS] &= ~((word)1 << member % WORD_BITS); }

static inline int has_member(const word *set, int32_t member) {
    return set[(uint32_t)member / WORD_BITS] >> (uint32_t)member % WORD_BITS & 1;
}

static inline int meets(const word *one, const word *other, int32_t words) {
    if ((one[0] & other[0]) | (one[1] & other[1])) return 1;
    for (int32_t at = 2; at < words; at++)
        if (one[at] & other[at]) return 1;
    return 0;
}

static inline void unite(word *set, const word *others, int32_t words) {
    set[0] |= others[0];
    set[1] |= others[1];
    for (int32_t at = 2; at < words; at++) set[at] |= others[at];
}

static inline void intersect(word *set, const word *others, int32_t words) {
    set[0] &= others[0];
    set[1] &= others[1];
    for (int32_t at = 2; at < words; at++) set[at] &= others[at];
}

/* Adds up neighbouring fields of bits, since not every processor has an instruction for it. */
static inline int32_t bits_in(word bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    bits = (bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0fu;
    return (int32_t)(bits * 0x0101010101010101u >> 56);
}

/* Returns the size of the difference. */
static inline int32_t subtract(word *difference, const word *set, const word *others, int32_t words) {
    difference[0] = set[0] & ~others[0];
    difference[1] = set[1] & ~others[1];
    int32_t size = bits_in(difference[0]) + bits_in(difference[1]);
    for (int32_t at = 2; at < words; at++) {
        difference[at] = set[at] & ~others[at];
        size += bits_in(difference[at]);
    }
    return size;
}

/* Returns their number. */
static inline int32_t list_members(const word *set, int32_t words, int32_t *members) {
    int32_t count = 0;
    for (int32_t at = 0; at < words; at++)
        for (word bits = set[at]; bits; bits &= bits - 1) members[count++] = WORD_BITS * at + lowest_bit(bits);
    return count;
}

#endif
