/* A depth-first search under the bound of subsets.c, for subtrees too lightly constrained to pay for a program.
 * Each depth has its own copy of the formula, so nothing is ever undone. */
#include "refuter/refuter.h"

#include <math.h>

#include "refuter/subsets.h"

/* A prefix names branches, not values, so every machine that takes a slice must round the branching scores alike.
 * GCC has no such pragma, and is told by a flag. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

typedef struct {
    short_formula formula;
    uint8_t *is_true;                /* by literal */
    int32_t *dormant, dormant_count; /* clauses that still have more than three literals */
    int64_t bound;
    uint16_t branch; /* the literal of the first child; 0 at a leaf */
    int next_child, last_child;
} frame;

struct sos_refuter {
    sos_arena arena;
    sos_subsets *subsets;
    const sos_clauses *clauses;
    int32_t *weights; /* of all clauses */
    size_t indices;
    int64_t first_slack;
    frame given, spare, *path;
    int64_t *unit, *binary, *ternary; /* by literal: the weight of its clauses of each length */
    double *scores;
    uint16_t *candidates;
    uint64_t prefix;
    int32_t prefix_length, depth;
};

/* Moves each dormant clause that has become short to the end of the formula. The others count as ternary in the
 * totals, so that no literal seems harmless that is not. */
static void wake(sos_refuter *r, const frame *from, frame *to) {
    const int32_t count = from->dormant_count;
    to->dormant_count = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t clause = from->dormant[i], weight = r->weights[clause];
        const int32_t *first = r->clauses->literals + r->clauses->starts[clause];
        const int32_t *end = first + clause_length(r->clauses, clause);
        short_clause rest = {{0, 0, 0}, weight};
        int32_t length = 0, satisfied = 0;
        for (const int32_t *literal = first; literal < end; literal++) {
            const int32_t index = literal_index(*literal);
            satisfied |= to->is_true[index];
            if (!to->is_true[index ^ 1] && length++ < 3) rest.literals[length - 1] = (uint16_t)index;
        }
        if (satisfied) continue;
        if (length > 3) {
            to->dormant[to->dormant_count++] = clause;
            for (const int32_t *literal = first; literal < end; literal++)
                r->ternary[literal_index(*literal)] += weight;
            continue;
        }
        int64_t *totals = length == 3 ? r->ternary : length == 2 ? r->binary : r->unit;
        for (int32_t at = 0; at < length || !at; at++) totals[rest.literals[at]] += weight;
        if (length > 1) to->formula.clauses[to->formula.count++] = rest;
    }
}

/* Drops what the assignment decides. Units are summed up rather than kept. Works in place too. */
static void shorten(sos_refuter *r, const frame *parent, frame *to) {
    const short_formula *from = &parent->formula;
    const uint8_t *is_true = to->is_true;
    int64_t *const totals[] = {r->unit, r->unit, r->binary, r->ternary}; /* unit[0] collects the falsified weight */
    for (int length = 1; length <= 3; length++) memset(totals[length], 0, r->indices * sizeof(int64_t));
    short_clause *kept = to->formula.clauses;
    for (const short_clause *clause = from->clauses, *end = clause + from->count; clause < end; clause++) {
        const unsigned a = clause->literals[0], b = clause->literals[1], c = clause->literals[2];
        const int32_t weight = is_true[a] | is_true[b] | is_true[c] ? 0 : clause->weight;
        const unsigned has_a = !is_true[a ^ 1], has_b = !is_true[b ^ 1], has_c = !is_true[c ^ 1];
        const unsigned length = has_a + has_b + has_c, free_c = has_c ? c : 0, free_b = has_b ? b : free_c;
        const unsigned first = has_a ? a : free_b, second = has_a ? free_b : has_b ? free_c : 0;
        const unsigned third = length == 3 ? c : 0;
        totals[length][first] += weight;
        totals[length][second | !second] += weight; /* index 1 takes what the padding would */
        totals[length][third | !third] += weight;
        *kept = (short_clause){{(uint16_t)first, (uint16_t)second, (uint16_t)third}, weight};
        kept += (length > 1) & (weight > 0);
    }
    to->formula.count = (int32_t)(kept - to->formula.clauses);
    wake(r, parent, to);
    to->formula.paid = from->paid + r->unit[0];
}

/* Cancels opposite units, and sets each literal that is forced or can do no harm. Returns whether any was set. */
static int settle_units(sos_refuter *r, frame *node, int64_t slack) {
    short_formula *formula = &node->formula;
    for (size_t index = 2; index < r->indices; index += 2) {
        const int64_t both = r->unit[index] < r->unit[index + 1] ? r->unit[index] : r->unit[index + 1];
        formula->paid += both;
        r->unit[index] -= both;
        r->unit[index + 1] -= both;
    }
    int changed = 0;
    for (size_t index = 2; index < r->indices; index++) {
        if (node->is_true[index] | node->is_true[index ^ 1]) continue;
        const int64_t gain = r->unit[index], harm = r->unit[index ^ 1] + r->binary[index ^ 1] + r->ternary[index ^ 1];
        if (gain >= harm || gain > slack - formula->paid) {
            changed |= harm + r->binary[index] + r->ternary[index] > 0;
            node->is_true[index] = 1;
        } else if (gain) {
            formula->clauses[formula->count++] = (short_clause){{(uint16_t)index, 0, 0}, (int32_t)gain};
        }
    }
    return changed;
}

static double pressure(const sos_refuter *r, size_t index) {
    return 2 * (double)r->unit[index] + 2.5 * (double)r->binary[index] + (double)r->ternary[index];
}

/* Lists each free variable's more forcing literal. Those with weight on both sides come first. */
static int32_t rank_literals(sos_refuter *r, const frame *node) {
    int32_t count = 0;
    for (size_t index = 2; index < r->indices; index += 2) {
        if (node->is_true[index] | node->is_true[index + 1]) continue;
        const double one = pressure(r, index), two = pressure(r, index + 1), score = one * two + one + two;
        int32_t at = count++;
        for (; at && r->scores[at - 1] < score; at--) {
            r->scores[at] = r->scores[at - 1];
            r->candidates[at] = r->candidates[at - 1];
        }
        r->scores[at] = score;
        r->candidates[at] = (uint16_t)(index + (r->binary[index] > r->binary[index + 1]));
    }
    return count;
}

/* Makes `child` the node below `parent` in which `literal` is true. Returns 0 if it is pruned. */
static int descend(sos_refuter *r, const frame *parent, unsigned literal, int64_t slack, frame *child) {
    memcpy(child->is_true, parent->is_true, r->indices);
    child->is_true[literal] = 1;
    shorten(r, parent, child);
    while (settle_units(r, child, slack) && child->formula.paid <= slack) shorten(r, child, child);
    if (child->formula.paid > slack) return 0;
    const int32_t count = rank_literals(r, child);
    const unsigned best = r->candidates[0];
    child->branch = (uint16_t)(!count ? 0 : best ^ (pressure(r, best) < pressure(r, best ^ 1)));
    /* The bound's new clauses must leave room for the next level's units and woken clauses. */
    const int32_t capacity = child->formula.capacity, allowed = capacity - (int32_t)r->indices - child->dormant_count;
    child->formula.capacity = allowed > child->formula.count ? allowed : child->formula.count;
    child->bound = sos_subsets_bound(r->subsets, &child->formula, slack, r->candidates, count);
    child->formula.capacity = capacity;
    return child->bound <= slack;
}

static void take_frame(sos_refuter *r, frame *node, int32_t capacity) {
    node->formula = (short_formula){TAKE(&r->arena, short_clause, capacity), 0, capacity, 0};
    node->dormant = TAKE(&r->arena, int32_t, r->clauses->count);
    node->is_true = TAKE(&r->arena, uint8_t, r->indices);
}

sos_refuter *sos_refuter_new(const sos_clauses *clauses, const int32_t *weights, int32_t slack) {
    sos_refuter *r = calloc(1, sizeof *r);
    if (!r) return NULL;
    r->indices = 2 * (size_t)clauses->variables + 2;
    r->clauses = clauses;
    r->weights = TAKE(&r->arena, int32_t, clauses->count);
    r->first_slack = slack;
    r->depth = -1;
    const int32_t capacity = clauses->count + 2 * (int32_t)r->indices + 4 * SPARE_CLAUSES;
    r->subsets = sos_subsets_new(&r->arena, clauses->variables, capacity);
    int64_t **totals[] = {&r->unit, &r->binary, &r->ternary};
    for (size_t i = 0; i < 3; i++) *totals[i] = TAKE(&r->arena, int64_t, r->indices);
    r->scores = TAKE(&r->arena, double, r->indices);
    r->candidates = TAKE(&r->arena, uint16_t, r->indices);
    r->path = TAKE(&r->arena, frame, clauses->variables + 2);
    take_frame(r, &r->given, capacity);
    take_frame(r, &r->spare, capacity);
    for (int32_t depth = 0; depth < clauses->variables + 2 && !r->arena.failed; depth++)
        take_frame(r, &r->path[depth], capacity);
    if (r->arena.failed) {
        sos_refuter_free(r);
        return NULL;
    }
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        r->given.dormant[r->given.dormant_count++] = clause; /* the root wakes the short ones */
        r->weights[clause] = clause < clauses->hard ? slack + 1 : weights[clause - clauses->hard];
    }
    r->given.branch = 1; /* the padding's negation, so that the root is its only child */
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
        if (budget <= 0) return SOS_WALK_PAUSED;
        ++*nodes;
        /* All slices must agree on the top of the tree, so there the slack stays as it first was. */
        const int in_prefix = r->depth < r->prefix_length;
        if (!descend(r, parent, parent->branch ^ (unsigned)parent->next_child++, in_prefix ? r->first_slack : slack,
                     child))
            continue;
        if (!child->branch) {
            for (size_t index = 0; index < r->indices; index += 2)
                values[index / 2] = !index || child->is_true[index] ? 1 : -1;
            return SOS_WALK_LEAF;
        }
        child->next_child = in_prefix ? (int)(r->prefix >> r->depth & 1) : 0;
        child->last_child = in_prefix ? child->next_child : 1;
        r->depth++;
    }
    return SOS_WALK_DONE;
}

/* Knuth's estimator. A dive favours the child with more slack left, which tends to have the larger tree. */
double sos_refuter_estimate(sos_refuter *r, double mean_weight, int32_t dives, uint64_t seed) {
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
                                    ? pow(1 + (double)(slack - children[side]->bound) / mean_weight, 2)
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
