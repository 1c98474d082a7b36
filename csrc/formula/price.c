/* The exact cost of an assignment. Which clauses are false cannot be predicted, so no branch depends on that. */
#include "common/support.h"
#include "formula/formula.h"

/* Returns -1 if the clause is false, and otherwise 0. */
static int64_t false_mask(const sos_clauses *clauses, int32_t clause, const int8_t *values) {
    int32_t all_false = -1;
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
        const int32_t literal = clauses->literals[at];
        all_false &= literal ^ values[abs(literal)]; /* Its sign bit is set where the two signs differ. */
    }
    return -(int64_t)(all_false < 0);
}

int sos_price(const sos_clauses *clauses, int32_t digits, const int64_t *weights, const int8_t *values, int64_t *sums) {
    for (int32_t clause = 0; clause < clauses->hard; clause++)
        if (false_mask(clauses, clause, values)) return 0;
    for (int32_t digit = 0; digit < digits; digit++) {
        const int64_t *own = weights + (size_t)digit * (size_t)(clauses->count - clauses->hard);
        int64_t sum = 0;
        for (int32_t clause = clauses->hard; clause < clauses->count; clause++)
            sum += own[clause - clauses->hard] & false_mask(clauses, clause, values);
        sums[digit] = sum;
    }
    return 1;
}
