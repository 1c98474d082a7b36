/* Local search with dynamic weights, after Lei and Cai's SATLike and Chu, Cai and Luo's NuWLS.
 *
 * As in Zheng and others' SPB, "cost less than the best" is one more constraint, whose weight scales all soft clauses.
 * A variable's score is therefore kept in two parts: hard gain + scale * soft gain. Rows count as hard.
 */
#include <assert.h>

#include "common/index_set.h"
#include "local_search/local_search.h"
#include "local_search/weighted_rows.h"

enum { SOFT, HARD };
enum { NO_MODEL = -1 };
enum { STEPS_PER_RANDOM_FLIP = 200 };        /* on average, of those from a local minimum */
static const double LARGEST_OBJECTIVE = 1e9; /* beyond, all dynamic weights are scaled down */
static const double SCALING_DOWN = 1e-6;

typedef struct {
    double weight;
    int32_t true_count, true_xor; /* with one true literal, true_xor is its variable */
} clause_state;

typedef struct {
    double gain[2]; /* the weight that a flip would save */
    int64_t flipped_at;
} variable_state;

struct sos_weighting {
    sos_arena arena;
    const sos_clauses *clauses;
    const sos_rows *rows;
    const int64_t *weights; /* indexed by clause, less the hard ones */
    sos_occurrences lists;
    row_occurrences row_lists;
    sos_scheme scheme;
    clause_state *clause;
    row_state *row;
    variable_state *variable;
    int8_t *values;
    index_set broken[2], broken_rows;
    index_set raised;                /* the soft clauses that have gained weight, if the scheme smooths */
    index_set improving;             /* holds every variable of positive score, and some whose score has fallen since */
    index_set tempting;              /* likewise for a positive soft gain */
    int32_t *changed, changed_count; /* the flips since the best assignment, unless there are too many */
    double objective, scale, mean_weight;
    int64_t cost, best_cost, flips, work;
    uint64_t random;
};

/* Gains */

static inline double score(const sos_weighting *s, int32_t variable) {
    return s->variable[variable].gain[HARD] + s->scale * s->variable[variable].gain[SOFT];
}

static inline void note_if_improving(sos_weighting *s, int32_t variable) {
    if (score(s, variable) > 0 && !set_has(&s->improving, variable)) set_add(&s->improving, variable);
}

static inline void raise_gain(sos_weighting *s, int32_t variable, int kind, double amount) {
    s->variable[variable].gain[kind] += amount;
    note_if_improving(s, variable);
    if (kind == SOFT && s->variable[variable].gain[SOFT] > 0 && !set_has(&s->tempting, variable))
        set_add(&s->tempting, variable);
}

/* The sets are pruned lazily, so they need not hear of it. */
static inline void lower_gain(sos_weighting *s, int32_t variable, int kind, double amount) {
    s->variable[variable].gain[kind] -= amount;
}

static inline int is_feasible(const sos_weighting *s) { return !s->broken[HARD].count && !s->broken_rows.count; }

/* Clauses */

static inline int kind_of(const sos_weighting *s, int32_t clause) { return clause < s->clauses->hard ? HARD : SOFT; }

static inline int64_t own_weight(const sos_weighting *s, int32_t clause) {
    assert(kind_of(s, clause) == SOFT);
    return s->weights[clause - s->clauses->hard];
}

static inline void raise_gains(sos_weighting *s, int32_t clause, int kind, double amount) {
    const int32_t end = s->clauses->starts[clause + 1];
    for (int32_t at = s->clauses->starts[clause]; at < end; at++)
        raise_gain(s, abs(s->clauses->literals[at]), kind, amount);
    s->work += clause_length(s->clauses, clause);
}

static inline void mark_broken(sos_weighting *s, int32_t clause, int kind) {
    set_add(&s->broken[kind], clause);
    if (kind == SOFT) s->cost += own_weight(s, clause);
    raise_gains(s, clause, kind, s->clause[clause].weight);
}

static inline void mark_repaired(sos_weighting *s, int32_t clause, int kind) {
    set_remove(&s->broken[kind], clause);
    if (kind == SOFT) s->cost -= own_weight(s, clause);
    for (int32_t at = s->clauses->starts[clause]; at < s->clauses->starts[clause + 1]; at++)
        lower_gain(s, abs(s->clauses->literals[at]), kind, s->clause[clause].weight);
}

static inline void gain_true_literal(sos_weighting *s, int32_t clause, int32_t variable) {
    const int kind = kind_of(s, clause);
    clause_state *state = s->clause + clause;
    if (state->true_count == 1) raise_gain(s, state->true_xor, kind, state->weight);
    if (state->true_count == 0) {
        mark_repaired(s, clause, kind);
        lower_gain(s, variable, kind, state->weight);
    }
    state->true_count++;
    state->true_xor ^= variable;
}

static inline void lose_true_literal(sos_weighting *s, int32_t clause, int32_t variable) {
    const int kind = kind_of(s, clause);
    clause_state *state = s->clause + clause;
    assert(state->true_count > 0);
    state->true_count--;
    state->true_xor ^= variable;
    if (state->true_count == 1) lower_gain(s, state->true_xor, kind, state->weight);
    if (state->true_count == 0) {
        assert(state->true_xor == 0);
        s->variable[variable].gain[kind] += state->weight; /* it is no longer the one true literal */
        mark_broken(s, clause, kind);
    }
}

static void count_clause(sos_weighting *s, int32_t clause) {
    clause_state *state = s->clause + clause;
    state->true_count = 0;
    state->true_xor = 0;
    for (int32_t at = s->clauses->starts[clause]; at < s->clauses->starts[clause + 1]; at++) {
        const int32_t literal = s->clauses->literals[at];
        const int is_true = literal_value(s->values, literal) > 0;
        state->true_count += is_true;
        state->true_xor ^= is_true * abs(literal);
    }
    if (state->true_count == 0) mark_broken(s, clause, kind_of(s, clause));
    if (state->true_count == 1) lower_gain(s, state->true_xor, kind_of(s, clause), state->weight);
}

/* Rows */

/* What flipping the variable of this term would add to its row's activity. */
static inline int64_t change_of(const sos_weighting *s, int32_t term) {
    return -s->values[s->rows->variables[term]] * s->rows->coefficients[term];
}

static inline void add_relief(sos_weighting *s, int32_t variable, int64_t steps, double weight_per_step) {
    if (steps > 0) raise_gain(s, variable, HARD, (double)steps * weight_per_step);
    if (steps < 0) lower_gain(s, variable, HARD, (double)-steps * weight_per_step);
}

/* Credits each variable of the row with what its flip would save, at this weight. */
static void credit_row(sos_weighting *s, int32_t row, double weight) {
    const sos_rows *rows = s->rows;
    const row_state *state = s->row + row;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int64_t steps = relief(rows, row, state, state->activity, change_of(s, at));
        add_relief(s, rows->variables[at], steps, weight * state->unit);
    }
    s->work += 2 * (int64_t)(rows->starts[row + 1] - rows->starts[row]);
}

static inline void note_if_broken(sos_weighting *s, int32_t row) {
    const int is_broken = violation(s->rows, row, s->row + row, s->row[row].activity) > 0;
    if (is_broken && !set_has(&s->broken_rows, row)) set_add(&s->broken_rows, row);
    if (!is_broken && set_has(&s->broken_rows, row)) set_remove(&s->broken_rows, row);
}

/* The variable has its new value already, which adds `change` to the activity. */
static void move_row(sos_weighting *s, int32_t row, int32_t flipped, int64_t change) {
    const sos_rows *rows = s->rows;
    row_state *state = s->row + row;
    const int64_t before = state->activity, after = before + change;
    state->activity = after;
    s->work += 2;
    if (is_slack(rows, row, state, before) && is_slack(rows, row, state, after)) return;

    note_if_broken(s, row);
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++) {
        const int32_t variable = rows->variables[at];
        const int64_t change_now = change_of(s, at);
        const int64_t change_before = variable == flipped ? -change_now : change_now;
        const int64_t relief_now = relief(rows, row, state, after, change_now);
        const int64_t relief_before = relief(rows, row, state, before, change_before);
        add_relief(s, variable, relief_now - relief_before, state->weight * state->unit);
    }
    s->work += 2 * (int64_t)(rows->starts[row + 1] - rows->starts[row]);
}

static void count_row(sos_weighting *s, int32_t row) {
    const sos_rows *rows = s->rows;
    row_state *state = s->row + row;
    state->activity = 0;
    for (int32_t at = rows->starts[row]; at < rows->starts[row + 1]; at++)
        if (s->values[rows->variables[at]] > 0) state->activity += rows->coefficients[at];
    note_if_broken(s, row);
    credit_row(s, row, state->weight);
}

/* The assignment */

static void flip(sos_weighting *s, int32_t variable) {
    assert(1 <= variable && variable <= s->clauses->variables);
    s->values[variable] = (int8_t)-s->values[variable];
    s->flips++;
    s->variable[variable].flipped_at = s->flips;
    if (s->changed_count <= s->clauses->variables) s->changed[s->changed_count++] = variable;

    const int32_t *starts = s->lists.starts;
    const int32_t now_true = literal_index(s->values[variable] * variable);
    const int32_t now_false = literal_index(-s->values[variable] * variable);
    for (int32_t at = starts[now_true]; at < starts[now_true + 1]; at++)
        gain_true_literal(s, s->lists.clauses[at], variable);
    for (int32_t at = starts[now_false]; at < starts[now_false + 1]; at++)
        lose_true_literal(s, s->lists.clauses[at], variable);
    s->work += 8 + (starts[now_true + 1] - starts[now_true]) + (starts[now_false + 1] - starts[now_false]);

    if (!s->rows->count) return;
    for (int32_t at = s->row_lists.starts[variable]; at < s->row_lists.starts[variable + 1]; at++) {
        const struct row_term term = s->row_lists.terms[at];
        move_row(s, term.row, variable, s->values[variable] * term.coefficient);
    }
}

/* Derives all counts, gains and sets from the values and the dynamic weights. */
static void recount(sos_weighting *s) {
    set_clear(&s->broken[SOFT]);
    set_clear(&s->broken[HARD]);
    set_clear(&s->broken_rows);
    set_clear(&s->improving);
    set_clear(&s->tempting);
    for (int32_t variable = 1; variable <= s->clauses->variables; variable++) {
        s->variable[variable].gain[SOFT] = 0;
        s->variable[variable].gain[HARD] = 0;
    }
    s->cost = 0;
    s->scale = s->objective / s->mean_weight;
    for (int32_t clause = 0; clause < s->clauses->count; clause++) count_clause(s, clause);
    for (int32_t row = 0; row < s->rows->count; row++) count_row(s, row);
}

/* Dynamic weights */

/* The result is a whole number, which keeps the gains exact. */
static double scaled_down(double weight) { return (double)(int64_t)(weight * SCALING_DOWN) + 1; }

static void scale_weights_down(sos_weighting *s) {
    s->objective *= SCALING_DOWN;
    for (int32_t clause = 0; clause < s->clauses->hard; clause++)
        s->clause[clause].weight = scaled_down(s->clause[clause].weight);
    for (int32_t row = 0; row < s->rows->count; row++) s->row[row].weight = scaled_down(s->row[row].weight);
    recount(s);
}

static void raise_objective(sos_weighting *s) {
    s->objective = (s->objective + s->scheme.objective_step) * s->scheme.growth;
    s->scale = s->objective / s->mean_weight;
    s->work += s->tempting.count;
    for (int32_t at = s->tempting.count - 1; at >= 0; at--) {
        const int32_t variable = s->tempting.members[at];
        if (s->variable[variable].gain[SOFT] > 0)
            note_if_improving(s, variable);
        else
            set_remove(&s->tempting, variable);
    }
    if (s->objective >= LARGEST_OBJECTIVE) scale_weights_down(s);
}

static void raise_false_soft_clauses(sos_weighting *s) {
    s->work += s->broken[SOFT].count;
    for (int32_t at = s->broken[SOFT].count - 1; at >= 0; at--) {
        const int32_t clause = s->broken[SOFT].members[at];
        const double own = (double)own_weight(s, clause);
        if (s->clause[clause].weight > s->scheme.most_raises * own) continue;
        s->clause[clause].weight += own;
        raise_gains(s, clause, SOFT, own);
        if (s->scheme.smoothing > 0 && !set_has(&s->raised, clause)) set_add(&s->raised, clause);
    }
}

static void smooth_true_soft_clauses(sos_weighting *s) {
    s->work += s->raised.count;
    for (int32_t at = s->raised.count - 1; at >= 0; at--) {
        const int32_t clause = s->raised.members[at];
        clause_state *state = s->clause + clause;
        const double own = (double)own_weight(s, clause);
        if (!state->true_count) continue;
        state->weight -= own;
        if (state->weight < 1.5 * own) set_remove(&s->raised, clause);
        if (state->true_count == 1) raise_gain(s, state->true_xor, SOFT, own);
    }
}

static void raise_broken_constraints(sos_weighting *s) {
    for (int32_t at = 0; at < s->broken[HARD].count; at++) {
        const int32_t clause = s->broken[HARD].members[at];
        s->clause[clause].weight += s->scheme.hard_step;
        raise_gains(s, clause, HARD, s->scheme.hard_step);
    }
    for (int32_t at = 0; at < s->broken_rows.count; at++) {
        const int32_t row = s->broken_rows.members[at];
        s->row[row].weight += s->scheme.hard_step;
        credit_row(s, row, s->scheme.hard_step);
    }
}

static void adapt_weights(sos_weighting *s) {
    raise_broken_constraints(s);
    if (s->best_cost == NO_MODEL || s->cost < s->best_cost) return;
    if (s->scheme.objective_step > 0) raise_objective(s);
    if (!s->scheme.most_raises || !is_feasible(s)) return;
    if (random_unit(&s->random) < s->scheme.smoothing)
        smooth_true_soft_clauses(s);
    else
        raise_false_soft_clauses(s);
}

/* The choice of a flip */

/* `best` may be 0, for none yet. Ties go to the longest unflipped. */
static inline int32_t better_of(const sos_weighting *s, int32_t best, int32_t other) {
    if (!best) return other;
    const double lead = score(s, other) - score(s, best);
    const int is_older = s->variable[other].flipped_at < s->variable[best].flipped_at;
    return lead > 0 || (lead == 0 && is_older) ? other : best;
}

/* Returns whether a member of `improving` still has a positive score, and removes it if not. */
static inline int still_improves(sos_weighting *s, int32_t variable) {
    s->work += 2;
    if (score(s, variable) > 0) return 1;
    set_remove(&s->improving, variable);
    return 0;
}

/* Returns the best of all variables with a positive score, or of a sample if they are many, or 0 if there is none. */
static int32_t best_improving(sos_weighting *s) {
    index_set *set = &s->improving;
    int32_t best = 0;
    if (set->count <= s->scheme.samples) {
        for (int32_t at = set->count - 1; at >= 0; at--) {
            const int32_t variable = set->members[at];
            if (still_improves(s, variable)) best = better_of(s, best, variable);
        }
        return best;
    }
    for (int32_t sampled = 0; sampled < s->scheme.samples && set->count;) {
        const int32_t variable = set_sample(set, &s->random);
        if (!still_improves(s, variable)) continue;
        best = better_of(s, best, variable);
        sampled++;
    }
    return best;
}

static int32_t repair_of_clause(sos_weighting *s, int32_t clause) {
    const int32_t *literals = s->clauses->literals + s->clauses->starts[clause];
    const int32_t length = clause_length(s->clauses, clause);
    assert(length > 0);
    if (random_below(&s->random, STEPS_PER_RANDOM_FLIP) == 0) return abs(literals[random_below(&s->random, length)]);
    int32_t best = 0;
    for (int32_t at = 0; at < length; at++) best = better_of(s, best, abs(literals[at]));
    return best;
}

/* Returns a variable whose flip moves the activity towards the limits, if there is one. */
static int32_t repair_of_row(sos_weighting *s, int32_t row) {
    const sos_rows *rows = s->rows;
    const int32_t first = rows->starts[row], length = rows->starts[row + 1] - first;
    const int must_rise = s->row[row].activity < rows->least[row];
    int32_t best = 0;
    if (random_below(&s->random, STEPS_PER_RANDOM_FLIP) != 0) {
        for (int32_t at = first; at < first + length; at++) {
            const int64_t change = change_of(s, at);
            if (must_rise ? change > 0 : change < 0) best = better_of(s, best, rows->variables[at]);
        }
        s->work += length;
    }
    return best ? best : rows->variables[first + random_below(&s->random, length)];
}

/* At a local minimum, repairs a random broken constraint, or else a false soft clause. */
static int32_t escape(sos_weighting *s) {
    adapt_weights(s);
    if (is_feasible(s)) return repair_of_clause(s, set_sample(&s->broken[SOFT], &s->random));
    const int32_t clauses = s->broken[HARD].count;
    const int32_t chosen = random_below(&s->random, clauses + s->broken_rows.count);
    if (chosen < clauses) return repair_of_clause(s, s->broken[HARD].members[chosen]);
    return repair_of_row(s, s->broken_rows.members[chosen - clauses]);
}

/* The search */

static void keep_if_best(sos_weighting *s, int8_t *best) {
    if (!is_feasible(s)) return;
    if (s->best_cost != NO_MODEL && s->cost >= s->best_cost) return;
    assert(s->cost >= 0);
    s->best_cost = s->cost;
    if (s->changed_count > s->clauses->variables)
        memcpy(best, s->values, (size_t)s->clauses->variables + 1);
    else
        for (int32_t at = 0; at < s->changed_count; at++) best[s->changed[at]] = s->values[s->changed[at]];
    s->changed_count = 0;
}

int64_t sos_weighting_run(sos_weighting *s, int64_t work, int8_t *best) {
    s->work = 0;
    keep_if_best(s, best);
    while (s->work < work && s->best_cost != 0) {
        const int32_t improving = best_improving(s);
        flip(s, improving ? improving : escape(s));
        keep_if_best(s, best);
    }
    return s->best_cost;
}

void sos_weighting_start(sos_weighting *s, const sos_scheme *scheme, const int8_t *values) {
    const sos_clauses *clauses = s->clauses;
    s->scheme = *scheme;
    memcpy(s->values, values, (size_t)clauses->variables + 1);
    for (int32_t clause = 0; clause < clauses->count; clause++)
        s->clause[clause].weight = kind_of(s, clause) == HARD ? 1 : (double)own_weight(s, clause);
    for (int32_t row = 0; row < s->rows->count; row++) s->row[row].weight = 1;
    set_clear(&s->raised);

    /* Where the objective will gain weight, it starts with next to none, so that the constraints come first. */
    const int is_constrained = clauses->hard || s->rows->count;
    s->objective = is_constrained && scheme->objective_step > 0 ? 1e-3 : 1;
    s->best_cost = NO_MODEL;
    s->changed_count = clauses->variables + 1;
    recount(s);
}

static double mean_of(const int64_t *weights, int32_t count) {
    double mean = 0;
    for (int32_t at = 0; at < count; at++) mean += (double)weights[at] / count;
    return count ? mean : 1;
}

sos_weighting *sos_weighting_new(const sos_clauses *clauses, const sos_rows *rows, const int64_t *weights,
                                 uint64_t seed) {
    sos_arena arena = {0};
    const int32_t slots = clauses->variables + 1;
    sos_weighting *handle = TAKE(&arena, sos_weighting, 1);
    sos_weighting s = {.clauses = clauses, .rows = rows, .weights = weights, .random = seed};
    s.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    if (rows->count) s.row_lists = list_row_occurrences(&arena, rows, clauses->variables);
    s.clause = TAKE(&arena, clause_state, clauses->count);
    s.row = TAKE(&arena, row_state, rows->count);
    s.variable = TAKE(&arena, variable_state, slots);
    s.values = TAKE(&arena, int8_t, slots);
    s.changed = TAKE(&arena, int32_t, slots);
    s.broken[SOFT] = set_new(&arena, clauses->count);
    s.broken[HARD].members = TAKE(&arena, int32_t, clauses->hard);
    s.broken[HARD].place = s.broken[SOFT].place;
    s.broken_rows = set_new(&arena, rows->count);
    s.raised = set_new(&arena, clauses->count);
    s.improving = set_new(&arena, slots);
    s.tempting = set_new(&arena, slots);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    for (int32_t row = 0; row < rows->count; row++) s.row[row] = new_row_state(rows, row);
    s.mean_weight = mean_of(weights, clauses->count - clauses->hard);
    s.arena = arena;
    *handle = s;
    return handle;
}

void sos_weighting_free(sos_weighting *search) { sos_arena_free(&search->arena); }
