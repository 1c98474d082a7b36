/* Checks, tidies and prices clauses as their author wrote them. */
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

int sos_is_tidy(int32_t variables, int32_t count, const int32_t *starts, const int32_t *literals) {
    int8_t *seen = calloc((size_t)variables + 1, 1);
    if (!seen) return SOS_NO_MEMORY;
    int tidy = 1;
    for (int32_t clause = 0; clause < count && tidy; clause++) {
        tidy = starts[clause] < starts[clause + 1];
        for (int32_t at = starts[clause]; at < starts[clause + 1] && tidy; at++) tidy = !seen[abs(literals[at])]++;
        for (int32_t at = starts[clause]; at < starts[clause + 1]; at++) seen[abs(literals[at])] = 0;
    }
    free(seen);
    return tidy;
}

int32_t sos_tidy(int32_t variables, int32_t count, int32_t *starts, int32_t *literals, int drop_empty, int8_t *kept) {
    int8_t *seen = calloc((size_t)variables + 1, 1);
    if (!seen) return SOS_NO_MEMORY;
    int32_t written = 0, read = 0;
    for (int32_t clause = 0; clause < count; clause++) {
        const int32_t first = starts[written];
        int32_t end = first, tautology = 0;
        for (; read < starts[clause + 1]; read++) {
            const int32_t literal = literals[read], value = literal_value(seen, literal);
            tautology |= value < 0;
            if (value) continue;
            seen[abs(literal)] = literal > 0 ? 1 : -1;
            literals[end++] = literal;
        }
        for (int32_t at = first; at < end; at++) seen[abs(literals[at])] = 0;
        kept[clause] = tautology ? 0 : end == first && drop_empty ? 2 : 1;
        if (kept[clause] == 1) starts[++written] = end;
    }
    free(seen);
    return written;
}

int32_t sos_falsified(int32_t count, const int32_t *starts, const int32_t *literals, const int8_t *values, int32_t most,
                      int32_t *falsified) {
    int32_t found = 0;
    for (int32_t clause = 0; clause < count && found < most; clause++) {
        int satisfied = 0;
        for (int32_t at = starts[clause]; at < starts[clause + 1]; at++)
            satisfied |= (values[abs(literals[at])] ^ literals[at]) >= 0;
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
