/* Checks, tidies and prices clauses as their author wrote them. */
#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

int32_t sos_highest_variable(int32_t length, const int32_t *literals) {
    int32_t highest = 0;
    for (int32_t at = 0; at < length; at++) {
        if (literals[at] == 0 || literals[at] == INT32_MIN) return SOS_FAILED;
        if (abs(literals[at]) > highest) highest = abs(literals[at]);
    }
    return highest;
}

/* `seen` is all zero, before and after. */
static int is_tidy_clause(const int32_t *literals, int32_t length, int8_t *seen) {
    int repeats = 0;
    for (int32_t at = 0; at < length; at++) {
        repeats |= seen[abs(literals[at])];
        seen[abs(literals[at])] = 1;
    }
    for (int32_t at = 0; at < length; at++) seen[abs(literals[at])] = 0;
    return length > 0 && !repeats;
}

int sos_is_tidy(int32_t variables, int32_t count, const int32_t *starts, const int32_t *literals) {
    int8_t *seen = calloc((size_t)variables + 1, 1);
    if (!seen) return SOS_NO_MEMORY;
    int tidy = 1;
    for (int32_t clause = 0; clause < count && tidy; clause++)
        tidy = is_tidy_clause(literals + starts[clause], starts[clause + 1] - starts[clause], seen);
    free(seen);
    return tidy;
}

enum { TAUTOLOGY = -1 };

/* Copies a clause without its repeats, and returns its new length or TAUTOLOGY. `signs` is all zero, before and after.
 */
static int32_t copy_distinct(const int32_t *literals, int32_t length, int32_t *copy, int8_t *signs) {
    assert(copy <= literals);
    int32_t distinct = 0;
    int is_tautology = 0;
    for (int32_t at = 0; at < length; at++) {
        const int32_t literal = literals[at];
        const int earlier = literal_value(signs, literal);
        if (earlier < 0) is_tautology = 1;
        if (earlier) continue;
        signs[abs(literal)] = literal > 0 ? 1 : -1;
        copy[distinct++] = literal;
    }
    for (int32_t at = 0; at < distinct; at++) signs[abs(copy[at])] = 0;
    return is_tautology ? TAUTOLOGY : distinct;
}

int32_t sos_tidy(int32_t variables, int32_t count, int32_t *starts, int32_t *literals, int drop_empty, int8_t *fates) {
    int8_t *signs = calloc((size_t)variables + 1, 1);
    if (!signs) return SOS_NO_MEMORY;
    int32_t kept = 0;
    int32_t old_start = 0; /* starts[clause] may have been overwritten */
    for (int32_t clause = 0; clause < count; clause++) {
        const int32_t old_end = starts[clause + 1];
        const int32_t length = copy_distinct(literals + old_start, old_end - old_start, literals + starts[kept], signs);
        old_start = old_end;
        if (length == TAUTOLOGY) {
            fates[clause] = SOS_TAUTOLOGY;
        } else if (length == 0 && drop_empty) {
            fates[clause] = SOS_DROPPED_EMPTY;
        } else {
            fates[clause] = SOS_KEPT;
            starts[kept + 1] = starts[kept] + length;
            kept++;
        }
    }
    free(signs);
    return kept;
}

int32_t sos_falsified(int32_t count, const int32_t *starts, const int32_t *literals, const int8_t *values, int32_t most,
                      int32_t *falsified) {
    int32_t found = 0;
    for (int32_t clause = 0; clause < count && found < most; clause++) {
        int satisfied = 0;
        for (int32_t at = starts[clause]; at < starts[clause + 1]; at++) {
            const int has_same_sign =
                (values[abs(literals[at])] ^ literals[at]) >= 0; /* with no branch to mispredict */
            satisfied |= has_same_sign;
        }
        if (!satisfied) falsified[found++] = clause;
    }
    return found;
}

void sos_signed_literals(int32_t variables, const int8_t *values, int32_t *literals) {
    for (int32_t variable = 1; variable <= variables; variable++) literals[variable - 1] = values[variable] * variable;
}

void sos_shift(int32_t count, const int32_t *starts, int32_t shift, int32_t *shifted) {
    for (int32_t at = 0; at < count; at++) shifted[at] = starts[at] + shift;
}
