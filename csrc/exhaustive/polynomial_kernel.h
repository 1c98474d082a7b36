/* The cost within a block, as a multilinear polynomial over 0 and 1. Sums wrap around, and their values are right all
 * the same. The loops over lanes are for the compiler to vectorise.
 *
 * In colexicographic order, the monomials without the highest variable come first. So making that false takes no work,
 * and making it true takes one contiguous addition for each degree. Over a whole block, that is as many additions for
 * each vector of costs as the degree, which is also what Bouillaguet and others' enumeration in Gray code takes.
 */
#include "exhaustive/search.h"

KERNEL void add_to_monomial(sos_scanner *scanner, uint32_t monomial, uint32_t factor, const uint32_t *restrict lanes) {
    const sos_exhaustive *search = scanner->search;
    uint32_t *coefficients = scanner->tables[search->inner].of_degree[count_bits(monomial)];
    uint32_t *restrict coefficient = coefficients + (size_t)search->ranks[monomial] * LANES;
    ROLLED for (int lane = 0; lane < LANES; lane++) coefficient[lane] += factor * lanes[lane];
}

/* The product of x over the true variables and of 1 - x over the false ones. */
KERNEL void tabulate_cube(sos_scanner *scanner, const sos_term *term, uint32_t weight, uint64_t outer) {
    const sos_exhaustive *search = scanner->search;
    const sos_cube cube = term->cube;
    uint32_t lanes[LANES];
    if (term->is_inverted) {
        ROLLED for (int lane = 0; lane < LANES; lane++) lanes[lane] = weight;
        add_to_monomial(scanner, 0, 1, lanes);
        weight = 0 - weight;
    }
    if (((outer ^ cube.pattern) & cube.scope) >= search->space.block) return;

    const uint32_t scope = (uint32_t)(cube.scope % LANES);
    const uint32_t pattern = (uint32_t)(cube.pattern % LANES);
    ROLLED for (uint32_t lane = 0; lane < LANES; lane++) lanes[lane] = (lane & scope) == pattern ? weight : 0;
    const uint32_t trues = inner_part(cube.pattern, search->inner);
    const uint32_t falses = inner_part(cube.scope & ~cube.pattern, search->inner);
    for (uint32_t subset = falses; subset; subset = (subset - 1) & falses)
        add_to_monomial(scanner, trues | subset, is_odd(subset) ? UINT32_MAX : 1, lanes);
    add_to_monomial(scanner, trues, 1, lanes);
}

/* With p the parity of the other variables, it is p + (1 - 2p) q. That of the inner ones, q, is the sum over their
 * nonempty subsets S of (-2)^(|S| - 1) times the product of S. */
KERNEL void tabulate_parity(sos_scanner *scanner, const sos_term *term, uint32_t weight, uint64_t outer) {
    const uint32_t scope = (uint32_t)(term->cube.scope % LANES);
    const uint32_t of_outer = (uint32_t)(is_odd(outer & term->cube.scope) ^ term->is_inverted);
    uint32_t lanes[LANES];
    ROLLED for (uint32_t lane = 0; lane < LANES; lane++) {
        const uint32_t folded = (lane & scope) ^ ((lane & scope) >> 2);
        lanes[lane] = (folded ^ (folded >> 1) ^ of_outer) & 1 ? weight : 0;
    }
    add_to_monomial(scanner, 0, 1, lanes);

    ROLLED for (int lane = 0; lane < LANES; lane++) lanes[lane] = weight - 2 * lanes[lane];
    const uint32_t inner = inner_part(term->cube.scope, scanner->search->inner);
    for (uint32_t subset = inner; subset; subset = (subset - 1) & inner) {
        const uint32_t power = 1u << (count_bits(subset) - 1);
        add_to_monomial(scanner, subset, is_odd(subset) ? power : 0 - power, lanes);
    }
}

KERNEL uint32_t inner_coefficient(const sos_nibble_row *row, int32_t variable) {
    return (uint32_t)row->sums[1 + variable / NIBBLE][1 << (variable % NIBBLE)];
}

/* The square of m + the sum of c x over the inner variables, where m is by how much the others miss the equality. */
KERNEL void tabulate_square(sos_scanner *scanner, const sos_nibble_row *row, uint64_t outer) {
    const int32_t outer_miss = fixed_activity(row, outer, 1) - row->least;
    uint32_t misses[LANES], weights[LANES], lanes[LANES];
    ROLLED for (int lane = 0; lane < LANES; lane++) {
        misses[lane] = (uint32_t)(outer_miss + row->sums[0][lane]);
        weights[lane] = scanner->penalty;
        lanes[lane] = misses[lane] * misses[lane];
    }
    add_to_monomial(scanner, 0, scanner->penalty, lanes);
    for (int32_t one = 0; one < scanner->search->inner; one++) {
        const uint32_t coefficient = inner_coefficient(row, one);
        if (!coefficient) continue;
        ROLLED for (int lane = 0; lane < LANES; lane++) lanes[lane] = 2 * misses[lane] + coefficient;
        add_to_monomial(scanner, 1u << one, scanner->penalty * coefficient, lanes);
        for (int32_t two = 0; two < one; two++)
            add_to_monomial(scanner, 1u << one | 1u << two, 2 * coefficient * inner_coefficient(row, two), weights);
    }
}

/* `outer` is the block's first assignment. */
KERNEL void tabulate_block(sos_scanner *scanner, uint64_t outer) {
    const sos_exhaustive *search = scanner->search;
    for (int32_t degree = 0; degree <= search->degree; degree++) {
        const size_t count = (size_t)search->binomials[search->inner][degree];
        memset(scanner->tables[search->inner].of_degree[degree], 0, count * LANES * sizeof(uint32_t));
    }
    for (int32_t at = 0; at < search->term_count; at++) {
        const sos_term *term = &search->terms[at];
        if (term->is_parity) {
            tabulate_parity(scanner, term, scanner->weights[at], outer);
        } else {
            tabulate_cube(scanner, term, scanner->weights[at], outer);
        }
    }
    for (int32_t row = 0; row < search->row_count; row++)
        if (search->rows[row].is_squared) tabulate_square(scanner, &search->rows[row], outer);
}

KERNEL INLINED void add_vectors(uint32_t *restrict sums, const uint32_t *restrict a, const uint32_t *restrict b,
                                int32_t count) {
    for (size_t at = 0; at < (size_t)count * LANES; at += LANES) {
        ROLLED for (size_t lane = 0; lane < LANES; lane++) sums[at + lane] = a[at + lane] + b[at + lane];
    }
}

/* Fills the table of the lowest true variable among these inner ones, from that of the next or of the block. */
KERNEL INLINED const sos_coefficients *substitute_true(sos_scanner *scanner, uint32_t trues) {
    const sos_exhaustive *search = scanner->search;
    const int32_t variable = lowest_bit(trues);
    const int32_t next = lowest_bit((trues & (trues - 1)) | 1u << search->inner);
    const int32_t *counts = search->binomials[variable];
    uint32_t *const *before = scanner->tables[next].of_degree;
    uint32_t *const *after = scanner->tables[variable].of_degree;
    for (int32_t degree = 0; degree < search->degree; degree++) {
        const uint32_t *derivative = before[degree + 1] + (size_t)counts[degree + 1] * LANES;
        add_vectors(after[degree], before[degree], derivative, counts[degree]);
    }
    return &scanner->tables[variable];
}

/* Returns whether some cost in the leaf is below the bound. Unless `excesses` is NULL, it gets each cost less the
 * bound, whose highest bit tells. The sums over subsets (Yates's zeta transform) stay in registers. */
KERNEL INLINED int evaluate_leaf(const sos_coefficients *table, uint32_t bound, uint32_t *restrict excesses) {
    static const uint8_t degrees[LANES] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    static const uint8_t ranks[LANES] = {0, 0, 1, 0, 2, 1, 2, 0, 3, 3, 4, 1, 5, 2, 3, 0};
    const sos_coefficients *restrict coefficients = table;
    uint32_t signs = 0;
    ROLLED for (int lane = 0; lane < LANES; lane++) {
        uint32_t sums[LANES];
        WRITTEN_OUT for (int set = 0; set < LANES; set++) {
            sums[set] = (coefficients->of_degree[degrees[set]] + ranks[set] * LANES)[lane];
        }
        sums[0] -= bound;
        WRITTEN_OUT for (int bit = 0; bit < NIBBLE; bit++) {
            WRITTEN_OUT for (int set = 0; set < LANES; set++) {
                if ((set >> bit) & 1) sums[set] += sums[set ^ (1 << bit)];
            }
        }
        WRITTEN_OUT for (int set = 0; set < LANES; set++) {
            signs |= sums[set];
            if (excesses) excesses[set * LANES + lane] = sums[set];
        }
    }
    return (int)(signs >> 31);
}
