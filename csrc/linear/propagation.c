/* Propagates rows by their least and greatest activities, and parities by their last free column. It keeps nothing
 * between calls, so the search may jump from any node to any other. */
#include "linear/cuts.h"

/* Constraints are numbered with the rows first, and then the parities. */
struct sos_propagator {
    sos_arena arena;
    int32_t columns, constraints;
    const sos_rows *rows;
    const sos_parities *parities;
    int32_t *starts, *watchers; /* by literal's index, the constraints that it tightens by becoming true */
    int32_t *trail, assigned;
    int32_t *queue, first, waiting; /* a ring */
    int8_t *is_waiting;
    int64_t work;
};

/* The first pass counts, and the second fills each list from its end. */
static void watch(sos_propagator *p, int32_t literal, int32_t constraint) {
    const int32_t index = literal_index(literal);
    if (p->watchers) {
        p->starts[index]--;
        p->watchers[p->starts[index]] = constraint;
    } else {
        p->starts[index]++;
    }
}

static void watch_all(sos_propagator *p) {
    const sos_rows *rows = p->rows;
    for (int32_t row = 0; row < rows->count; row++) {
        for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
            const int32_t raising = rows->coefficients[at] > 0 ? rows->variables[at] : -rows->variables[at];
            if (rows->most[row] != SOS_NO_LIMIT) watch(p, raising, row);
            if (rows->least[row] != -SOS_NO_LIMIT) watch(p, -raising, row);
        }
    }
    for (int32_t parity = 0; parity < p->parities->count; parity++) {
        for (int32_t at = p->parities->starts[parity]; at < p->parities->starts[parity + 1]; at++) {
            watch(p, p->parities->columns[at], rows->count + parity);
            watch(p, -p->parities->columns[at], rows->count + parity);
        }
    }
}

sos_propagator *sos_propagator_new(int32_t columns, const sos_rows *rows, const sos_parities *parities) {
    sos_propagator draft = {.columns = columns, .rows = rows, .parities = parities};
    const int32_t indices = 2 * columns + 2;
    draft.constraints = rows->count + parities->count;
    sos_propagator *p = TAKE(&draft.arena, sos_propagator, 1);
    draft.starts = TAKE(&draft.arena, int32_t, indices + 1);
    draft.trail = TAKE(&draft.arena, int32_t, columns);
    draft.queue = TAKE(&draft.arena, int32_t, draft.constraints);
    draft.is_waiting = TAKE(&draft.arena, int8_t, draft.constraints);
    if (!draft.arena.failed) {
        watch_all(&draft);
        for (int32_t index = 1; index <= indices; index++) draft.starts[index] += draft.starts[index - 1];
        draft.watchers = TAKE(&draft.arena, int32_t, draft.starts[indices]);
    }
    if (draft.arena.failed) {
        sos_arena_free(&draft.arena);
        return NULL;
    }
    watch_all(&draft);
    *p = draft;
    return p;
}

void sos_propagator_free(sos_propagator *p) { sos_arena_free(&p->arena); }

static void enqueue(sos_propagator *p, int32_t constraint) {
    if (p->is_waiting[constraint]) return;
    assert(p->waiting < p->constraints);
    p->is_waiting[constraint] = 1;
    const int32_t place = p->first + p->waiting;
    p->queue[place < p->constraints ? place : place - p->constraints] = constraint;
    p->waiting++;
}

static int32_t dequeue(sos_propagator *p) {
    const int32_t constraint = p->queue[p->first];
    p->first = p->first + 1 < p->constraints ? p->first + 1 : 0;
    p->waiting--;
    p->is_waiting[constraint] = 0;
    return constraint;
}

static void enqueue_watchers(sos_propagator *p, int32_t literal) {
    const int32_t index = literal_index(literal);
    for (int32_t at = p->starts[index]; at < p->starts[index + 1]; at++) enqueue(p, p->watchers[at]);
    p->work += 1 + p->starts[index + 1] - p->starts[index];
}

static void assign(sos_propagator *p, int8_t *values, int32_t literal) {
    assert(!values[abs(literal)] && p->assigned < p->columns);
    values[abs(literal)] = literal > 0 ? 1 : -1;
    p->trail[p->assigned++] = literal;
    enqueue_watchers(p, literal);
}

static int propagate_row(sos_propagator *p, int8_t *values, int32_t row) {
    const sos_rows *rows = p->rows;
    int64_t lowest = 0, highest = 0, largest = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int64_t coefficient = rows->coefficients[at];
        const int8_t value = values[rows->variables[at]];
        if (value > 0 || (!value && coefficient < 0)) lowest += coefficient;
        if (value > 0 || (!value && coefficient > 0)) highest += coefficient;
        if (!value && llabs(coefficient) > largest) largest = llabs(coefficient);
    }
    p->work += rows->starts[row + 1] - rows->starts[row];
    const int64_t room_above = rows->most[row] - lowest, room_below = highest - rows->least[row];
    if (room_above < 0 || room_below < 0) return SOS_FAILED;
    if (largest <= room_above && largest <= room_below) return SOS_OK;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        if (values[rows->variables[at]]) continue;
        const int64_t coefficient = rows->coefficients[at];
        const int32_t raising = coefficient > 0 ? rows->variables[at] : -rows->variables[at];
        if (llabs(coefficient) > room_above) {
            assign(p, values, -raising);
        } else if (llabs(coefficient) > room_below) {
            assign(p, values, raising);
        }
    }
    return SOS_OK;
}

static int propagate_parity(sos_propagator *p, int8_t *values, int32_t parity) {
    const sos_parities *parities = p->parities;
    int is_missed = parities->is_odd[parity];
    int32_t free_column = 0;
    for (int32_t at = parities->starts[parity]; at < parities->starts[parity + 1]; at++) {
        const int32_t column = parities->columns[at];
        p->work++;
        if (!values[column] && free_column) return SOS_OK;
        if (!values[column]) free_column = column;
        is_missed ^= values[column] > 0;
    }
    if (!free_column) return is_missed ? SOS_FAILED : SOS_OK;
    assign(p, values, is_missed ? free_column : -free_column);
    return SOS_OK;
}

/* Empties the queue, even after a conflict. */
static int propagate(sos_propagator *p, int8_t *values) {
    int outcome = SOS_OK;
    while (p->waiting) {
        const int32_t constraint = dequeue(p);
        if (outcome != SOS_OK) continue;
        const int32_t parity = constraint - p->rows->count;
        outcome = parity < 0 ? propagate_row(p, values, constraint) : propagate_parity(p, values, parity);
    }
    return outcome;
}

int sos_propagate_rows(sos_propagator *p, int8_t *values, const int32_t *literals, int32_t count) {
    p->assigned = 0;
    for (int32_t constraint = 0; count < 0 && constraint < p->constraints; constraint++) enqueue(p, constraint);
    for (int32_t at = 0; at < count; at++) {
        assert(literal_value(values, literals[at]) > 0);
        enqueue_watchers(p, literals[at]);
    }
    return propagate(p, values);
}

/* Leaves the literal and its consequences on the trail. */
static int decide(sos_propagator *p, int8_t *values, int32_t literal) {
    p->assigned = 0;
    assign(p, values, literal);
    return propagate(p, values);
}

int32_t sos_probe(sos_propagator *p, int8_t *values, int64_t work, int32_t most_pairs, int32_t *pairs) {
    int32_t count = 0;
    p->work = 0;
    for (int32_t index = 2; index < 2 * p->columns + 2 && p->work < work; index++) {
        const int32_t literal = index % 2 ? -(index / 2) : index / 2;
        if (values[index / 2]) continue;
        const int outcome = decide(p, values, literal);
        for (int32_t at = 0; at < p->assigned; at++) values[abs(p->trail[at])] = 0;
        if (outcome == SOS_FAILED) {
            if (decide(p, values, -literal) == SOS_FAILED) return SOS_FAILED;
            continue;
        }
        for (int32_t at = 1; at < p->assigned && count < most_pairs; at++) {
            pairs[2 * count] = literal;
            pairs[2 * count + 1] = -p->trail[at];
            count++;
        }
    }
    return count;
}
