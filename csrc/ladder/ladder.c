/* Each *rung* is one search, for models from the lower bound up to a limit. A low limit prunes best, and most solves
 * cost little more than the last. */
#include "ladder/ladder.h"

#include <assert.h>

#include "cdcl/memory.h"
#include "common/support.h"
#include "ladder/hitting.h"
#include "refuter/growing.h"

enum { SPARE_ROOM = 64 };                   /* clauses, besides half as many again */
enum { NARROW_RUNGS = 2 };                  /* of the mean weight each, before their width starts to double */
enum { WORK_FOR_A_CLAUSE = 2 };             /* at each node */
static const double LEAST_PURE_SHARE = 0.7; /* of the hard clauses, for the hitter */

struct sos_ladder {
    sos_isa isa;
    int32_t variables;
    integers starts, literals, weights; /* of all clauses, as they came */
    integers assumptions;
    int64_t total_weight, soft;
    int has_only_units; /* as soft clauses */

    sos_hitter *hitter;
    sos_refuter *refuter;
    sos_clauses clauses; /* as the refuter knows them */
    int32_t refuter_variables, room;
    int is_on_rung, is_hitting;
    int64_t limit; /* of the present rung; what lies behind its search has no model within that */
    int32_t rungs; /* that this solve has left behind */

    int64_t target;
    sos_ladder_standing standing;
    int8_t best[SOS_LADDER_MOST_ELEMENTS + 1];
    memory_pool pool;
};

static int64_t smaller(int64_t one, int64_t other) { return one < other ? one : other; }

sos_ladder *sos_ladder_new(sos_isa isa) {
    sos_ladder *ladder = calloc(1, sizeof *ladder);
    if (!ladder) return NULL;
    ladder->isa = isa;
    ladder->has_only_units = 1;
    ladder->standing.values = ladder->best;
    ladder->pool.bytes_left = INT64_MAX;
    return ladder;
}

void sos_ladder_free(sos_ladder *ladder) {
    if (ladder->refuter) sos_refuter_free(ladder->refuter);
    if (ladder->hitter) sos_hitter_free(ladder->hitter);
    pool_free(&ladder->pool);
    free(ladder);
}

void sos_ladder_declare(sos_ladder *ladder, int32_t variables) {
    assert(ladder->variables < variables && variables <= SOS_LADDER_MOST_ELEMENTS);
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

static int tell_search(sos_ladder *ladder, const int32_t *literals, int32_t count) {
    if (ladder->is_hitting) return sos_hitter_add_hard(ladder->hitter, literals, count);
    show_clauses(ladder);
    if (ladder->weights.count <= ladder->room)
        sos_refuter_take_last_clause(ladder->refuter);
    else
        ladder->is_on_rung = 0;
    return SOS_OK;
}

int sos_ladder_add_hard(sos_ladder *ladder, int32_t count, const int32_t *starts, const int32_t *literals) {
    if (setjmp(ladder->pool.escape)) return SOS_NO_MEMORY;
    for (const int32_t *start = starts; start < starts + count; start++) {
        append(ladder, start, literals, HARD_WEIGHT);
        if (ladder->is_on_rung && tell_search(ladder, literals + start[0], start[1] - start[0])) return SOS_NO_MEMORY;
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
        ladder->has_only_units &= starts[clause + 1] - starts[clause] == 1;
    }
    ladder->soft += count;
    ladder->is_on_rung = 0;
    return SOS_OK;
}

void sos_ladder_reweigh(sos_ladder *ladder, const int64_t *weights) {
    for (int32_t clause = 0; clause < ladder->weights.count; clause++) {
        int32_t *own = ladder->weights.items + clause;
        if (*own == HARD_WEIGHT) continue;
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

static int start_refuter(sos_ladder *ladder) {
    const int32_t count = ladder->weights.count;
    assert(ladder->variables <= SOS_LADDER_MOST_VARIABLES);
    if (ladder->refuter_variables != ladder->variables || count > ladder->room) {
        if (ladder->refuter) sos_refuter_free(ladder->refuter);
        ladder->refuter_variables = ladder->variables;
        ladder->room = count + count / 2 + SPARE_ROOM;
        ladder->refuter = sos_refuter_with_room(ladder->isa, &ladder->clauses, ladder->room);
        if (!ladder->refuter) return SOS_NO_MEMORY;
    }
    sos_refuter_restate(ladder->refuter, ladder->weights.items, (int32_t)ladder->limit, 1);
    sos_refuter_start(ladder->refuter, 0, 0);
    return SOS_OK;
}

static int start_search(sos_ladder *ladder) {
    show_clauses(ladder);
    ladder->is_hitting = 0;
    if (!ladder->has_only_units) return start_refuter(ladder);
    if (!ladder->hitter) ladder->hitter = sos_hitter_new();
    if (!ladder->hitter || sos_hitter_start(ladder->hitter, &ladder->clauses, ladder->weights.items))
        return SOS_NO_MEMORY;
    const int is_pure = sos_hitter_pure_share(ladder->hitter) >= LEAST_PURE_SHARE;
    ladder->is_hitting = is_pure || ladder->variables > SOS_LADDER_MOST_VARIABLES;
    return ladder->is_hitting ? SOS_OK : start_refuter(ladder);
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

static int assume(sos_ladder *ladder, int32_t literal) {
    return ladder->is_hitting ? sos_hitter_assume(ladder->hitter, literal)
                              : sos_refuter_assume(ladder->refuter, literal);
}

static int step_onto_rung(sos_ladder *ladder) {
    ladder->limit = smaller(ladder->standing.lower + next_width(ladder) - 1, ladder->target);
    if (start_search(ladder) != SOS_OK) return SOS_NO_MEMORY;
    ladder->standing.work += ladder->literals.count / 2;
    ladder->is_on_rung = 1;
    for (int32_t at = 0; at < ladder->assumptions.count && ladder->is_on_rung; at++)
        if (!assume(ladder, ladder->assumptions.items[at])) leave_rung(ladder);
    return SOS_OK;
}

/* Both searches stay at a leaf, which the next solve may find feasible still. This one's limit then excludes it. */
static int run_hitter(sos_ladder *ladder, int64_t most_work) {
    sos_ladder_standing *standing = &ladder->standing;
    const int outcome = sos_hitter_run(ladder->hitter, ladder->limit, most_work, &standing->work, &standing->nodes);
    if (outcome == SOS_ENUMERATION_LEAF) standing->cost = sos_hitter_leaf(ladder->hitter, ladder->best);
    return outcome;
}

static int run_refuter(sos_ladder *ladder, int64_t most_work) {
    sos_ladder_standing *standing = &ladder->standing;
    const int64_t node_work = WORK_FOR_A_CLAUSE * (1 + ladder->weights.count + ladder->variables);
    const int64_t nodes = standing->nodes, budget = (most_work - standing->work) / node_work + 1;
    const int outcome =
        sos_refuter_run(ladder->refuter, (int32_t)ladder->limit, budget, &standing->nodes, ladder->best);
    standing->work += (standing->nodes - nodes) * node_work;
    if (outcome != SOS_ENUMERATION_LEAF) return outcome;
    standing->cost = sos_refuter_leaf_cost(ladder->refuter);
    sos_refuter_reopen_leaf(ladder->refuter);
    return outcome;
}

static int search(sos_ladder *ladder, int64_t most_work) {
    sos_ladder_standing *standing = &ladder->standing;
    ladder->limit = smaller(ladder->limit, ladder->target);
    const int outcome = ladder->is_hitting ? run_hitter(ladder, most_work) : run_refuter(ladder, most_work);
    if (outcome == SOS_ENUMERATION_DONE) leave_rung(ladder);
    if (outcome == SOS_ENUMERATION_LEAF) {
        assert(standing->lower <= standing->cost && standing->cost <= ladder->target);
        standing->models++;
        ladder->target = standing->cost - 1;
    }
    return outcome;
}

int sos_ladder_run(sos_ladder *ladder, int64_t work, int64_t lower, int64_t target) {
    sos_ladder_standing *standing = &ladder->standing;
    const int64_t most_work = standing->work + work;
    if (lower > standing->lower) standing->lower = lower;
    ladder->target = smaller(ladder->target, target);
    while (standing->lower <= ladder->target && standing->work < most_work) {
        const int may_go_on = ladder->is_on_rung && ladder->limit >= standing->lower;
        if ((may_go_on ? search(ladder, most_work) : step_onto_rung(ladder)) == SOS_NO_MEMORY) return SOS_NO_MEMORY;
    }
    standing->is_closed = standing->lower > ladder->target;
    return SOS_OK;
}

const sos_ladder_standing *sos_ladder_stand(const sos_ladder *ladder) { return &ladder->standing; }
