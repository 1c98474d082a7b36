/* Scans one block. The coarse costs in the lanes are lower bounds, and only what passes them is priced in full. */
#include "exhaustive/constraint_kernel.h"
#include "exhaustive/polynomial_kernel.h"

enum { PRICING_WORK = 2, CANDIDATE_WORK = 100 }; /* for each term, and besides */

KERNEL int64_t full_cost(const sos_exhaustive *search, uint64_t assignment) {
    int64_t cost = 0;
    for (int32_t at = 0; at < search->term_count; at++) {
        const sos_term *term = &search->terms[at];
        const uint64_t trues = assignment & term->cube.scope;
        const int32_t holds = term->is_parity ? is_odd(trues) : trues == term->cube.pattern;
        cost += term->weight * (holds ^ term->is_inverted);
    }
    return cost;
}

/* `excesses` are the leaf's coarse costs, less `bound`. */
KERNEL void collect_candidates(sos_scanner *scanner, uint64_t leaf, uint32_t bound, uint32_t *excesses) {
    const sos_exhaustive *search = scanner->search;
    if (!filter_leaf(scanner, leaf, excesses)) return;
    scanner->scan->work += LEAF_SIZE;
    for (uint32_t low = 0; low < LEAF_SIZE; low++) {
        if (!(excesses[low] >> 31)) continue;
        const uint32_t coarse = excesses[low] + bound;
        if (coarse >= coarse_bound(scanner)) continue;
        sos_candidate candidate = {coarse, leaf | low};
        if (scanner->shift) {
            candidate.cost = full_cost(search, candidate.assignment);
            scanner->scan->work += (int64_t)PRICING_WORK * search->term_count;
        }
        scanner->scan->work += CANDIDATE_WORK;
        if (candidate.cost <= scanner->limit) sos_add_candidate(scanner, candidate);
    }
}

/* For a leaf in which some coarse cost is below the bound. */
KERNEL void examine_leaf(sos_scanner *scanner, const sos_coefficients *table, uint64_t leaf) {
    const uint64_t mirror = scanner->search->mirror;
    const uint64_t mirrored_leaf = (leaf ^ mirror) & ~low_bits(LEAF_BITS);
    const int wants_leaf = !is_rejected(scanner, leaf, LEAF_BITS / NIBBLE);
    const int wants_mirrored = mirror && !is_rejected(scanner, mirrored_leaf, LEAF_BITS / NIBBLE);
    if (!wants_leaf && !wants_mirrored) return;

    const uint32_t bound = coarse_bound(scanner);
    uint32_t excesses[LEAF_SIZE];
    evaluate_leaf(table, bound, excesses);
    scanner->scan->work += LEAF_TEST_WORK;
    if (wants_mirrored) {
        uint32_t reversed[LEAF_SIZE];
        for (int low = 0; low < LEAF_SIZE; low++) reversed[low] = excesses[LEAF_SIZE - 1 - low];
        collect_candidates(scanner, mirrored_leaf, bound, reversed);
    }
    if (wants_leaf) collect_candidates(scanner, leaf, bound, excesses);
}

/* Returns the size of a subtree of the block that starts at this position and holds nothing feasible, or else 0. */
KERNEL uint64_t infeasible_stretch(sos_scanner *scanner, uint64_t position) {
    const sos_exhaustive *search = scanner->search;
    const int32_t free_bits = lowest_bit(position | search->space.block);
    for (int32_t nibbles = free_bits / NIBBLE; nibbles * NIBBLE > LEAF_BITS; nibbles--) {
        if (!is_rejected(scanner, position, nibbles)) continue;
        if (search->mirror && !is_rejected(scanner, position ^ search->mirror, nibbles)) continue;
        return (uint64_t)1 << (nibbles * NIBBLE);
    }
    return 0;
}

/* Makes the tables that the leaves before this position would have left. */
KERNEL void descend_to(sos_scanner *scanner, uint64_t position) {
    const sos_exhaustive *search = scanner->search;
    tabulate_block(scanner, position & ~(search->space.block - 1));
    scanner->scan->work += search->tabulation_work;
    const uint32_t trues = inner_part(position, search->inner);
    for (int32_t variable = search->inner - 1; variable >= NIBBLE; variable--)
        if ((trues >> variable) & 1) substitute_true(scanner, trues >> variable << variable);
}

/* Advances the scan's position to the end of its block, unless the budget runs out before. */
KERNEL void scan_block(sos_scanner *scanner) {
    const sos_exhaustive *search = scanner->search;
    sos_scan *scan = scanner->scan;
    const int is_constrained = search->clause_count || search->row_count;
    const uint64_t end = (scan->position | (search->space.block - 1)) + 1;
    uint64_t position = scan->position;
    if (is_constrained && infeasible_stretch(scanner, position) == search->space.block) {
        scan->position = end;
        return;
    }
    descend_to(scanner, position);
    do {
        const uint32_t trues = inner_part(position, search->inner);
        const sos_coefficients *table = trues ? substitute_true(scanner, trues) : &scanner->tables[search->inner];
        const uint64_t skipped = is_constrained ? infeasible_stretch(scanner, position) : 0;
        if (!skipped && evaluate_leaf(table, coarse_bound(scanner), NULL)) examine_leaf(scanner, table, position);
        position += skipped ? skipped : LEAF_SIZE;
        scan->work += search->leaf_work;
    } while (position < end && scan->work < scan->budget);
    scan->position = position;
}
