/* A depth-first search under the bound of subsets.c, for subtrees too lightly constrained to pay for a program.
 * Each depth has its own copy of the formula, so nothing is ever undone. */
#include "refuter/refuter.h"

#include <math.h>

#include "refuter/branching.h"
#include "refuter/subsets.h"

enum {
    PROBING_MARGIN = 2, /* mean weights by which failed literals may add more than they last did */
    FEW_FORCED = 8,     /* if a bound forces more literals, it is found again */
};

typedef struct {
    short_formula formula; /* its `is_true` may be ahead of its clauses */
    sos_ranking ranking;
    int64_t bound;
    int64_t probing_gain; /* what failed literals have added to the bound, at the last node above that tried them */
    uint16_t branch;      /* the literal of the first child; 0 at a leaf */
    int next_child, last_child;
} frame;

struct sos_refuter {
    sos_arena arena;
    sos_shortener shortener;
    sos_subsets *subsets;
    sos_ranker ranker;
    size_t indices;
    int64_t first_slack, mean_weight;
    frame given, spare, *path;
    uint64_t prefix;
    int32_t prefix_length, depth;
};

/* Probing is dear, and is left out where it is unlikely to prune. The last third of the candidates seldom fail. */
static void find_bound(sos_refuter *r, const sos_ranking *ranking, int64_t slack, frame *node) {
    short_formula *formula = &node->formula;
    /* The bound's new clauses must leave room for the units and woken clauses of deeper nodes. */
    const int32_t room = formula->capacity - (int32_t)r->indices - formula->dormant_count - formula->count;
    const int64_t by_units = node->bound = sos_subsets_begin(r->subsets, formula, room > 0 ? room : 0, slack);
    if (by_units > slack || by_units + node->probing_gain + PROBING_MARGIN * r->mean_weight < slack) return;
    node->bound = sos_subsets_probe(r->subsets, slack, ranking->candidates, ranking->count - ranking->count / 3);
    node->probing_gain = node->bound - by_units;
}

/* Makes `child` the node below `parent` in which `literal` is true. Returns 0 if it is pruned. */
static int descend(sos_refuter *r, const frame *parent, unsigned literal, int64_t slack, frame *child) {
    short_formula *formula = &child->formula;
    memcpy(formula->is_true, parent->formula.is_true, r->indices);
    formula->is_true[literal] = 1;
    child->probing_gain = parent->probing_gain;
    for (const short_formula *from = &parent->formula;; from = formula) {
        sos_shorten(&r->shortener, from, slack, formula);
        if (formula->paid > slack) return 0;
        find_bound(r, &parent->ranking, slack, child);
        if (child->bound > slack) return 0;
        if (sos_subsets_force(r->subsets, slack, formula->is_true) <= FEW_FORCED) break;
    }
    child->branch = (uint16_t)sos_rank(&r->ranker, formula, &parent->ranking, &child->ranking);
    if (!child->branch) sos_shorten(&r->shortener, formula, slack, formula);
    return formula->paid <= slack;
}

static void take_frame(sos_refuter *r, frame *node, int32_t capacity) {
    node->formula.clauses = TAKE(&r->arena, short_clause, node->formula.capacity = capacity);
    node->formula.dormant = TAKE(&r->arena, int32_t, r->shortener.clauses->count);
    node->formula.is_true = TAKE(&r->arena, uint8_t, r->indices);
    node->ranking.pressure = TAKE(&r->arena, float, r->indices);
    node->ranking.candidates = TAKE(&r->arena, uint16_t, r->indices / 2);
}

static void allocate(sos_refuter *r, sos_isa isa, const sos_clauses *clauses) {
    sos_arena *arena = &r->arena;
    const size_t indices = r->indices = 2 * (size_t)clauses->variables + 2;
    const int32_t capacity = clauses->count + 2 * (int32_t)indices + 4 * SPARE_CLAUSES;
    r->shortener = (sos_shortener){.clauses = clauses, .indices = indices};
    r->shortener.weights = TAKE(arena, int32_t, clauses->count);
    r->shortener.touched = TAKE(arena, short_clause, capacity);
    r->shortener.places = TAKE(arena, uint16_t, capacity);
    r->shortener.is_set = TAKE(arena, uint8_t, indices);
    r->shortener.unit = TAKE(arena, int64_t, indices);
    r->subsets = sos_subsets_new(arena, sos_kernels_for(isa), clauses->variables, capacity);
    r->ranker.given = &r->shortener;
    r->ranker.sums = TAKE(arena, float, indices);
    r->ranker.scores = TAKE(arena, float, indices);
    r->ranker.balances = TAKE(arena, int64_t, indices);
    r->path = TAKE(arena, frame, clauses->variables + 2);
    take_frame(r, &r->given, capacity);
    take_frame(r, &r->spare, capacity);
    for (int32_t depth = 0; depth < clauses->variables + 2 && !arena->failed; depth++)
        take_frame(r, &r->path[depth], capacity);
}

sos_refuter *sos_refuter_new(sos_isa isa, const sos_clauses *clauses, const int32_t *weights, int32_t slack) {
    sos_refuter *r = calloc(1, sizeof *r);
    if (!r) return NULL;
    allocate(r, isa, clauses);
    if (r->arena.failed) {
        sos_refuter_free(r);
        return NULL;
    }
    frame *given = &r->given;
    int64_t soft_weight = 0;
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        given->formula.dormant[given->formula.dormant_count++] = clause; /* the root wakes the short ones */
        r->shortener.weights[clause] = clause < clauses->hard ? slack + 1 : weights[clause - clauses->hard];
        soft_weight += clause < clauses->hard ? 0 : weights[clause - clauses->hard];
    }
    for (size_t index = 0; index < r->indices; index++) given->ranking.pressure[index] = 1;
    for (size_t index = 2; index < r->indices; index += 2)
        given->ranking.candidates[given->ranking.count++] = (uint16_t)index;
    given->branch = 1; /* the padding's negation, so that the root is its only child */
    given->probing_gain = r->first_slack = slack;
    const int32_t soft = clauses->count - clauses->hard;
    r->mean_weight = soft_weight > soft ? soft_weight / soft : 1;
    r->depth = -1;
    return r;
}

void sos_refuter_free(sos_refuter *r) {
    sos_arena_free(&r->arena);
    free(r);
}

void sos_refuter_start(sos_refuter *r, uint64_t prefix, int32_t length) {
    r->prefix = prefix;
    r->prefix_length = length;
    r->depth = r->given.next_child = 0;
}

int sos_refuter_run(sos_refuter *r, int32_t slack, int64_t budget, int64_t *nodes, int8_t *values) {
    for (; r->depth >= 0; budget--) {
        frame *parent = r->depth ? &r->path[r->depth - 1] : &r->given, *child = &r->path[r->depth];
        if (parent->next_child > parent->last_child || parent->bound > slack) {
            r->depth--;
            continue;
        }
        if (budget <= 0) return SOS_ENUMERATION_PAUSED;
        ++*nodes;
        /* All slices must agree on the top of the tree, so there the slack stays as it first was. */
        const int in_prefix = r->depth < r->prefix_length;
        if (!descend(r, parent, parent->branch ^ (unsigned)parent->next_child++, in_prefix ? r->first_slack : slack,
                     child))
            continue;
        if (!child->branch) {
            for (size_t index = 0; index < r->indices; index += 2)
                values[index / 2] = !index || child->formula.is_true[index] ? 1 : -1;
            return SOS_ENUMERATION_LEAF;
        }
        child->next_child = in_prefix ? (int)(r->prefix >> r->depth & 1) : 0;
        child->last_child = in_prefix ? child->next_child : 1;
        r->depth++;
    }
    return SOS_ENUMERATION_DONE;
}

/* Knuth's estimator. A dive favours the child with more slack left, which tends to have the larger tree. */
double sos_refuter_estimate(sos_refuter *r, int32_t dives, uint64_t seed) {
    const int64_t slack = r->first_slack;
    double total = 0;
    r->depth = -1;
    if (!descend(r, &r->given, 1, slack, r->path)) return 1;
    for (int32_t dive = 0; dive < dives; dive++) {
        double weight = 1;
        for (frame *node = r->path; node->branch; node++) {
            total += 2 * weight;
            frame *children[2] = {node + 1, &r->spare};
            double promise[2];
            for (unsigned side = 0; side < 2; side++)
                promise[side] = descend(r, node, node->branch ^ side, slack, children[side])
                                    ? pow(1 + (double)(slack - children[side]->bound) / (double)r->mean_weight, 2)
                                    : 0;
            if (promise[0] + promise[1] == 0) break;
            const int side = random_unit(&seed) * (promise[0] + promise[1]) >= promise[0] && promise[1] > 0;
            weight *= (promise[0] + promise[1]) / promise[side];
            if (side) {
                const frame chosen = r->spare;
                r->spare = node[1];
                node[1] = chosen;
            }
        }
    }
    return 1 + total / dives;
}
