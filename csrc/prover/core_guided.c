/* The search for cores. Each round assumes all terms from a threshold up to be false, and takes cores out until the
 * rest can hold. Only then are they relaxed (Berg and Järvisalo). The threshold falls when a round has found none. */
#include "prover/state.h"

enum { STRATUM_RATIO = 4 };    /* between the heaviest term that a model incurs and the next threshold */
enum { REGROUPING_SHARE = 3 }; /* once one in so many terms has been hardened, new groups may show */

static int is_assumable(const sos_prover *prover, const cost_term *term) {
    return term->residual >= prover->threshold && forced_value(prover, term->literal) >= 0;
}

weight prover_first_threshold(const sos_prover *prover) {
    weight heaviest = 0;
    for (int32_t index = 1; index < prover->terms.count; index++)
        if (prover->terms.items[index].residual > heaviest) heaviest = prover->terms.items[index].residual;
    return heaviest / STRATUM_RATIO + 1;
}

void prover_begin_round(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    assert(prover->threshold > 0);
    if (prover->models && prover->premises.count && !prover->stays_reusable) {
        prover_fix_premises(prover);
        prover->hardened = prover->terms.count;
    }
    if (!prover_return_to_premises(prover)) return;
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
    const int32_t premises = prover->premises.count;
    int32_t kept = prover->places.count;
    for (int32_t at = 0; at < prover->core.count && kept; at++) {
        const int32_t assumption = negate(prover->core.items[at]);
        const int is_decided = solver->values[assumption] > 0 && origin_of(solver, assumption)->kind == DECIDED;
        const int32_t level = is_decided ? level_of(solver, assumption) - 1 : solver->level;
        const int32_t before = level > premises ? level - premises : 0;
        if (before < kept) kept = before;
    }
    if (kept < prover->places.count) prover->next = prover->places.items[kept];
    prover->places.count = kept;
    cdcl_retract(solver, premises + kept);
}

void prover_take_core(sos_prover *prover) {
    assert(prover->core.count > 0);
    prover_learn_core(prover, span_of(prover->core));
    prover->cores++;
    retract_spent(prover);
    prover->stage = EXTRACTING;
}

static void refine_core(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    if (!prover_split_core(prover)) return;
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
    if (forced_value(prover, term->literal)) {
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
