/* Rounds an integer combination of rows into a cut. */
#ifndef SOS_ROUNDING_H
#define SOS_ROUNDING_H

#include "linear/cuts.h"

typedef struct {
    int32_t columns;
    const sos_rows *rows;
    const int8_t *values;
    const double *point;
    int8_t *sides; /* of each row, the limit that is nearer to the point */
    double *slacks, *sizes;
    /* The combination, which the caller fills. */
    int32_t count, *members;
    int64_t *multipliers;
    /* The inequality at hand: the sum of sums[c] times column c, over the support, is at most `most`. */
    int64_t *sums, *coefficients, most;
    int32_t *support, size;
    int8_t *is_in_support;
} sos_rounder;

/* Check the arena afterwards. */
sos_rounder sos_new_rounder(sos_arena *arena, int32_t columns, const sos_rows *rows, const int8_t *values,
                            const double *point);

/* Divides the combination by `divisor` and rounds it. Adds the cut if the point breaks it. */
void sos_round_combination(sos_rounder *rounder, int64_t divisor, sos_cuts *cuts);

#endif
