/* A depth-first search over subsets, under the bound of Gilmore and Lawler. */
#include <assert.h>
#include <stddef.h>

#include "selection/selection.h"

/* Returns the sum of the `count` least of fields[i] + halves[i], for first <= i < end. They are kept in
 * `least`, in rising order, by insertion. */
static double sum_of_least(const double *fields, const double *halves, int32_t first, int32_t end, int32_t count,
                           double *least) {
    assert(0 < count && count <= end - first);
    int32_t held = 0;
    for (int32_t item = first; item < end; item++) {
        const double value = fields[item] + halves[item];
        if (held == count && value >= least[held - 1]) continue;
        if (held < count) held++;
        int32_t at = held - 1;
        for (; at > 0 && least[at - 1] > value; at--) least[at] = least[at - 1];
        least[at] = value;
    }
    double sum = 0;
    for (int32_t at = 0; at < held; at++) sum += least[at];
    return sum;
}

/* Returns a lower bound on what `missing` more items from `first` on add to the cost. */
static double bound_on_rest(const sos_selection *search, const double *fields, int32_t first, int32_t missing) {
    const size_t row = (size_t)first * (size_t)search->wanted + (size_t)missing - 1;
    const double *halves = search->halves + row * (size_t)search->items;
    return sum_of_least(fields, halves, first, search->items, missing, search->scratch);
}

int sos_selection_run(sos_selection *search, double limit, int64_t nodes) {
    assert(0 < search->wanted && search->wanted <= search->items);
    const size_t items = (size_t)search->items;
    for (; nodes > 0; nodes--) {
        const int32_t depth = search->depth;
        assert(0 <= depth && depth < search->wanted);
        const int32_t missing = search->wanted - depth;
        const int32_t item = search->chosen[depth] + 1;
        const double *fields = search->fields + (size_t)depth * items;
        const int has_room = item + missing <= search->items;
        if (!has_room || search->costs[depth] + bound_on_rest(search, fields, item, missing) > limit) {
            if (depth == 0) return SOS_ENUMERATION_DONE;
            search->depth--;
            continue;
        }
        search->chosen[depth] = item;
        const double cost = search->costs[depth] + fields[item];
        if (cost > limit) continue;
        if (missing == 1) return SOS_ENUMERATION_LEAF;

        const double *pairs = search->pairs + (size_t)item * items;
        double *next_fields = search->fields + (size_t)(depth + 1) * items;
        for (int32_t other = item + 1; other < search->items; other++)
            next_fields[other] = fields[other] + pairs[other];
        search->costs[depth + 1] = cost;
        search->chosen[depth + 1] = item;
        search->depth++;
    }
    return SOS_ENUMERATION_PAUSED;
}
