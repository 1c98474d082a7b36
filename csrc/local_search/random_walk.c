/* Balint and Schöning's probSAT on the hard clauses: of a false clause, flip a variable with a probability that falls
 * with the number of clauses that it would break. It excels where clause learning fails, on random clauses. */
#include <math.h>

#include "common/index_set.h"
#include "local_search/local_search.h"

enum { MOST_BREAKS = 63 };

struct sos_random_walk {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences lists;
    int8_t *values;
    int32_t *true_count, *true_xor, *breaks;
    index_set broken;
    double chance[MOST_BREAKS + 1];
    uint64_t random;
};

static inline double chance_of(const sos_random_walk *w, int32_t literal) {
    return w->chance[w->breaks[abs(literal)] < MOST_BREAKS ? w->breaks[abs(literal)] : MOST_BREAKS];
}

static int32_t choose_literal(sos_random_walk *w) {
    const int32_t clause = set_sample(&w->broken, &w->random), last = w->clauses->starts[clause + 1] - 1;
    const int32_t *literals = w->clauses->literals;
    double sum = 0;
    int32_t at = w->clauses->starts[clause];
    for (int32_t other = at; other <= last; other++) sum += chance_of(w, literals[other]);
    for (sum *= random_unit(&w->random); at < last && (sum -= chance_of(w, literals[at])) > 0;) at++;
    return literals[at];
}

int32_t sos_random_walk_run(sos_random_walk *w, int64_t work) {
    const int32_t *starts = w->lists.starts;
    while (w->broken.count && work > 0) {
        const int32_t literal = choose_literal(w), variable = abs(literal), index = literal_index(literal);
        w->values[variable] = (int8_t)-w->values[variable];
        for (int32_t at = starts[index]; at < starts[index + 1]; at++) {
            const int32_t clause = w->lists.clauses[at], before = w->true_count[clause]++;
            w->breaks[before == 1 ? w->true_xor[clause] : 0]--;
            w->true_xor[clause] ^= variable;
            if (before == 0) set_remove(&w->broken, clause), w->breaks[variable]++;
        }
        for (int32_t at = starts[index ^ 1]; at < starts[(index ^ 1) + 1]; at++) {
            const int32_t clause = w->lists.clauses[at], after = --w->true_count[clause];
            w->true_xor[clause] ^= variable;
            w->breaks[after == 1 ? w->true_xor[clause] : 0]++;
            if (after == 0) set_add(&w->broken, clause), w->breaks[variable]--;
        }
        w->breaks[0] = 0; /* a sink, which saves two branches */
        work -= 8 + starts[(index | 1) + 1] - starts[index & ~1];
    }
    return w->broken.count;
}

sos_random_walk *sos_random_walk_new(const sos_clauses *clauses, int8_t *values, uint64_t seed) {
    sos_arena arena = {0};
    sos_random_walk *handle = TAKE(&arena, sos_random_walk, 1),
                    w = {.clauses = clauses, .values = values, .random = seed};
    w.lists = sos_list_occurrences(&arena, clauses, clauses->hard);
    w.true_count = TAKE(&arena, int32_t, clauses->hard);
    w.true_xor = TAKE(&arena, int32_t, clauses->hard);
    w.breaks = TAKE(&arena, int32_t, clauses->variables + 1);
    w.broken = set_new(&arena, clauses->hard);
    if (arena.failed) return sos_arena_free(&arena), NULL;
    for (int32_t clause = 0; clause < clauses->hard; clause++) {
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            if (literal_value(values, clauses->literals[at]) > 0)
                w.true_count[clause]++, w.true_xor[clause] ^= abs(clauses->literals[at]);
        if (w.true_count[clause] == 0) set_add(&w.broken, clause);
        if (w.true_count[clause] == 1) w.breaks[w.true_xor[clause]]++;
    }
    /* The authors' choices: polynomial for three literals, and exponential for more. */
    const double length = (double)clauses->starts[clauses->hard] / fmax(clauses->hard, 1);
    for (int breaks = 0; breaks <= MOST_BREAKS; breaks++)
        w.chance[breaks] = length < 3.5 ? pow(0.9 + breaks, -2.06) : pow(fmin(0.85 * length - 0.55, 5.4), -breaks);
    w.arena = arena;
    *handle = w;
    return handle;
}

void sos_random_walk_free(sos_random_walk *walk) { sos_arena_free(&walk->arena); }
