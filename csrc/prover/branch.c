/* Branch and bound with learning: the kernel searches for a wanted model, with the cost as one of its rows. The cores
 * that have been found before make that cost tighter (Berg, Demirović and Stuckey). */
#include "prover/state.h"

enum { OUTPUTS_AHEAD = 2 }; /* of each counter, beyond those that the cores have asked for */

static void add_cost_row(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    prover_rest_on_target(prover);
    if (prover->cost_row >= 0) cdcl_remove_last_row(solver);
    cdcl_begin_row(solver);
    for (int32_t index = 1; index < prover->terms.count; index++) {
        const cost_term *term = prover->terms.items + index;
        if (term->residual) cdcl_add_term(solver, term->literal, term->residual);
    }
    prover->cost_row = cdcl_end_row(solver, gap_of(prover), SOS_TRACE_COST);
    prover->row_target = prover->target;
    prover_reset_lookahead(prover);
}

static void expose_after(sos_prover *prover, int32_t index) {
    const int32_t counter = prover->terms.items[index].counter;
    prover->terms.items[index].counter = 0;
    prover_expose_next(prover, counter);
}

void prover_begin_branching(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    prover_fix_premises(prover);
    prover_relax(prover);
    for (int round = 0; round < OUTPUTS_AHEAD; round++)
        for (int32_t index = prover->terms.count - 1; index >= 1; index--)
            if (prover->terms.items[index].counter) expose_after(prover, index);
    prover_tie_soft_clauses(prover);
    add_cost_row(prover);
    solver->check_bound = prover_look_ahead;
    solver->bound_context = prover;
    prover->policy = (lookahead_policy){.reach = 2, .success = 0.7};
    prover->stage = BRANCHING;
}

/* The model has met the row only because outputs are missing there. */
static void expose_incurred(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const int32_t count = prover->terms.count;
    for (int32_t index = 1; index < count; index++) {
        const cost_term *term = prover->terms.items + index;
        if (term->counter && is_true_in_model(solver, term->literal)) expose_after(prover, index);
    }
    assert(prover->terms.count > count);
    add_cost_row(prover);
}

static void tighten_cost_row(sos_prover *prover) {
    prover_rest_on_target(prover);
    cdcl_trace(&prover->solver, SOS_TRACE_LIMIT, (span){0}, gap_of(prover));
    cdcl_tighten_row(&prover->solver, prover->cost_row, prover->row_target - prover->target);
    prover->row_target = prover->target;
}

void prover_branch(sos_prover *prover) {
    if (prover->target < prover->row_target) tighten_cost_row(prover);
    if (cdcl_solve(&prover->solver) != SOS_SATISFIED) return;
    prover_note_model(prover);
    if (prover->target == prover->row_target) expose_incurred(prover);
}
