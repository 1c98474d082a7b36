/* Each move makes one false soft literal true, and has the solver repair the rest at no greater cost.
 *
 * A wide move may change anything, guided by the current model and with the soft literals decided first (after Nadel's
 * TORC and Polosat). A local move fixes all but a neighbourhood of the literal, whose size adapts so that about half of
 * them are searched to the end. Equally good models are accepted, and time goes to the moves that have gained most.
 */
#include <math.h>

#include "neighbourhood/cdcl.h"
#include "neighbourhood/neighbourhood.h"

enum { SOFT_FIRST, GUIDED, AROUND, AROUND_TRUE, SCATTERED, MOVES };
enum { WIDE_CONFLICTS = 100, LOCAL_CONFLICTS = 300, LOCAL_TARGETS = 8 };

typedef struct {
    int64_t work;
    double reward, size;
} move_record;

struct sos_improver {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences lists;
    cdcl solver;
    int32_t *selector;        /* by soft clause: the variable that implies it, or 0 for a unit clause */
    int32_t *selected_clause; /* by such a variable, less the formula's own */
    int has_model;
    int32_t *wishes, *region, *frontier;
    int64_t *visited, stamp; /* by variable: the last neighbourhood that it was in */
    move_record moves[MOVES];
    uint64_t random;
};

static inline int is_current(const cdcl *s, int32_t literal) {
    return s->phase[literal >> 1] == (literal & 1 ? -1 : 1);
}

static inline int32_t current_literal(const cdcl *s, int32_t variable) {
    return 2 * variable + (s->phase[variable] < 0);
}

/* The phases are the current model. This sets its selectors, and makes its cost the bound. */
static void settle(sos_improver *m) {
    const sos_clauses *clauses = m->clauses;
    cdcl *s = &m->solver;
    for (int32_t variable = clauses->variables + 1; variable <= s->variables; variable++) {
        const int32_t clause = m->selected_clause[variable - clauses->variables];
        s->phase[variable] = -1;
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            if (literal_value(s->phase, clauses->literals[at]) > 0) s->phase[variable] = 1;
    }
    int64_t cost = 0;
    for (int32_t at = 0; at < s->costly_count; at++) cost += is_current(s, s->costly[at]) * s->penalty[s->costly[at]];
    if (cost < s->bound) s->bound = cost;
    m->has_model = 1, s->saves_phases = 0;
    s->work += s->variables;
}

static void take_model(sos_improver *m) {
    cdcl *s = &m->solver;
    for (int32_t variable = 1; variable <= s->variables; variable++) s->phase[variable] = s->value[2 * variable];
    settle(m);
}

/* Returns a literal of these that would save its penalty, and is still free; or 0. */
static int32_t choose_target(sos_improver *m, const int32_t *variables, int32_t count) {
    cdcl *s = &m->solver;
    int32_t chosen = 0, seen = 0;
    for (int32_t at = 0; at < count; at++) {
        const int32_t literal = variables ? current_literal(s, variables[at]) : s->costly[at];
        if (s->penalty[literal] && is_current(s, literal) && !s->value[literal] && !random_below(&m->random, ++seen))
            chosen = literal ^ 1;
    }
    s->work += count;
    return chosen;
}

/* Lists the soft literals that are true, in a new order, and then the others. */
static int32_t list_wishes(sos_improver *m) {
    cdcl *s = &m->solver;
    int32_t count = 0;
    for (int paid = 0; paid < 2; paid++)
        for (int32_t at = 0, first = count; at < s->costly_count; at++) {
            if (is_current(s, s->costly[at]) != paid) continue;
            if (count > first && s->penalty[m->wishes[first] ^ 1] / 2 >= s->penalty[s->costly[at]]) first = count;
            const int32_t other = first + random_below(&m->random, count - first + 1);
            m->wishes[count++] = m->wishes[other];
            m->wishes[other] = s->costly[at] ^ 1;
        }
    s->work += 3 * count;
    return count;
}

static int try_target(sos_improver *m, int32_t target, int32_t wish_count, int64_t conflicts) {
    cdcl *s = &m->solver;
    const int32_t level = s->level;
    cdcl_open_level(s);
    cdcl_assign(s, target, DECIDED);
    const int outcome = cdcl_search(s, m->wishes, wish_count, conflicts);
    if (outcome == CDCL_MODEL) take_model(m);
    cdcl_backtrack(s, level);
    if (outcome == CDCL_REFUTED && !level && !s->value[target]) cdcl_assign(s, target ^ 1, DECIDED);
    return outcome;
}

static void visit(sos_improver *m, int32_t variable, int32_t *size, int32_t *waiting) {
    if (m->visited[variable] == m->stamp || m->solver.value[2 * variable]) return;
    m->visited[variable] = m->stamp;
    m->region[(*size)++] = m->frontier[(*waiting)++] = variable;
}

static void visit_clause(sos_improver *m, int32_t clause, int32_t *size, int32_t *waiting) {
    const sos_clauses *clauses = m->clauses;
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
        visit(m, abs(clauses->literals[at]), size, waiting);
    if (clause >= clauses->hard && m->selector[clause - clauses->hard])
        visit(m, m->selector[clause - clauses->hard], size, waiting);
    m->solver.work += clause_length(clauses, clause);
}

/* Grows a region through shared clauses, from random points of its edge. Returns its size. */
static int32_t grow_region(sos_improver *m, int32_t seed, int32_t wanted, int scattered) {
    const int32_t own = m->clauses->variables, variables = m->solver.variables;
    int32_t size = 0, waiting = 0;
    m->stamp++;
    visit(m, seed, &size, &waiting);
    for (int32_t tries = 0; scattered && tries < wanted / 4; tries++)
        visit(m, 1 + random_below(&m->random, variables), &size, &waiting);
    while (waiting && size < wanted) {
        const int32_t at = random_below(&m->random, waiting), variable = m->frontier[at];
        m->frontier[at] = m->frontier[--waiting];
        if (variable > own) visit_clause(m, m->selected_clause[variable - own], &size, &waiting);
        if (variable > own) continue;
        for (int32_t i = m->lists.starts[2 * variable]; i < m->lists.starts[2 * variable + 2]; i++)
            visit_clause(m, m->lists.clauses[i], &size, &waiting);
    }
    return size;
}

static void move_locally(sos_improver *m, int move, int32_t target) {
    cdcl *s = &m->solver;
    move_record *record = m->moves + move;
    const int32_t size = grow_region(m, target >> 1, (int32_t)record->size, move == SCATTERED);
    cdcl_open_level(s);
    /* In most encodings the true variables are the choices made, and the false ones follow or should stay free. */
    for (int32_t variable = 1; variable <= m->clauses->variables; variable++)
        if (m->visited[variable] != m->stamp && !s->value[2 * variable] && (move == AROUND || s->phase[variable] > 0))
            cdcl_assign(s, current_literal(s, variable), DECIDED);
    const int64_t end = s->conflicts + LOCAL_CONFLICTS;
    int changed = 0;
    for (int tries = 0; tries < LOCAL_TARGETS && s->conflicts < end && cdcl_propagate(s); tries++) {
        if ((tries || s->value[target]) && !(target = choose_target(m, m->region, size))) break;
        const int outcome = try_target(m, target, 0, end - s->conflicts);
        changed |= outcome == CDCL_MODEL;
        if (outcome == CDCL_REFUTED && !s->value[target]) cdcl_assign(s, target ^ 1, DECIDED);
    }
    cdcl_backtrack(s, 0);
    record->size *= s->conflicts >= end ? 0.93 : changed ? 1 : 1.05;
    record->size = fmin(fmax(record->size, 10), s->variables);
}

static int choose_move(const sos_improver *m) {
    int best = 0;
    for (int move = 1; move < MOVES; move++)
        if ((double)m->moves[move].work / (1 + m->moves[move].reward) <
            (double)m->moves[best].work / (1 + m->moves[best].reward))
            best = move;
    return best;
}

/* Returns 0 if no soft literal is left to gain. */
static int make_move(sos_improver *m) {
    cdcl *s = &m->solver;
    const int64_t work = s->work, bound = s->bound;
    const int32_t target = choose_target(m, NULL, s->costly_count), move = choose_move(m);
    if (!target) return 0;
    if (move > GUIDED)
        move_locally(m, move, target);
    else
        try_target(m, target, move == SOFT_FIRST ? list_wishes(m) : 0, WIDE_CONFLICTS);
    m->moves[move].work += s->work - work;
    if (s->bound == bound) return 1;
    for (int other = 0; other < MOVES; other++) { /* older gains and efforts fade */
        m->moves[other].reward = 0.8 * m->moves[other].reward + (other == move);
        m->moves[other].work -= m->moves[other].work / 5;
    }
    return 1;
}

int sos_improver_run(sos_improver *m, int64_t work, int8_t *values) {
    cdcl *s = &m->solver;
    int goes_on = 1;
    for (work += s->work; goes_on && s->work < work && !s->out_of_memory;) {
        goes_on = !s->refuted && cdcl_propagate(s);
        if (goes_on) cdcl_reduce(s);
        if (goes_on && m->has_model) {
            goes_on = make_move(m);
        } else if (goes_on) {
            if (cdcl_search(s, NULL, 0, WIDE_CONFLICTS) == CDCL_MODEL) take_model(m);
            cdcl_backtrack(s, 0);
        }
    }
    if (m->has_model) memcpy(values + 1, s->phase + 1, (size_t)m->clauses->variables);
    return s->out_of_memory ? SOS_NO_MEMORY : goes_on ? m->has_model : SOS_FAILED;
}

void sos_improver_adopt(sos_improver *m, const int8_t *values) {
    memcpy(m->solver.phase, values, (size_t)m->clauses->variables + 1);
    settle(m);
}

typedef struct {
    int64_t penalty;
    int32_t literal;
} costly_literal;

static int heavier_first(const void *one, const void *two) {
    const costly_literal *a = one, *b = two;
    return a->penalty != b->penalty ? (a->penalty < b->penalty ? 1 : -1) : a->literal - b->literal;
}

static void load(sos_improver *m, const int64_t *weights, costly_literal *costly) {
    const sos_clauses *clauses = m->clauses;
    cdcl *s = &m->solver;
    for (int32_t clause = clauses->hard, variable = clauses->variables; clause < clauses->count; clause++) {
        int32_t wanted = clauses->literals[clauses->starts[clause]];
        if (clause_length(clauses, clause) > 1) {
            wanted = m->selector[clause - clauses->hard] = ++variable;
            m->selected_clause[variable - clauses->variables] = clause;
        }
        s->penalty[literal_index(-wanted)] += weights[clause - clauses->hard];
    }
    for (int32_t variable = 1; variable <= s->variables; variable++) {
        int64_t *pair = s->penalty + 2 * variable;
        const int dearer = pair[1] > pair[0];
        pair[dearer] -= pair[!dearer], pair[!dearer] = 0;
        s->phase[variable] = dearer ? 1 : -1;
        if (pair[dearer]) costly[s->costly_count++] = (costly_literal){pair[dearer], 2 * variable + dearer};
    }
    qsort(costly, (size_t)s->costly_count, sizeof *costly, heavier_first);
    for (int32_t at = 0; at < s->costly_count; at++) s->costly[at] = costly[at].literal;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        const int32_t selector = clause < clauses->hard ? 0 : m->selector[clause - clauses->hard];
        int32_t length = 0;
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            s->scratch[length++] = literal_index(clauses->literals[at]);
        if (selector) s->scratch[length++] = literal_index(-selector);
        if (selector || clause < clauses->hard) cdcl_add(s, s->scratch, length);
    }
    s->saves_phases = 1;
    for (int move = 0; move < MOVES; move++) m->moves[move].size = 10 + s->variables / 10;
}

sos_improver *sos_improver_new(const sos_clauses *clauses, const int64_t *weights, uint64_t seed) {
    sos_arena arena = {0};
    int32_t variables = clauses->variables;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++)
        variables += clause_length(clauses, clause) > 1;
    sos_improver *handle = TAKE(&arena, sos_improver, 1), m = {.clauses = clauses, .random = seed};
    cdcl_init(&m.solver, &arena, variables);
    m.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    m.selector = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    m.selected_clause = TAKE(&arena, int32_t, variables - clauses->variables + 1);
    m.wishes = TAKE(&arena, int32_t, variables);
    m.region = TAKE(&arena, int32_t, variables);
    m.frontier = TAKE(&arena, int32_t, variables);
    m.visited = TAKE(&arena, int64_t, variables + 1);
    costly_literal *costly = TAKE(&arena, costly_literal, variables);
    if (arena.failed) return sos_arena_free(&arena), NULL;
    m.arena = arena;
    *handle = m;
    load(handle, weights, costly);
    return handle;
}

void sos_improver_free(sos_improver *improver) {
    cdcl_release(&improver->solver);
    sos_arena_free(&improver->arena);
}
