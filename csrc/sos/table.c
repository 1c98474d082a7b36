/* Index tables: the monomial behind each entry of a Gram matrix.
 *
 * With 0 as a stand-in variable, the product of two basis monomials is a set of 0, 2 or 4 indices. Pairs
 * have a matrix of their own. A set of four splits into two pairs in just three ways, so its group is found
 * by looking at those three entries, and no hashing is needed.
 */
#include <assert.h>

#include "common/support.h"
#include "sos/sos.h"

enum { NONE = -1, LONGEST_EXPRESSED = 4 };

static size_t pair_slot(const sos_table *table, int32_t a, int32_t b) {
    assert(0 <= a && a <= table->variables);
    assert(0 <= b && b <= table->variables);
    return (size_t)a * (size_t)(table->variables + 1) + (size_t)b;
}

/* Where the entry for (a, b) times (c, d) is packed, or SIZE_MAX if the basis lacks either. */
static size_t entry_of(const sos_table *table, int32_t a, int32_t b, int32_t c, int32_t d) {
    const int32_t i = table->row_of[pair_slot(table, a, b)];
    const int32_t j = table->row_of[pair_slot(table, c, d)];
    if (i == NONE || j == NONE) return SIZE_MAX;
    return i > j ? triangle(i) + (size_t)j : triangle(j) + (size_t)i;
}

static size_t earlier_entry(size_t one, size_t other) { return one < other ? one : other; }

/* The first entry whose product is the set {a, b, c, d}, or SIZE_MAX if there is none. */
static size_t first_entry_of(const sos_table *table, int32_t a, int32_t b, int32_t c, int32_t d) {
    size_t first = entry_of(table, a, b, c, d);
    first = earlier_entry(first, entry_of(table, a, c, b, d));
    return earlier_entry(first, entry_of(table, a, d, b, c));
}

static int32_t new_group(sos_table *table) { return table->groups++; }

static int32_t claim_pair(sos_table *table, int32_t a, int32_t b) {
    assert(a != b);
    int32_t group = table->pair_group[pair_slot(table, a, b)];
    if (group == NONE) {
        group = new_group(table);
        table->pair_group[pair_slot(table, a, b)] = group;
        table->pair_group[pair_slot(table, b, a)] = group;
    }
    return group;
}

/* Returns the group of the entry for (a, b) times (c, d), which is new unless an earlier entry has the same product.
 * A variable that both monomials have cancels, since its square is 1. */
static int32_t claim_group(sos_table *table, size_t entry, int32_t a, int32_t b, int32_t c, int32_t d) {
    if (b == 0) return claim_pair(table, c, d);
    if (d == 0) return claim_pair(table, a, b);
    if (a == c) return claim_pair(table, b, d);
    if (a == d) return claim_pair(table, b, c);
    if (b == c) return claim_pair(table, a, d);
    if (b == d) return claim_pair(table, a, c);
    const size_t first = first_entry_of(table, a, b, c, d);
    assert(first <= entry);
    return first < entry ? table->group[first] : new_group(table);
}

void sos_table_fill(sos_table *table) {
    const int32_t *basis = table->basis;
    const size_t order = (size_t)table->variables + 1;
    for (size_t slot = 0; slot < order * order; slot++) {
        table->row_of[slot] = NONE;
        table->pair_group[slot] = NONE;
    }
    for (int32_t i = 0; i < table->size; i++) {
        const int32_t a = basis[2 * i];
        const int32_t b = basis[2 * i + 1];
        assert(a < b || (a == 0 && b == 0));
        assert(table->row_of[pair_slot(table, a, b)] == NONE); /* No monomial is listed twice. */
        table->row_of[pair_slot(table, a, b)] = i;
        table->row_of[pair_slot(table, b, a)] = i;
    }
    table->groups = 1;
    for (int32_t i = 0; i < table->size; i++) {
        const size_t row_start = triangle(i);
        for (int32_t j = 0; j < i; j++) {
            const size_t entry = row_start + (size_t)j;
            table->group[entry] =
                claim_group(table, entry, basis[2 * i], basis[2 * i + 1], basis[2 * j], basis[2 * j + 1]);
        }
        table->group[row_start + (size_t)i] = 0;
    }
}

/* `variables` holds `degree` distinct variables, then zeros. */
static int32_t group_of(const sos_table *table, const int32_t *variables, int degree) {
    if (degree == 0) return 0;
    if (degree <= 2) return table->pair_group[pair_slot(table, variables[0], variables[1])];
    const size_t entry = first_entry_of(table, variables[0], variables[1], variables[2], variables[3]);
    return entry == SIZE_MAX ? NONE : table->group[entry];
}

/* Multiplies out the product of 1 - l over the literals l, with a term for each subset of them. Returns the number of
 * terms, which is 0 if one of them has no group. */
static int32_t expand_clause(const sos_table *table, const int32_t *literals, int32_t length, int32_t *groups,
                             int8_t *signs) {
    if (length > LONGEST_EXPRESSED) return 0;
    for (int32_t subset = 0; subset < 1 << length; subset++) {
        int32_t variables[LONGEST_EXPRESSED] = {0};
        int degree = 0;
        int sign = 1;
        for (int32_t at = 0; at < length; at++) {
            if (!((subset >> at) & 1)) continue;
            variables[degree] = abs(literals[at]);
            degree++;
            if (literals[at] > 0) sign = -sign;
        }
        groups[subset] = group_of(table, variables, degree);
        signs[subset] = (int8_t)sign;
        if (groups[subset] == NONE) return 0;
    }
    return 1 << length;
}

void sos_table_expand(const sos_table *table, const sos_clauses *clauses, int32_t *starts, int32_t *groups,
                      int8_t *signs) {
    assert(clauses->variables == table->variables);
    starts[0] = 0;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        const int32_t at = starts[clause];
        const int32_t *literals = clauses->literals + clauses->starts[clause];
        const int32_t terms = expand_clause(table, literals, clause_length(clauses, clause), groups + at, signs + at);
        starts[clause + 1] = at + terms;
    }
}
