/* A start for local search, after Cai, Luo and Zhang's decimation by unit propagation. */
#include <assert.h>

#include "common/literal_index.h"
#include "local_search/local_search.h"

enum { SATISFIED = -1, SOFT_SAMPLES = 15 };

/* Clauses that have had one free literal. That may have been assigned since. */
typedef struct {
    int32_t *clauses, count;
} unit_list;

typedef struct {
    const sos_clauses *clauses;
    const int64_t *weights;
    sos_occurrences lists;
    int8_t *values;
    int32_t *free_count; /* by clause: its free literals, or SATISFIED or less once one is true */
    unit_list hard_units, soft_units;
    int32_t *order; /* in which the variables are decided */
    uint64_t random;
} decimation;

static void note_if_unit(decimation *state, int32_t clause) {
    if (state->free_count[clause] != 1) return;
    unit_list *units = clause < state->clauses->hard ? &state->hard_units : &state->soft_units;
    units->clauses[units->count] = clause;
    units->count++;
}

static void assign(decimation *state, int32_t literal) {
    assert(!state->values[abs(literal)]);
    const int32_t *starts = state->lists.starts;
    const int32_t now_true = literal_index(literal);
    const int32_t now_false = negate(now_true);
    state->values[abs(literal)] = satisfying_value(now_true);
    for (int32_t at = starts[now_true]; at < starts[now_true + 1]; at++)
        state->free_count[state->lists.clauses[at]] = SATISFIED;
    for (int32_t at = starts[now_false]; at < starts[now_false + 1]; at++) {
        const int32_t clause = state->lists.clauses[at];
        state->free_count[clause]--;
        note_if_unit(state, clause);
    }
}

static int32_t remove_unit(unit_list *units, int32_t at) {
    assert(at < units->count);
    const int32_t clause = units->clauses[at];
    units->count--;
    units->clauses[at] = units->clauses[units->count];
    return clause;
}

static int64_t weight_of_soft_unit(const decimation *state, int32_t at) {
    return state->weights[state->soft_units.clauses[at] - state->clauses->hard];
}

/* Takes a random hard unit clause if there is one, or else the heaviest of some random soft ones. */
static int32_t take_unit(decimation *state) {
    if (state->hard_units.count > 0)
        return remove_unit(&state->hard_units, random_below(&state->random, state->hard_units.count));
    int32_t heaviest = random_below(&state->random, state->soft_units.count);
    for (int sample = 0; sample < SOFT_SAMPLES; sample++) {
        const int32_t other = random_below(&state->random, state->soft_units.count);
        if (weight_of_soft_unit(state, other) > weight_of_soft_unit(state, heaviest)) heaviest = other;
    }
    return remove_unit(&state->soft_units, heaviest);
}

static int32_t free_literal(const decimation *state, int32_t clause) {
    int32_t at = state->clauses->starts[clause];
    while (state->values[abs(state->clauses->literals[at])]) at++;
    assert(at < state->clauses->starts[clause + 1]);
    return state->clauses->literals[at];
}

static void propagate(decimation *state) {
    while (state->hard_units.count > 0 || state->soft_units.count > 0) {
        const int32_t clause = take_unit(state);
        if (state->free_count[clause] == 1) assign(state, free_literal(state, clause));
    }
}

/* This is the inside-out form of the Fisher-Yates shuffle. */
static void shuffle_variables(decimation *state) {
    for (int32_t at = 0; at < state->clauses->variables; at++) {
        const int32_t other = random_below(&state->random, at + 1);
        state->order[at] = state->order[other];
        state->order[other] = at + 1;
    }
}

static void decimate(decimation *state, const int8_t *preferred) {
    for (int32_t clause = 0; clause < state->clauses->count; clause++) {
        state->free_count[clause] = clause_length(state->clauses, clause);
        note_if_unit(state, clause);
    }
    shuffle_variables(state);
    for (int32_t at = 0; at < state->clauses->variables; at++) {
        propagate(state);
        const int32_t variable = state->order[at];
        if (state->values[variable]) continue;
        int value = preferred[variable];
        if (!value) value = next_random(&state->random) & 1 ? 1 : -1;
        assign(state, value > 0 ? variable : -variable);
    }
}

int sos_decimate(const sos_clauses *clauses, const int64_t *weights, int8_t *values, uint64_t seed) {
    sos_arena arena = {0};
    decimation state = {.clauses = clauses, .weights = weights, .random = seed};
    state.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    state.values = TAKE(&arena, int8_t, clauses->variables + 1);
    state.free_count = TAKE(&arena, int32_t, clauses->count);
    state.hard_units.clauses = TAKE(&arena, int32_t, clauses->hard);
    state.soft_units.clauses = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    state.order = TAKE(&arena, int32_t, clauses->variables);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    decimate(&state, values);
    memcpy(values + 1, state.values + 1, (size_t)clauses->variables);
    sos_arena_free(&arena);
    return SOS_OK;
}
