/* Mixed-integer rounding (Nemhauser and Wolsey), which strengthens Chvátal and Gomory's.
 *
 * Each row is an equation with an integer slack of at least 0. If a sum of those is a'z = b over such integers z, and
 * b = q d + r for a divisor d, then F(a)'z <= F(b), where F(q' d + r') = q' (d - r) + max(r' - r, 0). F is continuous,
 * so rounding the multipliers to integers changes the cut little. Any multipliers give a valid one.
 */
#include "linear/rounding.h"

#define MOST_MAGNITUDE 0x1p60 /* estimated in floating point, and so far enough from overflow */
#define LEAST_FRACTION 0.02   /* of the right-hand side of a Gomory cut */

enum { GOMORY_DIVISOR = 1 << 26, LARGEST_COEFFICIENT = 1 << 13, NOISE_SHARE = 64 };

sos_rounder sos_new_rounder(sos_arena *arena, int32_t columns, const sos_rows *rows, const int8_t *values,
                            const double *point) {
    sos_rounder r = {.columns = columns, .rows = rows, .values = values, .point = point};
    r.sides = TAKE(arena, int8_t, rows->count);
    r.slacks = TAKE(arena, double, rows->count);
    r.sizes = TAKE(arena, double, rows->count);
    r.members = TAKE(arena, int32_t, rows->count);
    r.multipliers = TAKE(arena, int64_t, rows->count);
    r.sums = TAKE(arena, int64_t, columns + 1);
    r.coefficients = TAKE(arena, int64_t, columns);
    r.support = TAKE(arena, int32_t, columns);
    r.is_in_support = TAKE(arena, int8_t, columns + 1);
    for (int32_t row = 0; row < rows->count && !arena->failed; row++) {
        const double activity = row_activity(rows, row, point);
        const int side = nearer_side(rows, row, activity);
        r.sides[row] = (int8_t)side;
        r.slacks[row] = side * ((double)limit_of(rows, row, side) - activity);
        r.sizes[row] = row_size(rows, row, limit_of(rows, row, side));
    }
    return r;
}

static int64_t floor_quotient(int64_t number, int64_t divisor) {
    assert(divisor > 0);
    return number / divisor - (number % divisor < 0);
}

static int64_t rounded(int64_t number, int64_t divisor, int64_t remainder) {
    const int64_t quotient = floor_quotient(number, divisor);
    const int64_t excess = number - quotient * divisor - remainder;
    return quotient * (divisor - remainder) + (excess > 0 ? excess : 0);
}

/* Columns that have a value count as constants. */
static void add_row(sos_rounder *r, int32_t row, int64_t multiplier) {
    if (!multiplier) return;
    const sos_rows *rows = r->rows;
    r->most += multiplier * limit_of(rows, row, r->sides[row]);
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int32_t column = rows->variables[at];
        const int64_t term = multiplier * rows->coefficients[at];
        if (r->values[column] > 0) r->most -= term;
        if (r->values[column]) continue;
        if (!r->is_in_support[column]) r->support[r->size++] = column;
        r->is_in_support[column] = 1;
        r->sums[column] += term;
    }
}

/* Replaces each column that is nearer to 1 by its negation, or back again. Rounding is tight at 0. */
static void complement(sos_rounder *r) {
    for (int32_t at = 0; at < r->size; at++) {
        const int32_t column = r->support[at];
        if (!(r->point[column] > 0.5)) continue;
        r->most -= r->sums[column];
        r->sums[column] = -r->sums[column];
    }
}

/* Returns whether the right-hand side is fractional enough. */
static int round_equation(sos_rounder *r, int64_t divisor) {
    complement(r);
    const int64_t remainder = r->most - floor_quotient(r->most, divisor) * divisor;
    if (fractionality((double)remainder / (double)divisor) < LEAST_FRACTION) return 0;
    for (int32_t at = 0; at < r->size; at++) {
        r->sums[r->support[at]] = rounded(r->sums[r->support[at]], divisor, remainder);
    }
    r->most = rounded(r->most, divisor, remainder);
    complement(r);
    for (int32_t at = 0; at < r->count; at++) { /* the slack is side * (limit - activity) */
        const int32_t row = r->members[at];
        if (r->rows->least[row] == r->rows->most[row]) continue;
        const int64_t of_slack = rounded(r->sides[row] * r->multipliers[at], divisor, remainder);
        add_row(r, row, -r->sides[row] * of_slack);
    }
    return 1;
}

/* Divides until the coefficients are small, and rounds them down. One that falls just short of an integer is rounded
 * up instead, at the expense of the right-hand side. Otherwise the multipliers' errors would make the cut dense. */
static void add_shortened(sos_rounder *r, sos_cuts *cuts) {
    complement(r);
    int64_t largest = 0, total = 0;
    for (int32_t at = 0; at < r->size; at++) {
        if (llabs(r->sums[r->support[at]]) > largest) largest = llabs(r->sums[r->support[at]]);
    }
    const int64_t unit = largest / LARGEST_COEFFICIENT + 1;
    double activity = 0;
    for (int32_t at = 0; at < r->size; at++) {
        const int32_t column = r->support[at];
        const int64_t coefficient = floor_quotient(r->sums[column] + unit / NOISE_SHARE, unit);
        const int64_t gain = coefficient * unit - r->sums[column];
        if (gain > 0) r->most += gain;
        r->coefficients[at] = coefficient;
        total += llabs(coefficient);
        r->support[at] = r->point[column] > 0.5 ? -column : column;
        activity += (double)coefficient * literal_share(r->point, r->support[at]);
    }
    int64_t most = floor_quotient(r->most, unit);
    if (most >= total) return;
    if (most < -total) most = -total - 1; /* which is just as impossible, and stays small */
    if (activity > (double)most + LEAST_VIOLATION) sos_add_cut(cuts, r->size, r->support, r->coefficients, most);
}

void sos_round_combination(sos_rounder *r, int64_t divisor, sos_cuts *cuts) {
    double magnitude = 0; /* |F(a)| <= |a| + d */
    for (int32_t at = 0; at < r->count; at++) {
        magnitude += 8 * (fabs((double)r->multipliers[at]) + (double)divisor) * (r->sizes[r->members[at]] + 1);
    }
    if (magnitude > MOST_MAGNITUDE) return;
    r->most = 0;
    r->size = 0;
    for (int32_t at = 0; at < r->count; at++) add_row(r, r->members[at], r->multipliers[at]);
    if (round_equation(r, divisor)) add_shortened(r, cuts);
    for (int32_t at = 0; at < r->size; at++) {
        r->sums[abs(r->support[at])] = 0;
        r->is_in_support[abs(r->support[at])] = 0;
    }
}

int sos_separate_gomory(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point, int32_t count,
                        const double *multipliers, sos_cuts *cuts) {
    sos_arena arena = {0};
    sos_rounder r = sos_new_rounder(&arena, columns, rows, values, point);
    const int failed = arena.failed;
    for (int32_t cut = 0; cut < count && !failed; cut++) {
        r.count = 0;
        for (int32_t row = 0; row < rows->count; row++) {
            const double multiplier = GOMORY_DIVISOR * multipliers[(size_t)cut * (size_t)rows->count + (size_t)row];
            if (!(fabs(multiplier) >= 0.5 && fabs(multiplier) < MOST_MAGNITUDE)) continue;
            r.members[r.count] = row;
            r.multipliers[r.count] = llround(multiplier);
            r.count++;
        }
        sos_round_combination(&r, GOMORY_DIVISOR, cuts);
    }
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}
