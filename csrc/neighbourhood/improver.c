/* Each move makes one false soft literal true, and has the solver repair the rest at no greater cost.
 *
 * A wide move may change anything, guided by the current model and with the soft literals decided first (after Nadel's
 * TORC and Polosat). A local move fixes all but a neighbourhood of the literal, whose size adapts so that about half of
 * them are searched to the end. Equally good models are accepted, and time goes to the moves that have gained most.
 *
 * The current model is kept in the solver's phases, and its cost is the solver's bound.
 */
#include <assert.h>
#include <math.h>

#include "neighbourhood/cdcl.h"
#include "neighbourhood/neighbourhood.h"

enum {
    SOFT_FIRST,  /* a wide move that decides the soft literals first */
    GUIDED,      /* a wide move that follows the current model */
    AROUND,      /* a local move that fixes all variables outside its region */
    AROUND_TRUE, /* one that fixes only the true ones */
    SCATTERED,   /* the same, with a region that grows from many places */
    MOVES
};

enum { WIDE_CONFLICTS = 100, LOCAL_CONFLICTS = 300, LOCAL_TARGETS = 8, SMALLEST_REGION = 10 };

static const double REGION_SHRINKAGE = 0.93; /* after a move that has run out of conflicts */
static const double REGION_GROWTH = 1.05;    /* after one that has ended without a new model */
static const double REWARD_DECAY = 0.8;

typedef struct {
    int64_t work;
    double reward;
    double region_size;
} move_record;

struct sos_improver {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences lists;
    cdcl solver;
    int32_t *selector;        /* by soft clause: the variable that implies it, or 0 for a unit clause */
    int32_t *selected_clause; /* by such a variable, less the formula's own */
    int has_model;
    int32_t *preferred; /* the decisions of a SOFT_FIRST move */

    /* A local move's region, and those of its variables whose clauses have not been followed yet. */
    int32_t *region, region_size;
    int32_t *frontier, frontier_size;
    int64_t *visited, stamp; /* by variable, the last region that it was in; the present region's number */

    move_record moves[MOVES];
    uint64_t random;
};

/* The current model. */

static inline int is_current(const cdcl *solver, int32_t literal) {
    return solver->phase[variable_of(literal)] == satisfying_value(literal);
}

static inline int32_t current_literal(const cdcl *solver, int32_t variable) {
    return true_index(variable, solver->phase[variable]);
}

static inline int is_free(const cdcl *solver, int32_t variable) { return !solver->value[positive_index(variable)]; }

/* Returns 0 for a clause that has none. */
static inline int32_t selector_of(const sos_improver *improver, int32_t clause) {
    return clause < improver->clauses->hard ? 0 : improver->selector[clause - improver->clauses->hard];
}

static int is_satisfied(const sos_clauses *clauses, int32_t clause, const int8_t *values) {
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
        if (literal_value(values, clauses->literals[at]) > 0) return 1;
    return 0;
}

/* Once the phases of the formula's variables are a model, this sets its selectors and makes its cost the bound. */
static void complete_model(sos_improver *improver) {
    const sos_clauses *clauses = improver->clauses;
    cdcl *solver = &improver->solver;
    for (int32_t selector = clauses->variables + 1; selector <= solver->variables; selector++) {
        const int32_t clause = improver->selected_clause[selector - clauses->variables];
        solver->phase[selector] = is_satisfied(clauses, clause, solver->phase) ? 1 : -1;
    }
    int64_t cost = 0;
    for (int32_t at = 0; at < solver->costly_count; at++) {
        const int32_t literal = solver->costly[at];
        const int64_t penalty = solver->penalty[literal];
        cost += is_current(solver, literal) ? penalty : 0;
    }
    if (cost < solver->bound) solver->bound = cost;
    improver->has_model = 1;
    solver->saves_phases = 0;
    solver->work += solver->variables;
}

static void take_model(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    assert(solver->assigned == solver->variables && solver->cost <= solver->bound);
    for (int32_t variable = 1; variable <= solver->variables; variable++)
        solver->phase[variable] = solver->value[positive_index(variable)];
    complete_model(improver);
}

/* Moves. */

/* Returns a random free literal that would save a penalty of the current model, or 0. It is drawn by reservoir
 * sampling from these variables, or from the first `count` costly literals if there are none. */
static int32_t choose_target(sos_improver *improver, const int32_t *variables, int32_t count) {
    cdcl *solver = &improver->solver;
    int32_t chosen = 0, candidates = 0;
    for (int32_t at = 0; at < count; at++) {
        const int32_t literal = variables ? current_literal(solver, variables[at]) : solver->costly[at];
        if (!solver->penalty[literal] || !is_current(solver, literal) || solver->value[literal]) continue;
        candidates++;
        if (random_below(&improver->random, candidates) == 0) chosen = negate(literal);
    }
    solver->work += count;
    return chosen;
}

/* Appends the soft literals whose penalty the current model incurs, or those whose penalty it does not, to the `count`
 * preferred ones. The heaviest come first, but each stratum of weights within a factor of two is shuffled. */
static int32_t append_preferred(sos_improver *improver, int32_t count, int incurred) {
    const cdcl *solver = &improver->solver;
    int32_t stratum = count; /* where it starts */
    for (int32_t at = 0; at < solver->costly_count; at++) {
        const int32_t costly = solver->costly[at];
        if (is_current(solver, costly) != incurred) continue;
        if (count > stratum && solver->penalty[negate(improver->preferred[stratum])] / 2 >= solver->penalty[costly])
            stratum = count;
        const int32_t place = stratum + random_below(&improver->random, count - stratum + 1);
        improver->preferred[count] = improver->preferred[place];
        improver->preferred[place] = negate(costly);
        count++;
    }
    return count;
}

/* Lists the soft literals that are true, and then the others. Returns their number. */
static int32_t list_preferred(sos_improver *improver) {
    const int32_t satisfied = append_preferred(improver, 0, 0);
    const int32_t count = append_preferred(improver, satisfied, 1);
    assert(count == improver->solver.costly_count);
    improver->solver.work += 3 * count;
    return count;
}

/* Looks for a model in which the target is true, and makes it the current one. Returns as `cdcl_search` does. If there
 * is none, the target is made false on the present level. */
static int try_target(sos_improver *improver, int32_t target, int32_t preferred_count, int64_t conflicts) {
    cdcl *solver = &improver->solver;
    const int32_t level = solver->level;
    cdcl_open_level(solver);
    cdcl_assign(solver, target, DECIDED);
    const int outcome = cdcl_search(solver, improver->preferred, preferred_count, conflicts);
    if (outcome == CDCL_MODEL) take_model(improver);
    cdcl_backtrack(solver, level);
    if (outcome == CDCL_REFUTED && !solver->value[target]) cdcl_assign(solver, negate(target), DECIDED);
    return outcome;
}

static inline int is_in_region(const sos_improver *improver, int32_t variable) {
    return improver->visited[variable] == improver->stamp;
}

static void add_to_region(sos_improver *improver, int32_t variable) {
    if (is_in_region(improver, variable) || !is_free(&improver->solver, variable)) return;
    assert(improver->region_size < improver->solver.variables);
    improver->visited[variable] = improver->stamp;
    improver->region[improver->region_size] = variable;
    improver->region_size++;
    improver->frontier[improver->frontier_size] = variable;
    improver->frontier_size++;
}

static void add_clause_to_region(sos_improver *improver, int32_t clause) {
    const sos_clauses *clauses = improver->clauses;
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
        add_to_region(improver, abs(clauses->literals[at]));
    const int32_t selector = selector_of(improver, clause);
    if (selector) add_to_region(improver, selector);
    improver->solver.work += clause_length(clauses, clause);
}

static void add_neighbours_to_region(sos_improver *improver, int32_t variable) {
    const int is_selector = variable > improver->clauses->variables;
    if (is_selector) {
        add_clause_to_region(improver, improver->selected_clause[variable - improver->clauses->variables]);
        return;
    }
    const int32_t end = improver->lists.starts[negative_index(variable) + 1];
    for (int32_t at = improver->lists.starts[positive_index(variable)]; at < end; at++)
        add_clause_to_region(improver, improver->lists.clauses[at]);
}

/* Grows a new region through shared clauses, from random points of its frontier. */
static void grow_region(sos_improver *improver, int32_t centre, int32_t wanted, int scattered) {
    improver->stamp++;
    improver->region_size = 0;
    improver->frontier_size = 0;
    add_to_region(improver, centre);
    if (scattered)
        for (int32_t tries = 0; tries < wanted / 4; tries++)
            add_to_region(improver, 1 + random_below(&improver->random, improver->solver.variables));
    while (improver->frontier_size > 0 && improver->region_size < wanted) {
        const int32_t at = random_below(&improver->random, improver->frontier_size);
        const int32_t variable = improver->frontier[at];
        improver->frontier_size--;
        improver->frontier[at] = improver->frontier[improver->frontier_size];
        add_neighbours_to_region(improver, variable);
    }
}

/* In most encodings the true variables are the choices made, and the false ones follow or should stay free. */
static void fix_outside_region(sos_improver *improver, int only_true) {
    cdcl *solver = &improver->solver;
    for (int32_t variable = 1; variable <= improver->clauses->variables; variable++) {
        if (is_in_region(improver, variable) || !is_free(solver, variable)) continue;
        if (!only_true || solver->phase[variable] > 0) cdcl_assign(solver, current_literal(solver, variable), DECIDED);
    }
}

static void move_locally(sos_improver *improver, int move, int32_t target) {
    cdcl *solver = &improver->solver;
    move_record *record = improver->moves + move;
    grow_region(improver, variable_of(target), (int32_t)record->region_size, move == SCATTERED);
    cdcl_open_level(solver);
    fix_outside_region(improver, move != AROUND);

    const int64_t last_conflict = solver->conflicts + LOCAL_CONFLICTS;
    int found_model = 0;
    for (int tries = 0; tries < LOCAL_TARGETS && solver->conflicts < last_conflict; tries++) {
        if (!cdcl_propagate(solver)) break;
        if (tries > 0 || solver->value[target])
            target = choose_target(improver, improver->region, improver->region_size);
        if (!target) break;
        if (try_target(improver, target, 0, last_conflict - solver->conflicts) == CDCL_MODEL) found_model = 1;
    }
    cdcl_backtrack(solver, 0);

    if (solver->conflicts >= last_conflict)
        record->region_size *= REGION_SHRINKAGE;
    else if (!found_model)
        record->region_size *= REGION_GROWTH;
    record->region_size = fmin(fmax(record->region_size, SMALLEST_REGION), solver->variables);
}

static double work_for_reward(const move_record *record) { return (double)record->work / (1 + record->reward); }

static int choose_move(const sos_improver *improver) {
    int best = 0;
    for (int move = 1; move < MOVES; move++)
        if (work_for_reward(improver->moves + move) < work_for_reward(improver->moves + best)) best = move;
    return best;
}

/* With each gain, the older gains and efforts fade. */
static void reward_move(sos_improver *improver, int move) {
    for (int other = 0; other < MOVES; other++) {
        improver->moves[other].reward *= REWARD_DECAY;
        improver->moves[other].work -= improver->moves[other].work / 5;
    }
    improver->moves[move].reward += 1;
}

/* Returns 0 if no soft literal is left to gain. */
static int make_move(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    assert(improver->has_model && solver->level == 0);
    const int64_t work_before = solver->work;
    const int64_t bound_before = solver->bound;
    const int32_t target = choose_target(improver, NULL, solver->costly_count);
    if (!target) return 0;

    const int move = choose_move(improver);
    if (move == SOFT_FIRST)
        try_target(improver, target, list_preferred(improver), WIDE_CONFLICTS);
    else if (move == GUIDED)
        try_target(improver, target, 0, WIDE_CONFLICTS);
    else
        move_locally(improver, move, target);
    improver->moves[move].work += solver->work - work_before;
    if (solver->bound < bound_before) reward_move(improver, move);
    return 1;
}

/* Makes a move, or looks for a first model. Returns 0 if it seems that nothing is left to find. */
static int take_step(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    if (solver->refuted || !cdcl_propagate(solver)) return 0;
    cdcl_reduce(solver);
    if (improver->has_model) return make_move(improver);
    if (cdcl_search(solver, NULL, 0, WIDE_CONFLICTS) == CDCL_MODEL) take_model(improver);
    cdcl_backtrack(solver, 0);
    return 1;
}

int sos_improver_run(sos_improver *improver, int64_t work, int8_t *values) {
    cdcl *solver = &improver->solver;
    const int64_t pause = solver->work + work;
    int goes_on = 1;
    while (goes_on && solver->work < pause && !solver->out_of_memory) goes_on = take_step(improver);
    if (improver->has_model) memcpy(values + 1, solver->phase + 1, (size_t)improver->clauses->variables);
    if (solver->out_of_memory) return SOS_NO_MEMORY;
    return goes_on ? improver->has_model : SOS_FAILED;
}

void sos_improver_adopt(sos_improver *improver, const int8_t *values) {
    assert(improver->solver.level == 0);
    memcpy(improver->solver.phase, values, (size_t)improver->clauses->variables + 1);
    complete_model(improver);
}

/* Loading the formula. */

typedef struct {
    int64_t penalty;
    int32_t literal;
} costly_literal;

static int heavier_first(const void *left, const void *right) {
    const costly_literal *one = left, *two = right;
    if (one->penalty != two->penalty) return one->penalty < two->penalty ? 1 : -1;
    return one->literal - two->literal;
}

/* A unit clause is its own soft literal, and a longer one gets a new variable as its selector. */
static void set_penalties(sos_improver *improver, const int64_t *weights) {
    const sos_clauses *clauses = improver->clauses;
    int32_t last_variable = clauses->variables;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        assert(clause_length(clauses, clause) > 0);
        int32_t soft_literal = clauses->literals[clauses->starts[clause]];
        if (clause_length(clauses, clause) > 1) {
            last_variable++;
            soft_literal = last_variable;
            improver->selector[clause - clauses->hard] = last_variable;
            improver->selected_clause[last_variable - clauses->variables] = clause;
        }
        improver->solver.penalty[literal_index(-soft_literal)] += weights[clause - clauses->hard];
    }
    assert(last_variable == improver->solver.variables);
}

/* What both literals of a variable cost is a constant, and is dropped. Each phase starts at the cheaper literal. */
static void list_costly_literals(cdcl *solver, costly_literal *sorted) {
    for (int32_t variable = 1; variable <= solver->variables; variable++) {
        int32_t expensive = positive_index(variable);
        if (solver->penalty[negate(expensive)] > solver->penalty[expensive]) expensive = negate(expensive);
        const int32_t cheap = negate(expensive);
        solver->penalty[expensive] -= solver->penalty[cheap];
        solver->penalty[cheap] = 0;
        solver->phase[variable] = satisfying_value(cheap);
        if (!solver->penalty[expensive]) continue;
        sorted[solver->costly_count] = (costly_literal){solver->penalty[expensive], expensive};
        solver->costly_count++;
    }
    qsort(sorted, (size_t)solver->costly_count, sizeof *sorted, heavier_first);
    for (int32_t at = 0; at < solver->costly_count; at++) solver->costly[at] = sorted[at].literal;
}

static void add_clauses(sos_improver *improver) {
    const sos_clauses *clauses = improver->clauses;
    cdcl *solver = &improver->solver;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        const int32_t selector = selector_of(improver, clause);
        if (clause >= clauses->hard && !selector) continue; /* a soft unit clause is only a penalty */
        const int32_t *literals = clauses->literals + clauses->starts[clause];
        int32_t length = clause_length(clauses, clause);
        assert(length <= clauses->variables);
        for (int32_t at = 0; at < length; at++) solver->scratch[at] = literal_index(literals[at]);
        if (selector) {
            solver->scratch[length] = negative_index(selector);
            length++;
        }
        cdcl_add(solver, solver->scratch, length);
    }
}

static int32_t count_selectors(const sos_clauses *clauses) {
    int32_t count = 0;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++)
        if (clause_length(clauses, clause) > 1) count++;
    return count;
}

sos_improver *sos_improver_new(const sos_clauses *clauses, const int64_t *weights, uint64_t seed) {
    const int32_t selectors = count_selectors(clauses);
    const int32_t variables = clauses->variables + selectors;
    sos_arena arena = {0};
    sos_improver *handle = TAKE(&arena, sos_improver, 1);
    sos_improver improver = {.clauses = clauses, .random = seed};
    cdcl_init(&improver.solver, &arena, variables);
    improver.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    improver.selector = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    improver.selected_clause = TAKE(&arena, int32_t, selectors + 1);
    improver.preferred = TAKE(&arena, int32_t, variables);
    improver.region = TAKE(&arena, int32_t, variables);
    improver.frontier = TAKE(&arena, int32_t, variables);
    improver.visited = TAKE(&arena, int64_t, variables + 1);
    costly_literal *sorted = TAKE(&arena, costly_literal, variables);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    set_penalties(&improver, weights);
    list_costly_literals(&improver.solver, sorted);
    add_clauses(&improver);
    improver.solver.saves_phases = 1; /* until there is a model */
    for (int move = 0; move < MOVES; move++) improver.moves[move].region_size = SMALLEST_REGION + variables / 10;
    improver.arena = arena;
    *handle = improver;
    return handle;
}

void sos_improver_free(sos_improver *improver) {
    cdcl_release(&improver->solver);
    sos_arena_free(&improver->arena);
}
