/* Counts what tells a dense formula from a structured one. */
#include "common/support.h"
#include "formula/formula.h"

enum { POSITIVE = 1, NEGATIVE = 2 };

static void count_polarities(int32_t variables, int32_t length, const int32_t *literals, int8_t *polarities,
                             sos_survey *survey) {
    for (int32_t at = 0; at < length; at++) polarities[abs(literals[at])] |= literals[at] > 0 ? POSITIVE : NEGATIVE;
    for (int32_t variable = 1; variable <= variables; variable++) {
        survey->used += polarities[variable] != 0;
        survey->torn += polarities[variable] == (POSITIVE | NEGATIVE);
    }
}

/* The same for any order and any signs of the literals, and never 0. */
static uint64_t hash_of_scope(const int32_t *literals, int32_t length) {
    uint64_t hash = 0;
    for (int32_t at = 0; at < length; at++) {
        uint64_t state = (uint64_t)abs(literals[at]);
        hash += next_random(&state);
    }
    return hash ? hash : 1;
}

/* Returns whether the hash is new. The table's size is a power of two, and it is at most half full. */
static int insert(uint64_t *table, size_t size, uint64_t hash) {
    size_t slot = (size_t)hash & (size - 1);
    while (table[slot] && table[slot] != hash) slot = (slot + 1) & (size - 1);
    const int is_new = !table[slot];
    table[slot] = hash;
    return is_new;
}

int sos_survey_clauses(int32_t variables, int32_t count, const int32_t *starts, const int32_t *literals,
                       int64_t most_scopes, sos_survey *survey) {
    if (most_scopes > count) most_scopes = count;
    size_t size = 2;
    while (size < 2 * (size_t)most_scopes) size *= 2;

    sos_arena arena = {0};
    int8_t *polarities = TAKE(&arena, int8_t, (size_t)variables + 1);
    uint64_t *table = TAKE(&arena, uint64_t, size);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    *survey = (sos_survey){0};
    count_polarities(variables, starts[count], literals, polarities, survey);
    for (int32_t clause = 0; clause < count && survey->scopes < most_scopes; clause++) {
        const int32_t length = starts[clause + 1] - starts[clause];
        survey->scopes += insert(table, size, hash_of_scope(literals + starts[clause], length));
    }
    sos_arena_free(&arena);
    return SOS_OK;
}
