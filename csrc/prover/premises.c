/* The caller's assumptions are called *premises*, to tell them from the terms that the search assumes to be false. They
 * are the kernel's first assumptions in each of its calls. */
#include "prover/state.h"

static void mark_premises(sos_prover *prover, int8_t mark) {
    for (int32_t at = 0; at < prover->premises.count; at++)
        prover->premise_marks.items[prover->premises.items[at]] = mark;
}

void prover_set_premises(sos_prover *prover, span literals) {
    cdcl *solver = &prover->solver;
    EXTEND(solver, prover->premise_marks, 2 * solver->variables + 2);
    mark_premises(prover, 0);
    prover->needs.count = 0;
    for (int32_t at = 0; at < literals.count; at++) {
        if (is_premise(prover, literals.items[at])) continue;
        prover->premise_marks.items[literals.items[at]] = 1;
        PUSH(solver, prover->needs, literals.items[at]);
    }
    while (prover->premises.count)
        if (!is_premise(prover, POP(prover->premises))) prover->is_cost_outdated = 1;
    for (int32_t at = 0; at < prover->needs.count; at++) PUSH(solver, prover->premises, prover->needs.items[at]);
    prover->have_premises_failed = 0;
}

int prover_split_core(sos_prover *prover) {
    integers *core = &prover->solver.core;
    int32_t kept = 0;
    prover->needs.count = 0;
    for (int32_t at = 0; at < core->count; at++) {
        if (is_premise(prover, core->items[at])) {
            PUSH(&prover->solver, prover->needs, core->items[at]);
        } else {
            core->items[kept] = core->items[at];
            kept++;
        }
    }
    core->count = kept;
    prover->have_premises_failed = !kept;
    return kept > 0;
}

int prover_return_to_premises(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    cdcl_set_assumptions(solver, span_of(prover->premises));
    cdcl_retract(solver, prover->premises.count);
    return cdcl_establish(solver) || prover_split_core(prover);
}

void prover_fix_premises(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    prover_rest_on_target(prover);
    cdcl_retract(solver, 0);
    mark_premises(prover, 0);
    while (prover->premises.count) cdcl_add_unit(solver, POP(prover->premises), SOS_TRACE_WANTED);
}
