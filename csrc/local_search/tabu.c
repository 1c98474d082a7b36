/* Tabu search. Hard clauses carry penalties that rise while they are falsified and decay otherwise. */
#include <math.h>

#include "common/support.h"
#include "local_search/local_search.h"

enum {
    SCAN_LIMIT = 400,     /* up to this many variables, every one is a candidate for each flip */
    SAMPLED_CLAUSES = 12, /* beyond, the candidates come from this many falsified clauses */
    PATIENCE = 60,        /* flips for each variable without progress, before a kick */
};

typedef struct {
    const sos_clauses *clauses;
    sos_occurrences lists;
    int8_t *values;
    double *weight, *gain;                       /* by clause; by variable, the weight that a flip would save */
    int32_t *true_count, *true_xor;              /* by clause; with one true literal, true_xor is its variable */
    int32_t *broken[2], broken_count[2], *place; /* the falsified soft and hard clauses, as sets */
    int64_t *tabu_until;
    double cost, base_penalty;
    uint64_t random;
} searcher;

static void add_gain(searcher *s, int32_t clause, double amount) {
    for (int32_t at = s->clauses->starts[clause]; at < s->clauses->starts[clause + 1]; at++)
        s->gain[abs(s->clauses->literals[at])] += amount;
}

static void mark_broken(searcher *s, int32_t clause) {
    const int hard = clause < s->clauses->hard;
    s->place[clause] = s->broken_count[hard];
    s->broken[hard][s->broken_count[hard]++] = clause;
    if (!hard) s->cost += s->weight[clause];
    add_gain(s, clause, s->weight[clause]);
}

static void mark_repaired(searcher *s, int32_t clause) {
    const int hard = clause < s->clauses->hard;
    const int32_t moved = s->broken[hard][--s->broken_count[hard]];
    s->broken[hard][s->place[moved] = s->place[clause]] = moved;
    if (!hard) s->cost -= s->weight[clause];
    add_gain(s, clause, -s->weight[clause]);
}

static void flip(searcher *s, int32_t variable) {
    const int32_t now_false = literal_index(s->values[variable] * variable), now_true = now_false ^ 1;
    s->values[variable] = (int8_t)-s->values[variable];
    for (int32_t at = s->lists.starts[now_true]; at < s->lists.starts[now_true + 1]; at++) {
        const int32_t clause = s->lists.clauses[at];
        if (s->true_count[clause] == 1) s->gain[s->true_xor[clause]] += s->weight[clause];
        if (s->true_count[clause]++ == 0) {
            mark_repaired(s, clause);
            s->gain[variable] -= s->weight[clause];
        }
        s->true_xor[clause] ^= variable;
    }
    for (int32_t at = s->lists.starts[now_false]; at < s->lists.starts[now_false + 1]; at++) {
        const int32_t clause = s->lists.clauses[at];
        s->true_xor[clause] ^= variable;
        if (--s->true_count[clause] == 1) s->gain[s->true_xor[clause]] -= s->weight[clause];
        if (s->true_count[clause] == 0) {
            mark_broken(s, clause);
            s->gain[variable] += s->weight[clause];
        }
    }
}

static void add_penalty(searcher *s, int32_t clause, double amount) {
    s->weight[clause] += amount;
    if (s->true_count[clause] == 0) add_gain(s, clause, amount);
    if (s->true_count[clause] == 1) s->gain[s->true_xor[clause]] -= amount;
}

/* Called at a local minimum. */
static void adapt_penalties(searcher *s) {
    const int32_t broken = s->broken_count[1];
    for (int32_t at = 0; at < broken && at < SCAN_LIMIT; at++) add_penalty(s, s->broken[1][at], s->base_penalty);
    for (int32_t round = 0; !broken && round < 8 && round < s->clauses->hard; round++) {
        const int32_t clause = random_below(&s->random, s->clauses->hard);
        add_penalty(s, clause, (s->base_penalty - s->weight[clause]) / 4);
    }
}

static int32_t random_broken_clause(searcher *s) {
    const int hard = s->broken_count[1] > 0;
    return s->broken[hard][random_below(&s->random, s->broken_count[hard])];
}

/* A tabu variable competes only if it saves more than `aspiration`. Ties go to the longest unflipped. */
static int32_t better_of(const searcher *s, int32_t best, int32_t variable, int64_t now, double aspiration) {
    if (s->gain[variable] < s->gain[best]) return best;
    if (s->tabu_until[variable] > now && s->gain[variable] <= aspiration) return best;
    return s->gain[variable] > s->gain[best] || s->tabu_until[variable] < s->tabu_until[best] ? variable : best;
}

static int32_t choose_variable(searcher *s, int64_t now, double aspiration) {
    const sos_clauses *clauses = s->clauses;
    int32_t best = 0; /* gain[0] is -infinity */
    if (clauses->variables <= SCAN_LIMIT) {
        for (int32_t variable = 1; variable <= clauses->variables; variable++)
            best = better_of(s, best, variable, now, aspiration);
    } else {
        for (int sample = 0; sample < SAMPLED_CLAUSES; sample++) {
            const int32_t clause = random_broken_clause(s);
            for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
                best = better_of(s, best, abs(clauses->literals[at]), now, aspiration);
        }
    }
    return best ? best : 1 + random_below(&s->random, clauses->variables);
}

static void start_from_values(searcher *s, const double *weights) {
    const sos_clauses *clauses = s->clauses;
    const int32_t soft = clauses->count - clauses->hard;
    double total = 0;
    for (int32_t clause = 0; clause < soft; clause++) total += s->weight[clauses->hard + clause] = weights[clause];
    s->base_penalty = total > 0 ? 2 * total / soft : 1;
    s->gain[0] = -INFINITY;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        if (clause < clauses->hard) s->weight[clause] = s->base_penalty;
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            if (literal_value(s->values, clauses->literals[at]) > 0) {
                s->true_count[clause]++;
                s->true_xor[clause] ^= abs(clauses->literals[at]);
            }
        if (s->true_count[clause] == 0) mark_broken(s, clause);
        if (s->true_count[clause] == 1) s->gain[s->true_xor[clause]] -= s->weight[clause];
    }
}

static int search(searcher *s, int8_t *best_values, int64_t flips, const volatile int32_t *stop) {
    const int32_t variables = s->clauses->variables;
    const int32_t tenure = 2 + (variables < SCAN_LIMIT ? variables : SCAN_LIMIT) / 10;
    double best_cost = INFINITY;
    int64_t next_kick = (int64_t)PATIENCE * variables;
    for (int64_t now = 1;; now++) {
        const int feasible = s->broken_count[1] == 0;
        const int last = now > flips || *stop || !variables || (feasible && s->broken_count[0] == 0);
        const double aspiration = feasible ? s->cost - best_cost + 1e-9 : INFINITY;
        const int32_t variable = last ? 0 : choose_variable(s, now, aspiration);
        /* Copying only where a descent ends keeps a long descent linear in the formula's size. */
        const int descending = s->gain[variable] > 0 && variables > SCAN_LIMIT && !s->clauses->hard;
        if (feasible && !descending && s->cost < best_cost - 1e-9) {
            best_cost = s->cost;
            memcpy(best_values, s->values, (size_t)variables + 1);
            next_kick = now + (int64_t)PATIENCE * variables;
        }
        if (last) return best_cost < INFINITY ? SOS_OK : SOS_FAILED;
        if (s->gain[variable] <= 0) adapt_penalties(s);
        flip(s, variable);
        s->tabu_until[variable] = now + tenure / 2 + 1 + random_below(&s->random, tenure);
        if (now >= next_kick) {
            for (int32_t kick = 0; kick < 3 * tenure; kick++) flip(s, 1 + random_below(&s->random, variables));
            next_kick = now + (int64_t)PATIENCE * variables;
        }
    }
}

int sos_local_search(const sos_clauses *clauses, const double *weights, int8_t *values, int64_t flips, uint64_t seed,
                     const volatile int32_t *stop) {
    sos_arena arena = {0};
    const size_t slots = (size_t)clauses->variables + 1;
    searcher s = {
        .clauses = clauses,
        .values = TAKE(&arena, int8_t, slots),
        .random = seed,
    };
    s.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    s.weight = TAKE(&arena, double, clauses->count);
    s.gain = TAKE(&arena, double, slots);
    s.true_count = TAKE(&arena, int32_t, clauses->count);
    s.true_xor = TAKE(&arena, int32_t, clauses->count);
    s.broken[0] = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    s.broken[1] = TAKE(&arena, int32_t, clauses->hard);
    s.place = TAKE(&arena, int32_t, clauses->count);
    s.tabu_until = TAKE(&arena, int64_t, slots);
    int outcome = SOS_NO_MEMORY;
    if (!arena.failed) {
        memcpy(s.values, values, slots);
        start_from_values(&s, weights);
        outcome = search(&s, values, flips, stop);
    }
    sos_arena_free(&arena);
    return outcome;
}
