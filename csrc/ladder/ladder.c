/* Each *rung* is one search, for models from the lower bound up to a limit. A low limit prunes best, and most solves
 * cost little more than the last. */
#include "ladder/ladder.h"

#include <assert.h>

#include "cdcl/memory.h"
#include "common/support.h"
#include "refuter/growing.h"

enum { HARD = INT32_MAX };      /* as a weight */
enum { SPARE_ROOM = 64 };       /* clauses, besides half as many again */
enum { NARROW_RUNGS = 2 };      /* of the mean weight each, before their width starts to double */
enum { WORK_FOR_A_CLAUSE = 2 }; /* at each node */

struct sos_ladder {
    sos_isa isa;
    int32_t variables;
    integers starts, literals, weights; /* of all clauses, as they came */
    integers assumptions;
    int64_t total_weight, soft;

    sos_refuter *refuter;
    sos_clauses clauses; /* as the refuter knows them */
    int32_t room;
    int is_on_rung;
    int64_t limit; /* of the present rung; what lies behind its search has no model within that */
    int32_t rungs; /* that this solve has left behind */

    int64_t target;
    sos_ladder_standing standing;
    int8_t best[SOS_LADDER_MOST_VARIABLES + 1];
    memory_pool pool;
};

static int64_t smaller(int64_t one, int64_t other) { return one < other ? one : other; }

sos_ladder *sos_ladder_new(sos_isa isa) {
    sos_ladder *ladder = calloc(1, sizeof *ladder);
    if (!ladder) return NULL;
    ladder->isa = isa;
    ladder->standing.values = ladder->best;
    ladder->pool.bytes_left = INT64_MAX;
    return ladder;
}

void sos_ladder_free(sos_ladder *ladder) {
    if (ladder->refuter) sos_refuter_free(ladder->refuter);
    pool_free(&ladder->pool);
    free(ladder);
}

void sos_ladder_declare(sos_ladder *ladder, int32_t variables) {
    assert(ladder->variables < variables && variables <= SOS_LADDER_MOST_VARIABLES);
    ladder->variables = variables;
    ladder->is_on_rung = 0;
}

static void append(sos_ladder *ladder, const int32_t *starts, const int32_t *literals, int32_t weight) {
    assert(starts[0] < starts[1] && ladder->weights.count < SOS_LADDER_MOST_CLAUSES);
    EXTEND(ladder, ladder->starts, 1);
    for (int32_t at = starts[0]; at < starts[1]; at++) PUSH(ladder, ladder->literals, literals[at]);
    PUSH(ladder, ladder->starts, ladder->literals.count);
    PUSH(ladder, ladder->weights, weight);
}

static void show_clauses(sos_ladder *ladder) {
    ladder->clauses = (sos_clauses){.variables = ladder->variables,
                                    .count = ladder->weights.count,
                                    .starts = ladder->starts.items,
                                    .literals = ladder->literals.items};
}

int sos_ladder_add_hard(sos_ladder *ladder, int32_t count, const int32_t *starts, const int32_t *literals) {
    if (setjmp(ladder->pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        append(ladder, starts + clause, literals, HARD);
        if (ladder->weights.count > ladder->room) ladder->is_on_rung = 0;
        if (!ladder->is_on_rung) continue;
        show_clauses(ladder);
        sos_refuter_take_last_clause(ladder->refuter);
    }
    return SOS_OK;
}

/* The bound and the search were of another cost, or of other assumptions. */
static void start_over(sos_ladder *ladder) {
    ladder->is_on_rung = 0;
    ladder->standing.lower = 0;
}

int sos_ladder_add_soft(sos_ladder *ladder, int32_t count, const int32_t *starts, const int32_t *literals,
                        const int64_t *weights) {
    if (setjmp(ladder->pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        append(ladder, starts + clause, literals, (int32_t)weights[clause]);
        ladder->total_weight += weights[clause];
    }
    ladder->soft += count;
    ladder->is_on_rung = 0;
    return SOS_OK;
}

void sos_ladder_reweigh(sos_ladder *ladder, const int64_t *weights) {
    for (int32_t clause = 0; clause < ladder->weights.count; clause++) {
        int32_t *own = ladder->weights.items + clause;
        if (*own == HARD) continue;
        if (*weights != *own) start_over(ladder);
        ladder->total_weight += *weights - *own;
        *own = (int32_t)*weights;
        weights++;
    }
}

static int has_assumed(const sos_ladder *ladder, int32_t count, const int32_t *assumptions) {
    if (count != ladder->assumptions.count) return 0;
    return !count || !memcmp(assumptions, ladder->assumptions.items, (size_t)count * sizeof *assumptions);
}

int sos_ladder_begin(sos_ladder *ladder, int32_t count, const int32_t *assumptions) {
    assert(ladder->total_weight <= SOS_LADDER_MOST_WEIGHT);
    if (setjmp(ladder->pool.escape)) return SOS_NO_MEMORY;
    if (!has_assumed(ladder, count, assumptions)) start_over(ladder);
    ladder->assumptions.count = 0;
    for (int32_t at = 0; at < count; at++) PUSH(ladder, ladder->assumptions, assumptions[at]);
    ladder->standing.models = 0;
    ladder->standing.is_closed = 0;
    ladder->target = ladder->total_weight;
    ladder->rungs = 0;
    return SOS_OK;
}

static int make_room(sos_ladder *ladder) {
    const int32_t count = ladder->weights.count;
    const int fits = ladder->refuter && ladder->clauses.variables == ladder->variables && count <= ladder->room;
    show_clauses(ladder);
    if (fits) return 1;
    if (ladder->refuter) sos_refuter_free(ladder->refuter);
    ladder->room = count + count / 2 + SPARE_ROOM;
    ladder->refuter = sos_refuter_with_room(ladder->isa, &ladder->clauses, ladder->room);
    return ladder->refuter != NULL;
}

static int64_t next_width(const sos_ladder *ladder) {
    const int64_t mean = ladder->total_weight > ladder->soft ? ladder->total_weight / ladder->soft : 1;
    return ladder->rungs < NARROW_RUNGS ? mean : mean << (ladder->rungs - NARROW_RUNGS + 1);
}

static void leave_rung(sos_ladder *ladder) {
    ladder->standing.lower = ladder->limit + 1;
    ladder->is_on_rung = 0;
    ladder->rungs++;
}

static void step_onto_rung(sos_ladder *ladder) {
    ladder->limit = smaller(ladder->standing.lower + next_width(ladder) - 1, ladder->target);
    ladder->is_on_rung = 1;
    sos_refuter_restate(ladder->refuter, ladder->weights.items, (int32_t)ladder->limit, 1);
    sos_refuter_start(ladder->refuter, 0, 0);
    int is_consistent = 1;
    for (int32_t at = 0; at < ladder->assumptions.count; at++)
        is_consistent &= sos_refuter_assume(ladder->refuter, ladder->assumptions.items[at]);
    if (!is_consistent) leave_rung(ladder);
}

/* The next solve may find the same leaf feasible still. This one goes on under a limit that excludes it. */
static void take_leaf(sos_ladder *ladder) {
    ladder->standing.cost = sos_refuter_leaf_cost(ladder->refuter);
    ladder->standing.models++;
    assert(ladder->standing.lower <= ladder->standing.cost && ladder->standing.cost <= ladder->target);
    ladder->target = ladder->standing.cost - 1;
    sos_refuter_reopen_leaf(ladder->refuter);
}

static void search(sos_ladder *ladder, int64_t work) {
    sos_ladder_standing *standing = &ladder->standing;
    const int64_t node_work = WORK_FOR_A_CLAUSE * (1 + ladder->weights.count + ladder->variables);
    const int64_t nodes = standing->nodes;
    ladder->limit = smaller(ladder->limit, ladder->target);
    const int outcome =
        sos_refuter_run(ladder->refuter, (int32_t)ladder->limit, work / node_work + 1, &standing->nodes, ladder->best);
    standing->work += (standing->nodes - nodes) * node_work;
    if (outcome == SOS_ENUMERATION_LEAF) take_leaf(ladder);
    if (outcome == SOS_ENUMERATION_DONE) leave_rung(ladder);
}

int sos_ladder_run(sos_ladder *ladder, int64_t work, int64_t lower, int64_t target) {
    sos_ladder_standing *standing = &ladder->standing;
    const int64_t most_work = standing->work + work;
    if (lower > standing->lower) standing->lower = lower;
    ladder->target = smaller(ladder->target, target);
    while (standing->lower <= ladder->target && standing->work < most_work) {
        if (ladder->is_on_rung && ladder->limit >= standing->lower)
            search(ladder, most_work - standing->work);
        else if (make_room(ladder))
            step_onto_rung(ladder);
        else
            return SOS_NO_MEMORY;
    }
    standing->is_closed = standing->lower > ladder->target;
    return SOS_OK;
}

const sos_ladder_standing *sos_ladder_stand(const sos_ladder *ladder) { return &ladder->standing; }
