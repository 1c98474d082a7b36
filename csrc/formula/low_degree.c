/* Eliminates the variables that share clauses with at most two others.
 *
 * Their best cost is a table over those two, which at most four binary clauses express. So a quadratic cost stays
 * quadratic, and one that is hidden behind the auxiliary variables of an encoding comes to light.
 */
#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

enum { LONGEST_SCAN = 64, NONE = -1 };
enum { SCOPE = 3 };                 /* a variable, and then its neighbours or 0 */
enum { FIRST = 1, SECOND = 2 };     /* in the index of a table over the neighbours, the bits that hold their values */
enum { STEP = 4, BEST_VALUES = 3 }; /* a step is a scope, and then a bit for each entry of such a table */
static const int64_t HARD = INT64_C(1) << 62;

typedef struct {
    int32_t clause, next;
} occurrence;

typedef struct {
    const int32_t *literals;
    int32_t length;
} clause_view;

typedef struct {
    const sos_clauses *given;
    const int64_t *given_weights;
    sos_elimination *out;
    int32_t *first; /* by variable: a list of the clauses of several literals that hold it, or did */
    occurrence *occurrences;
    int32_t occurrence_count;
    int32_t *queue, head, waiting; /* a ring */
    int8_t *barred;                /* from the queue: it is in there, or frozen, or eliminated */
} eliminator;

static inline int64_t saturated_sum(int64_t one, int64_t two) { return one >= HARD - two ? HARD : one + two; }

/* New clauses are numbered after the given ones. */
static clause_view view_of(const eliminator *e, int32_t clause) {
    const sos_clauses *given = e->given;
    if (clause >= given->count) return (clause_view){e->out->pairs + 2 * (size_t)(clause - given->count), 2};
    return (clause_view){given->literals + given->starts[clause], clause_length(given, clause)};
}

static int64_t weight_of(const eliminator *e, int32_t clause) {
    if (clause >= e->given->count) return e->out->pair_weights[clause - e->given->count];
    return clause < e->given->hard ? HARD : e->given_weights[clause - e->given->hard];
}

static void enqueue(eliminator *e, int32_t variable) {
    if (!variable || e->barred[variable]) return;
    assert(e->waiting < e->given->variables);
    e->barred[variable] = 1;
    e->queue[((int64_t)e->head + e->waiting) % e->given->variables] = variable;
    e->waiting++;
}

static int32_t dequeue(eliminator *e) {
    const int32_t variable = e->queue[e->head];
    e->head = (e->head + 1) % e->given->variables;
    e->waiting--;
    return variable;
}

static void add_unit(eliminator *e, int32_t literal, int64_t weight) {
    assert(literal != 0 && weight >= 0);
    int64_t *total = e->out->unit_weights + literal_index(literal);
    *total = saturated_sum(*total, weight);
}

static void link_clause(eliminator *e, int32_t clause) {
    const clause_view view = view_of(e, clause);
    e->out->alive[clause] = view.length != 1;
    if (view.length == 1) {
        add_unit(e, view.literals[0], weight_of(e, clause));
        return;
    }
    for (int32_t at = 0; at < view.length; at++) {
        const int32_t variable = abs(view.literals[at]);
        e->occurrences[e->occurrence_count] = (occurrence){clause, e->first[variable]};
        e->first[variable] = e->occurrence_count;
        e->occurrence_count++;
    }
}

static void add_pair(eliminator *e, int32_t one, int32_t two, int64_t weight) {
    sos_elimination *out = e->out;
    const int32_t pair = out->pair_count;
    assert(one != 0 && two != 0 && pair < 3 * (int64_t)e->given->variables);
    out->pairs[2 * (size_t)pair] = one;
    out->pairs[2 * (size_t)pair + 1] = two;
    out->pair_weights[pair] = weight;
    out->pair_count++;
    link_clause(e, e->given->count + pair);
}

/* Returns the variable's place in the scope, or else the first free one, or else SCOPE. */
static int place_in(const int32_t scope[SCOPE], int32_t variable) {
    int place = 0;
    while (place < SCOPE && scope[place] && scope[place] != variable) place++;
    return place;
}

/* Writes the neighbours of scope[0] after it, and unlinks its dead clauses. Returns 0 if it has more than two. */
static int find_neighbours(eliminator *e, int32_t scope[SCOPE]) {
    int32_t scanned = 0;
    for (int32_t *link = e->first + scope[0]; *link != NONE;) {
        occurrence *entry = e->occurrences + *link;
        if (!e->out->alive[entry->clause]) {
            *link = entry->next;
            continue;
        }
        scanned++;
        if (scanned > LONGEST_SCAN) return 0;
        const clause_view view = view_of(e, entry->clause);
        for (int32_t at = 0; at < view.length; at++) {
            const int32_t variable = abs(view.literals[at]);
            const int place = place_in(scope, variable);
            if (place == SCOPE) return 0;
            scope[place] = variable;
        }
        link = &entry->next;
    }
    return 1;
}

/* Moves the variable's clauses into a table of costs, in whose index bit k is the value of scope[k]. */
static void tabulate(eliminator *e, const int32_t scope[SCOPE], int64_t table[8]) {
    int64_t *if_false = e->out->unit_weights + literal_index(scope[0]);
    int64_t *if_true = e->out->unit_weights + literal_index(-scope[0]);
    for (int entry = 0; entry < 8; entry++) table[entry] = entry & 1 ? *if_true : *if_false;
    *if_false = 0;
    *if_true = 0;

    for (int32_t link = e->first[scope[0]]; link != NONE; link = e->occurrences[link].next) {
        const int32_t clause = e->occurrences[link].clause;
        const clause_view view = view_of(e, clause);
        assert(e->out->alive[clause]);
        int tested = 0, falsifying = 0;
        for (int32_t at = 0; at < view.length; at++) {
            const int bit = 1 << place_in(scope, abs(view.literals[at]));
            tested |= bit;
            if (view.literals[at] < 0) falsifying |= bit;
        }
        for (int entry = 0; entry < 8; entry++)
            if ((entry & tested) == falsifying) table[entry] = saturated_sum(table[entry], weight_of(e, clause));
        e->out->alive[clause] = 0;
    }
}

/* Adds clauses that cost what a table over the neighbours does: units, if it depends on only one of them. */
static void express(eliminator *e, const int32_t scope[SCOPE], const int64_t costs[4]) {
    int64_t least = HARD;
    for (int entry = 0; entry < 4; entry++)
        if (costs[entry] < least) least = costs[entry];
    e->out->incurred = saturated_sum(e->out->incurred, least);

    const int ignores_second = costs[0] == costs[SECOND] && costs[FIRST] == costs[FIRST | SECOND];
    const int ignores_first = costs[0] == costs[FIRST] && costs[SECOND] == costs[FIRST | SECOND];
    for (int entry = 0; entry < 4; entry++) {
        const int is_repeat = (ignores_second && entry & SECOND) || (ignores_first && entry & FIRST);
        if (costs[entry] == least || is_repeat) continue;
        const int64_t weight = costs[entry] == HARD ? HARD : costs[entry] - least;
        const int32_t one = entry & FIRST ? -scope[1] : scope[1];
        const int32_t two = entry & SECOND ? -scope[2] : scope[2];
        if (ignores_second)
            add_unit(e, one, weight);
        else if (ignores_first)
            add_unit(e, two, weight);
        else
            add_pair(e, one, two, weight);
    }
}

static void eliminate(eliminator *e, const int32_t scope[SCOPE]) {
    int64_t table[8], costs[4];
    tabulate(e, scope, table);

    int32_t *step = e->out->steps + STEP * (size_t)e->out->step_count;
    e->out->step_count++;
    memcpy(step, scope, SCOPE * sizeof *scope);
    step[BEST_VALUES] = 0;
    for (int entry = 0; entry < 4; entry++) {
        const int is_true_better = table[2 * entry + 1] < table[2 * entry];
        step[BEST_VALUES] |= is_true_better << entry;
        costs[entry] = table[2 * entry + is_true_better];
    }
    express(e, scope, costs);
    enqueue(e, scope[1]);
    enqueue(e, scope[2]);
}

int sos_eliminate_low_degree(const sos_clauses *clauses, const int64_t *weights, const int8_t *frozen,
                             sos_elimination *out) {
    sos_arena arena = {0};
    const int32_t variables = clauses->variables;
    eliminator e = {.given = clauses, .given_weights = weights, .out = out};
    e.first = TAKE(&arena, int32_t, variables + 1);
    e.occurrences = TAKE(&arena, occurrence, (size_t)clauses->starts[clauses->count] + 6 * (size_t)variables);
    e.queue = TAKE(&arena, int32_t, variables);
    e.barred = TAKE(&arena, int8_t, variables + 1);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    for (int32_t variable = 1; variable <= variables; variable++) {
        e.first[variable] = NONE;
        e.barred[variable] = frozen[variable];
        enqueue(&e, variable);
    }
    for (int32_t clause = 0; clause < clauses->count; clause++) link_clause(&e, clause);

    while (e.waiting) {
        int32_t scope[SCOPE] = {dequeue(&e)};
        if (find_neighbours(&e, scope))
            eliminate(&e, scope);
        else
            e.barred[scope[0]] = 0;
    }
    sos_arena_free(&arena);
    return SOS_OK;
}

void sos_restore_low_degree(const sos_elimination *elimination, int8_t *values) {
    for (int32_t at = elimination->step_count - 1; at >= 0; at--) {
        const int32_t *step = elimination->steps + STEP * (size_t)at;
        const int entry = (values[step[1]] > 0 ? FIRST : 0) | (values[step[2]] > 0 ? SECOND : 0);
        const int is_true = step[BEST_VALUES] >> entry & 1;
        values[step[0]] = is_true ? 1 : -1;
    }
}
