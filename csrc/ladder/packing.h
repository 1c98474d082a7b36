/* A lower bound on the price of hitting some sets. Each set in turn takes what all its members can still give, which is
 * a solution of the linear program's dual. With equal prices, those are disjoint sets. */
#ifndef SOS_PACKING_H
#define SOS_PACKING_H

#include "ladder/bit_sets.h"
#include "ladder/ladder.h"

enum { MOST_MEMBERS = SOS_LADDER_MOST_ELEMENTS + 1, MOST_WORDS = MOST_MEMBERS / (2 * WORD_BITS) * 2 + 2 };

typedef struct {
    int32_t count, words;
    const word *sets; /* one after another */
    const int32_t *by_size;
    int32_t variables;
    const int32_t *prices;
    const word *free_of_charge;
    int32_t common_price; /* if all are equal, and then no residuals are kept; or else 0 */
} set_family;

typedef struct {
    int64_t bound, work;
    int32_t count;
    int32_t sets[MOST_MEMBERS], amounts[MOST_MEMBERS];
    int32_t residuals[MOST_MEMBERS];
    word spent[MOST_WORDS]; /* the variables without a residual */
} packing;

/* Packs the sets in this order, or in their own if that is null. */
void pack(packing *packed, const set_family *family, const int32_t *order);

/* Lets each packed set make way for others, where those take as much. Stops once the bound exceeds the budget. */
void repack(packing *packed, const set_family *family, int64_t budget);

#endif
