/* Sets of variables, as arrays of so many words. */
#ifndef SOS_BIT_SETS_H
#define SOS_BIT_SETS_H

#include "common/support.h"

typedef uint64_t word;

enum { WORD_BITS = 64 };

static inline void include(word *set, int32_t member) { set[member / WORD_BITS] |= (word)1 << member % WORD_BITS; }

static inline void leave_out(word *set, int32_t member) { set[member / WORD_BITS] &= ~((word)1 << member % WORD_BITS); }

static inline int has_member(const word *set, int32_t member) {
    return set[member / WORD_BITS] >> member % WORD_BITS & 1;
}

static inline int meets(const word *one, const word *other, int32_t words) {
    word common = 0;
    for (int32_t at = 0; at < words; at++) common |= one[at] & other[at];
    return common != 0;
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
    int32_t size = 0;
    for (int32_t at = 0; at < words; at++) {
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
