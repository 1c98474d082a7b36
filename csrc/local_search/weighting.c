/* Local search with dynamic clause weights, after Lei and Cai's SATLike and Chu, Cai and Luo's NuWLS.
 *
 * As in Zheng and others' SPB, "cost less than the best" is one more constraint, whose weight scales all soft clauses.
 * A variable's score is therefore kept in two parts: hard gain + scale * soft gain.
 */
#include "common/index_set.h"
#include "local_search/local_search.h"

enum { SOFT, HARD };
static const double LARGEST_OBJECTIVE = 1e9; /* beyond, all dynamic weights are scaled down */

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
    const int64_t *weights; /* indexed by clause, less the hard ones */
    sos_occurrences lists;
    sos_scheme scheme;
    clause_state *clause;
    variable_state *variable;
    int8_t *values;
    index_set broken[2], raised;
    index_set improving;             /* holds every variable of positive score, and some whose score has fallen since */
    index_set tempting;              /* likewise for a positive soft gain */
    int32_t *changed, changed_count; /* the flips since the best assignment, unless there are too many */
    double objective, scale, mean_weight;
    int64_t cost, best_cost, flips, work;
    uint64_t random;
};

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

static inline void raise_gains(sos_weighting *s, int32_t clause, int kind, double amount) {
    const int32_t end = s->clauses->starts[clause + 1];
    for (int32_t at = s->clauses->starts[clause]; at < end; at++)
        raise_gain(s, abs(s->clauses->literals[at]), kind, amount);
    s->work += clause_length(s->clauses, clause);
}

static inline void mark_broken(sos_weighting *s, int32_t clause, int kind) {
    set_add(&s->broken[kind], clause);
    if (kind == SOFT) s->cost += s->weights[clause - s->clauses->hard];
    raise_gains(s, clause, kind, s->clause[clause].weight);
}

static inline void mark_repaired(sos_weighting *s, int32_t clause, int kind) {
    set_remove(&s->broken[kind], clause);
    if (kind == SOFT) s->cost -= s->weights[clause - s->clauses->hard];
    for (int32_t at = s->clauses->starts[clause]; at < s->clauses->starts[clause + 1]; at++)
        s->variable[abs(s->clauses->literals[at])].gain[kind] -= s->clause[clause].weight;
}

static void flip(sos_weighting *s, int32_t variable) {
    const int32_t now_false = literal_index(s->values[variable] * variable), now_true = now_false ^ 1;
    const int32_t *starts = s->lists.starts, hard = s->clauses->hard;
    s->values[variable] = (int8_t)-s->values[variable];
    s->variable[variable].flipped_at = ++s->flips;
    if (s->changed_count <= s->clauses->variables) s->changed[s->changed_count++] = variable;
    for (int32_t at = starts[now_true]; at < starts[now_true + 1]; at++) {
        const int32_t clause = s->lists.clauses[at], kind = clause < hard;
        clause_state *state = s->clause + clause;
        if (state->true_count == 1) raise_gain(s, state->true_xor, kind, state->weight);
        if (state->true_count++ == 0) {
            mark_repaired(s, clause, kind);
            s->variable[variable].gain[kind] -= state->weight;
        }
        state->true_xor ^= variable;
    }
    for (int32_t at = starts[now_false]; at < starts[now_false + 1]; at++) {
        const int32_t clause = s->lists.clauses[at], kind = clause < hard;
        clause_state *state = s->clause + clause;
        state->true_xor ^= variable;
        if (--state->true_count == 1) s->variable[state->true_xor].gain[kind] -= state->weight;
        if (state->true_count == 0) {
            s->variable[variable].gain[kind] += state->weight;
            mark_broken(s, clause, kind);
        }
    }
    s->work += 8 + starts[(now_true | 1) + 1] - starts[now_true & ~1];
}

/* Derives all counts, gains and sets from the values and the dynamic weights. */
static void recount(sos_weighting *s) {
    const sos_clauses *clauses = s->clauses;
    index_set *sets[] = {&s->broken[SOFT], &s->broken[HARD], &s->improving, &s->tempting};
    for (int at = 0; at < 4; at++) set_clear(sets[at]);
    for (int32_t v = 1; v <= clauses->variables; v++) s->variable[v].gain[SOFT] = s->variable[v].gain[HARD] = 0;
    s->cost = 0;
    s->scale = s->objective / s->mean_weight;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        clause_state *state = s->clause + clause;
        state->true_count = state->true_xor = 0;
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
            const int is_true = literal_value(s->values, clauses->literals[at]) > 0;
            state->true_count += is_true;
            state->true_xor ^= is_true * abs(clauses->literals[at]);
        }
        if (state->true_count == 0) mark_broken(s, clause, clause < clauses->hard);
        if (state->true_count == 1) s->variable[state->true_xor].gain[clause < clauses->hard] -= state->weight;
    }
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
    if (s->objective < LARGEST_OBJECTIVE) return;
    s->objective *= 1e-6;
    for (int32_t clause = 0; clause < s->clauses->hard; clause++)
        s->clause[clause].weight = (double)(int64_t)(s->clause[clause].weight * 1e-6) + 1;
    recount(s);
}

static void adapt_soft_clauses(sos_weighting *s) {
    const int smooth = random_unit(&s->random) < s->scheme.smoothing;
    const index_set *chosen = smooth ? &s->raised : &s->broken[SOFT];
    s->work += chosen->count;
    for (int32_t at = chosen->count - 1; at >= 0; at--) {
        const int32_t clause = chosen->members[at];
        clause_state *state = s->clause + clause;
        const double own = (double)s->weights[clause - s->clauses->hard];
        if (smooth && state->true_count) {
            if ((state->weight -= own) < 1.5 * own) set_remove(&s->raised, clause);
            if (state->true_count == 1) raise_gain(s, state->true_xor, SOFT, own);
        } else if (!smooth && state->weight <= s->scheme.most_raises * own) {
            state->weight += own;
            raise_gains(s, clause, SOFT, own);
            if (s->scheme.smoothing > 0 && !set_has(&s->raised, clause)) set_add(&s->raised, clause);
        }
    }
}

static void adapt_weights(sos_weighting *s) {
    for (int32_t at = 0; at < s->broken[HARD].count; at++) {
        s->clause[s->broken[HARD].members[at]].weight += s->scheme.hard_step;
        raise_gains(s, s->broken[HARD].members[at], HARD, s->scheme.hard_step);
    }
    if (s->best_cost < 0 || s->cost < s->best_cost) return;
    if (s->scheme.objective_step > 0) raise_objective(s);
    if (s->scheme.most_raises && !s->broken[HARD].count) adapt_soft_clauses(s);
}

/* Ties go to the longest unflipped. */
static inline int32_t better_of(const sos_weighting *s, int32_t best, int32_t other) {
    const double lead = best ? score(s, other) - score(s, best) : 1;
    return lead > 0 || (lead == 0 && s->variable[other].flipped_at < s->variable[best].flipped_at) ? other : best;
}

static int32_t best_improving(sos_weighting *s) {
    index_set *set = &s->improving;
    int32_t best = 0;
    const int all = set->count <= s->scheme.samples;
    for (int32_t left = all ? set->count : s->scheme.samples; set->count && (left > 0 || (!all && !best));
         s->work += 2) {
        const int32_t variable = all ? set->members[--left] : set_sample(set, &s->random);
        if (score(s, variable) > 0) {
            best = better_of(s, best, variable);
            left -= !all;
        } else {
            set_remove(set, variable);
        }
    }
    return best;
}

static int32_t escape(sos_weighting *s) {
    adapt_weights(s);
    const int32_t clause = set_sample(&s->broken[s->broken[HARD].count ? HARD : SOFT], &s->random);
    const int32_t *literals = s->clauses->literals + s->clauses->starts[clause];
    const int32_t length = clause_length(s->clauses, clause);
    if (random_below(&s->random, 200) == 0) return abs(literals[random_below(&s->random, length)]);
    int32_t best = 0;
    for (int32_t at = 0; at < length; at++) best = better_of(s, best, abs(literals[at]));
    return best;
}

static void keep_if_best(sos_weighting *s, int8_t *best) {
    if (s->broken[HARD].count || (s->best_cost >= 0 && s->cost >= s->best_cost)) return;
    s->best_cost = s->cost;
    if (s->changed_count > s->clauses->variables)
        memcpy(best, s->values, (size_t)s->clauses->variables + 1);
    else
        for (int32_t at = 0; at < s->changed_count; at++) best[s->changed[at]] = s->values[s->changed[at]];
    s->changed_count = 0;
}

int64_t sos_weighting_run(sos_weighting *s, int64_t work, int8_t *best) {
    for (s->work = 0; keep_if_best(s, best), s->work < work && s->best_cost != 0;) {
        const int32_t variable = best_improving(s);
        flip(s, variable ? variable : escape(s));
    }
    return s->best_cost;
}

void sos_weighting_start(sos_weighting *s, const sos_scheme *scheme, const int8_t *values) {
    const sos_clauses *clauses = s->clauses;
    s->scheme = *scheme;
    memcpy(s->values, values, (size_t)clauses->variables + 1);
    for (int32_t clause = 0; clause < clauses->count; clause++)
        s->clause[clause].weight = clause < clauses->hard ? 1 : (double)s->weights[clause - clauses->hard];
    set_clear(&s->raised);
    s->objective = clauses->hard && scheme->objective_step > 0 ? 1e-3 : 1;
    s->best_cost = -1;
    s->changed_count = clauses->variables + 1;
    recount(s);
}

sos_weighting *sos_weighting_new(const sos_clauses *clauses, const int64_t *weights, uint64_t seed) {
    sos_arena arena = {0};
    const int32_t slots = clauses->variables + 1, soft = clauses->count - clauses->hard;
    sos_weighting *handle = TAKE(&arena, sos_weighting, 1),
                  s = {.clauses = clauses, .weights = weights, .random = seed};
    s.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    s.clause = TAKE(&arena, clause_state, clauses->count);
    s.variable = TAKE(&arena, variable_state, slots);
    s.values = TAKE(&arena, int8_t, slots);
    s.changed = TAKE(&arena, int32_t, slots);
    s.broken[SOFT] = set_new(&arena, clauses->count);
    s.broken[HARD] = (index_set){TAKE(&arena, int32_t, clauses->hard), 0, s.broken[SOFT].place};
    s.raised = set_new(&arena, clauses->count);
    s.improving = set_new(&arena, slots);
    s.tempting = set_new(&arena, slots);
    s.mean_weight = !soft;
    for (int32_t at = 0; at < soft; at++) s.mean_weight += (double)weights[at] / soft;
    s.arena = arena;
    if (arena.failed) return sos_arena_free(&arena), NULL;
    *handle = s;
    return handle;
}

void sos_weighting_free(sos_weighting *search) { sos_arena_free(&search->arena); }
