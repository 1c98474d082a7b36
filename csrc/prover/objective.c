/* The terms of the cost, and how their weights move into the lower bound. */
#include "prover/state.h"

/* What both literals of a variable cost is certain. */
void prover_charge(sos_prover *prover, int32_t literal, weight cost) {
    cdcl *solver = &prover->solver;
    if (!term_index_of(prover, literal)) {
        cdcl_freeze(solver, variable_of(literal));
        cdcl_prefer_phase(solver, negate(literal));
        EXTEND(solver, prover->term_indices, literal + 1);
        prover->term_indices.items[literal] = prover->terms.count;
        PUSH(solver, prover->terms, (cost_term){.literal = literal});
    }
    term_of(prover, literal)->residual += cost;
    const weight certain = lighter(residual_of(prover, literal), residual_of(prover, negate(literal)));
    if (!certain) return;
    prover_spend(prover, literal, certain);
    prover_spend(prover, negate(literal), certain);
    prover->lower += certain;
}

/* A counter's next output is hidden only while the last one has its full weight, and so stands for it. */
void prover_spend(sos_prover *prover, int32_t literal, weight amount) {
    cost_term *term = term_of(prover, literal);
    assert(0 < amount && amount <= term->residual);
    term->residual -= amount;
    if (term->counter) PUSH(&prover->solver, prover->outgrown, term->counter);
    term->counter = 0;
}

void prover_settle(sos_prover *prover, int32_t literal) {
    const weight residual = residual_of(prover, literal);
    prover_spend(prover, literal, residual);
    prover->lower += residual;
}

void prover_rest_on_target(sos_prover *prover) {
    assert(!prover->stays_reusable);
    prover->rests_on_target = 1;
    cdcl_trace(&prover->solver, SOS_TRACE_TARGET, (span){0}, prover->target);
}

/* A term that weighs more than the gap is false in any wanted model (Ansótegui and others). */
void prover_harden(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    prover->heaviest = 0;
    for (int32_t index = 1; index < prover->terms.count && gap_of(prover) >= 0; index++) {
        const cost_term *term = prover->terms.items + index;
        const int value = forced_value(prover, term->literal);
        if (!term->residual || value < 0) continue;
        if (value > 0) {
            prover_settle(prover, term->literal);
        } else if (term->residual > gap_of(prover) && !prover->stays_reusable) {
            prover_rest_on_target(prover);
            prover->hardened++;
            cdcl_add_unit(solver, negate(term->literal), SOS_TRACE_WANTED);
        } else if (term->residual > prover->heaviest) {
            prover->heaviest = term->residual;
        }
    }
    solver->counts.work += prover->terms.count / 2;
}

/* The bits of a positive float are in the order of its value. */
uint32_t prover_rank(weight amount) {
    const float rounded = (float)amount;
    uint32_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    return bits;
}
