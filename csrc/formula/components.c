/* Connected components, by union and find. */
#include "common/support.h"
#include "formula/formula.h"

static int32_t root_of(int32_t *labels, int32_t variable) {
    while (labels[variable] != variable) variable = labels[variable] = labels[labels[variable]];
    return variable;
}

void sos_label_components(const sos_clauses *clauses, int32_t *labels) {
    for (int32_t variable = 0; variable <= clauses->variables; variable++) labels[variable] = variable;
    for (int32_t clause = 0; clause < clauses->count; clause++)
        for (int32_t at = clauses->starts[clause] + 1; at < clauses->starts[clause + 1]; at++) {
            const int32_t one = root_of(labels, abs(clauses->literals[at - 1]));
            const int32_t two = root_of(labels, abs(clauses->literals[at]));
            labels[one > two ? one : two] = one > two ? two : one;
        }
    for (int32_t variable = 1; variable <= clauses->variables; variable++) labels[variable] = labels[labels[variable]];
}
