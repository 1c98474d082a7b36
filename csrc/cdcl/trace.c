/* The record of all inferences, for a checker. */
#include "cdcl/kernel.h"

void cdcl_write_trace(cdcl *solver, int kind, span literals, weight amount) {
    const sos_weight parts = parts_of(amount);
    PUSH(solver, solver->trace, kind);
    PUSH(solver, solver->trace, literals.count);
    PUSH(solver, solver->trace, parts.low);
    PUSH(solver, solver->trace, parts.high);
    for (int32_t at = 0; at < literals.count; at++) PUSH(solver, solver->trace, signed_literal(literals.items[at]));
}
