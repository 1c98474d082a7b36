/* Each move makes one false soft literal true, and has the solver repair the rest at no greater cost.
 *
 * A wide move may change anything, guided by the current model and with the soft literals decided first (after Nadel's
 * TORC and Polosat). A local move fixes all but a neighbourhood of the literal, whose size adapts so that about half of
 * them are searched to the end. Equally good models are accepted, and time goes to the moves that have gained most.
 *
 * The current model is kept in the solver's initial phases, and its cost is the limit of the solver's only row.
 */
#include <assert.h>
#include <math.h>

#include "cdcl/kernel.h"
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
    int32_t loaded;           /* the clauses that the solver has */
    int64_t slice;            /* the work of this run */

    int64_t *penalty; /* by literal: what its being true costs */
    int32_t *costly;  /* the literals with a penalty, the heaviest first */
    int32_t costly_count;
    int has_model;
    int64_t bound;     /* the current model's cost */
    int64_t row_limit; /* which follows it, on level 0 */

    /* A local move's region, and those of its variables whose clauses have not been followed yet. */
    int32_t *region, region_size;
    int32_t *frontier, frontier_size;
    int64_t *visited, stamp; /* by variable, the last region that it was in; the present region's number */

    move_record moves[MOVES];
    uint64_t random;
};

/* The current model. */

static inline int is_current(const cdcl *solver, int32_t literal) {
    return solver->phases[variable_of(literal)].initial == satisfying_value(literal);
}

static inline int32_t current_literal(const cdcl *solver, int32_t variable) {
    return true_index(variable, solver->phases[variable].initial);
}

/* Returns 0 for a clause that has none. */
static inline int32_t selector_of(const sos_improver *improver, int32_t clause) {
    return clause < improver->clauses->hard ? 0 : improver->selector[clause - improver->clauses->hard];
}

static int is_satisfied(const sos_clauses *clauses, int32_t clause, const cdcl *solver) {
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
        if (is_current(solver, literal_index(clauses->literals[at]))) return 1;
    return 0;
}

/* Once the phases of the formula's variables are a model, this sets its selectors and makes its cost the bound. */
static void complete_model(sos_improver *improver) {
    const sos_clauses *clauses = improver->clauses;
    cdcl *solver = &improver->solver;
    for (int32_t selector = clauses->variables + 1; selector <= solver->variables; selector++) {
        const int32_t clause = improver->selected_clause[selector - clauses->variables];
        solver->phases[selector].initial = is_satisfied(clauses, clause, solver) ? 1 : -1;
    }
    int64_t cost = 0;
    for (int32_t at = 0; at < improver->costly_count; at++) {
        const int32_t literal = improver->costly[at];
        const int64_t penalty = improver->penalty[literal];
        cost += is_current(solver, literal) ? penalty : 0;
    }
    if (cost < improver->bound) improver->bound = cost;
    improver->has_model = 1;
    solver->counts.work += solver->variables;
}

static void take_model(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    assert(solver->assigned == solver->variables);
    for (int32_t variable = 1; variable <= solver->variables; variable++)
        solver->phases[variable].initial = solver->values[positive_index(variable)];
    complete_model(improver);
}

/* Goes to level 0, and has the row exclude all that costs more than the current model. Returns 0 if that fails. */
static int apply_bound(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    solver->floor = 0;
    if (improver->bound < improver->row_limit) {
        cdcl_tighten_row(solver, 0, improver->row_limit - improver->bound);
        improver->row_limit = improver->bound;
    }
    return cdcl_return_to_root(solver);
}

/* Moves. */

/* Returns a random free literal that would save a penalty of the current model, or 0. It is drawn by reservoir
 * sampling from these variables, or from the first `count` costly literals if there are none. */
static int32_t choose_target(sos_improver *improver, const int32_t *variables, int32_t count) {
    cdcl *solver = &improver->solver;
    int32_t chosen = 0, candidates = 0;
    for (int32_t at = 0; at < count; at++) {
        const int32_t literal = variables ? current_literal(solver, variables[at]) : improver->costly[at];
        if (!improver->penalty[literal] || !is_current(solver, literal) || solver->values[literal]) continue;
        candidates++;
        if (random_below(&improver->random, candidates) == 0) chosen = negate(literal);
    }
    solver->counts.work += count;
    return chosen;
}

/* Appends the soft literals whose penalty the current model incurs, or those whose penalty it does not, to the
 * preferred ones. The heaviest come first, but each stratum of weights within a factor of two is shuffled. */
static void append_preferred(sos_improver *improver, int incurred) {
    cdcl *solver = &improver->solver;
    int32_t *preferred = solver->preferred.items;
    int32_t count = solver->preferred.count;
    int32_t stratum = count; /* where it starts */
    for (int32_t at = 0; at < improver->costly_count; at++) {
        const int32_t costly = improver->costly[at];
        if (is_current(solver, costly) != incurred) continue;
        if (count > stratum && improver->penalty[negate(preferred[stratum])] / 2 >= improver->penalty[costly])
            stratum = count;
        const int32_t place = stratum + random_below(&improver->random, count - stratum + 1);
        preferred[count] = preferred[place];
        preferred[place] = negate(costly);
        count++;
    }
    solver->preferred.count = count;
}

/* Lists the soft literals that are true, and then the others. */
static void list_preferred(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    RESERVE(solver, solver->preferred, improver->costly_count);
    append_preferred(improver, 0);
    append_preferred(improver, 1);
    assert(solver->preferred.count == improver->costly_count);
    solver->next_preferred = 0;
    solver->counts.work += 3 * improver->costly_count;
}

/* Looks for a model in which the target is true, and makes it the current one. Returns as `cdcl_search` does. If there
 * is none, the target is made false on the present level. */
static int try_target(sos_improver *improver, int32_t target, int64_t conflicts) {
    cdcl *solver = &improver->solver;
    const int32_t level = solver->level;
    cdcl_open_level(solver, target);
    cdcl_assign(solver, target, DECIDED, 0);
    solver->floor = solver->level;
    solver->most_conflicts = solver->counts.conflicts + conflicts;
    const int outcome = cdcl_search(solver);
    if (outcome == SOS_SATISFIED) take_model(improver);
    solver->preferred.count = 0;
    cdcl_backtrack(solver, level);
    if (outcome == SOS_REFUTED && !solver->values[target])
        cdcl_assign(solver, negate(target), level ? DECIDED : BY_UNIT, 0);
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
    improver->solver.counts.work += clause_length(clauses, clause);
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
    cdcl_open_level(solver, 0);
    solver->counts.work += improver->clauses->variables / 2;
    for (int32_t variable = 1; variable <= improver->clauses->variables; variable++) {
        if (is_in_region(improver, variable) || !is_free(solver, variable)) continue;
        const int32_t literal = current_literal(solver, variable);
        if (!only_true || satisfying_value(literal) > 0) cdcl_assign(solver, literal, DECIDED, 0);
    }
}

static void move_locally(sos_improver *improver, int move, int32_t target) {
    cdcl *solver = &improver->solver;
    move_record *record = improver->moves + move;
    grow_region(improver, variable_of(target), (int32_t)record->region_size, move == SCATTERED);
    fix_outside_region(improver, move != AROUND);

    const int64_t last_conflict = solver->counts.conflicts + LOCAL_CONFLICTS;
    int found_model = 0;
    for (int tries = 0; tries < LOCAL_TARGETS && solver->counts.conflicts < last_conflict; tries++) {
        if (improver->bound < improver->row_limit) {
            if (!apply_bound(improver)) break;
            fix_outside_region(improver, move != AROUND);
        }
        if (solver->is_inconsistent || !cdcl_propagate(solver)) break;
        if (tries > 0 || solver->values[target])
            target = choose_target(improver, improver->region, improver->region_size);
        if (!target) break;
        if (try_target(improver, target, last_conflict - solver->counts.conflicts) == SOS_SATISFIED) found_model = 1;
    }
    cdcl_backtrack(solver, 0);

    if (solver->counts.conflicts >= last_conflict)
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
    const int64_t work_before = solver->counts.work;
    const int64_t bound_before = improver->bound;
    const int32_t target = choose_target(improver, NULL, improver->costly_count);
    if (!target) return 0;

    const int move = choose_move(improver);
    if (move == SOFT_FIRST) list_preferred(improver);
    if (move == SOFT_FIRST || move == GUIDED)
        try_target(improver, target, WIDE_CONFLICTS);
    else
        move_locally(improver, move, target);
    improver->moves[move].work += solver->counts.work - work_before;
    if (improver->bound < bound_before) reward_move(improver, move);
    return 1;
}

static void seek_first_model(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    solver->most_conflicts = INT64_MAX;
    solver->most_work = solver->counts.work + improver->slice;
    if (cdcl_solve(solver) == SOS_SATISFIED) take_model(improver);
    solver->most_work = INT64_MAX;
    cdcl_backtrack(solver, 0);
}

/* Makes a move, or looks for a first model. Returns 0 if it seems that nothing is left to find. */
static int take_step(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    if (!apply_bound(improver)) return 0;
    if (improver->has_model && !solver->follows_initial_phases) {
        solver->follows_initial_phases = 1;
        cdcl_stay_stable(solver);
    }
    if (cdcl_is_cleaning_due(solver)) cdcl_clean(solver);
    if (solver->is_inconsistent) return 0;
    if (improver->has_model) return make_move(improver);
    seek_first_model(improver);
    return 1;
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
        improver->penalty[literal_index(-soft_literal)] += weights[clause - clauses->hard];
    }
    assert(last_variable == improver->solver.variables);
}

/* What both literals of a variable cost is a constant, and is dropped. Each phase starts at the cheaper literal. */
static void list_costly_literals(sos_improver *improver, costly_literal *sorted) {
    int64_t *penalty = improver->penalty;
    for (int32_t variable = 1; variable <= improver->solver.variables; variable++) {
        int32_t expensive = positive_index(variable);
        if (penalty[negate(expensive)] > penalty[expensive]) expensive = negate(expensive);
        const int32_t cheap = negate(expensive);
        penalty[expensive] -= penalty[cheap];
        penalty[cheap] = 0;
        cdcl_prefer_phase(&improver->solver, cheap);
        if (!penalty[expensive]) continue;
        sorted[improver->costly_count] = (costly_literal){penalty[expensive], expensive};
        improver->costly_count++;
    }
    qsort(sorted, (size_t)improver->costly_count, sizeof *sorted, heavier_first);
    for (int32_t at = 0; at < improver->costly_count; at++) improver->costly[at] = sorted[at].literal;
}

static void add_clause(sos_improver *improver, int32_t clause) {
    const sos_clauses *clauses = improver->clauses;
    cdcl *solver = &improver->solver;
    const int32_t selector = selector_of(improver, clause);
    if (clause >= clauses->hard && !selector) return; /* a soft unit clause is only a penalty */
    solver->learnt.count = 0;
    for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
        PUSH(solver, solver->learnt, literal_index(clauses->literals[at]));
    if (selector) PUSH(solver, solver->learnt, negative_index(selector));
    cdcl_add_clause(solver, span_of(solver->learnt), SOS_TRACE_GIVEN);
    solver->counts.work += 2 * solver->learnt.count;
}

/* Adds the next clause, and after the last, the row of the cost. */
static void load_more(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    if (improver->loaded < improver->clauses->count) {
        add_clause(improver, improver->loaded);
        improver->loaded++;
        return;
    }
    cdcl_begin_row(solver);
    improver->row_limit = 0;
    for (int32_t at = 0; at < improver->costly_count; at++) {
        const int32_t literal = improver->costly[at];
        cdcl_add_term(solver, literal, improver->penalty[literal]);
        improver->row_limit += improver->penalty[literal];
    }
    cdcl_end_row(solver, improver->row_limit, SOS_TRACE_COST);
}

/* The entrances. */

static int work_until_pause(sos_improver *improver) {
    cdcl *solver = &improver->solver;
    const int64_t pause = solver->counts.work + improver->slice;
    while (solver->counts.work < pause) {
        if (!solver->rows.count)
            load_more(improver);
        else if (!take_step(improver))
            return SOS_FAILED;
    }
    return improver->has_model;
}

int sos_improver_run(sos_improver *improver, int64_t work, int8_t *values) {
    if (setjmp(improver->solver.pool.escape)) return SOS_NO_MEMORY;
    improver->slice = work;
    const int outcome = work_until_pause(improver);
    for (int32_t variable = 1; improver->has_model && variable <= improver->clauses->variables; variable++)
        values[variable] = improver->solver.phases[variable].initial;
    return outcome;
}

void sos_improver_adopt(sos_improver *improver, const int8_t *values) {
    assert(improver->solver.level == 0);
    for (int32_t variable = 1; variable <= improver->clauses->variables; variable++)
        improver->solver.phases[variable].initial = values[variable];
    complete_model(improver);
}

static int32_t count_selectors(const sos_clauses *clauses) {
    int32_t count = 0;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++)
        if (clause_length(clauses, clause) > 1) count++;
    return count;
}

static int start(sos_improver *improver, const int64_t *weights) {
    const sos_clauses *clauses = improver->clauses;
    const int32_t selectors = count_selectors(clauses);
    const int32_t variables = clauses->variables + selectors;
    sos_arena *arena = &improver->arena;
    improver->lists = sos_list_occurrences(arena, clauses, clauses->count);
    improver->selector = TAKE(arena, int32_t, clauses->count - clauses->hard);
    improver->selected_clause = TAKE(arena, int32_t, selectors + 1);
    improver->penalty = TAKE(arena, int64_t, 2 * (size_t)variables + 2);
    improver->costly = TAKE(arena, int32_t, variables);
    improver->region = TAKE(arena, int32_t, variables);
    improver->frontier = TAKE(arena, int32_t, variables);
    improver->visited = TAKE(arena, int64_t, variables + 1);
    costly_literal *sorted = TAKE(arena, costly_literal, variables);
    if (arena->failed) return SOS_NO_MEMORY;
    if (setjmp(improver->solver.pool.escape)) return SOS_NO_MEMORY;

    sos_cdcl_options options = sos_cdcl_defaults();
    options.eliminate_delay = INT32_MAX; /* the moves fix and free all variables */
    cdcl_init(&improver->solver, &options);
    cdcl_reserve_variables(&improver->solver, variables);
    set_penalties(improver, weights);
    list_costly_literals(improver, sorted);
    for (int move = 0; move < MOVES; move++) improver->moves[move].region_size = SMALLEST_REGION + variables / 10;
    return SOS_OK;
}

sos_improver *sos_improver_new(const sos_clauses *clauses, const int64_t *weights, uint64_t seed) {
    sos_improver *improver = calloc(1, sizeof *improver);
    if (!improver) return NULL;
    improver->clauses = clauses;
    improver->random = seed;
    improver->bound = INT64_MAX;
    if (start(improver, weights) == SOS_OK) return improver;
    sos_improver_free(improver);
    return NULL;
}

void sos_improver_free(sos_improver *improver) {
    pool_free(&improver->solver.pool);
    sos_arena_free(&improver->arena);
    free(improver);
}
