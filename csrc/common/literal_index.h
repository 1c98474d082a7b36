/* Operations on literals that are stored as array indices; see `literal_index`. */
#ifndef SOS_LITERAL_INDEX_H
#define SOS_LITERAL_INDEX_H

#include "common/support.h"

static inline int32_t negate(int32_t index) { return index ^ 1; }

static inline int32_t variable_of(int32_t index) { return index >> 1; }

static inline int32_t positive_index(int32_t variable) { return 2 * variable; }

static inline int32_t negative_index(int32_t variable) { return 2 * variable + 1; }

/* Returns the value of its variable that makes this literal true. */
static inline int8_t satisfying_value(int32_t index) { return index & 1 ? -1 : 1; }

/* Returns the literal that is true if the variable has this value. */
static inline int32_t true_index(int32_t variable, int value) {
    return value < 0 ? negative_index(variable) : positive_index(variable);
}

#endif
