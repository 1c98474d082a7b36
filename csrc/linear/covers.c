/* Lifted cover inequalities of knapsack rows, after Gu, Nemhauser and Savelsbergh. The items are lifted one by one,
 * each by exact dynamic programming. So the cut holds however the cover and the order have been chosen. */
#include "linear/cuts.h"

enum { MOST_PROFIT = 1000, MOST_ITEMS = 2000 };

typedef enum { OUTSIDE, IN_COVER, HELD_TRUE, LIFTED } item_state;

typedef struct {
    /* The knapsack: the weights of the true literals add up to at most the capacity. */
    int32_t count;
    int32_t *literals;
    int64_t *weights, capacity;
    double *shares;
    sos_ranked *order;
    /* The cut so far. It holds while the items that are outside are false, and those that are held are true. */
    item_state *states;
    int64_t *profits, room;
    int32_t most, total;
    int64_t *lightest; /* by profit up to `total`, the least weight of lifted items that have at least that */
} knapsack;

/* Returns whether the row can have a cut that is worth looking for. */
static int load(knapsack *k, const sos_rows *rows, int32_t row, int side, const int8_t *values, const double *point) {
    k->count = 0;
    k->capacity = side * limit_of(rows, row, side);
    int has_fraction = 0, has_unequal_weights = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int64_t coefficient = side * rows->coefficients[at];
        const int32_t literal = coefficient > 0 ? rows->variables[at] : -rows->variables[at];
        if (coefficient < 0) k->capacity -= coefficient;
        if (literal_value(values, literal) > 0) k->capacity -= llabs(coefficient);
        if (literal_value(values, literal) || !coefficient) continue;
        const double share = literal_share(point, literal);
        k->literals[k->count] = literal;
        k->weights[k->count] = llabs(coefficient);
        k->shares[k->count] = share > 0 ? fmin(share, 1) : 0;
        has_fraction |= fractionality(share) > INTEGRAL;
        has_unequal_weights |= k->weights[k->count] != k->weights[0];
        k->count++;
    }
    return has_fraction && has_unequal_weights && k->capacity >= 0;
}

static int32_t best_profit(const knapsack *k, int64_t room) {
    assert(room >= 0 && k->lightest[0] == 0);
    int32_t profit = k->total;
    while (k->lightest[profit] > room) profit--;
    return profit;
}

/* Profits above `highest` are no longer told apart. */
static void give_profit(knapsack *k, int32_t item, int32_t profit, int32_t highest) {
    assert(profit >= 0 && highest <= MOST_PROFIT);
    k->states[item] = LIFTED;
    k->profits[item] = profit;
    if (!profit) return;
    const int32_t old_total = k->total;
    k->total = old_total + profit < highest ? old_total + profit : highest;
    for (int32_t level = k->total; level > 0; level--) {
        const int64_t with_item = k->weights[item] + k->lightest[level > profit ? level - profit : 0];
        if (level > old_total || with_item < k->lightest[level]) k->lightest[level] = with_item;
    }
}

/* Takes items in order until they are too heavy, and then drops the last ones that it can. */
static int find_cover(knapsack *k) {
    int64_t weight = 0;
    int32_t taken = 0;
    for (int32_t item = 0; item < k->count; item++) k->states[item] = OUTSIDE;
    for (; taken < k->count && weight <= k->capacity; taken++) {
        k->states[k->order[taken].item] = IN_COVER;
        weight += k->weights[k->order[taken].item];
    }
    if (weight <= k->capacity) return 0;
    for (int32_t at = taken - 1; at >= 0; at--) {
        const int32_t item = k->order[at].item;
        if (weight - k->weights[item] <= k->capacity) continue;
        k->states[item] = OUTSIDE;
        weight -= k->weights[item];
    }
    return 1;
}

/* Gives the cover's fractional items a profit of 1, and holds its others true. */
static int start_cut(knapsack *k) {
    k->total = 0;
    k->room = k->capacity;
    int32_t started = 0;
    for (int32_t at = k->count - 1; at >= 0; at--) {
        const int32_t item = k->order[at].item;
        if (k->states[item] != IN_COVER) continue;
        if (started >= 2 && k->shares[item] > 1 - INTEGRAL && k->weights[item] <= k->room) {
            k->states[item] = HELD_TRUE;
            k->room -= k->weights[item];
        } else {
            if (started == MOST_PROFIT) return 0;
            give_profit(k, item, 1, MOST_PROFIT);
            started++;
        }
    }
    k->most = best_profit(k, k->room);
    return 1;
}

/* Returns 0 if the profits outgrow the table. */
static int lift(knapsack *k) {
    for (int32_t at = 0; at < k->count; at++) {
        const int32_t item = k->order[at].item;
        if (k->states[item] != OUTSIDE || k->shares[item] <= INTEGRAL || k->weights[item] > k->room) continue;
        const int32_t profit = k->most - best_profit(k, k->room - k->weights[item]);
        if (k->total + profit > MOST_PROFIT) return 0;
        give_profit(k, item, profit, MOST_PROFIT);
    }
    for (int32_t at = k->count - 1; at >= 0; at--) {
        const int32_t item = k->order[at].item;
        if (k->states[item] != HELD_TRUE) continue;
        k->room += k->weights[item];
        const int32_t profit = best_profit(k, k->room) - k->most;
        if (k->total + profit > MOST_PROFIT) return 0;
        k->most += profit;
        give_profit(k, item, profit, MOST_PROFIT);
    }
    assert(k->room == k->capacity);
    for (int32_t at = 0; at < k->count; at++) { /* no profit above `most` fits any longer */
        const int32_t item = k->order[at].item;
        if (k->states[item] != OUTSIDE) continue;
        const int64_t room = k->room - k->weights[item];
        give_profit(k, item, room < 0 ? k->most + 1 : k->most - best_profit(k, room), k->most);
    }
    return 1;
}

static void separate(knapsack *k, int by_weight, sos_cuts *cuts) {
    for (int32_t item = 0; item < k->count; item++) {
        const double weight = (double)k->weights[item], share = k->shares[item];
        const double heavier_first = INTEGRAL * weight / (weight + (double)k->capacity);
        k->order[item] = (sos_ranked){by_weight ? (share - 1 - INTEGRAL) / weight : share + heavier_first, item};
        if (by_weight && share <= INTEGRAL) k->order[item].key -= 2;
    }
    sos_sort_ranked(k->order, k->count);
    if (!find_cover(k) || !start_cut(k) || !lift(k)) return;
    double activity = 0;
    for (int32_t item = 0; item < k->count; item++) activity += (double)k->profits[item] * k->shares[item];
    if (activity > k->most + LEAST_VIOLATION) sos_add_cut(cuts, k->count, k->literals, k->profits, k->most);
}

int sos_separate_covers(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point,
                        sos_cuts *cuts) {
    const int32_t longest = columns < MOST_ITEMS ? columns : MOST_ITEMS;
    sos_arena arena = {0};
    knapsack k = {.literals = TAKE(&arena, int32_t, longest),
                  .weights = TAKE(&arena, int64_t, longest),
                  .shares = TAKE(&arena, double, longest),
                  .order = TAKE(&arena, sos_ranked, longest),
                  .states = TAKE(&arena, item_state, longest),
                  .profits = TAKE(&arena, int64_t, longest),
                  .lightest = TAKE(&arena, int64_t, MOST_PROFIT + 1)};
    const int failed = arena.failed;
    for (int32_t row = 0; row < rows->count && !failed && !is_full(cuts); row++) {
        if (rows->starts[row + 1] - rows->starts[row] > longest) continue;
        for (int side = -1; side <= 1; side += 2) {
            const int has_limit = side > 0 ? rows->most[row] != SOS_NO_LIMIT : rows->least[row] != -SOS_NO_LIMIT;
            if (!has_limit || !load(&k, rows, row, side, values, point)) continue;
            separate(&k, 0, cuts);
            separate(&k, 1, cuts);
        }
    }
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}
