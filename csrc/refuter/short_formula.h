/* The formula at a node of the refuter. Literals are indices here: see literal_index. */
#ifndef SOS_SHORT_FORMULA_H
#define SOS_SHORT_FORMULA_H

#include "common/support.h"

enum {
    SHORT = 4,          /* the most literals in a clause that takes part in the bound */
    SPARE_CLAUSES = 24, /* a bound may add at least this many clauses, if the formula has the room */
};

/* A set of clauses has a bit for each. */
enum { CLAUSES_IN_A_WORD = 64 };

/* No variable has the first two indices. The first pads clauses, so that loops need not know their lengths. */
enum { FALSE_LITERAL = 0, TRUE_LITERAL = 1, FIRST_LITERAL = 2 };

static inline size_t complement(size_t literal) { return literal ^ 1; }

typedef struct {
    uint16_t literals[SHORT]; /* padded at the end with FALSE_LITERAL */
    int32_t weight;
} short_clause;

/* Every assignment that extends `is_true` costs `incurred` plus the weight of the clauses that it falsifies. */
typedef struct {
    short_clause *clauses;
    int32_t count, capacity;
    int32_t first_fresh; /* the clauses before it have not changed since the parent */
    int32_t *dormant;    /* the given clauses that still have more than SHORT literals */
    int32_t dormant_count;
    uint8_t *is_true; /* by literal */
    int64_t incurred;
} short_formula;

/* The given clauses, and a workspace. */
typedef struct {
    const sos_clauses *clauses;
    int32_t *weights; /* of all clauses; a hard one weighs more than the slack */
    size_t indices;   /* the length of an array by literal */
    short_clause *touched;
    uint16_t *places;     /* where the touched clauses were */
    uint8_t *is_set;      /* by literal: its variable has a value */
    int64_t *unit_weight; /* by literal; that of FALSE_LITERAL is the weight of the empty clauses */
} sos_shortener;

/* Writes an entry after the end of a list, and returns the length that includes it only if it is wanted. The list
 * needs room either way. The hot loops use this where a branch could not be predicted. */
static inline size_t append_if_wanted(uint16_t *list, size_t length, size_t entry, size_t is_wanted) {
    list[length] = (uint16_t)entry;
    return length + is_wanted;
}

/* Makes `to` what is left of `from` under to->is_true, and sets every literal whose negation would exceed the slack.
 * Stops early once `incurred` exceeds it. The two may be the same. */
void sos_shorten(sos_shortener *shortener, const short_formula *from, int64_t slack, short_formula *to);

#endif
