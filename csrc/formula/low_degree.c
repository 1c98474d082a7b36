/* Eliminates the variables that share clauses with at most two others.
 *
 * Their best cost is a table over those two, which at most four binary clauses express. So a quadratic cost stays
 * quadratic, and one that is hidden behind the auxiliary variables of an encoding comes to light.
 */
#include "common/support.h"
#include "formula/formula.h"

enum { LONGEST_SCAN = 64, NONE = -1 };
static const int64_t HARD = INT64_C(1) << 62;

typedef struct {
    int32_t clause, next;
} occurrence;

typedef struct {
    const sos_clauses *given;
    const int64_t *given_weights;
    sos_elimination *out;
    int32_t *first; /* by variable: a list of the clauses of several literals that hold it, or did */
    occurrence *occurrences;
    int32_t occurrence_count;
    int32_t *queue, head, waiting;
    int8_t *queued;
} eliminator;

static inline int64_t sum(int64_t a, int64_t b) { return a >= HARD - b ? HARD : a + b; }

/* New clauses are numbered after the given ones. */
static const int32_t *literals_of(const eliminator *e, int32_t clause, int32_t *length) {
    const sos_clauses *given = e->given;
    *length = clause < given->count ? clause_length(given, clause) : 2;
    return clause < given->count ? given->literals + given->starts[clause]
                                 : e->out->pairs + 2 * (size_t)(clause - given->count);
}

static int64_t weight_of(const eliminator *e, int32_t clause) {
    if (clause >= e->given->count) return e->out->pair_weights[clause - e->given->count];
    return clause < e->given->hard ? HARD : e->given_weights[clause - e->given->hard];
}

static void enqueue(eliminator *e, int32_t variable) {
    if (!variable || e->queued[variable]) return;
    e->queued[variable] = 1;
    e->queue[(e->head + e->waiting++) % e->given->variables] = variable;
}

static void add_unit(eliminator *e, int32_t literal, int64_t weight) {
    int64_t *total = e->out->unit_weights + literal_index(literal);
    *total = sum(*total, weight);
}

static void link_clause(eliminator *e, int32_t clause) {
    int32_t length;
    const int32_t *literals = literals_of(e, clause, &length);
    e->out->alive[clause] = length != 1;
    if (length == 1) add_unit(e, literals[0], weight_of(e, clause));
    for (int32_t at = 0; length > 1 && at < length; at++) {
        e->occurrences[e->occurrence_count] = (occurrence){clause, e->first[abs(literals[at])]};
        e->first[abs(literals[at])] = e->occurrence_count++;
    }
}

/* scope[0] is a variable. Writes its neighbours after it, or returns 0 if it has more than two. */
static int find_neighbours(eliminator *e, int32_t scope[3]) {
    int32_t scanned = 0, length;
    for (int32_t *link = e->first + scope[0]; *link != NONE;) {
        occurrence *entry = e->occurrences + *link;
        if (!e->out->alive[entry->clause]) {
            *link = entry->next;
            continue;
        }
        const int32_t *literals = literals_of(e, entry->clause, &length);
        if (++scanned > LONGEST_SCAN) return 0;
        for (int32_t at = 0; at < length; at++) {
            int slot = 0;
            while (slot < 3 && scope[slot] && scope[slot] != abs(literals[at])) slot++;
            if (slot == 3) return 0;
            scope[slot] = abs(literals[at]);
        }
        link = &entry->next;
    }
    return 1;
}

/* Moves the variable's clauses into a table, in whose index bit k is the value of scope[k]. */
static void tabulate(eliminator *e, const int32_t scope[3], int64_t table[8]) {
    int64_t *units = e->out->unit_weights + 2 * (size_t)scope[0];
    for (int row = 0; row < 8; row++) table[row] = units[row & 1];
    units[0] = units[1] = 0;
    for (int32_t link = e->first[scope[0]], length; link != NONE; link = e->occurrences[link].next) {
        const int32_t clause = e->occurrences[link].clause, *literals = literals_of(e, clause, &length);
        int tested = 0, falsifying = 0;
        for (int32_t at = 0; at < length; at++) {
            const int bit = abs(literals[at]) == scope[0] ? 1 : abs(literals[at]) == scope[1] ? 2 : 4;
            tested |= bit, falsifying |= literals[at] < 0 ? bit : 0;
        }
        for (int row = 0; row < 8; row++)
            if ((row & tested) == falsifying) table[row] = sum(table[row], weight_of(e, clause));
        e->out->alive[clause] = 0;
    }
}

static void eliminate(eliminator *e, const int32_t scope[3]) {
    sos_elimination *out = e->out;
    int64_t table[8], best[4], least = HARD;
    tabulate(e, scope, table);
    int32_t *step = out->steps + 4 * (size_t)out->step_count++;
    step[0] = scope[0], step[1] = scope[1], step[2] = scope[2], step[3] = 0;
    for (int row = 0; row < 4; row++) {
        const int value = table[2 * row + 1] < table[2 * row];
        step[3] |= value << row;
        if ((best[row] = table[2 * row + value]) < least) least = best[row];
    }
    out->incurred = sum(out->incurred, least);
    const int follows_one = best[0] == best[2] && best[1] == best[3],
              follows_two = best[0] == best[1] && best[2] == best[3];
    for (int row = 0; row < 4; row++) {
        const int64_t weight = best[row] == HARD ? HARD : best[row] - least;
        const int32_t one = row & 1 ? -scope[1] : scope[1], two = row & 2 ? -scope[2] : scope[2];
        if (best[row] == least || (follows_one && row & 2) || (follows_two && row & 1)) continue;
        if (follows_one || follows_two) {
            add_unit(e, follows_one ? one : two, weight);
            continue;
        }
        out->pairs[2 * (size_t)out->pair_count] = one, out->pairs[2 * (size_t)out->pair_count + 1] = two;
        out->pair_weights[out->pair_count] = weight;
        link_clause(e, e->given->count + out->pair_count++);
    }
    enqueue(e, scope[1]), enqueue(e, scope[2]);
}

int sos_eliminate_low_degree(const sos_clauses *clauses, const int64_t *weights, sos_elimination *out) {
    sos_arena arena = {0};
    const int32_t variables = clauses->variables;
    eliminator e = {.given = clauses, .given_weights = weights, .out = out};
    e.first = TAKE(&arena, int32_t, variables + 1);
    e.occurrences = TAKE(&arena, occurrence, (size_t)clauses->starts[clauses->count] + 6 * (size_t)variables);
    e.queue = TAKE(&arena, int32_t, variables);
    e.queued = TAKE(&arena, int8_t, variables + 1);
    const int failed = arena.failed;
    for (int32_t variable = 1; !failed && variable <= variables; variable++)
        e.first[variable] = NONE, enqueue(&e, variable);
    for (int32_t clause = 0; !failed && clause < clauses->count; clause++) link_clause(&e, clause);
    while (e.waiting) {
        int32_t scope[3] = {e.queue[e.head]};
        e.head = (e.head + 1) % variables, e.waiting--;
        if (find_neighbours(&e, scope))
            eliminate(&e, scope); /* it stays marked as queued, for good */
        else
            e.queued[scope[0]] = 0;
    }
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}

void sos_restore_low_degree(const sos_elimination *elimination, int8_t *values) {
    for (int32_t at = elimination->step_count - 1; at >= 0; at--) {
        const int32_t *step = elimination->steps + 4 * (size_t)at;
        values[step[0]] = step[3] >> ((values[step[1]] > 0) + 2 * (values[step[2]] > 0)) & 1 ? 1 : -1;
    }
}
