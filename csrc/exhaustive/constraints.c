/* Turns hard clauses into cubes, and rows into tables of sums. */
#include "exhaustive/search.h"

enum { MOST_SQUARES = 1 << 12 }; /* each of their bits is one that the coarse weights lose */

/* Returns the row's variables. */
static uint64_t read_row(const sos_rows *rows, int32_t index, sos_nibble_row *row) {
    uint64_t scope = 0;
    for (int32_t at = rows->starts[index]; at < rows->starts[index + 1]; at++) {
        const int32_t bit = rows->variables[at] - 1;
        const int32_t coefficient = (int32_t)rows->coefficients[at];
        scope |= (uint64_t)1 << bit;
        for (int32_t value = 0; value < LANES; value++)
            if ((value >> (bit % NIBBLE)) & 1) row->sums[bit / NIBBLE][value] += coefficient;
        int32_t *extremes = coefficient < 0 ? row->lowest : row->highest;
        for (int32_t nibbles = bit / NIBBLE + 1; nibbles <= NIBBLES; nibbles++) extremes[nibbles] += coefficient;
    }
    row->least = (int32_t)rows->least[index];
    row->most = (int32_t)rows->most[index];
    return scope;
}

/* Nearly every leaf holds an assignment that misses a cardinality constraint and is cheap. With the square of the miss
 * in the coarse cost, those leaves need no second look. */
static void consider_squaring(sos_exhaustive *search, sos_nibble_row *row) {
    const int64_t below = (int64_t)row->least - row->lowest[NIBBLES];
    const int64_t above = (int64_t)row->highest[NIBBLES] - row->most;
    if (row->least != row->most || (search->mirror && below != above)) return;
    const int64_t square = below > above ? below * below : above * above;
    if (search->most_squares + square > MOST_SQUARES) return;
    search->most_squares += (int32_t)square;
    row->is_squared = square > 0;
}

static void make_false(sos_exhaustive *search, uint64_t variables) {
    for (; variables; variables &= variables - 1) {
        const uint64_t bit = (uint64_t)1 << lowest_bit(variables);
        search->clauses[search->clause_count++] = (sos_cube){bit, bit};
    }
}

/* A weight of 0 may have been rounded, so its clause counts too. */
static uint64_t variables_of_cost(const sos_exhaustive_input *input) {
    uint64_t used = 0;
    for (int32_t clause = 0; clause < input->soft.count; clause++) {
        sos_cube cube;
        if (read_cube(&input->soft, clause, input->variables, &cube)) used |= cube.scope;
    }
    for (int32_t gate = 0; gate < input->gate_count; gate++) used |= input->gates[gate].inputs;
    return used;
}

void sos_read_constraints(sos_exhaustive *search, const sos_exhaustive_input *input) {
    const uint64_t all = low_bits(search->variables);
    uint64_t used = input->needs_ties ? all : variables_of_cost(input);
    for (int32_t clause = 0; clause < input->hard.count; clause++) {
        sos_cube cube;
        if (!read_cube(&input->hard, clause, search->variables, &cube)) continue; /* it defines a gate */
        search->clauses[search->clause_count++] = cube;
        used |= cube.scope;
    }
    search->row_count = input->rows->count;
    for (int32_t row = 0; row < search->row_count; row++) {
        used |= read_row(input->rows, row, &search->rows[row]);
        consider_squaring(search, &search->rows[row]);
    }
    /* This includes the bits of a leaf that are beyond the last variable. */
    make_false(search, (all | low_bits(LEAF_BITS)) & ~used);
}
