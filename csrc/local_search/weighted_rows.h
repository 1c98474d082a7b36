/* Linear constraints with dynamic weights, after Chu and others' NuPBO.
 *
 * A row's penalty is its weight times its violation, measured in mean coefficients. So a flip earns something for
 * coming closer, which no clause of an encoding would show.
 */
#ifndef SOS_WEIGHTED_ROWS_H
#define SOS_WEIGHTED_ROWS_H

#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

enum { PENALTY_BITS = 8 }; /* at most, of a mean coefficient; so all gains are exact, and never drift */

typedef struct {
    double weight;
    double unit;      /* a power of two: the penalty of weight 1 for one step of violation, */
    int32_t shift;    /* which is 2^shift */
    int64_t activity; /* the sum of the true variables' coefficients */
    int64_t largest;  /* of the coefficients' absolute values */
} row_state;

/* The terms of variable v are terms[starts[v] .. starts[v + 1]). */
typedef struct {
    int32_t *starts;
    struct row_term {
        int32_t row;
        int64_t coefficient;
    } *terms;
} row_occurrences;

static inline row_occurrences list_row_occurrences(sos_arena *arena, const sos_rows *rows, int32_t variables) {
    const int32_t term_count = rows->starts[rows->count];
    row_occurrences lists;
    lists.starts = TAKE(arena, int32_t, (size_t)variables + 2);
    lists.terms = TAKE(arena, struct row_term, term_count);
    if (arena->failed) return lists;

    for (int32_t at = 0; at < term_count; at++) lists.starts[rows->variables[at]]++;
    for (int32_t variable = 0; variable <= variables; variable++) lists.starts[variable + 1] += lists.starts[variable];
    for (int32_t row = rows->count - 1; row >= 0; row--) {
        for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
            const int32_t variable = rows->variables[at];
            lists.starts[variable]--;
            lists.terms[lists.starts[variable]] = (struct row_term){row, rows->coefficients[at]};
        }
    }
    return lists;
}

static inline row_state new_row_state(const sos_rows *rows, int32_t row) {
    const int32_t length = rows->starts[row + 1] - rows->starts[row];
    assert(length > 0 && rows->least[row] <= rows->most[row]);
    row_state state = {.unit = 1};
    int64_t total = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int64_t size = llabs(rows->coefficients[at]);
        total += size;
        if (size > state.largest) state.largest = size;
    }
    int32_t bits = 0;
    for (int64_t mean = total / length; mean > 1; mean /= 2) bits++;
    state.shift = bits > PENALTY_BITS ? bits - PENALTY_BITS : 0;
    state.unit = 1.0 / (1 << (bits - state.shift));
    return state;
}

/* In steps, rounded up. */
static inline int64_t violation(const sos_rows *rows, int32_t row, const row_state *state, int64_t activity) {
    const int64_t lack = rows->least[row] - activity, excess = activity - rows->most[row];
    const int64_t distance = lack > excess ? lack : excess;
    return distance > 0 ? ((distance - 1) >> state->shift) + 1 : 0;
}

/* The steps of violation that adding `change` to the activity would save. */
static inline int64_t relief(const sos_rows *rows, int32_t row, const row_state *state, int64_t activity,
                             int64_t change) {
    return violation(rows, row, state, activity) - violation(rows, row, state, activity + change);
}

/* Whether the row holds at this activity, and would after any one flip. */
static inline int is_slack(const sos_rows *rows, int32_t row, const row_state *state, int64_t activity) {
    return activity - state->largest >= rows->least[row] && activity + state->largest <= rows->most[row];
}

#endif
