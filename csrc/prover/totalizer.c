/* Counts the true terms of a core. The first is paid for, and each further one costs the core's weight (Morgado,
 * Dodaro and Marques-Silva's OLL). Outputs are built only when they are needed (Martins and others). */
#include "prover/state.h"

enum { MOST_TWO_WAY_INPUTS = 200 }; /* up to these, an output is false unless it must be true */

static int32_t inputs_of(const sos_prover *prover, int32_t node) {
    return node < 0 ? 1 : prover->counters.items[node].inputs;
}

static int32_t output_of(const sos_prover *prover, int32_t node, int32_t count) {
    if (node < 0) return -node;
    const counter_node *counter = prover->counters.items + node;
    assert(1 <= count && count <= counter->built);
    return prover->outputs.items[counter->first_output + count - 1];
}

static int32_t join(sos_prover *prover, int32_t left, int32_t right) {
    cdcl *solver = &prover->solver;
    const counter_node counter = {
        .left = left,
        .right = right,
        .inputs = inputs_of(prover, left) + inputs_of(prover, right),
        .first_output = prover->outputs.count,
    };
    EXTEND(solver, prover->outputs, (int64_t)counter.first_output + counter.inputs);
    PUSH(solver, prover->counters, counter);
    return prover->counters.count - 1;
}

static int32_t build_tree(sos_prover *prover, const int32_t *literals, int32_t count) {
    if (count == 1) return -literals[0];
    const int32_t left = build_tree(prover, literals, count / 2);
    const int32_t right = build_tree(prover, literals + count / 2, count - count / 2);
    return join(prover, left, right);
}

/* If so many inputs are true on each side, so is the output of their sum. */
static void add_upward_clause(sos_prover *prover, const counter_node *counter, int32_t left, int32_t right,
                              int32_t output) {
    cdcl *solver = &prover->solver;
    prover->clause.count = 0;
    if (left) PUSH(solver, prover->clause, negate(output_of(prover, counter->left, left)));
    if (right) PUSH(solver, prover->clause, negate(output_of(prover, counter->right, right)));
    PUSH(solver, prover->clause, output);
    cdcl_add_clause(solver, span_of(prover->clause), SOS_TRACE_DEFINITION);
}

/* If at most so many are true on each side, the output after that of their sum is false. */
static void add_downward_clause(sos_prover *prover, const counter_node *counter, int32_t left, int32_t right,
                                int32_t output) {
    cdcl *solver = &prover->solver;
    prover->clause.count = 0;
    if (left < inputs_of(prover, counter->left))
        PUSH(solver, prover->clause, output_of(prover, counter->left, left + 1));
    if (right < inputs_of(prover, counter->right))
        PUSH(solver, prover->clause, output_of(prover, counter->right, right + 1));
    PUSH(solver, prover->clause, negate(output));
    cdcl_add_clause(solver, span_of(prover->clause), SOS_TRACE_WANTED);
}

static void define_output(sos_prover *prover, counter_node *counter) {
    const int32_t output = cdcl_new_literal(&prover->solver);
    prover->outputs.items[counter->first_output + counter->built] = output;
    counter->built++;
    const int32_t total = counter->built;
    const int32_t most_left = inputs_of(prover, counter->left), most_right = inputs_of(prover, counter->right);
    for (int32_t left = 0; left <= total && left <= most_left; left++)
        if (total - left <= most_right) add_upward_clause(prover, counter, left, total - left, output);
    prover->solver.counts.work += 4 * total;
    if (counter->inputs > MOST_TWO_WAY_INPUTS) return;
    for (int32_t left = 0; left < total && left <= most_left; left++)
        if (total - 1 - left <= most_right) add_downward_clause(prover, counter, left, total - 1 - left, output);
}

static void build_outputs(sos_prover *prover, int32_t node, int32_t count) {
    if (node < 0) return;
    counter_node *counter = prover->counters.items + node;
    if (count > counter->inputs) count = counter->inputs;
    if (count <= counter->built) return;
    build_outputs(prover, counter->left, count);
    build_outputs(prover, counter->right, count);
    while (counter->built < count) define_output(prover, counter);
}

void prover_expose_next(sos_prover *prover, int32_t node) {
    counter_node *counter = prover->counters.items + node;
    assert(counter->exposed < counter->inputs);
    counter->exposed++;
    build_outputs(prover, node, counter->exposed);
    const int32_t output = output_of(prover, node, counter->exposed);
    prover_charge(prover, output, counter->cost);
    if (counter->exposed < counter->inputs) term_of(prover, output)->counter = node;
    PUSH(&prover->solver, prover->fresh, output);
}

/* Terms that are close in the formula tend to be related, and so are counted together. */
static int32_t build_counter(sos_prover *prover, span terms) {
    cdcl *solver = &prover->solver;
    solver->keys.count = 0;
    for (int32_t at = 0; at < terms.count; at++)
        PUSH(solver, solver->keys, key_of((uint32_t)terms.items[at], terms.items[at]));
    cdcl_sort_items(solver, &prover->members);
    return build_tree(prover, prover->members.items, prover->members.count);
}

void prover_relax_core(sos_prover *prover, pending_core core) {
    finding *found = prover->findings.items + core.finding;
    if (!found->counter) found->counter = build_counter(prover, terms_of(prover, found));
    prover->counters.items[found->counter].cost = core.cost;
    prover->counters.items[found->counter].exposed = 1;
    prover_expose_next(prover, found->counter);
}

void prover_expose_outgrown(sos_prover *prover) {
    while (prover->outgrown.count) prover_expose_next(prover, POP(prover->outgrown));
}

void prover_relax(sos_prover *prover) {
    prover_expose_outgrown(prover);
    for (int32_t index = 0; index < prover->pending.count; index++)
        prover_relax_core(prover, prover->pending.items[index]);
    prover->pending.count = 0;
}
