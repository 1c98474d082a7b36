/* The formula at a node of the refuter. Literals are indices here (see literal_index), and 0 is always false. */
#ifndef SOS_SHORT_FORMULA_H
#define SOS_SHORT_FORMULA_H

#include "common/support.h"

enum { SHORT = 4, SPARE_CLAUSES = 24 }; /* a bound may add at least that many clauses, given the room */

typedef struct {
    uint16_t literals[SHORT]; /* padded with 0 */
    int32_t weight;
} short_clause;

/* Every assignment that extends `is_true` costs `paid` plus the weight of the clauses that it falsifies. */
typedef struct {
    short_clause *clauses;
    int32_t count, capacity;
    int32_t first_fresh;             /* the clauses before it have not changed since the parent */
    int32_t *dormant, dormant_count; /* given clauses that still have more than SHORT literals */
    uint8_t *is_true;                /* by literal */
    int64_t paid;
} short_formula;

/* The given clauses, and a workspace. */
typedef struct {
    const sos_clauses *clauses;
    int32_t *weights; /* of all clauses */
    size_t indices;
    short_clause *touched;
    uint16_t *places;
    uint8_t *is_set; /* by literal: its variable has a value */
    int64_t *unit;   /* by literal */
} sos_shortener;

/* Makes `to` what is left of `from` under to->is_true, and sets every literal whose negation would exceed the slack.
 * Stops early once `paid` exceeds it. The two may be the same. */
void sos_shorten(sos_shortener *shortener, const short_formula *from, int64_t slack, short_formula *to);

#endif
