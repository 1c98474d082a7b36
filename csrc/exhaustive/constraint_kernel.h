/* Tests the constraints on a subtree as a whole, and on each assignment of a leaf. */
#include "exhaustive/search.h"

enum { RANGE_TEST_WORK = 3, LEAF_TEST_WORK = 2 * LANES };

/* The constraint that has rejected one subtree is likely to reject the next. */
KERNEL void move_to_front(int32_t *order, int32_t place) {
    const int32_t constraint = order[place];
    if (place) memmove(order + 1, order, (size_t)place * sizeof *order);
    order[0] = constraint;
}

/* Whether the constraint is broken whatever so many of the low nibbles are. */
KERNEL int rejects_all(const sos_exhaustive *search, int32_t constraint, uint64_t assignment, int32_t nibbles) {
    if (constraint < search->clause_count) {
        const sos_cube cube = search->clauses[constraint];
        return !(cube.scope & low_bits(nibbles * NIBBLE)) && (assignment & cube.scope) == cube.pattern;
    }
    const sos_nibble_row *row = &search->rows[constraint - search->clause_count];
    const int32_t activity = fixed_activity(row, assignment, nibbles);
    return activity + row->lowest[nibbles] > row->most || activity + row->highest[nibbles] < row->least;
}

/* Likewise for any constraint. It tries only so many that a failure costs little beside the subtree's leaves. */
KERNEL int is_rejected(sos_scanner *scanner, uint64_t assignment, int32_t nibbles) {
    const sos_exhaustive *search = scanner->search;
    const int32_t constraints = search->clause_count + search->row_count;
    const int32_t leaves = 1 << (nibbles * NIBBLE - LEAF_BITS);
    for (int32_t place = 0; place < constraints && place <= leaves / 2; place++) {
        scanner->scan->work += RANGE_TEST_WORK;
        if (!rejects_all(search, scanner->order[place], assignment, nibbles)) continue;
        move_to_front(scanner->order, place);
        return 1;
    }
    return 0;
}

/* These clear the excess of each assignment of the leaf that they reject, and return whether a negative one is left. */

KERNEL int filter_by_clause(sos_cube cube, uint32_t *excesses) {
    const uint32_t scope = (uint32_t)(cube.scope % LEAF_SIZE);
    const uint32_t pattern = (uint32_t)(cube.pattern % LEAF_SIZE);
    uint32_t left = 0;
    for (uint32_t low = 0; low < LEAF_SIZE; low++) {
        excesses[low] = (low & scope) == pattern ? 0 : excesses[low];
        left |= excesses[low];
    }
    return (int)(left >> 31);
}

KERNEL int filter_by_row(const sos_nibble_row *restrict row, uint64_t leaf, uint32_t *restrict excesses) {
    const int32_t fixed = fixed_activity(row, leaf, LEAF_BITS / NIBBLE);
    uint32_t left[LANES] = {0};
    ROLLED for (int set = 0; set < LANES; set++) {
        const int32_t least = row->least - fixed - row->sums[1][set];
        const int32_t most = row->most - fixed - row->sums[1][set];
        ROLLED for (int lane = 0; lane < LANES; lane++) {
            const int is_outside = (row->sums[0][lane] < least) | (row->sums[0][lane] > most);
            excesses[set * LANES + lane] &= is_outside ? 0 : UINT32_MAX;
            left[lane] |= excesses[set * LANES + lane];
        }
    }
    uint32_t any = 0;
    ROLLED for (int lane = 0; lane < LANES; lane++) any |= left[lane];
    return (int)(any >> 31);
}

KERNEL int filter_leaf(sos_scanner *scanner, uint64_t leaf, uint32_t *excesses) {
    const sos_exhaustive *search = scanner->search;
    for (int32_t place = 0; place < search->clause_count + search->row_count; place++) {
        const int32_t constraint = scanner->order[place];
        int is_any_left;
        if (constraint < search->clause_count) {
            const sos_cube cube = search->clauses[constraint];
            scanner->scan->work++;
            if (((leaf ^ cube.pattern) & cube.scope) >= LEAF_SIZE) continue;
            is_any_left = filter_by_clause(cube, excesses);
        } else {
            is_any_left = filter_by_row(&search->rows[constraint - search->clause_count], leaf, excesses);
        }
        scanner->scan->work += LEAF_TEST_WORK;
        if (is_any_left) continue;
        move_to_front(scanner->order, place);
        return 0;
    }
    return 1;
}
