/* Asks of each new output whether it is true in any model, and if so, of the next (Ansótegui and others). */
#include "prover/state.h"

static const double SHARE = 0.3; /* of the work of all else */
enum { FREE_WORK = 3000000 };

static int64_t allowance(const sos_prover *prover) {
    const int64_t others = prover->solver.counts.work - prover->exhausting_work;
    return (int64_t)(SHARE * (double)others) + FREE_WORK - prover->exhausting_work;
}

void prover_exhaust(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    if (!prover->is_in_trial && (!prover->fresh.count || is_hasty(prover) || allowance(prover) <= 0)) {
        prover->fresh.count = 0;
        prover_begin_round(prover);
        return;
    }
    const int64_t started = solver->counts.work;
    const int32_t output = TOP(prover->fresh);
    const span alone = {&output, 1};
    if (!prover->is_in_trial) prover_begin_trial(prover, alone, -1, allowance(prover));
    const int outcome = prover_continue_trial(prover);
    if (outcome != SOS_UNDECIDED) prover->fresh.count--;
    if (outcome == SOS_REFUTED) {
        prover_learn_core(prover, alone);
        prover_expose_outgrown(prover);
    }
    prover->exhausting_work += solver->counts.work - started;
}
