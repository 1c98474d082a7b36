/* Restricts a formula to a partial assignment. */
#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

enum { SATISFIED = -1 };

/* Returns SATISFIED or the number of free literals, one of which goes to `free_literal`. */
static int32_t inspect(const sos_clauses *clauses, int32_t clause, const int8_t *values, int32_t *free_literal) {
    int32_t free_count = 0;
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
        const int value = literal_value(values, clauses->literals[at]);
        if (value > 0) return SATISFIED;
        if (value == 0) {
            *free_literal = clauses->literals[at];
            free_count++;
        }
    }
    return free_count;
}

/* Queues the literal that the clause forces, if any. Returns 0 if the clause is falsified. */
static int visit(const sos_clauses *clauses, int32_t clause, int8_t *values, int32_t *queue, int32_t *queued) {
    int32_t literal = 0;
    const int32_t free_count = inspect(clauses, clause, values, &literal);
    if (free_count == 1) {
        values[abs(literal)] = literal > 0 ? 1 : -1;
        assert(*queued < clauses->variables);
        queue[*queued] = literal;
        *queued += 1;
    }
    return free_count != 0;
}

static int propagate(sos_arena *arena, const sos_clauses *clauses, int8_t *values) {
    const sos_occurrences lists = sos_list_occurrences(arena, clauses, clauses->hard);
    int32_t *queue = TAKE(arena, int32_t, clauses->variables);
    int32_t queued = 0;
    if (arena->failed) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < clauses->hard; clause++)
        if (!visit(clauses, clause, values, queue, &queued)) return SOS_FAILED;
    for (int32_t head = 0; head < queued; head++) {
        const int32_t index = literal_index(-queue[head]);
        for (int32_t at = lists.starts[index]; at < lists.starts[index + 1]; at++)
            if (!visit(clauses, lists.clauses[at], values, queue, &queued)) return SOS_FAILED;
    }
    return SOS_OK;
}

static int32_t copy_open_clauses(const sos_clauses *clauses, const int8_t *values, sos_clauses *open, int32_t *origin,
                                 int32_t *falsified) {
    int32_t written = 0, falsified_count = 0, literal;
    open->count = 0;
    open->hard = 0;
    open->starts[0] = 0;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        const int32_t free_count = inspect(clauses, clause, values, &literal);
        if (free_count == SATISFIED) continue;
        assert(clause >= clauses->hard || free_count >= 2); /* propagation is complete */
        if (free_count == 0) {
            falsified[falsified_count++] = clause;
            continue;
        }
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            if (!values[abs(clauses->literals[at])]) open->literals[written++] = clauses->literals[at];
        origin[open->count] = clause;
        open->count++;
        open->starts[open->count] = written;
        open->hard += clause < clauses->hard;
    }
    return falsified_count;
}

/* `new_number` first marks the variables that are needed, and then those that occur too. */
static void renumber(sos_clauses *open, int32_t old_variables, int32_t *new_number, int32_t *kept) {
    int32_t *const end = open->literals + open->starts[open->count];
    for (int32_t *literal = open->literals; literal < end; literal++) new_number[abs(*literal)] = 1;
    open->variables = 0;
    kept[0] = 0;
    for (int32_t variable = 1; variable <= old_variables; variable++) {
        if (!new_number[variable]) continue;
        open->variables++;
        new_number[variable] = open->variables;
        kept[open->variables] = variable;
    }
    for (int32_t *literal = open->literals; literal < end; literal++)
        *literal = *literal > 0 ? new_number[*literal] : -new_number[-*literal];
}

int32_t sos_condition(const sos_clauses *clauses, int8_t *values, const int8_t *needed, sos_clauses *open,
                      int32_t *origin, int32_t *kept, int32_t *falsified) {
    sos_arena arena = {0};
    int32_t *new_number = TAKE(&arena, int32_t, clauses->variables + 1);
    int32_t outcome = propagate(&arena, clauses, values);
    if (outcome == SOS_OK) {
        outcome = copy_open_clauses(clauses, values, open, origin, falsified);
        for (int32_t variable = 1; needed && variable <= clauses->variables; variable++)
            new_number[variable] = needed[variable] && !values[variable];
        renumber(open, clauses->variables, new_number, kept);
    }
    sos_arena_free(&arena);
    return outcome;
}
