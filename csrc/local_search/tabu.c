/* Tabu search. Hard clauses carry penalties that rise while they are falsified and decay otherwise. */
#include <assert.h>
#include <math.h>

#include "common/index_set.h"
#include "common/literal_index.h"
#include "local_search/local_search.h"

enum {
    SCAN_LIMIT = 400,     /* up to this many variables, every one is a candidate for each flip */
    SAMPLED_CLAUSES = 12, /* beyond, the candidates come from this many falsified clauses */
    PATIENCE = 60,        /* flips for each variable without progress, before a kick */
    DECAYED_CLAUSES = 8,  /* random hard clauses whose penalties decay at a feasible local minimum */
};

enum { NO_VARIABLE = 0 }; /* its gain is -infinity, so that every variable beats it */

static const double TOLERANCE = 1e-9; /* a cost must fall by more than this to count as better */

typedef struct {
    const sos_clauses *clauses;
    sos_occurrences lists;
    int8_t *values;
    double *weight;      /* by clause; for a hard one, its present penalty */
    double *gain;        /* by variable: the weight that a flip would save */
    int32_t *true_count; /* by clause: its true literals */
    int32_t *true_xor;   /* by clause: the exclusive or of their variables, which names the only one if there is one */
    index_set broken_hard, broken_soft;
    int64_t *tabu_until;
    double cost;         /* of the broken soft clauses */
    double base_penalty; /* a hard clause's first weight, and the step by which that rises */
    uint64_t random;
} tabu_search;

static void add_gain(tabu_search *search, int32_t clause, double amount) {
    for (int32_t at = search->clauses->starts[clause]; at < search->clauses->starts[clause + 1]; at++)
        search->gain[abs(search->clauses->literals[at])] += amount;
}

static void mark_broken(tabu_search *search, int32_t clause) {
    if (clause < search->clauses->hard) {
        set_add(&search->broken_hard, clause);
    } else {
        set_add(&search->broken_soft, clause);
        search->cost += search->weight[clause];
    }
    add_gain(search, clause, search->weight[clause]);
}

static void mark_repaired(tabu_search *search, int32_t clause) {
    if (clause < search->clauses->hard) {
        set_remove(&search->broken_hard, clause);
    } else {
        set_remove(&search->broken_soft, clause);
        search->cost -= search->weight[clause];
    }
    add_gain(search, clause, -search->weight[clause]);
}

static inline void gain_true_literal(tabu_search *search, int32_t clause, int32_t variable) {
    const int32_t before = search->true_count[clause];
    search->true_count[clause] = before + 1;
    if (before == 1) search->gain[search->true_xor[clause]] += search->weight[clause];
    if (before == 0) {
        mark_repaired(search, clause);
        search->gain[variable] -= search->weight[clause];
    }
    search->true_xor[clause] ^= variable;
}

static inline void lose_true_literal(tabu_search *search, int32_t clause, int32_t variable) {
    const int32_t after = search->true_count[clause] - 1;
    assert(after >= 0);
    search->true_count[clause] = after;
    search->true_xor[clause] ^= variable;
    if (after == 1) search->gain[search->true_xor[clause]] -= search->weight[clause];
    if (after == 0) {
        mark_broken(search, clause);
        search->gain[variable] += search->weight[clause];
    }
}

static void flip(tabu_search *search, int32_t variable) {
    assert(search->values[variable] == 1 || search->values[variable] == -1);
    const int32_t *starts = search->lists.starts;
    const int32_t now_false = true_index(variable, search->values[variable]);
    const int32_t now_true = negate(now_false);
    search->values[variable] = satisfying_value(now_true);
    for (int32_t at = starts[now_true]; at < starts[now_true + 1]; at++)
        gain_true_literal(search, search->lists.clauses[at], variable);
    for (int32_t at = starts[now_false]; at < starts[now_false + 1]; at++)
        lose_true_literal(search, search->lists.clauses[at], variable);
}

static inline int is_feasible(const tabu_search *search) { return search->broken_hard.count == 0; }

static void add_penalty(tabu_search *search, int32_t clause, double amount) {
    assert(clause < search->clauses->hard);
    search->weight[clause] += amount;
    if (search->true_count[clause] == 0) add_gain(search, clause, amount);
    if (search->true_count[clause] == 1) search->gain[search->true_xor[clause]] -= amount;
}

/* At a local minimum, the penalties of the broken hard clauses rise. If there are none, some others decay. */
static void adapt_penalties(tabu_search *search) {
    if (!is_feasible(search)) {
        for (int32_t at = 0; at < search->broken_hard.count && at < SCAN_LIMIT; at++)
            add_penalty(search, search->broken_hard.members[at], search->base_penalty);
        return;
    }
    for (int32_t round = 0; round < DECAYED_CLAUSES && round < search->clauses->hard; round++) {
        const int32_t clause = random_below(&search->random, search->clauses->hard);
        add_penalty(search, clause, (search->base_penalty - search->weight[clause]) / 4);
    }
}

static int32_t random_broken_clause(tabu_search *search) {
    return set_sample(is_feasible(search) ? &search->broken_soft : &search->broken_hard, &search->random);
}

static int32_t random_variable(tabu_search *search) {
    return 1 + random_below(&search->random, search->clauses->variables);
}

/* A tabu variable competes only if it saves more than `aspiration`. Ties go to the longest unflipped. */
static int32_t better_of(const tabu_search *search, int32_t best, int32_t variable, int64_t now, double aspiration) {
    if (search->gain[variable] < search->gain[best]) return best;
    if (search->tabu_until[variable] > now && search->gain[variable] <= aspiration) return best;
    if (search->gain[variable] > search->gain[best]) return variable;
    return search->tabu_until[variable] < search->tabu_until[best] ? variable : best;
}

static int32_t choose_variable(tabu_search *search, int64_t now, double aspiration) {
    const sos_clauses *clauses = search->clauses;
    int32_t best = NO_VARIABLE;
    if (clauses->variables <= SCAN_LIMIT) {
        for (int32_t variable = 1; variable <= clauses->variables; variable++)
            best = better_of(search, best, variable, now, aspiration);
    } else {
        for (int sample = 0; sample < SAMPLED_CLAUSES; sample++) {
            const int32_t clause = random_broken_clause(search);
            for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
                best = better_of(search, best, abs(clauses->literals[at]), now, aspiration);
        }
    }
    return best == NO_VARIABLE ? random_variable(search) : best;
}

static void start_from_values(tabu_search *search, const double *weights) {
    const sos_clauses *clauses = search->clauses;
    const int32_t soft = clauses->count - clauses->hard;
    double total = 0;
    for (int32_t clause = 0; clause < soft; clause++) {
        search->weight[clauses->hard + clause] = weights[clause];
        total += weights[clause];
    }
    search->base_penalty = total > 0 ? 2 * total / soft : 1;
    search->gain[NO_VARIABLE] = -INFINITY;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        if (clause < clauses->hard) search->weight[clause] = search->base_penalty;
        for (int32_t at = clauses->starts[clause]; at < clauses->starts[clause + 1]; at++)
            if (literal_value(search->values, clauses->literals[at]) > 0) {
                search->true_count[clause]++;
                search->true_xor[clause] ^= abs(clauses->literals[at]);
            }
        if (search->true_count[clause] == 0) mark_broken(search, clause);
        if (search->true_count[clause] == 1) search->gain[search->true_xor[clause]] -= search->weight[clause];
    }
}

static int32_t mean_tenure(int32_t variables) { return 2 + (variables < SCAN_LIMIT ? variables : SCAN_LIMIT) / 10; }

/* Flips some random variables, to leave a region in which the search has stalled. */
static void kick(tabu_search *search, int32_t flips) {
    for (int32_t done = 0; done < flips; done++) flip(search, random_variable(search));
}

static int run(tabu_search *search, int8_t *best_values, int64_t flips, const volatile int32_t *stop) {
    const int32_t variables = search->clauses->variables;
    const int32_t tenure = mean_tenure(variables);
    const int64_t patience = (int64_t)PATIENCE * variables;
    int64_t next_kick = patience;
    double best_cost = INFINITY;
    for (int64_t now = 1;; now++) {
        const int feasible = is_feasible(search);
        const int satisfies_all = feasible && search->broken_soft.count == 0;
        const int last = now > flips || *stop || variables == 0 || satisfies_all;
        const double aspiration = feasible ? search->cost - best_cost + TOLERANCE : INFINITY;
        const int32_t variable = last ? NO_VARIABLE : choose_variable(search, now, aspiration);

        /* Copying only where a descent ends keeps a long descent linear in the formula's size. */
        const int descending = search->gain[variable] > 0 && variables > SCAN_LIMIT && !search->clauses->hard;
        if (feasible && !descending && search->cost < best_cost - TOLERANCE) {
            best_cost = search->cost;
            memcpy(best_values, search->values, (size_t)variables + 1);
            next_kick = now + patience;
        }
        if (last) return best_cost < INFINITY ? SOS_OK : SOS_FAILED;

        if (search->gain[variable] <= 0) adapt_penalties(search);
        flip(search, variable);
        search->tabu_until[variable] = now + tenure / 2 + 1 + random_below(&search->random, tenure);
        if (now >= next_kick) {
            kick(search, 3 * tenure);
            next_kick = now + patience;
        }
    }
}

int sos_local_search(const sos_clauses *clauses, const double *weights, int8_t *values, int64_t flips, uint64_t seed,
                     const volatile int32_t *stop) {
    sos_arena arena = {0};
    const size_t slots = (size_t)clauses->variables + 1;
    tabu_search search = {.clauses = clauses, .random = seed};
    search.values = TAKE(&arena, int8_t, slots);
    search.lists = sos_list_occurrences(&arena, clauses, clauses->count);
    search.weight = TAKE(&arena, double, clauses->count);
    search.gain = TAKE(&arena, double, slots);
    search.true_count = TAKE(&arena, int32_t, clauses->count);
    search.true_xor = TAKE(&arena, int32_t, clauses->count);
    search.broken_hard.members = TAKE(&arena, int32_t, clauses->hard);
    search.broken_soft.members = TAKE(&arena, int32_t, clauses->count - clauses->hard);
    search.broken_hard.place = TAKE(&arena, int32_t, clauses->count);
    search.broken_soft.place = search.broken_hard.place;
    search.tabu_until = TAKE(&arena, int64_t, slots);
    int outcome = SOS_NO_MEMORY;
    if (!arena.failed) {
        memcpy(search.values, values, slots);
        start_from_values(&search, weights);
        outcome = run(&search, values, flips, stop);
    }
    sos_arena_free(&arena);
    return outcome;
}
