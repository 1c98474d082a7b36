/* A start for local search, after Cai, Luo and Zhang's decimation by unit propagation. */
#include "common/support.h"
#include "local_search/local_search.h"

enum { SATISFIED = -1, SOFT_SAMPLES = 15 };

typedef struct {
    const sos_clauses *clauses;
    sos_occurrences lists;
    int8_t *values;
    int32_t *free_count;              /* by clause */
    int32_t *units[2], unit_count[2]; /* soft and hard clauses that have had one free literal */
} decimator;

static void note_if_unit(decimator *d, int32_t clause) {
    const int hard = clause < d->clauses->hard;
    if (d->free_count[clause] == 1) d->units[hard][d->unit_count[hard]++] = clause;
}

static void assign(decimator *d, int32_t literal) {
    const int32_t index = literal_index(literal), *starts = d->lists.starts;
    d->values[abs(literal)] = literal > 0 ? 1 : -1;
    for (int32_t at = starts[index]; at < starts[index + 1]; at++) d->free_count[d->lists.clauses[at]] = SATISFIED;
    for (int32_t at = starts[index ^ 1]; at < starts[(index ^ 1) + 1]; at++) {
        d->free_count[d->lists.clauses[at]]--;
        note_if_unit(d, d->lists.clauses[at]);
    }
}

/* Takes a hard unit clause if there is one, or else the heaviest of some soft ones. Returns its free literal, or 0. */
static int32_t take_unit(decimator *d, const int64_t *weights, uint64_t *random) {
    const int hard = d->unit_count[1] > 0;
    int32_t *units = d->units[hard], chosen = random_below(random, d->unit_count[hard]);
    for (int sample = 0; !hard && sample < SOFT_SAMPLES; sample++) {
        const int32_t other = random_below(random, d->unit_count[0]);
        if (weights[units[other] - d->clauses->hard] > weights[units[chosen] - d->clauses->hard]) chosen = other;
    }
    const int32_t clause = units[chosen];
    units[chosen] = units[--d->unit_count[hard]];
    for (int32_t at = d->clauses->starts[clause]; d->free_count[clause] == 1; at++)
        if (!d->values[abs(d->clauses->literals[at])]) return d->clauses->literals[at];
    return 0;
}

int sos_decimate(const sos_clauses *clauses, const int64_t *weights, int8_t *values, uint64_t seed) {
    sos_arena arena = {0};
    const int32_t variables = clauses->variables;
    decimator d = {.clauses = clauses, .lists = sos_list_occurrences(&arena, clauses, clauses->count)};
    d.values = TAKE(&arena, int8_t, variables + 1);
    d.free_count = TAKE(&arena, int32_t, clauses->count);
    d.units[0] = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    d.units[1] = TAKE(&arena, int32_t, clauses->hard);
    int32_t *order = TAKE(&arena, int32_t, variables);
    const int failed = arena.failed;
    for (int32_t clause = 0; !failed && clause < clauses->count; clause++) {
        d.free_count[clause] = clause_length(clauses, clause);
        note_if_unit(&d, clause);
    }
    for (int32_t at = 0; !failed && at < variables; at++) {
        const int32_t other = random_below(&seed, at + 1);
        order[at] = order[other];
        order[other] = at + 1;
    }
    for (int32_t at = 0; !failed && at < variables;) {
        int32_t literal = 0;
        if (d.unit_count[0] || d.unit_count[1])
            literal = take_unit(&d, weights, &seed);
        else if (!d.values[order[at++]])
            literal = order[at - 1] * (values[order[at - 1]] ? values[order[at - 1]] : next_random(&seed) & 1 ? 1 : -1);
        if (literal) assign(&d, literal);
    }
    if (!failed) memcpy(values + 1, d.values + 1, (size_t)variables);
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}
