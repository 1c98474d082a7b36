/* A depth-first search under the bound of subsets.c, for subtrees with too few false clauses to be worth a semidefinite
 * program. Each depth has its own copy of the formula, so nothing is ever undone. */
#include "refuter/refuter.h"

#include <assert.h>
#include <math.h>

#include "refuter/branching.h"
#include "refuter/growing.h"
#include "refuter/subsets.h"

enum {
    PROBING_MARGIN = 2,   /* mean weights by which failed literals may add more than they last did, */
    SLACK_IN_MARGINS = 6, /* or this part of the slack if that is more, since a large one leaves them more to find */
    FEW_FORCED = 8,       /* if a bound forces more literals, it is found again */
    FINISHED = -1,        /* the depth when no enumeration is under way */
};

typedef struct {
    short_formula formula; /* its `is_true` may be ahead of its clauses */
    sos_ranking ranking;
    int64_t bound;
    int64_t probing_gain; /* what failed literals have added to the bound, at the last node above that tried them */
    uint16_t branch;      /* the literal of child 0, whose negation is that of child 1; NO_BRANCH at a leaf */
    int next_child, last_child;
} frame;

struct sos_refuter {
    sos_arena arena;
    sos_shortener shortener;
    sos_subsets *subsets;
    sos_ranker ranker;
    size_t indices;       /* the length of an array by literal */
    int32_t most_clauses; /* that it may be given */
    int64_t first_slack, mean_weight;
    frame given; /* the clauses as they came, whose only child is the root */
    frame *path; /* by depth, from the root */
    frame spare; /* for the second child in a dive */
    uint64_t prefix;
    int32_t prefix_length;
    int32_t depth; /* of the next node */
};

/* Returns how many clauses a bound may add. Deeper nodes need the rest, for their units, the dormant clauses
 * and those that are yet to be given. */
static int32_t room_for_clauses(const sos_refuter *refuter, const short_formula *formula) {
    const int32_t to_come = refuter->most_clauses - refuter->shortener.clauses->count;
    const int32_t needed = (int32_t)refuter->indices + formula->dormant_count + to_come;
    const int32_t room = formula->capacity - needed - formula->count;
    return room > 0 ? room : 0;
}

static int64_t probing_margin(const sos_refuter *refuter, int64_t slack) {
    const int64_t least = PROBING_MARGIN * refuter->mean_weight;
    return slack / SLACK_IN_MARGINS > least ? slack / SLACK_IN_MARGINS : least;
}

/* Probing is expensive, and is left out where it is unlikely to prune. */
static void find_bound(sos_refuter *refuter, const sos_ranking *ranking, int64_t slack, frame *node) {
    const int32_t room = room_for_clauses(refuter, &node->formula);
    const int64_t by_units = sos_subsets_begin(refuter->subsets, &node->formula, room, slack);
    const int64_t hoped_for = by_units + node->probing_gain + probing_margin(refuter, slack);
    node->bound = by_units;
    if (by_units > slack || hoped_for < slack) return;
    const int32_t probes = ranking->count - ranking->count / 3; /* The last third of the candidates seldom fail. */
    node->bound = sos_subsets_probe(refuter->subsets, slack, ranking->candidates, probes);
    assert(node->bound >= by_units);
    node->probing_gain = node->bound - by_units;
}

/* Makes `child` the node on this side, 0 or 1, of the parent's branch. Returns 0 if it is pruned. */
static int descend(sos_refuter *refuter, const frame *parent, int side, int64_t slack, frame *child) {
    assert(parent->branch != NO_BRANCH);
    assert(side == 0 || side == 1);
    const size_t literal = side == 0 ? parent->branch : complement(parent->branch);
    assert(!parent->formula.is_true[literal] && !parent->formula.is_true[complement(literal)]);
    short_formula *formula = &child->formula;
    memcpy(formula->is_true, parent->formula.is_true, refuter->indices);
    formula->is_true[literal] = 1;
    child->probing_gain = parent->probing_gain;

    const short_formula *from = &parent->formula;
    int32_t forced;
    do {
        sos_shorten(&refuter->shortener, from, slack, formula);
        if (formula->incurred > slack) return 0;
        find_bound(refuter, &parent->ranking, slack, child);
        if (child->bound > slack) return 0;
        forced = sos_subsets_force(refuter->subsets, slack, formula->is_true);
        from = formula;
    } while (forced > FEW_FORCED);

    child->branch = (uint16_t)sos_rank(&refuter->ranker, formula, &parent->ranking, &child->ranking);
    if (child->branch == NO_BRANCH) {
        sos_shorten(&refuter->shortener, formula, slack, formula); /* This prices the leaf. */
        assert(formula->count == 0 && formula->dormant_count == 0);
    }
    return formula->incurred <= slack;
}

static void allocate_frame(sos_refuter *refuter, frame *node, int32_t room, int32_t capacity) {
    sos_arena *arena = &refuter->arena;
    node->formula.capacity = capacity;
    node->formula.clauses = sos_arena_take_dirty(arena, (size_t)capacity, sizeof(short_clause));
    node->formula.dormant = sos_arena_take_dirty(arena, (size_t)room, sizeof(int32_t));
    node->formula.is_true = TAKE(arena, uint8_t, refuter->indices);
    node->ranking.pressure = TAKE(arena, float, refuter->indices);
    node->ranking.candidates = TAKE(arena, uint16_t, refuter->indices / 2);
}

static void allocate(sos_refuter *refuter, sos_isa isa, const sos_clauses *clauses, int32_t room) {
    sos_arena *arena = &refuter->arena;
    const size_t indices = 2 * (size_t)clauses->variables + FIRST_LITERAL;
    const int32_t capacity = room + 2 * (int32_t)indices + 4 * SPARE_CLAUSES;
    assert(indices <= UINT16_MAX);
    refuter->indices = indices;
    refuter->most_clauses = room;

    sos_shortener *shortener = &refuter->shortener;
    shortener->clauses = clauses;
    shortener->indices = indices;
    shortener->weights = TAKE(arena, int32_t, room);
    shortener->touched = TAKE(arena, short_clause, capacity);
    shortener->places = TAKE(arena, uint16_t, capacity);
    shortener->is_set = TAKE(arena, uint8_t, indices);
    shortener->unit_weight = TAKE(arena, int64_t, indices);

    refuter->subsets = sos_subsets_new(arena, sos_kernels_for(isa), clauses->variables, capacity);

    refuter->ranker.given = shortener;
    refuter->ranker.sums = TAKE(arena, float, indices);
    refuter->ranker.scores = TAKE(arena, float, indices);
    refuter->ranker.balances = TAKE(arena, int64_t, indices);

    const int32_t depths = clauses->variables + 2;
    refuter->path = TAKE(arena, frame, depths);
    allocate_frame(refuter, &refuter->given, room, capacity);
    allocate_frame(refuter, &refuter->spare, room, capacity);
    if (arena->failed) return;
    for (int32_t depth = 0; depth < depths; depth++) allocate_frame(refuter, &refuter->path[depth], room, capacity);
}

/* A hard clause is one that is too heavy to be false. */
static void set_weights(sos_refuter *refuter, const int32_t *soft_weights, int32_t slack) {
    const sos_clauses *clauses = refuter->shortener.clauses;
    int32_t *weights = refuter->shortener.weights;
    for (int32_t clause = 0; clause < clauses->hard; clause++) weights[clause] = slack + 1;
    const int32_t soft = clauses->count - clauses->hard;
    int64_t total = 0;
    for (int32_t i = 0; i < soft; i++) {
        assert(soft_weights[i] >= 0);
        weights[clauses->hard + i] = soft_weights[i] <= slack ? soft_weights[i] : slack + 1;
        total += weights[clauses->hard + i];
    }
    refuter->mean_weight = total > soft ? total / soft : 1;
}

/* The frame above the root has all clauses dormant, and branches on TRUE_LITERAL. So the root needs no special case. */
static void set_given_frame(sos_refuter *refuter, const sos_clauses *clauses) {
    frame *given = &refuter->given;
    for (int32_t clause = 0; clause < clauses->count; clause++) given->formula.dormant[clause] = clause;
    given->formula.dormant_count = clauses->count;
    memset(given->formula.is_true, 0, refuter->indices);
    for (size_t literal = 0; literal < refuter->indices; literal++) given->ranking.pressure[literal] = 1;
    for (int32_t variable = 1; variable <= clauses->variables; variable++)
        given->ranking.candidates[variable - 1] = (uint16_t)literal_index(variable);
    given->ranking.count = clauses->variables;
    given->branch = TRUE_LITERAL;
    given->last_child = 0;
    given->probing_gain = refuter->first_slack; /* so that the root probes */
}

sos_refuter *sos_refuter_with_room(sos_isa isa, const sos_clauses *clauses, int32_t room) {
    sos_refuter *refuter = calloc(1, sizeof *refuter);
    if (!refuter) return NULL;
    allocate(refuter, isa, clauses, room);
    if (!refuter->arena.failed) return refuter;
    sos_refuter_free(refuter);
    return NULL;
}

void sos_refuter_restate(sos_refuter *refuter, const int32_t *weights, int32_t slack, int keeps_ties) {
    assert(0 <= slack && slack < 1 << 30);
    refuter->first_slack = slack;
    refuter->depth = FINISHED;
    refuter->ranker.keeps_ties = keeps_ties;
    set_weights(refuter, weights, slack);
    set_given_frame(refuter, refuter->shortener.clauses);
}

sos_refuter *sos_refuter_new(sos_isa isa, const sos_clauses *clauses, const int32_t *weights, int32_t slack) {
    sos_refuter *refuter = sos_refuter_with_room(isa, clauses, clauses->count);
    if (refuter) sos_refuter_restate(refuter, weights, slack, 0);
    return refuter;
}

int sos_refuter_assume(sos_refuter *refuter, int32_t literal) {
    uint8_t *is_true = refuter->given.formula.is_true;
    is_true[literal_index(literal)] = 1;
    return !is_true[literal_index(-literal)];
}

static frame *parent_at(sos_refuter *refuter, int32_t depth) {
    return depth > 0 ? &refuter->path[depth - 1] : &refuter->given;
}

void sos_refuter_take_last_clause(sos_refuter *refuter) {
    assert(refuter->ranker.keeps_ties);
    const int32_t clause = refuter->shortener.clauses->count - 1;
    refuter->shortener.weights[clause] = (int32_t)refuter->first_slack + 1;
    for (int32_t depth = 0; depth <= refuter->depth; depth++) {
        short_formula *formula = &parent_at(refuter, depth)->formula;
        formula->dormant[formula->dormant_count] = clause;
        formula->dormant_count++;
    }
}

int32_t sos_refuter_leaf_cost(const sos_refuter *refuter) {
    return (int32_t)refuter->path[refuter->depth].formula.incurred;
}

void sos_refuter_reopen_leaf(sos_refuter *refuter) { parent_at(refuter, refuter->depth)->next_child--; }

void sos_refuter_free(sos_refuter *refuter) {
    sos_arena_free(&refuter->arena);
    free(refuter);
}

void sos_refuter_start(sos_refuter *refuter, uint64_t prefix, int32_t length) {
    assert(0 <= length && length <= 64);
    refuter->prefix = prefix;
    refuter->prefix_length = length;
    refuter->depth = 0;
    refuter->given.next_child = 0;
}

static void write_values(const sos_refuter *refuter, const frame *leaf, int8_t *values) {
    values[0] = 1;
    for (int32_t variable = 1; variable <= refuter->shortener.clauses->variables; variable++) {
        assert(leaf->formula.is_true[literal_index(variable)] != leaf->formula.is_true[literal_index(-variable)]);
        values[variable] = leaf->formula.is_true[literal_index(variable)] ? 1 : -1;
    }
}

int sos_refuter_run(sos_refuter *refuter, int32_t slack, int64_t budget, int64_t *nodes, int8_t *values) {
    assert(slack <= refuter->first_slack);
    for (; refuter->depth != FINISHED; budget--) {
        const int32_t depth = refuter->depth;
        assert(0 <= depth && depth <= refuter->shortener.clauses->variables);
        frame *parent = parent_at(refuter, depth);
        frame *child = &refuter->path[depth];
        if (parent->next_child > parent->last_child || parent->bound > slack) {
            refuter->depth--;
            continue;
        }
        if (budget <= 0) return SOS_ENUMERATION_PAUSED;
        *nodes += 1;
        const int side = parent->next_child;
        parent->next_child++;

        /* All slices must agree on the top of the tree, so there the slack stays as it first was. */
        const int in_prefix = depth < refuter->prefix_length;
        const int is_open = descend(refuter, parent, side, in_prefix ? refuter->first_slack : slack, child);
        if (!is_open) continue;
        if (child->branch == NO_BRANCH) {
            write_values(refuter, child, values);
            return SOS_ENUMERATION_LEAF;
        }
        if (in_prefix) {
            child->next_child = (int)(refuter->prefix >> depth & 1);
            child->last_child = child->next_child;
        } else {
            child->next_child = 0;
            child->last_child = 1;
        }
        refuter->depth++;
    }
    return SOS_ENUMERATION_DONE;
}

/* Makes a child, and returns how much a dive favours it. One with more slack left tends to have the larger tree. */
static double importance_of_child(sos_refuter *refuter, const frame *parent, int side, frame *child) {
    const int64_t slack = refuter->first_slack;
    if (!descend(refuter, parent, side, slack, child)) return 0;
    return pow(1 + (double)(slack - child->bound) / (double)refuter->mean_weight, 2);
}

static void swap_frames(frame *one, frame *other) {
    const frame kept = *one;
    *one = *other;
    *other = kept;
}

/* Knuth's estimator, with importance sampling: a node on a dive stands for 1 / (its probability) nodes. */
double sos_refuter_estimate(sos_refuter *refuter, int32_t dives, uint64_t seed) {
    assert(dives > 0);
    refuter->depth = FINISHED;
    frame *root = refuter->path;
    if (!descend(refuter, &refuter->given, 0, refuter->first_slack, root)) return 1;
    double total = 0;
    for (int32_t dive = 0; dive < dives; dive++) {
        double stands_for = 1;
        for (frame *node = root; node->branch != NO_BRANCH; node++) {
            total += 2 * stands_for;
            const double first = importance_of_child(refuter, node, 0, node + 1);
            const double second = importance_of_child(refuter, node, 1, &refuter->spare);
            const double both = first + second;
            if (both == 0) break;
            const double draw = random_unit(&seed) * both;
            const int takes_second = draw >= first && second > 0;
            stands_for *= both / (takes_second ? second : first);
            if (takes_second) swap_frames(node + 1, &refuter->spare);
        }
    }
    return 1 + total / dives;
}
