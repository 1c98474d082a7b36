/* Finds the decisions behind some literals. Cores, vivification and the look-ahead all need that. */
#include "cdcl/kernel.h"

static void visit(cdcl *solver, span literals, int32_t base) {
    for (int32_t at = 0; at < literals.count; at++) {
        const int32_t literal = literals.items[at];
        const int32_t variable = variable_of(literal);
        assert(solver->values[literal] < 0);
        const int32_t level = solver->origins[variable].level;
        if (solver->seen[variable] || !level) continue;
        solver->seen[variable] = SEEN;
        if (level <= base)
            PUSH(solver, solver->boundary, literal);
        else
            PUSH(solver, solver->analyzed, literal);
    }
    solver->counts.work += 1 + literals.count / 4;
}

void cdcl_find_causes(cdcl *solver, span literals, int32_t base) {
    assert(!solver->analyzed.count);
    solver->decisions.count = 0;
    solver->boundary.count = 0;
    visit(solver, literals, base);
    for (int32_t next = 0; next < solver->analyzed.count; next++) {
        const int32_t literal = negate(solver->analyzed.items[next]);
        if (origin_of(solver, literal)->kind == DECIDED)
            PUSH(solver, solver->decisions, literal);
        else
            visit(solver, cdcl_explain(solver, literal), base);
    }
    while (solver->analyzed.count) solver->seen[variable_of(POP(solver->analyzed))] = UNSEEN;
    for (int32_t at = 0; at < solver->boundary.count; at++)
        solver->seen[variable_of(solver->boundary.items[at])] = UNSEEN;
}
