/* Looks for sums of constraints modulo 2 that are odd, and in which little is fractional. It eliminates the most
 * fractional columns first, after Koster, Zymolka and Kutschka. This only steers: the caller derives each cut anew. */
#ifndef SOS_MODULO_TWO_H
#define SOS_MODULO_TWO_H

#include "linear/cuts.h"

enum { SOS_MOST_EQUATIONS = 2048 };

/* An equation has a bit for each fractional column, and one for each of the given equations that it is the sum of. */
typedef struct {
    int32_t count, capacity, fractional, column_words, words;
    uint64_t *bits;
    int8_t *is_odd, *is_pivot, *is_retired;
    int32_t *origins, *lengths; /* the caller's number of a given equation; of a sum, how many it has */
    double *slacks;
    int32_t *places;     /* by column, 1 more than its bit, or 0 */
    sos_ranked *ranking; /* by bit, the column's distance from an integer */
    int32_t *members;
} sos_equations;

/* Check the arena afterwards. */
sos_equations sos_new_equations(sos_arena *arena, int32_t columns, const double *point, int32_t most);

/* The equation that is being written is number `count`. It is kept if it has a fractional column, and there is room. */
void sos_toggle_column(sos_equations *equations, int32_t column);
void sos_end_equation(sos_equations *equations, int32_t origin, int is_odd, double slack);

/* Calls `found` with the origins of each promising sum. If `may_flip`, an even sum counts too, at the price of rounding
 * its most fractional column the other way. */
typedef void sos_sum_found(void *context, int32_t count, const int32_t *origins);
void sos_find_odd_sums(sos_equations *equations, int may_flip, sos_sum_found *found, void *context);

#endif
