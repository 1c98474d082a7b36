/* Where the branch and bound looks ahead. That pays only where it is likely to find a conflict, and on many formulas
 * not at all. These estimates only steer. */
#include <math.h>

#include "prover/state.h"

static const double RATE = 0.01;                            /* of the moving averages */
static const double LOW_SUCCESS = 0.6, HIGH_SUCCESS = 0.75; /* the shares between which the reach stays as it is */
static const double LEAST_REACH = -1, MOST_REACH = 3;
static const double LEAST_SHARE = 0.03, FREE_WORK = 1e5; /* the work that it may always do */
static const double MOST_PRICE = 8;                      /* of one of its conflicts, in ordinary ones */

static int is_affordable(const sos_prover *prover) {
    const sos_cdcl_counts *counts = &prover->solver.counts;
    const double own_work = (double)prover->policy.work;
    const double own_conflicts = (double)prover->policy.successes;
    const double other_work = (double)counts->work - own_work;
    const double other_conflicts = (double)counts->conflicts - own_conflicts;
    if (own_work < LEAST_SHARE * other_work + FREE_WORK) return 1;
    return own_work * other_conflicts < MOST_PRICE * other_work * own_conflicts;
}

/* Yes where the slack is like that of the recent successes, and now and then elsewhere. */
int prover_should_look_ahead(sos_prover *prover, double slack) {
    lookahead_policy *policy = &prover->policy;
    if (!is_affordable(prover)) return 0;
    if (slack <= policy->mean + policy->reach * sqrt(policy->variance)) return 1;
    policy->countdown--;
    if (policy->countdown > 0) return 0;
    policy->countdown = prover->options.sampling_period;
    return 1;
}

void prover_note_lookahead(sos_prover *prover, double slack, int has_succeeded, int64_t work) {
    lookahead_policy *policy = &prover->policy;
    policy->work += work;
    policy->success += RATE * (has_succeeded - policy->success);
    if (policy->success < LOW_SUCCESS) policy->reach = fmax(policy->reach - RATE, LEAST_REACH);
    if (policy->success > HIGH_SUCCESS) policy->reach = fmin(policy->reach + RATE, MOST_REACH);
    if (!has_succeeded) return;
    policy->successes++;
    const double rate = fmax(RATE, 1 / (double)policy->successes);
    const double deviation = slack - policy->mean;
    policy->mean += rate * deviation;
    policy->variance = (1 - rate) * (policy->variance + rate * deviation * deviation);
}
