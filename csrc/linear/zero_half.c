/* Caprara and Fischetti's cuts: half of a sum of rows whose right-hand side is odd, rounded down. */
#include "linear/modulo_two.h"
#include "linear/rounding.h"

#define MOST_SLACK 0.9

typedef struct {
    sos_rounder rounder;
    sos_cuts *cuts;
} separation;

static void round_half(void *context, int32_t count, const int32_t *rows) {
    separation *s = context;
    if (is_full(s->cuts)) return;
    s->rounder.count = count;
    for (int32_t at = 0; at < count; at++) {
        s->rounder.members[at] = rows[at];
        s->rounder.multipliers[at] = s->rounder.sides[rows[at]];
    }
    sos_round_combination(&s->rounder, 2, s->cuts);
}

/* The right-hand side is that after the columns near 1 have been complemented. */
static void write_equation(sos_equations *equations, const sos_rounder *r, int32_t row) {
    const sos_rows *rows = r->rows;
    int is_odd = limit_of(rows, row, r->sides[row]) % 2 != 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        if (rows->coefficients[at] % 2 == 0) continue;
        is_odd ^= r->point[rows->variables[at]] > 0.5;
        sos_toggle_column(equations, rows->variables[at]);
    }
    sos_end_equation(equations, row, is_odd, fmax(r->slacks[row], 0));
}

int sos_separate_zero_halves(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point,
                             sos_cuts *cuts) {
    sos_arena arena = {0};
    separation s = {sos_new_rounder(&arena, columns, rows, values, point), cuts};
    sos_equations equations = sos_new_equations(&arena, columns, point, rows->count);
    const int failed = arena.failed;
    if (!failed) {
        for (int tight = 1; tight >= 0; tight--) { /* in case there is no room for all */
            for (int32_t row = 0; row < rows->count; row++) {
                const double slack = s.rounder.slacks[row];
                if (slack < MOST_SLACK && (slack < INTEGRAL) == tight) write_equation(&equations, &s.rounder, row);
            }
        }
        sos_find_odd_sums(&equations, 0, round_half, &s);
    }
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}
