/* Flips a variable of a broken clause, and then the costly ones that are needed least, until the cost is within the
 * goal again. Clauses that stay broken gain weight (Gao, Yao, Weise and Li's row weighting). */
#include "swapping/swapping.h"

#include <assert.h>
#include <math.h>

#include "cdcl/memory.h"
#include "common/literal_index.h"
#include "common/support.h"

enum { TABU_FLIPS = 2 };

typedef struct {
    int64_t weight;
    int32_t first, end; /* in `literals` */
    int32_t true_count;
    int32_t supporters; /* the exclusive or of its true variables, which names a single one */
    int32_t place;      /* among the broken */
} hard_clause;

typedef struct {
    int64_t score;   /* by how much a flip lowers the weight of the broken clauses */
    int64_t saving;  /* and the cost */
    int64_t flipped; /* when it last was */
    int32_t place;   /* among the costly */
} variable_state;

struct sos_swapper {
    STACK(int8_t) values;
    STACK(variable_state) states;
    STACK(integers) occurrences; /* by literal */
    STACK(hard_clause) clauses;
    integers literals;
    integers broken;
    integers costly; /* the variables with a positive saving */
    int64_t cost, flips, work;
    uint64_t random;
    memory_pool pool;
};

sos_swapper *sos_swapper_new(uint64_t seed) {
    sos_swapper *swapper = calloc(1, sizeof *swapper);
    if (!swapper) return NULL;
    swapper->random = seed;
    swapper->pool.bytes_left = INT64_MAX;
    return swapper;
}

void sos_swapper_free(sos_swapper *swapper) {
    pool_free(&swapper->pool);
    free(swapper);
}

int sos_swapper_declare(sos_swapper *swapper, int32_t variables) {
    if (setjmp(swapper->pool.escape)) return SOS_NO_MEMORY;
    EXTEND(swapper, swapper->states, variables + 1);
    EXTEND(swapper, swapper->occurrences, 2 * variables + 2);
    RESERVE(swapper, swapper->costly, variables);
    while (swapper->values.count <= variables) PUSH(swapper, swapper->values, swapper->values.count ? -1 : 1);
    return SOS_OK;
}

static void add_to_scores(sos_swapper *swapper, const hard_clause *clause, int64_t amount) {
    for (int32_t at = clause->first; at < clause->end; at++)
        swapper->states.items[abs(swapper->literals.items[at])].score += amount;
    swapper->work += (clause->end - clause->first) / 4;
}

static void note_broken(sos_swapper *swapper, int32_t index) {
    hard_clause *clause = swapper->clauses.items + index;
    clause->place = swapper->broken.count;
    swapper->broken.items[swapper->broken.count++] = index;
    add_to_scores(swapper, clause, clause->weight);
}

static void note_mended(sos_swapper *swapper, const hard_clause *clause) {
    const int32_t last = POP(swapper->broken);
    swapper->broken.items[clause->place] = last;
    swapper->clauses.items[last].place = clause->place;
    add_to_scores(swapper, clause, -clause->weight);
}

static void add_clause(sos_swapper *swapper, const int32_t *literals, int32_t count) {
    const int32_t index = swapper->clauses.count;
    hard_clause clause = {.weight = 1, .first = swapper->literals.count, .end = swapper->literals.count + count};
    for (int32_t at = 0; at < count; at++) {
        PUSH(swapper, swapper->literals, literals[at]);
        PUSH(swapper, swapper->occurrences.items[literal_index(literals[at])], index);
        if (literal_value(swapper->values.items, literals[at]) < 0) continue;
        clause.true_count++;
        clause.supporters ^= abs(literals[at]);
    }
    PUSH(swapper, swapper->clauses, clause);
    RESERVE(swapper, swapper->broken, index + 1);
    if (clause.true_count == 0) note_broken(swapper, index);
    if (clause.true_count == 1) swapper->states.items[clause.supporters].score -= clause.weight;
}

int sos_swapper_add_hard(sos_swapper *swapper, int32_t count, const int32_t *starts, const int32_t *literals) {
    if (setjmp(swapper->pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        assert(starts[clause] < starts[clause + 1]);
        add_clause(swapper, literals + starts[clause], starts[clause + 1] - starts[clause]);
    }
    return SOS_OK;
}

static void note_costly(sos_swapper *swapper, int32_t variable) {
    swapper->states.items[variable].place = swapper->costly.count;
    swapper->costly.items[swapper->costly.count++] = variable;
}

static void note_cheap(sos_swapper *swapper, const variable_state *state) {
    const int32_t last = POP(swapper->costly);
    swapper->costly.items[state->place] = last;
    swapper->states.items[last].place = state->place;
}

void sos_swapper_price(sos_swapper *swapper, int32_t count, const int32_t *units, const int64_t *weights) {
    variable_state *states = swapper->states.items;
    swapper->cost = 0;
    swapper->costly.count = 0;
    for (int32_t variable = 1; variable < swapper->states.count; variable++) states[variable].saving = 0;
    for (int32_t at = 0; at < count; at++) {
        const int is_false = literal_value(swapper->values.items, units[at]) < 0;
        states[abs(units[at])].saving += is_false ? weights[at] : -weights[at];
        swapper->cost += is_false ? weights[at] : 0;
    }
    for (int32_t variable = 1; variable < swapper->states.count; variable++)
        if (states[variable].saving > 0) note_costly(swapper, variable);
}

static void flip(sos_swapper *swapper, int32_t variable) {
    variable_state *states = swapper->states.items, *own = states + variable;
    const int64_t score = own->score;
    swapper->values.items[variable] = (int8_t)-swapper->values.items[variable];
    const int32_t literal = true_index(variable, swapper->values.items[variable]);
    const integers gaining = swapper->occurrences.items[literal], losing = swapper->occurrences.items[negate(literal)];
    for (int32_t at = 0; at < gaining.count; at++) {
        hard_clause *clause = swapper->clauses.items + gaining.items[at];
        if (clause->true_count == 0) note_mended(swapper, clause);
        if (clause->true_count == 1) states[clause->supporters].score += clause->weight;
        clause->true_count++;
        clause->supporters ^= variable;
    }
    for (int32_t at = 0; at < losing.count; at++) {
        hard_clause *clause = swapper->clauses.items + losing.items[at];
        clause->true_count--;
        clause->supporters ^= variable;
        if (clause->true_count == 0) note_broken(swapper, losing.items[at]);
        if (clause->true_count == 1) states[clause->supporters].score -= clause->weight;
    }
    own->score = -score;
    own->flipped = ++swapper->flips;
    swapper->cost -= own->saving;
    if (own->saving > 0) note_cheap(swapper, own);
    own->saving = -own->saving;
    if (own->saving > 0) note_costly(swapper, variable);
    swapper->work += 4 + gaining.count + losing.count;
}

/* The score for each unit of cost. The last few flips are undone only if there is no other choice. */
static double merit(const sos_swapper *swapper, const variable_state *state) {
    const double price = state->saving ? (double)llabs(state->saving) : 1;
    const int is_tabu = state->flipped && swapper->flips - state->flipped < TABU_FLIPS;
    return is_tabu ? -HUGE_VAL : (double)state->score / price;
}

/* Of the variables of these literals, the one that has rested longest wins a tie. */
static int32_t best_of(sos_swapper *swapper, const int32_t *literals, int32_t count) {
    assert(count > 0);
    const variable_state *best = swapper->states.items + abs(literals[0]);
    double best_merit = merit(swapper, best);
    for (int32_t at = 1; at < count; at++) {
        const variable_state *state = swapper->states.items + abs(literals[at]);
        const double own = merit(swapper, state);
        if (own < best_merit || (own == best_merit && state->flipped >= best->flipped)) continue;
        best = state;
        best_merit = own;
    }
    swapper->work += count / 2;
    return (int32_t)(best - swapper->states.items);
}

static void mend_a_clause(sos_swapper *swapper) {
    for (int32_t at = 0; at < swapper->broken.count; at++) {
        hard_clause *clause = swapper->clauses.items + swapper->broken.items[at];
        clause->weight++;
        add_to_scores(swapper, clause, 1);
    }
    const int32_t chosen = swapper->broken.items[random_below(&swapper->random, swapper->broken.count)];
    const hard_clause *clause = swapper->clauses.items + chosen;
    flip(swapper, best_of(swapper, swapper->literals.items + clause->first, clause->end - clause->first));
}

int64_t sos_swapper_run(sos_swapper *swapper, int64_t work, int64_t goal) {
    const int64_t most_work = swapper->work + work;
    while (swapper->broken.count || swapper->cost > goal) {
        if (swapper->work >= most_work || (swapper->cost > goal && !swapper->costly.count)) return SOS_FAILED;
        if (swapper->cost > goal)
            flip(swapper, best_of(swapper, swapper->costly.items, swapper->costly.count));
        else
            mend_a_clause(swapper);
    }
    return swapper->cost;
}

const int8_t *sos_swapper_values(const sos_swapper *swapper) { return swapper->values.items; }
