/* Collects cuts, and chooses among them. */
#include "linear/cuts.h"

void sos_add_cut(sos_cuts *cuts, int32_t count, const int32_t *literals, const int64_t *coefficients, int64_t most) {
    sos_rows *rows = &cuts->rows;
    int32_t end = rows->starts[rows->count];
    if (is_full(cuts) || count > cuts->most_terms - end) return;
    for (int32_t at = 0; at < count; at++) {
        const int64_t coefficient = coefficients ? coefficients[at] : 1;
        if (!coefficient) continue;
        assert(literals[at] != 0);
        rows->variables[end] = abs(literals[at]);
        rows->coefficients[end] = literals[at] > 0 ? coefficient : -coefficient;
        end++;
        if (literals[at] < 0) most -= coefficient;
    }
    rows->least[rows->count] = -SOS_NO_LIMIT;
    rows->most[rows->count] = most;
    rows->count++;
    rows->starts[rows->count] = end;
}

static int by_falling_key(const void *first, const void *second) {
    const sos_ranked *one = first, *two = second;
    if (one->key != two->key) return one->key > two->key ? -1 : 1;
    return (one->item > two->item) - (one->item < two->item);
}

void sos_sort_ranked(sos_ranked *ranking, int32_t count) {
    qsort(ranking, (size_t)count, sizeof *ranking, by_falling_key);
}

static double row_norm(const sos_rows *rows, int32_t row) {
    double squares = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        squares += (double)rows->coefficients[at] * (double)rows->coefficients[at];
    }
    return squares ? sqrt(squares) : 1;
}

/* The chosen rows, scaled to length 1, in a linked list for each column. Entry 0 ends a list. */
typedef struct {
    int32_t *heads, *nexts, *owners, entries;
    double *numbers;
    double *products; /* by chosen row; all 0 between two calls */
} chosen_rows;

static int is_parallel(chosen_rows *chosen, const sos_rows *rows, int32_t row, double norm, double most_parallel) {
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        for (int32_t entry = chosen->heads[rows->variables[at]]; entry; entry = chosen->nexts[entry]) {
            chosen->products[chosen->owners[entry]] += chosen->numbers[entry] * (double)rows->coefficients[at];
        }
    }
    int found = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        for (int32_t entry = chosen->heads[rows->variables[at]]; entry; entry = chosen->nexts[entry]) {
            found |= fabs(chosen->products[chosen->owners[entry]]) > most_parallel * norm;
            chosen->products[chosen->owners[entry]] = 0;
        }
    }
    return found;
}

static void note_chosen(chosen_rows *chosen, const sos_rows *rows, int32_t row, double norm, int32_t owner) {
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        chosen->entries++;
        const int32_t entry = chosen->entries;
        chosen->nexts[entry] = chosen->heads[rows->variables[at]];
        chosen->heads[rows->variables[at]] = entry;
        chosen->owners[entry] = owner;
        chosen->numbers[entry] = (double)rows->coefficients[at] / norm;
    }
}

int32_t sos_choose_rows(int32_t columns, const sos_rows *rows, const double *point, double least_depth,
                        double most_parallel, int32_t most, int32_t *chosen) {
    sos_arena arena = {0};
    sos_ranked *ranking = sos_arena_take_dirty(&arena, (size_t)rows->count, sizeof *ranking);
    if (arena.failed) return SOS_NO_MEMORY;
    int32_t broken = 0, terms = 0;
    for (int32_t row = 0; row < rows->count; row++) {
        const double activity = row_activity(rows, row, point);
        const double violation = fmax(activity - (double)rows->most[row], (double)rows->least[row] - activity);
        if (!(violation > INTEGRAL)) continue;
        const double depth = violation / row_norm(rows, row);
        if (depth < least_depth) continue;
        ranking[broken++] = (sos_ranked){depth, row};
        terms += rows->starts[row + 1] - rows->starts[row];
    }
    sos_sort_ranked(ranking, broken);

    chosen_rows taken = {.heads = TAKE(&arena, int32_t, broken ? columns + 1 : 0),
                         .nexts = TAKE(&arena, int32_t, terms + 1),
                         .owners = TAKE(&arena, int32_t, terms + 1),
                         .numbers = TAKE(&arena, double, terms + 1),
                         .products = TAKE(&arena, double, broken)};
    int32_t count = 0;
    for (int32_t at = 0; at < broken && count < most && !arena.failed; at++) {
        const int32_t row = ranking[at].item;
        if (most_parallel < 1) {
            const double norm = row_norm(rows, row);
            if (is_parallel(&taken, rows, row, norm, most_parallel)) continue;
            note_chosen(&taken, rows, row, norm, count);
        }
        chosen[count++] = row;
    }
    const int failed = arena.failed;
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : count;
}
