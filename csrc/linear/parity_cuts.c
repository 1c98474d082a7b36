/* Feldman's inequalities: a clause against one assignment of the wrong parity. A point breaks at most one of them,
 * which Taghavi and Siegel find by rounding. Sums of parities give more, as in Zhang and Siegel's decoder. */
#include "linear/modulo_two.h"

typedef struct {
    const sos_parities *parities;
    const double *point;
    sos_cuts *cuts;
    int32_t *literals;
    int8_t *marks; /* by column; all 0 between two sums */
} separation;

enum { IS_LISTED = 1, IS_IN_SUM = 2 };

/* Takes the parity's columns in `literals`, and turns them into the nearest assignment that breaks it. */
static void forbid_nearest(separation *s, int32_t count, int is_odd) {
    int is_broken = is_odd;
    int32_t loosest = -1;
    double distance = 0, largest = -1;
    for (int32_t at = 0; at < count; at++) {
        const double share = s->point[s->literals[at]];
        if (share > 0.5) {
            is_broken = !is_broken;
        } else {
            s->literals[at] = -s->literals[at];
        }
        distance += fractionality(share);
        if (fractionality(share) > largest) {
            largest = fractionality(share);
            loosest = at;
        }
    }
    if (!is_broken) {
        if (loosest < 0) return;
        s->literals[loosest] = -s->literals[loosest];
        distance += 1 - 2 * largest;
    }
    if (distance < 1 - LEAST_VIOLATION) sos_add_cut(s->cuts, count, s->literals, NULL, count - 1);
}

int sos_separate_parities(int32_t columns, const sos_parities *parities, const double *point, sos_cuts *cuts) {
    separation s = {parities, point, cuts, malloc(((size_t)columns + 1) * sizeof(int32_t)), NULL};
    if (!s.literals) return SOS_NO_MEMORY;
    for (int32_t parity = 0; parity < parities->count && !is_full(cuts); parity++) {
        const int32_t count = parities->starts[parity + 1] - parities->starts[parity];
        assert(count <= columns);
        for (int32_t at = 0; at < count; at++) s.literals[at] = parities->columns[parities->starts[parity] + at];
        forbid_nearest(&s, count, parities->is_odd[parity]);
    }
    free(s.literals);
    return SOS_OK;
}

static void forbid_in_sum(void *context, int32_t count, const int32_t *members) {
    separation *s = context;
    const sos_parities *parities = s->parities;
    int32_t listed = 0, kept = 0;
    int is_odd = 0;
    for (int32_t member = 0; member < count; member++) {
        const int32_t parity = members[member];
        is_odd ^= parities->is_odd[parity];
        for (int32_t at = parities->starts[parity]; at < parities->starts[parity + 1]; at++) {
            const int32_t column = parities->columns[at];
            if (!s->marks[column]) s->literals[listed++] = column;
            s->marks[column] |= IS_LISTED;
            s->marks[column] ^= IS_IN_SUM;
        }
    }
    for (int32_t at = 0; at < listed; at++) {
        const int32_t column = s->literals[at];
        if (s->marks[column] & IS_IN_SUM) s->literals[kept++] = column;
        s->marks[column] = 0;
    }
    forbid_nearest(s, kept, is_odd);
}

int sos_separate_parity_sums(int32_t columns, const sos_parities *parities, const double *point, sos_cuts *cuts) {
    sos_arena arena = {0};
    separation s = {parities, point, cuts, TAKE(&arena, int32_t, columns), TAKE(&arena, int8_t, columns + 1)};
    sos_equations equations = sos_new_equations(&arena, columns, point, parities->count);
    const int failed = arena.failed;
    for (int32_t parity = 0; parity < parities->count && !failed; parity++) {
        int is_missed = parities->is_odd[parity];
        for (int32_t at = parities->starts[parity]; at < parities->starts[parity + 1]; at++) {
            is_missed ^= point[parities->columns[at]] > 0.5;
            sos_toggle_column(&equations, parities->columns[at]);
        }
        sos_end_equation(&equations, parity, is_missed, 0);
    }
    if (!failed) sos_find_odd_sums(&equations, 1, forbid_in_sum, &s);
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}
