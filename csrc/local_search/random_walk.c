/* Balint and Schöning's probSAT on the hard clauses: of a false clause, flip a variable with a probability that falls
 * with the number of clauses that it would break. It excels where clause learning fails, on random clauses. */
#include <assert.h>
#include <math.h>

#include "common/index_set.h"
#include "common/literal_index.h"
#include "local_search/local_search.h"

enum {
    MOST_BREAKS = 63,
    FLIP_WORK = 8, /* the steps that a flip takes besides one for each occurrence */
    SINK = 0,      /* the entry of `breaks` that belongs to no variable */
};

struct sos_random_walk {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences lists;
    int8_t *values;
    int32_t *true_count; /* by clause: its true literals */
    int32_t *true_xor;   /* by clause: the exclusive or of their variables, which names the only one if there is one */
    int32_t *breaks;     /* by variable: the clauses of which it has the only true literal */
    index_set broken;
    double chance[MOST_BREAKS + 1]; /* by the number of breaks; not normalised */
    uint64_t random;
};

static inline double chance_of(const sos_random_walk *walk, int32_t literal) {
    const int32_t breaks = walk->breaks[abs(literal)];
    assert(breaks >= 0);
    return walk->chance[breaks < MOST_BREAKS ? breaks : MOST_BREAKS];
}

static int32_t choose_literal(sos_random_walk *walk) {
    const int32_t clause = set_sample(&walk->broken, &walk->random);
    const int32_t *literals = walk->clauses->literals + walk->clauses->starts[clause];
    const int32_t length = clause_length(walk->clauses, clause);
    assert(length > 0 && walk->true_count[clause] == 0);
    double total = 0;
    for (int32_t at = 0; at < length; at++) total += chance_of(walk, literals[at]);
    double remaining = total * random_unit(&walk->random);
    for (int32_t at = 0; at < length - 1; at++) {
        remaining -= chance_of(walk, literals[at]);
        if (remaining <= 0) return literals[at];
    }
    return literals[length - 1];
}

/* Returns the variable of the clause's only true literal, or else SINK. Counting breaks for that too saves a branch
 * that the processor cannot predict. */
static inline int32_t critical_variable(const sos_random_walk *walk, int32_t clause) {
    return walk->true_count[clause] == 1 ? walk->true_xor[clause] : SINK;
}

static inline void gain_true_literal(sos_random_walk *walk, int32_t clause, int32_t variable) {
    const int32_t before = walk->true_count[clause];
    walk->breaks[critical_variable(walk, clause)]--;
    walk->true_count[clause] = before + 1;
    walk->true_xor[clause] ^= variable;
    if (before == 0) {
        set_remove(&walk->broken, clause);
        walk->breaks[variable]++;
    }
}

static inline void lose_true_literal(sos_random_walk *walk, int32_t clause, int32_t variable) {
    const int32_t after = walk->true_count[clause] - 1;
    assert(after >= 0);
    walk->true_xor[clause] ^= variable;
    walk->true_count[clause] = after;
    walk->breaks[critical_variable(walk, clause)]++;
    if (after == 0) {
        set_add(&walk->broken, clause);
        walk->breaks[variable]--;
    }
}

/* Returns the work that it took. */
static int32_t make_true(sos_random_walk *walk, int32_t literal) {
    assert(literal_value(walk->values, literal) < 0);
    const int32_t *starts = walk->lists.starts;
    const int32_t variable = abs(literal);
    const int32_t now_true = literal_index(literal);
    const int32_t now_false = negate(now_true);
    walk->values[variable] = satisfying_value(now_true);
    for (int32_t at = starts[now_true]; at < starts[now_true + 1]; at++)
        gain_true_literal(walk, walk->lists.clauses[at], variable);
    for (int32_t at = starts[now_false]; at < starts[now_false + 1]; at++)
        lose_true_literal(walk, walk->lists.clauses[at], variable);
    walk->breaks[SINK] = 0; /* or it would overflow in the end */
    const int32_t occurrences = starts[negative_index(variable) + 1] - starts[positive_index(variable)];
    return FLIP_WORK + occurrences;
}

int32_t sos_random_walk_run(sos_random_walk *walk, int64_t work) {
    while (walk->broken.count > 0 && work > 0) {
        const int32_t literal = choose_literal(walk);
        work -= make_true(walk, literal);
    }
    return walk->broken.count;
}

static void count_true_literals(sos_random_walk *walk) {
    const sos_clauses *clauses = walk->clauses;
    for (int32_t clause = 0; clause < clauses->hard; clause++) {
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++) {
            if (literal_value(walk->values, clauses->literals[at]) <= 0) continue;
            walk->true_count[clause]++;
            walk->true_xor[clause] ^= abs(clauses->literals[at]);
        }
        if (walk->true_count[clause] == 0) set_add(&walk->broken, clause);
        if (walk->true_count[clause] == 1) walk->breaks[walk->true_xor[clause]]++;
    }
}

/* These are the authors' choices: polynomial for three literals, and for more exponential, with a base that rises with
 * the clauses' length. */
static double chance_for(int breaks, double mean_length) {
    if (mean_length < 3.5) return pow(0.9 + breaks, -2.06);
    const double base = fmin(0.85 * mean_length - 0.55, 5.4);
    return pow(base, -breaks);
}

sos_random_walk *sos_random_walk_new(const sos_clauses *clauses, int8_t *values, uint64_t seed) {
    sos_arena arena = {0};
    sos_random_walk *handle = TAKE(&arena, sos_random_walk, 1);
    sos_random_walk walk = {.clauses = clauses, .values = values, .random = seed};
    walk.lists = sos_list_occurrences(&arena, clauses, clauses->hard);
    walk.true_count = TAKE(&arena, int32_t, clauses->hard);
    walk.true_xor = TAKE(&arena, int32_t, clauses->hard);
    walk.breaks = TAKE(&arena, int32_t, clauses->variables + 1);
    walk.broken = set_new(&arena, clauses->hard);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    count_true_literals(&walk);
    const double mean_length = (double)clauses->starts[clauses->hard] / fmax(clauses->hard, 1);
    for (int breaks = 0; breaks <= MOST_BREAKS; breaks++) walk.chance[breaks] = chance_for(breaks, mean_length);
    walk.arena = arena;
    *handle = walk;
    return handle;
}

void sos_random_walk_free(sos_random_walk *walk) { sos_arena_free(&walk->arena); }
