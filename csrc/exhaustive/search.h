/* The problem in bit masks, and the state of one scan.
 *
 * From its lowest bit up, an assignment has four variables that go across the lanes, the *inner* variables, and the
 * *outer* ones. A *block* has one assignment of the outer variables, under which the cost is a polynomial in the inner
 * ones whose coefficients are vectors. A *leaf* leaves only the lanes and the four lowest inner variables free.
 */
#ifndef SOS_EXHAUSTIVE_SEARCH_H
#define SOS_EXHAUSTIVE_SEARCH_H

#include "common/support.h"
#include "exhaustive/exhaustive.h"
#include "simd/isa.h"

enum {
    NIBBLE = 4,
    NIBBLES = SOS_EXHAUSTIVE_MOST_VARIABLES / NIBBLE,
    LEAF_BITS = 2 * NIBBLE,
    LEAF_SIZE = 1 << LEAF_BITS,
    MOST_INNER = 16,
};

_Static_assert(LANES == 1 << NIBBLE, "the lanes are the values of the lowest nibble");

/* The assignments whose bits in `scope` are those of `pattern`. A clause is false on one such set. */
typedef struct {
    uint64_t scope, pattern;
} sos_cube;

/* Its weight is paid within the cube, or for a parity, where an odd number of the scope is true. Or just elsewhere. */
typedef struct {
    sos_cube cube;
    int64_t weight;
    int32_t is_parity, is_inverted;
} sos_term;

typedef struct {
    int32_t sums[NIBBLES][LANES];                      /* what each value of each nibble adds */
    int32_t lowest[NIBBLES + 1], highest[NIBBLES + 1]; /* that so many of the low nibbles can add */
    int32_t least, most;
    int32_t is_squared; /* whether the coarse cost has a penalty for missing it */
} sos_nibble_row;

struct sos_exhaustive {
    sos_arena arena;
    int32_t variables, gate_count, term_count, clause_count, row_count;
    sos_gate *gates;
    sos_term *terms;
    sos_cube *clauses;
    sos_nibble_row *rows;
    int32_t most_squares; /* that the squared rows can add up to */
    /* All variables if negating them changes no cost, and otherwise none. The highest is then false at each position,
     * which also stands for its mirror image. */
    uint64_t mirror;
    int32_t inner, degree; /* the inner variables, and the most of them in one term */
    int32_t binomials[MOST_INNER + 1][MOST_INNER + 2];
    uint16_t *ranks; /* of each monomial among those of its degree, in colexicographic order */
    sos_search_space space;
    int64_t tabulation_work, leaf_work;
};

/* A polynomial's coefficients, modulo 2^32: for each degree, a vector for each rank. */
typedef struct {
    uint32_t *of_degree[MOST_INNER + 1];
} sos_coefficients;

typedef struct sos_scanner {
    const sos_exhaustive *search;
    sos_scan *scan;
    int64_t limit;     /* falls once the list of candidates is full */
    int32_t shift;     /* the bits that the coarse weights have lost */
    uint32_t *weights; /* coarse: no cost within the limit rises, and none reaches 2^31 */
    uint32_t penalty;  /* the coarse weight of a squared row */
    int32_t *order;    /* of the constraints, by how recently each has rejected something; clauses count first */
    sos_coefficients tables[MOST_INNER + 1]; /* by the number of inner variables that are still free */
} sos_scanner;

/* terms.c */
void sos_read_terms(sos_exhaustive *search, const sos_exhaustive_input *input);

/* constraints.c, after the terms */
void sos_read_constraints(sos_exhaustive *search, const sos_exhaustive_input *input);

/* candidates.c. Until they are sorted, they are a heap with the costliest on top. */
void sos_add_candidate(sos_scanner *scanner, sos_candidate candidate);
void sos_sort_candidates(sos_scan *scan);

static inline uint64_t low_bits(int32_t count) { return ((uint64_t)1 << count) - 1; }

static inline int32_t count_bits(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu;
    return (int32_t)((word * 0x0101010101010101u) >> 56);
}

static inline int32_t is_odd(uint64_t word) { return count_bits(word) & 1; }

static inline uint32_t inner_part(uint64_t word, int32_t inner) {
    return (uint32_t)((word >> NIBBLE) & low_bits(inner));
}

/* No assignment whose coarse cost reaches this is within the limit. */
static inline uint32_t coarse_bound(const sos_scanner *scanner) {
    return scanner->limit < 0 ? 0 : (uint32_t)(scanner->limit >> scanner->shift) + 1;
}

/* What the nibbles from `first` on add to the row. */
static inline int32_t fixed_activity(const sos_nibble_row *row, uint64_t assignment, int32_t first) {
    int32_t activity = 0;
    for (int32_t nibble = first; nibble < NIBBLES; nibble++)
        activity += row->sums[nibble][(assignment >> (nibble * NIBBLE)) % LANES];
    return activity;
}

/* Writes the cube on which a clause is false. Returns 0 if the clause has a variable beyond these. */
static inline int read_cube(const sos_clauses *clauses, int32_t clause, int32_t variables, sos_cube *cube) {
    *cube = (sos_cube){0, 0};
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
        const int32_t literal = clauses->literals[at];
        if (abs(literal) > variables) return 0;
        const uint64_t bit = (uint64_t)1 << (abs(literal) - 1);
        cube->scope |= bit;
        cube->pattern |= literal < 0 ? bit : 0;
    }
    return 1;
}

#endif
