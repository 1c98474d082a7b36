/* Shrinks a core by trying it without each of its terms, the lightest first. Small cores make small counters, and
 * heavy ones raise the bound further. */
#include <math.h>

#include "prover/state.h"

/* Its work may be so many times that of all else: less, if its trials drop few terms. */
static const double LEAST_SHARE = 0.05, MOST_SHARE = 3, SHARE_FOR_YIELD = 15;
enum { FREE_WORK = 1000000 };
enum { MOST_TRIED = 1000, PATIENCE = 3 };

static int64_t allowance(const sos_prover *prover) {
    const int64_t others = prover->solver.counts.work - prover->minimising_work;
    const double yield = (double)(prover->dropped_terms + 1) / (double)(prover->minimising_trials + 1);
    const double share = fmin(fmax(SHARE_FOR_YIELD * yield, LEAST_SHARE), MOST_SHARE);
    return (int64_t)(share * (double)others) + FREE_WORK - prover->minimising_work;
}

void prover_begin_minimising(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    if (prover->core.count < 2 || is_hasty(prover) || allowance(prover) <= 0) {
        prover_take_core(prover);
        return;
    }
    solver->keys.count = 0;
    for (int32_t at = 0; at < prover->core.count; at++) {
        const int32_t literal = prover->core.items[at];
        PUSH(solver, solver->keys, key_of(~prover_rank(residual_of(prover, literal)), literal));
    }
    cdcl_sort_items(solver, &prover->core);
    prover->untried = prover->core.count;
    prover->vain_trials = 0;
    prover->places.count = 0;
    prover->next = 0;
    prover->stage = MINIMISING;
}

/* The untried terms come first, so that the next trial keeps their levels. */
static void try_without_last(sos_prover *prover) {
    prover->untried--;
    prover->minimising_trials++;
    prover->vain_trials++;
    prover_begin_trial(prover, span_of(prover->core), prover->untried, allowance(prover));
}

static void keep_failed_terms(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const int32_t untried = prover->untried;
    int32_t kept = 0;
    cdcl_mark(solver, span_of(solver->core), 1);
    for (int32_t at = 0; at < prover->core.count; at++) {
        const int32_t literal = prover->core.items[at];
        if (solver->marks[negate(literal)]) {
            prover->core.items[kept] = literal;
            kept++;
        } else if (at < untried) {
            prover->untried--;
        }
    }
    cdcl_mark(solver, span_of(solver->core), 0);
    assert(kept == solver->core.count);
    prover->dropped_terms += prover->core.count - kept;
    if (prover->core.count - kept > prover->core.count / 100) prover->vain_trials = 0;
    prover->core.count = kept;
}

/* A few terms less would hardly matter in a core that is far too large to be tried whole. */
static int is_hopeless(const sos_prover *prover) {
    return prover->untried > MOST_TRIED && prover->vain_trials >= PATIENCE;
}

void prover_minimise(sos_prover *prover) {
    const int is_done = !prover->untried || prover->core.count <= 1 || allowance(prover) <= 0 || is_hopeless(prover);
    if (is_done && !prover->is_in_trial) {
        prover_take_core(prover);
        return;
    }
    const int64_t started = prover->solver.counts.work;
    if (!prover->is_in_trial) try_without_last(prover);
    if (prover_continue_trial(prover) == SOS_REFUTED) keep_failed_terms(prover);
    prover->minimising_work += prover->solver.counts.work - started;
}
