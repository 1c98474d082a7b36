/* Breadth-first unit propagation. Its only branches end its loops. */
#include "refuter/propagation.h"

enum { WORDS_AT_ONCE = 64 };

INLINED KERNEL int32_t propagate_in(size_t words, sos_propagation *p, unsigned literal, int32_t reason,
                                    const uint64_t *before, uint64_t *after) {
    const short_clause *clauses = p->clauses;
    const uint64_t *holding = p->holding;
    uint16_t *trail = p->trail, *unless_false = p->unless_false;
    int32_t *reasons = p->reasons;
    size_t head = (size_t)p->assigned, assigned = head + 1;
    trail[head] = (uint16_t)literal;
    reasons[head] = reason;
    unless_false[literal ^ 1] = 0;
    for (; head < assigned; head++, before = after) {
        const uint64_t *satisfied = holding + trail[head] * words, *shortened = holding + (trail[head] ^ 1u) * words;
        for (size_t first = 0; first < words; first += WORDS_AT_ONCE) {
            const size_t count = words - first < WORDS_AT_ONCE ? words - first : WORDS_AT_ONCE;
            uint64_t units[WORDS_AT_ONCE], filled = 0;
            for (size_t at = 0; at < count; at += BLOCK_WORDS)
                filled |= (uint64_t)count_down(before + first + at, after + first + at, words, satisfied + first + at,
                                               shortened + first + at, units + at)
                          << at;
            while (filled) {
                const size_t word = (size_t)lowest_bit(filled);
                const int32_t clause = 64 * (int32_t)(first + word) + lowest_bit(units[word]);
                filled &= filled - !(units[word] &= units[word] - 1);
                const uint16_t *four = clauses[clause].literals;
                const unsigned last =
                    unless_false[four[0]] | unless_false[four[1]] | unless_false[four[2]] | unless_false[four[3]];
                if (!last) {
                    p->assigned = (int32_t)assigned;
                    return clause;
                }
                trail[assigned] = (uint16_t)last;
                reasons[assigned] = clause;
                assigned += unless_false[last ^ 1] != 0;
                unless_false[last ^ 1] = 0;
            }
        }
    }
    p->assigned = (int32_t)assigned;
    return NO_CONFLICT;
}

/* The usual sizes get unrolled copies. */
KERNEL int32_t propagate(sos_propagation *p, unsigned literal, int32_t reason, const uint64_t *before,
                         uint64_t *after) {
    switch (p->words / BLOCK_WORDS) {
        case 1:
            return propagate_in(1 * BLOCK_WORDS, p, literal, reason, before, after);
        case 2:
            return propagate_in(2 * BLOCK_WORDS, p, literal, reason, before, after);
        case 3:
            return propagate_in(3 * BLOCK_WORDS, p, literal, reason, before, after);
        case 4:
            return propagate_in(4 * BLOCK_WORDS, p, literal, reason, before, after);
        default:
            return propagate_in(p->words, p, literal, reason, before, after);
    }
}
