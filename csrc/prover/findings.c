/* Cores and groups are facts about the hard clauses, and counters are definitions. So all stay true under other weights
 * and assumptions, and the cost is reformulated again without a search (Niskanen, Berg and Järvisalo). */
#include "prover/state.h"

static void append(sos_prover *prover, span literals) {
    for (int32_t at = 0; at < literals.count; at++) PUSH(&prover->solver, prover->finding_literals, literals.items[at]);
}

static int32_t note(sos_prover *prover, span terms, span needs) {
    finding core = {.first = prover->finding_literals.count};
    core.middle = core.first + terms.count;
    core.end = core.middle + needs.count;
    append(prover, terms);
    append(prover, needs);
    PUSH(&prover->solver, prover->findings, core);
    return prover->findings.count - 1;
}

int32_t prover_note_group(sos_prover *prover, span terms) {
    const int32_t index = note(prover, terms, terms);
    finding *group = prover->findings.items + index;
    group->is_group = 1;
    for (int32_t at = group->middle; at < group->end; at++) prover->finding_literals.items[at] = 0;
    return index;
}

static weight least_residual(const sos_prover *prover, span terms) {
    weight least = WEIGHT_LIMIT;
    for (int32_t at = 0; at < terms.count && least; at++) least = lighter(least, residual_of(prover, terms.items[at]));
    return least;
}

static void pay_core(sos_prover *prover, int32_t index) {
    finding *core = prover->findings.items + index;
    const span terms = terms_of(prover, core);
    const weight least = least_residual(prover, terms);
    for (int32_t at = 0; at < terms.count; at++) prover_spend(prover, terms.items[at], least);
    prover->lower += least;
    core->is_paid = 1;
    if (terms.count > 1) PUSH(&prover->solver, prover->pending, (pending_core){least, index});
}

void prover_learn_core(sos_prover *prover, span terms) {
    if (terms.count == 1 && !prover->needs.count) cdcl_add_clause(&prover->solver, terms, SOS_TRACE_LEARNT);
    pay_core(prover, note(prover, terms, span_of(prover->needs)));
}

static int applies(const sos_prover *prover, const finding *core) {
    for (int32_t at = core->middle; at < core->end; at++)
        if (!is_premise(prover, prover->finding_literals.items[at])) return 0;
    return least_residual(prover, terms_of(prover, core)) > 0;
}

/* A core with a counter is relaxed at once, since later cores may have its outputs. */
static void replay_core(sos_prover *prover, int32_t index) {
    pay_core(prover, index);
    prover->replayed++;
    if (prover->findings.items[index].counter) {
        const pending_core core = POP(prover->pending);
        prover_relax_core(prover, core);
    }
}

void prover_replay(sos_prover *prover) {
    for (int32_t index = 0; index < prover->findings.count; index++) {
        const finding *found = prover->findings.items + index;
        if (found->is_paid) continue;
        if (found->is_group)
            prover_pay_group(prover, index);
        else if (applies(prover, found))
            replay_core(prover, index);
        prover_expose_outgrown(prover);
    }
    prover->solver.counts.work += prover->findings.count;
}

void prover_reset_cost(sos_prover *prover) {
    for (int32_t index = 1; index < prover->terms.count; index++)
        prover->terms.items[index] = (cost_term){.literal = prover->terms.items[index].literal};
    for (int32_t index = 0; index < prover->findings.count; index++) prover->findings.items[index].is_paid = 0;
    prover->lower = 0;
    prover->pending.count = 0;
    prover->outgrown.count = 0;
    for (int32_t index = 0; index < prover->soft.count; index++)
        prover_charge(prover, prover->soft.items[index].literal, prover->soft.items[index].cost);
    prover->is_cost_outdated = 0;
    prover->solver.counts.work += prover->terms.count;
}
