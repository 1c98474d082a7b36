/* The default policy at a plain node, in one call: prune, decode or branch. */
#include <assert.h>
#include <math.h>

#include "decoder/decoder.h"
#include "formula/formula.h"
#include "visit/certificate.h"
#include "visit/start.h"

enum { THRESHOLDS = 64, DEEPENING_SAMPLES = 48 };
static const double LEAST_DEEPENING_WORK = 2e6; /* With less, choosing a threshold costs as much as ruling it out. */
static const double LEAF_WORK = 2;              /* of pricing, for each clause */

/* How an enumeration ends. */
enum { EXHAUSTED, ABANDONED, FOUND };

typedef struct {
    const sos_plain_search *search;
    sos_visit *visit;
    sos_arena arena;
    sos_clauses clauses;
    sos_rest rest;
    int64_t *weights; /* capped */
    int64_t total, incurred, slack;
    sos_program program;
    sos_certificate certificate;
    sos_decoder *decoder;
    double *widths;
    int8_t *leaf;
} plain_node;

/* Capping keeps one heavy clause from drowning the others in floating point. */
static void weigh(plain_node *node, double *relative) {
    const int32_t hard = node->clauses.hard;
    const int32_t soft = node->clauses.count - hard;
    for (int32_t at = 0; at < soft; at++) {
        const int64_t weight = node->search->weights[node->rest.origin[hard + at] - node->search->clauses->hard];
        node->weights[at] = weight <= node->slack ? weight : node->slack + 1;
        node->total += node->weights[at];
    }
    const double unit = soft / fmax((double)node->total, 1);
    for (int32_t at = 0; at < soft; at++) relative[at] = (double)node->weights[at] * unit;
}

/* Returns SOS_FAILED if the decisions leave no wanted assignment. */
static int restrict_clauses(plain_node *node, int32_t depth, const int32_t *decisions) {
    const sos_clauses *root = node->search->clauses;
    const size_t count = (size_t)root->count;
    sos_arena *arena = &node->arena;
    int8_t *values = TAKE(arena, int8_t, root->variables + 1);
    int32_t *kept = TAKE(arena, int32_t, root->variables + 1);
    int32_t *origin = sos_arena_take_dirty(arena, count, sizeof *origin);
    int32_t *falsified = sos_arena_take_dirty(arena, count, sizeof *falsified);
    double *relative = sos_arena_take_dirty(arena, count, sizeof *relative);
    node->weights = sos_arena_take_dirty(arena, count, sizeof *node->weights);
    node->clauses.starts = sos_arena_take_dirty(arena, count + 1, sizeof(int32_t));
    node->clauses.literals = sos_arena_take_dirty(arena, (size_t)root->starts[count], sizeof(int32_t));
    if (arena->failed) return SOS_NO_MEMORY;
    values[0] = 1;
    for (int32_t at = 0; at < depth; at++) {
        if (literal_value(values, decisions[at]) < 0) return SOS_FAILED;
        values[abs(decisions[at])] = decisions[at] > 0 ? 1 : -1;
    }
    const int32_t outcome = sos_condition(root, values, NULL, &node->clauses, origin, kept, falsified);
    if (outcome < 0) return outcome;
    for (int32_t at = 0; at < outcome; at++) node->incurred += node->search->weights[falsified[at] - root->hard];
    node->slack = node->visit->target - node->incurred;
    if (node->slack < 0) return SOS_FAILED;
    node->rest = (sos_rest){&node->clauses, relative, values, kept, origin};
    weigh(node, relative);
    return SOS_OK;
}

static int solve_program(plain_node *node, const uint32_t *start) {
    const size_t size = (size_t)node->clauses.variables + 1;
    const int32_t capacity = sos_program_capacity(&node->clauses, start);
    sos_arena *arena = &node->arena;
    sos_program *program = &node->program;
    program->sums.capacity = capacity;
    program->sums.terms = TAKE(arena, int32_t, capacity *TERMS_STRIDE);
    program->sums.multipliers = TAKE(arena, double, capacity);
    program->equality_clauses = TAKE(arena, int32_t, capacity);
    program->order = TAKE(arena, int32_t, size);
    program->diagonal = TAKE(arena, double, size);
    program->matrices = sos_arena_take_dirty(arena, 3 * size * size, sizeof(float));
    if (arena->failed || sos_program_begin(program, &node->rest, start, 0) != SOS_OK) return SOS_NO_MEMORY;

    const double mean_weight = (double)node->total / (node->clauses.count - node->clauses.hard);
    program->course.enough = (double)node->slack / mean_weight + program->course.tolerance;
    program->course.steps = node->search->most_steps;
    sos_forms forms = {0};
    const int steps = sos_newton(node->search->isa, &node->clauses, node->rest.weights, &program->course,
                                 program->diagonal, &program->sums, &forms, program->matrices);
    if (steps < 0) return steps;
    node->visit->programs = 1;
    node->visit->steps = steps;
    return SOS_OK;
}

static double program_work(const plain_node *node) {
    const sos_plain_search *search = node->search;
    const double rows = node->clauses.variables + 1;
    const double unknowns = rows + node->program.sums.count;
    return search->fixed_work + search->work_per_cubed_row * rows * rows * rows +
           search->work_per_squared_unknown * unknowns * unknowns;
}

static int lay_out_decoder(plain_node *node) {
    const sos_certificate *certificate = &node->certificate;
    const sos_dense_rows no_rows = {0};
    const float *no_charges = TAKE(&node->arena, float, node->clauses.count);
    node->widths = TAKE(&node->arena, double, 2 * certificate->size);
    node->leaf = TAKE(&node->arena, int8_t, certificate->size);
    if (node->arena.failed) return SOS_NO_MEMORY;
    node->decoder = sos_decoder_new(node->search->isa, &node->clauses, &no_rows, no_charges, certificate->order,
                                    certificate->size, certificate->basis, certificate->factor);
    return node->decoder ? SOS_OK : SOS_NO_MEMORY;
}

/* Returns the nodes of the tree for a cost. Without memory it is infinite, which only steers away from it. */
static double estimate(const plain_node *node, int64_t cost, int32_t samples, double *widths) {
    const float radius = sos_certified_radius(&node->certificate, cost);
    if (sos_estimate(node->decoder, radius, samples, node->visit->seed, widths) != SOS_OK) return INFINITY;
    double nodes = 0;
    for (int32_t level = 0; level < node->clauses.variables; level++) nodes += widths[level];
    return nodes;
}

/* Looks for an assignment of at most this cost. */
static int enumerate(plain_node *node, int64_t cost, double budget) {
    sos_enumerator *enumerator = sos_enumerator_new(node->decoder);
    if (!enumerator) return ABANDONED;
    const float radius = sos_certified_radius(&node->certificate, cost);
    int64_t nodes = 0;
    int end = ABANDONED;
    sos_enumerator_start(enumerator, 0, 0);
    while (end == ABANDONED && (double)nodes < budget) {
        const int outcome = sos_enumerator_run(enumerator, radius, (int64_t)budget - nodes + 1, &nodes, node->leaf);
        int64_t price = 0;
        if (outcome == SOS_ENUMERATION_DONE) {
            end = EXHAUSTED;
        } else if (outcome == SOS_ENUMERATION_LEAF) {
            if (sos_price(&node->clauses, 1, node->weights, node->leaf, &price) && price <= cost) end = FOUND;
            budget -= LEAF_WORK * node->clauses.count / node->search->node_work;
        }
    }
    sos_enumerator_free(enumerator);
    node->visit->nodes += nodes;
    return end;
}

static void raise_lower(plain_node *node, int64_t bound) {
    if (node->incurred + bound > node->visit->lower) node->visit->lower = node->incurred + bound;
}

static int64_t threshold_of(const plain_node *node, int32_t step) {
    const int64_t lowest = node->visit->lower - node->incurred;
    return lowest + (int64_t)((double)(node->slack - lowest) * step / THRESHOLDS);
}

/* Rules out the highest threshold that promises at most so much work. Returns whether it has found an assignment. */
static int deepen(plain_node *node, double work) {
    if (work < LEAST_DEEPENING_WORK || node->visit->lower >= node->visit->target) return 0;
    const double most_nodes = work / node->search->node_work;
    double *widths = node->widths + node->certificate.size;
    int32_t affordable = -1;
    int32_t too_high = THRESHOLDS;
    while (too_high - affordable > 1) {
        const int32_t step = (affordable + too_high) / 2;
        if (estimate(node, threshold_of(node, step), DEEPENING_SAMPLES, widths) > most_nodes)
            too_high = step;
        else
            affordable = step;
    }
    if (affordable < 0) return 0;
    const int64_t threshold = threshold_of(node, affordable);
    assert(0 <= threshold && threshold < node->slack);
    const int end = enumerate(node, threshold, node->search->overrun * most_nodes);
    if (end == EXHAUSTED) raise_lower(node, threshold + 1);
    return end == FOUND;
}

static int branch(plain_node *node) {
    sos_visit *visit = node->visit;
    visit->words = sos_start_words(&node->program, node->clauses.variables);
    if (visit->words > visit->most_words) return SOS_VISIT_UNDECIDED;
    sos_start_write(&node->program, &node->rest, node->certificate.order, node->widths, INFINITY, visit->start);
    const int32_t literal = sos_program_branching_literal(&node->program, node->clauses.variables);
    visit->literal = literal > 0 ? node->rest.variables[literal] : -node->rest.variables[-literal];
    return SOS_VISIT_BRANCHED;
}

static int decode_or_branch(plain_node *node) {
    const sos_plain_search *search = node->search;
    const double work = program_work(node);
    const double affordable = search->patience * work / search->node_work;
    if (estimate(node, node->slack, search->samples, node->widths) > affordable)
        return deepen(node, node->visit->allowance * work) ? SOS_VISIT_UNDECIDED : branch(node);
    const int end = enumerate(node, node->slack, search->overrun * affordable);
    node->visit->decodes = end == EXHAUSTED;
    node->visit->abandoned_decodes = end == ABANDONED;
    if (end == ABANDONED) return branch(node);
    return end == EXHAUSTED ? SOS_VISIT_CLOSED : SOS_VISIT_UNDECIDED;
}

static int decide(plain_node *node, int32_t depth, const int32_t *decisions, const uint32_t *start) {
    int outcome = restrict_clauses(node, depth, decisions);
    if (outcome != SOS_OK) return outcome == SOS_FAILED ? SOS_VISIT_CLOSED : outcome;
    if (node->slack >= node->total) return SOS_VISIT_UNDECIDED; /* Every feasible assignment is wanted. */
    outcome = solve_program(node, start);
    if (outcome == SOS_OK)
        outcome = sos_certify_plainly(&node->certificate, &node->arena, node->search->isa, &node->clauses,
                                      node->weights, &node->program);
    if (outcome != SOS_OK) return outcome == SOS_FAILED ? SOS_VISIT_UNDECIDED : outcome;
    const int64_t bound = sos_certified_bound(&node->certificate);
    if (bound > node->slack) return SOS_VISIT_CLOSED;
    raise_lower(node, bound);
    outcome = lay_out_decoder(node);
    return outcome == SOS_OK ? decode_or_branch(node) : outcome;
}

int sos_visit_plainly(const sos_plain_search *search, int32_t depth, const int32_t *decisions, const uint32_t *start,
                      sos_visit *visit) {
    assert(start && visit->lower <= visit->target);
    plain_node node = {.search = search, .visit = visit};
    visit->programs = visit->steps = visit->decodes = visit->abandoned_decodes = 0;
    visit->nodes = 0;
    const int outcome = decide(&node, depth, decisions, start);
    if (node.decoder) sos_decoder_free(node.decoder);
    sos_arena_free(&node.arena);
    return outcome;
}
