/* What the separators share. */
#ifndef SOS_CUTS_H
#define SOS_CUTS_H

#include <assert.h>
#include <math.h>

#include "common/support.h"
#include "linear/linear.h"

#define INTEGRAL 1e-6        /* a number so near to 0 or 1 is not fractional */
#define LEAST_VIOLATION 1e-3 /* of a cut with coefficients of 1 */

static inline double literal_share(const double *point, int32_t literal) {
    return literal > 0 ? point[literal] : 1 - point[-literal];
}

static inline double fractionality(double share) { return share < 0.5 ? share : 1 - share; }

static inline int is_full(const sos_cuts *cuts) { return cuts->rows.count == cuts->most_rows; }

static inline double row_activity(const sos_rows *rows, int32_t row, const double *point) {
    double activity = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        activity += (double)rows->coefficients[at] * point[rows->variables[at]];
    }
    return activity;
}

/* Returns +1 if the activity is nearer to the row's upper limit, and -1 if to its lower one. */
static inline int nearer_side(const sos_rows *rows, int32_t row, double activity) {
    if (rows->least[row] == -SOS_NO_LIMIT) return 1;
    if (rows->most[row] == SOS_NO_LIMIT) return -1;
    return (double)rows->most[row] - activity <= activity - (double)rows->least[row] ? 1 : -1;
}

static inline int64_t limit_of(const sos_rows *rows, int32_t row, int side) {
    const int64_t limit = side > 0 ? rows->most[row] : rows->least[row];
    assert(limit != SOS_NO_LIMIT && limit != -SOS_NO_LIMIT);
    return limit;
}

/* The sum of the absolute values of a row's coefficients, and of this limit. */
static inline double row_size(const sos_rows *rows, int32_t row, int64_t limit) {
    int64_t size = llabs(limit);
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) size += llabs(rows->coefficients[at]);
    return (double)size;
}

/* Appends the cut that the true literals' coefficients add up to at most `most`. NULL stands for coefficients of 1. No
 * column may occur twice. */
void sos_add_cut(sos_cuts *cuts, int32_t count, const int32_t *literals, const int64_t *coefficients, int64_t most);

typedef struct {
    double key;
    int32_t item;
} sos_ranked;

/* Sorts by falling key, and then by rising item. No key may be NaN. */
void sos_sort_ranked(sos_ranked *ranking, int32_t count);

#endif
