/* Turns soft clauses into terms. */
#include <assert.h>

#include "exhaustive/search.h"

enum { LONGEST_RECOGNISED = 6 }; /* variables of a parity that is spelt out in clauses */

static sos_term term_of(const sos_exhaustive_input *input, int32_t clause) {
    sos_term term = {.weight = input->weights[clause]};
    if (read_cube(&input->soft, clause, input->variables, &term.cube)) return term;

    assert(clause_length(&input->soft, clause) == 1);
    const int32_t literal = input->soft.literals[input->soft.starts[clause]];
    const sos_gate gate = input->gates[abs(literal) - input->variables - 1];
    term.cube = (sos_cube){gate.inputs, gate.inputs};
    term.is_parity = gate.is_parity;
    term.is_inverted = literal > 0;
    return term;
}

static int are_of_one_parity(const sos_term *one, const sos_term *other) {
    if (other->is_parity || other->is_inverted) return 0;
    if (one->cube.scope != other->cube.scope || one->weight != other->weight) return 0;
    return !is_odd(one->cube.pattern ^ other->cube.pattern);
}

/* Returns how many of the first terms together spell out a parity of several variables, or else 0. */
static int32_t spelt_out_parity(const sos_term *terms, int32_t available) {
    const int32_t length = count_bits(terms->cube.scope);
    if (length < 2 || length > LONGEST_RECOGNISED) return 0;
    const int32_t count = 1 << (length - 1);
    if (count > available) return 0;
    for (int32_t at = 0; at < count; at++) {
        if (!are_of_one_parity(terms, terms + at)) return 0;
        for (int32_t before = 0; before < at; before++)
            if (terms[before].cube.pattern == terms[at].cube.pattern) return 0;
    }
    return count;
}

static void join_parities(sos_exhaustive *search) {
    int32_t kept = 0;
    for (int32_t at = 0; at < search->term_count;) {
        sos_term term = search->terms[at];
        const int32_t joined = spelt_out_parity(search->terms + at, search->term_count - at);
        if (joined) {
            term.is_parity = 1;
            term.is_inverted = !is_odd(term.cube.pattern);
        }
        search->terms[kept++] = term;
        at += joined ? joined : 1;
    }
    search->term_count = kept;
}

static int is_symmetric(const sos_exhaustive *search) {
    for (int32_t at = 0; at < search->term_count; at++) {
        const sos_term *term = &search->terms[at];
        if (!term->is_parity || is_odd(term->cube.scope)) return 0;
    }
    return 1;
}

void sos_read_terms(sos_exhaustive *search, const sos_exhaustive_input *input) {
    for (int32_t clause = 0; clause < input->soft.count; clause++) {
        assert(input->weights[clause] >= 0);
        if (input->weights[clause]) search->terms[search->term_count++] = term_of(input, clause);
    }
    join_parities(search);
    if (search->variables > LEAF_BITS && is_symmetric(search)) search->mirror = low_bits(search->variables);
}
