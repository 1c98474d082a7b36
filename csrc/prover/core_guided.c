/* The search for cores. Each round assumes all terms from a threshold up to be false, and takes cores out until the
 * rest can hold. Only then are they relaxed (Berg and Järvisalo). The threshold falls when a round has found none. */
#include "prover/state.h"

enum { STRATUM_RATIO = 4 };    /* between the heaviest term that a model incurs and the next threshold */
enum { REGROUPING_SHARE = 3 }; /* once one in so many terms has been hardened, new groups may show */

static int is_assumable(const sos_prover *prover, const cost_term *term) {
    return term->residual >= prover->threshold && fixed_value(&prover->solver, term->literal) >= 0;
}

void prover_begin_round(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    assert(prover->threshold > 0);
    cdcl_retract(solver, 0);
    prover_harden(prover);
    if (prover->hardened > prover->terms.count / REGROUPING_SHARE) {
        prover_begin_grouping(prover);
        return;
    }
    solver->keys.count = 0;
    for (int32_t index = 1; index < prover->terms.count; index++) {
        const cost_term *term = prover->terms.items + index;
        if (is_assumable(prover, term)) PUSH(solver, solver->keys, key_of(~prover_rank(term->residual), index));
    }
    cdcl_sort_items(solver, &prover->schedule);
    prover->next = 0;
    prover->places.count = 0;
    prover->stage = EXTRACTING;
}

/* Undoes the assumptions from the first that has been spent. */
static void retract_spent(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    int32_t kept = prover->places.count;
    for (int32_t at = 0; at < prover->core.count && kept; at++) {
        const int32_t assumption = negate(prover->core.items[at]);
        const int is_decided = solver->values[assumption] > 0 && origin_of(solver, assumption)->kind == DECIDED;
        const int32_t before = is_decided ? level_of(solver, assumption) - 1 : solver->level;
        if (before < kept) kept = before;
    }
    if (kept < prover->places.count) prover->next = prover->places.items[kept];
    prover->places.count = kept;
    cdcl_retract(solver, kept);
}

void prover_take_core(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const span core = span_of(prover->core);
    assert(core.count > 0);
    weight least = WEIGHT_LIMIT;
    for (int32_t at = 0; at < core.count; at++) least = lighter(least, residual_of(prover, core.items[at]));
    for (int32_t at = 0; at < core.count; at++) prover_spend(prover, core.items[at], least);
    prover->lower += least;
    prover->cores++;
    if (core.count == 1) {
        cdcl_add_clause(solver, core, SOS_TRACE_LEARNT);
    } else {
        const int32_t first = prover->core_literals.count;
        for (int32_t at = 0; at < core.count; at++) PUSH(solver, prover->core_literals, core.items[at]);
        PUSH(solver, prover->pending, (pending_core){least, first, prover->core_literals.count});
    }
    retract_spent(prover);
    prover->stage = EXTRACTING;
}

static void refine_core(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    if (solver->is_inconsistent) return;
    prover->core.count = 0;
    for (int32_t at = 0; at < solver->core.count; at++) PUSH(solver, prover->core, negate(solver->core.items[at]));
    prover_begin_minimising(prover);
}

/* Returns the largest residual that the kernel's model incurs. */
static weight heaviest_incurred(const sos_prover *prover) {
    weight heaviest = 0;
    for (int32_t index = 1; index < prover->terms.count; index++) {
        const cost_term *term = prover->terms.items + index;
        if (term->residual > heaviest && prover->solver.values[term->literal] > 0) heaviest = term->residual;
    }
    return heaviest;
}

static void end_round(sos_prover *prover) {
    prover_note_model(prover);
    if (gap_of(prover) < 0) return;
    if (prover->pending.count || prover->outgrown.count) {
        prover_relax(prover);
        prover->stage = EXHAUSTING;
        return;
    }
    const weight heaviest = heaviest_incurred(prover);
    assert(heaviest > 0); /* or the model would have cost no more than the bound */
    prover->threshold = heaviest / STRATUM_RATIO + 1;
    prover_begin_round(prover);
}

/* One at a time, since most cores show by propagation, and undo only the last few. Returns 0 if they fail. */
static int assume_next(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const cost_term *term = prover->terms.items + prover->schedule.items[prover->next];
    prover->next++;
    solver->counts.work++;
    if (!is_assumable(prover, term)) return 1;
    if (fixed_value(solver, term->literal)) {
        prover_settle(prover, term->literal);
        return 1;
    }
    PUSH(solver, prover->places, prover->next - 1);
    cdcl_assume(solver, negate(term->literal));
    return cdcl_establish(solver);
}

void prover_extract(sos_prover *prover) {
    if (prover->heaviest > gap_of(prover) && !prover->stays_reusable) {
        prover_begin_round(prover);
    } else if (prover->next < prover->schedule.count) {
        if (!assume_next(prover)) refine_core(prover);
    } else {
        const int outcome = cdcl_solve(&prover->solver);
        if (outcome == SOS_SATISFIED) end_round(prover);
        if (outcome == SOS_REFUTED) refine_core(prover);
    }
}
