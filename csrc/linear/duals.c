/* For any multipliers y, c'x = y'Ax + (c - A'y)'x. The rows' limits bound the first term, and 0 and 1 the second. */
#include "linear/cuts.h"

enum { MOST_SHIFT = 50 };
#define MOST_MAGNITUDE 0x1p60 /* estimated in floating point, and so far enough from overflow */

/* A positive multiplier needs a lower limit, and a negative one an upper limit. NaN is not usable. */
static int is_usable(const sos_rows *rows, int32_t row, double multiplier) {
    if (multiplier > 0) return rows->least[row] != -SOS_NO_LIMIT && multiplier < MOST_MAGNITUDE;
    return multiplier < 0 && rows->most[row] != SOS_NO_LIMIT && -multiplier < MOST_MAGNITUDE;
}

static int64_t limit_for(const sos_rows *rows, int32_t row, double multiplier) {
    return limit_of(rows, row, multiplier > 0 ? -1 : 1);
}

/* Times 2^shift, this bounds every sum below: rounding to the nearest integer at most doubles a multiplier. */
static double magnitude_of(const sos_rows *rows, const double *multipliers) {
    double magnitude = 0;
    for (int32_t row = 0; row < rows->count; row++) {
        const double multiplier = multipliers[row];
        if (!is_usable(rows, row, multiplier)) continue;
        magnitude += 2 * fabs(multiplier) * (row_size(rows, row, limit_for(rows, row, multiplier)) + 1);
    }
    return magnitude;
}

/* Subtracts the rows from the reduced costs, and returns the sum of their limits. */
static int64_t subtract_rows(const sos_rows *rows, const double *multipliers, int64_t scale, int64_t *reduced) {
    int64_t limits = 0;
    for (int32_t row = 0; row < rows->count; row++) {
        if (!is_usable(rows, row, multipliers[row])) continue;
        const int64_t multiplier = llround(multipliers[row] * (double)scale);
        limits += multiplier * limit_for(rows, row, multipliers[row]);
        for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
            reduced[rows->variables[at]] -= multiplier * rows->coefficients[at];
        }
    }
    return limits;
}

void sos_certify_duals(int32_t columns, const int64_t *costs, const sos_rows *rows, const double *multipliers,
                       int64_t target, int8_t *values, int64_t *reduced, int32_t *literals, sos_dual_bound *bound) {
    int64_t total_cost = 1;
    for (int32_t column = 1; column <= columns; column++) total_cost += llabs(costs[column]);
    assert(total_cost <= (int64_t)1 << 56 && llabs(target) <= total_cost);
    const double magnitude = 2 * (double)total_cost + magnitude_of(rows, multipliers);
    const int takes_rows = magnitude < MOST_MAGNITUDE;
    int32_t shift = 0;
    while (shift < MOST_SHIFT && ldexp(magnitude, shift + 1) < MOST_MAGNITUDE) shift++;
    const int64_t scale = (int64_t)1 << shift;

    for (int32_t column = 1; column <= columns; column++) reduced[column] = costs[column] * scale;
    int64_t floor = takes_rows ? subtract_rows(rows, multipliers, scale, reduced) : 0;
    for (int32_t column = 1; column <= columns; column++) {
        const int is_true = values[column] ? values[column] > 0 : reduced[column] < 0;
        if (is_true) floor += reduced[column];
    }
    *bound = (sos_dual_bound){floor, shift, 0};

    const int64_t room = target * scale - floor;
    if (room < 0) return;
    for (int32_t column = 1; column <= columns; column++) {
        if (values[column] || llabs(reduced[column]) <= room) continue;
        values[column] = reduced[column] < 0 ? 1 : -1;
        literals[bound->fixed++] = values[column] * column;
    }
}
