/* Calls of the kernel that only refine a core, and so are given up if they take long. */
#include "prover/state.h"

void prover_begin_trial(sos_prover *prover, span terms, int32_t spared, int64_t work) {
    cdcl *solver = &prover->solver;
    prover->assumed.count = 0;
    for (int32_t at = 0; at < prover->premises.count; at++) PUSH(solver, prover->assumed, prover->premises.items[at]);
    for (int32_t at = 0; at < terms.count; at++)
        if (at != spared) PUSH(solver, prover->assumed, negate(terms.items[at]));
    cdcl_set_assumptions(solver, span_of(prover->assumed));
    solver->counts.work += prover->assumed.count / 4;
    prover->trial_conflicts = solver->counts.conflicts + prover->options.trial_conflicts;
    prover->trial_work = solver->counts.work + work;
    prover->is_in_trial = 1;
}

int prover_continue_trial(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    assert(prover->is_in_trial);
    const int64_t most_work = solver->most_work;
    if (prover->trial_work < most_work) solver->most_work = prover->trial_work;
    solver->most_conflicts = prover->trial_conflicts;
    int outcome = cdcl_solve(solver);
    solver->most_work = most_work;
    solver->most_conflicts = INT64_MAX;

    const int is_spent =
        solver->counts.conflicts >= prover->trial_conflicts || solver->counts.work >= prover->trial_work;
    if (outcome == SOS_UNDECIDED && is_spent) outcome = GIVEN_UP;
    if (outcome == SOS_REFUTED && !prover_split_core(prover)) outcome = GIVEN_UP;
    if (outcome == SOS_SATISFIED) prover_note_model(prover);
    prover->is_in_trial = outcome == SOS_UNDECIDED;
    return outcome;
}
