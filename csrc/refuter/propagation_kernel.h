/* Breadth-first unit propagation. Its only branches end its loops, since no others could be predicted. */
#include <assert.h>

#include "refuter/propagation.h"

enum { WORDS_AT_ONCE = 64 }; /* so that one word can say which of them are not empty */

/* Removes the first clause from a set, and returns its number. `filled` has a bit for each word that is not empty. */
INLINED KERNEL int32_t take_first_clause(uint64_t *set, uint64_t *filled) {
    const size_t word = (size_t)lowest_bit(*filled);
    assert(set[word] != 0);
    const int32_t clause = CLAUSES_IN_A_WORD * (int32_t)word + lowest_bit(set[word]);
    set[word] &= set[word] - 1;
    const uint64_t emptied_words = set[word] == 0 ? 1 : 0;
    *filled &= *filled - emptied_words;
    return clause;
}

/* Returns the one literal of a clause that is not false, or FALSE_LITERAL. There must not be two. */
INLINED KERNEL size_t remaining_literal(const short_clause *clause, const uint16_t *unless_false) {
    const uint16_t *literals = clause->literals;
    return unless_false[literals[0]] | unless_false[literals[1]] | unless_false[literals[2]] |
           unless_false[literals[3]];
}

/* Sets a free literal and all that follows from it. Returns a falsified clause, or NO_CONFLICT. The countdowns are read
 * from `before` and written to `after`, which may be the same. */
INLINED KERNEL int32_t propagate_in(size_t words, sos_propagation *propagation, unsigned literal, int32_t reason,
                                    const uint64_t *before, uint64_t *after) {
    const short_clause *clauses = propagation->clauses;
    const uint64_t *holding = propagation->holding;
    uint16_t *trail = propagation->trail;
    uint16_t *unless_false = propagation->unless_false;
    int32_t *reasons = propagation->reasons;
    assert(words % BLOCK_WORDS == 0);
    assert(unless_false[literal] && unless_false[complement(literal)]);

    size_t head = (size_t)propagation->assigned;
    size_t assigned = head + 1;
    trail[head] = (uint16_t)literal;
    reasons[head] = reason;
    unless_false[complement(literal)] = FALSE_LITERAL;
    for (; head < assigned; head++) {
        const uint64_t *satisfied = holding + trail[head] * words;
        const uint64_t *shortened = holding + complement(trail[head]) * words;
        for (size_t first = 0; first < words; first += WORDS_AT_ONCE) {
            const size_t count = words - first < WORDS_AT_ONCE ? words - first : WORDS_AT_ONCE;
            uint64_t expired[WORDS_AT_ONCE]; /* the clauses that are now units, or false */
            uint64_t filled = 0;
            for (size_t at = 0; at < count; at += BLOCK_WORDS) {
                const size_t word = first + at;
                const uint64_t filled_in_block =
                    count_down(before + word, after + word, words, satisfied + word, shortened + word, expired + at);
                filled |= filled_in_block << at;
            }
            while (filled) {
                const int32_t clause = CLAUSES_IN_A_WORD * (int32_t)first + take_first_clause(expired, &filled);
                const size_t implied = remaining_literal(&clauses[clause], unless_false);
                if (implied == FALSE_LITERAL) {
                    propagation->assigned = (int32_t)assigned;
                    return clause;
                }
                /* The literal may be on the trail already, and waiting for its turn. */
                const size_t is_new = unless_false[complement(implied)] != FALSE_LITERAL;
                reasons[assigned] = clause;
                assigned = append_if_wanted(trail, assigned, implied, is_new);
                unless_false[complement(implied)] = FALSE_LITERAL;
            }
        }
        before = after;
    }
    propagation->assigned = (int32_t)assigned;
    return NO_CONFLICT;
}

/* The usual sizes get unrolled copies. */
KERNEL int32_t propagate(sos_propagation *propagation, unsigned literal, int32_t reason, const uint64_t *before,
                         uint64_t *after) {
    switch (propagation->words / BLOCK_WORDS) {
        case 1:
            return propagate_in(1 * BLOCK_WORDS, propagation, literal, reason, before, after);
        case 2:
            return propagate_in(2 * BLOCK_WORDS, propagation, literal, reason, before, after);
        case 3:
            return propagate_in(3 * BLOCK_WORDS, propagation, literal, reason, before, after);
        case 4:
            return propagate_in(4 * BLOCK_WORDS, propagation, literal, reason, before, after);
        default:
            return propagate_in(propagation->words, propagation, literal, reason, before, after);
    }
}
