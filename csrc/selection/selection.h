/* The cheapest choice of exactly so many items, where no item and no pair of items has a negative cost. */
#ifndef SOS_SELECTION_H
#define SOS_SELECTION_H

#include "common/common.h"

/* The caller owns all arrays. A search starts with `depth` 0, `chosen[0]` -1, `costs[0]` 0 and the first row of
 * `fields` set to the items' own costs. */
typedef struct {
    int32_t items, wanted; /* 0 < wanted <= items */
    const double *pairs;   /* the full matrix */
    /* At [first][more][item], half the sum of the item's `more` cheapest pairs with other items from `first` on. */
    const double *halves;
    int32_t depth;
    int32_t *chosen; /* by depth, rising; the last is the item that has been tried last */
    double *costs;   /* by depth, of the items chosen before it */
    double *fields;  /* by depth and item, what choosing that would add */
    double *scratch; /* `wanted` entries */
} sos_selection;

/* Goes on for so many nodes, or to the next choice that may cost at most `limit`, which `chosen` then holds. Returns
 * one of SOS_ENUMERATION_DONE, _PAUSED and _LEAF. All sums are of numbers that are not negative, so each has a tiny
 * relative error, for which the limit must allow. */
int sos_selection_run(sos_selection *search, double limit, int64_t nodes);

#endif
