/* Builds a search: chooses its inner variables, and predicts its work. */
#include "exhaustive/search.h"

#include <assert.h>

enum { MOST_MONOMIALS = 4096 }; /* so that the tables stay in the second-level cache */
/* In additions of vectors: to look at a term, to add it to one coefficient, to evaluate a leaf, and to start a loop. */
enum { TERM_WORK = 8, MONOMIAL_WORK = 3, EVALUATION_WORK = 16, LOOP_WORK = 2 };

static void fill_binomials(sos_exhaustive *search) {
    for (int32_t n = 0; n <= MOST_INNER; n++) {
        search->binomials[n][0] = 1;
        for (int32_t k = 1; k <= n; k++)
            search->binomials[n][k] = search->binomials[n - 1][k - 1] + search->binomials[n - 1][k];
    }
}

static int32_t monomials(const sos_exhaustive *search, int32_t variables, int32_t degree) {
    int32_t count = 0;
    for (int32_t k = 0; k <= degree; k++) count += search->binomials[variables][k];
    return count;
}

static int32_t inner_degree(const sos_exhaustive *search, int32_t inner) {
    int32_t degree = search->most_squares ? 2 : 0;
    for (int32_t at = 0; at < search->term_count; at++) {
        const int32_t length = count_bits(inner_part(search->terms[at].cube.scope, inner));
        if (length > degree) degree = length;
    }
    return degree;
}

static void choose_inner(sos_exhaustive *search) {
    int32_t bits = search->mirror ? search->variables - 1 : search->variables;
    if (bits < LEAF_BITS) bits = LEAF_BITS;
    int32_t inner = bits - NIBBLE < MOST_INNER ? bits - NIBBLE : MOST_INNER;
    while (monomials(search, inner, inner_degree(search, inner)) > MOST_MONOMIALS) inner--;
    search->inner = inner;
    search->degree = inner_degree(search, inner);
    search->space.size = (uint64_t)1 << bits;
    search->space.block = (uint64_t)1 << (inner + NIBBLE);
}

/* Colexicographic order is that of the monomials' masks. */
static void rank_monomials(sos_exhaustive *search) {
    uint16_t counts[MOST_INNER + 1] = {0};
    for (uint32_t monomial = 0; !(monomial >> search->inner);) {
        const int32_t degree = count_bits(monomial);
        search->ranks[monomial] = counts[degree]++;
        /* The masks that this skips have too high a degree. */
        monomial += degree < search->degree || !monomial ? 1 : 1u << lowest_bit(monomial);
    }
}

/* On average over the blocks, in most of which the outer variables leave a long clause true. */
static int64_t work_of_term(const sos_exhaustive *search, const sos_term *term) {
    const sos_cube cube = term->cube;
    const uint64_t expanded = term->is_parity ? cube.scope : cube.scope & ~cube.pattern;
    const int64_t work = (int64_t)MONOMIAL_WORK << count_bits(inner_part(expanded, search->inner));
    return TERM_WORK + (term->is_parity ? work : work >> count_bits(cube.scope >> (NIBBLE + search->inner)));
}

static void predict_work(sos_exhaustive *search) {
    search->tabulation_work = monomials(search, search->inner, search->degree);
    for (int32_t at = 0; at < search->term_count; at++)
        search->tabulation_work += work_of_term(search, &search->terms[at]);

    int64_t substitutions = 0; /* in a whole block */
    for (int32_t variable = NIBBLE; variable < search->inner; variable++) {
        const int64_t work = monomials(search, variable, search->degree - 1) + LOOP_WORK * search->degree;
        substitutions += work << (search->inner - 1 - variable);
    }
    const int64_t leaves = (int64_t)(search->space.block / LEAF_SIZE);
    search->leaf_work = EVALUATION_WORK + substitutions / leaves;
    search->space.block_work = search->tabulation_work + leaves * search->leaf_work;
}

/* Returns 0 if there is no memory. */
static int build(sos_exhaustive *search, const sos_exhaustive_input *input) {
    sos_arena *arena = &search->arena;
    search->gates = TAKE(arena, sos_gate, input->gate_count);
    search->terms = TAKE(arena, sos_term, input->soft.count);
    search->clauses = TAKE(arena, sos_cube, input->hard.count + SOS_EXHAUSTIVE_MOST_VARIABLES);
    search->rows = TAKE(arena, sos_nibble_row, input->rows->count);
    if (arena->failed) return 0;
    search->variables = input->variables;
    search->gate_count = input->gate_count;
    for (int32_t gate = 0; gate < input->gate_count; gate++) search->gates[gate] = input->gates[gate];
    sos_read_terms(search, input);
    sos_read_constraints(search, input);
    fill_binomials(search);
    choose_inner(search);
    predict_work(search);

    search->ranks = sos_arena_take_dirty(arena, (size_t)1 << search->inner, sizeof *search->ranks);
    if (arena->failed) return 0;
    rank_monomials(search);
    return 1;
}

sos_exhaustive *sos_exhaustive_new(const sos_exhaustive_input *input) {
    assert(0 <= input->variables && input->variables <= SOS_EXHAUSTIVE_MOST_VARIABLES);
    sos_exhaustive *search = calloc(1, sizeof *search);
    if (!search || build(search, input)) return search;
    sos_exhaustive_free(search);
    return NULL;
}

void sos_exhaustive_free(sos_exhaustive *search) {
    sos_arena_free(&search->arena);
    free(search);
}

sos_search_space sos_exhaustive_space(const sos_exhaustive *search) { return search->space; }

void sos_exhaustive_values(const sos_exhaustive *search, uint64_t assignment, int8_t *values) {
    values[0] = 1;
    for (int32_t bit = 0; bit < search->variables; bit++) values[1 + bit] = (assignment >> bit) & 1 ? 1 : -1;
    for (int32_t at = 0; at < search->gate_count; at++) {
        const sos_gate gate = search->gates[at];
        const uint64_t true_inputs = assignment & gate.inputs;
        const int is_true = gate.is_parity ? is_odd(true_inputs) : true_inputs == gate.inputs;
        values[1 + search->variables + at] = is_true ? 1 : -1;
    }
}
