/* Connected components, by union and find. A variable's parent is never higher than the variable. */
#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

/* Halves the path on its way. */
static int32_t root_of(int32_t *parents, int32_t variable) {
    while (parents[variable] != variable) {
        assert(parents[variable] < variable);
        parents[variable] = parents[parents[variable]];
        variable = parents[variable];
    }
    return variable;
}

static void unite(int32_t *parents, int32_t one, int32_t two) {
    const int32_t first = root_of(parents, one), second = root_of(parents, two);
    if (first < second)
        parents[second] = first;
    else
        parents[first] = second;
}

static void unite_each(int32_t *parents, int32_t count, const int32_t *starts, const int32_t *literals) {
    for (int32_t group = 0; group < count; group++)
        for (int32_t at = starts[group] + 1; at < starts[group + 1]; at++)
            unite(parents, abs(literals[at - 1]), abs(literals[at]));
}

void sos_label_components(const sos_clauses *clauses, const sos_rows *rows, int32_t *labels) {
    for (int32_t variable = 0; variable <= clauses->variables; variable++) labels[variable] = variable;
    unite_each(labels, clauses->count, clauses->starts, clauses->literals);
    unite_each(labels, rows->count, rows->starts, rows->variables);
    /* In rising order, a parent's label is its root already. */
    for (int32_t variable = 1; variable <= clauses->variables; variable++) labels[variable] = labels[labels[variable]];
}
