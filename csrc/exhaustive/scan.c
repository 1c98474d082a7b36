/* Sets up one scan, and takes it through its blocks. */
#include <assert.h>

#include "exhaustive/search.h"

static uint32_t *take_vectors(sos_arena *arena, int32_t count) {
    return sos_arena_take_dirty(arena, (size_t)count * LANES, sizeof(uint32_t));
}

/* No substitution changes the coefficients of the highest degree, or the zeros that a leaf reads beyond it. So all
 * tables share those of the block. */
static void take_tables(sos_scanner *scanner, sos_arena *arena) {
    const sos_exhaustive *search = scanner->search;
    sos_coefficients *block = &scanner->tables[search->inner];
    for (int32_t degree = 0; degree <= search->degree; degree++)
        block->of_degree[degree] = take_vectors(arena, search->binomials[search->inner][degree]);
    for (int32_t degree = search->degree + 1; degree <= NIBBLE; degree++)
        block->of_degree[degree] = TAKE(arena, uint32_t, search->binomials[NIBBLE][degree] * LANES);
    for (int32_t variables = NIBBLE; variables < search->inner; variables++) {
        scanner->tables[variables] = *block;
        for (int32_t degree = 0; degree < search->degree && degree <= variables; degree++)
            scanner->tables[variables].of_degree[degree] = take_vectors(arena, search->binomials[variables][degree]);
    }
}

static int64_t capped(int64_t weight, int64_t limit) { return weight > limit ? limit + 1 : weight; }

static int fits_lanes(const sos_scanner *scanner, int64_t total) {
    const int64_t coarse = total >> scanner->shift;
    return coarse < INT32_MAX && coarse + (int64_t)coarse_bound(scanner) * scanner->search->most_squares < INT32_MAX;
}

/* Capping first keeps a heavy weight, which no candidate pays, from taking the bits of all others. */
static void coarsen_weights(sos_scanner *scanner) {
    const sos_exhaustive *search = scanner->search;
    int64_t total = 0;
    for (int32_t at = 0; at < search->term_count; at++) total += capped(search->terms[at].weight, scanner->limit);
    if (scanner->limit > total) scanner->limit = total;
    while (!fits_lanes(scanner, total)) scanner->shift++;
    scanner->penalty = coarse_bound(scanner);
    for (int32_t at = 0; at < search->term_count; at++)
        scanner->weights[at] = (uint32_t)(capped(search->terms[at].weight, scanner->limit) >> scanner->shift);
}

static void scan_blocks(sos_scanner *scanner, const sos_kernels *kernels) {
    sos_scan *scan = scanner->scan;
    while (scan->position < scan->end && scan->work < scan->budget && scanner->limit >= 0) kernels->scan_block(scanner);
    if (scanner->limit < 0) scan->position = scan->end; /* the list is full, and nothing is cheaper */
}

int sos_exhaustive_scan(const sos_exhaustive *search, sos_isa isa, sos_scan *scan) {
    assert(scan->position % LEAF_SIZE == 0 && scan->end % search->space.block == 0 && scan->end <= search->space.size);
    assert(scan->limit >= 0 && scan->capacity > 0 && scan->budget > search->space.block_work);
    const int32_t constraints = search->clause_count + search->row_count;
    sos_arena arena = {0};
    sos_scanner scanner = {.search = search, .scan = scan, .limit = scan->limit};
    scanner.weights = TAKE(&arena, uint32_t, search->term_count);
    scanner.order = TAKE(&arena, int32_t, constraints);
    take_tables(&scanner, &arena);
    const int outcome = arena.failed ? SOS_NO_MEMORY : SOS_OK;
    if (outcome == SOS_OK) {
        for (int32_t at = 0; at < constraints; at++) scanner.order[at] = constraints - 1 - at;
        coarsen_weights(&scanner);
        scan->count = 0;
        scan->work = 0;
        scan_blocks(&scanner, sos_kernels_for(isa));
        sos_sort_candidates(scan);
    }
    sos_arena_free(&arena);
    return outcome;
}
