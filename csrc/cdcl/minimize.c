/* Drops each literal of the learnt clause that its other literals imply (Sörensson and Biere; Van Gelder). */
#include "cdcl/kernel.h"

enum { MOST_DEPTH = 200 };

static int is_implied_by_clause(cdcl *solver, int32_t literal, int depth);

static int is_reason_implied(cdcl *solver, int32_t literal, int depth) {
    const span reason = reason_of(solver, negate(literal));
    solver->counts.work++;
    for (int32_t at = 0; at < reason.count; at++)
        if (!is_implied_by_clause(solver, reason.items[at], depth + 1)) return 0;
    return 1;
}

/* Whether a false literal is false whenever those of the clause are. The verdicts are kept until the clause is done. */
static int is_implied_by_clause(cdcl *solver, int32_t literal, int depth) {
    const int32_t variable = variable_of(literal);
    if (solver->seen[variable]) return solver->seen[variable] != POISONED;
    const assignment_origin *origin = solver->origins + variable;
    if (!origin->level) return 1;
    if (origin->kind == DECIDED || depth > MOST_DEPTH) return 0;
    /* A literal rests on an earlier one of its own level, which in the end must be one of the clause. */
    const level_frame *frame = solver->frames.items + origin->level;
    if (!frame->seen || origin->position < frame->earliest) return 0;

    const int is_implied = is_reason_implied(solver, literal, depth);
    solver->seen[variable] = is_implied ? REMOVABLE : POISONED;
    PUSH(solver, solver->added, variable);
    return is_implied;
}

static int is_redundant(cdcl *solver, int32_t literal) {
    const assignment_origin *origin = origin_of(solver, literal);
    const int is_earliest = origin->position == solver->frames.items[origin->level].earliest;
    return origin->kind != DECIDED && !is_earliest && is_reason_implied(solver, literal, 0);
}

void cdcl_minimize(cdcl *solver) {
    int32_t *literals = solver->learnt.items;
    int32_t kept = 1;
    solver->added.count = 0;
    for (int32_t at = 1; at < solver->learnt.count; at++) {
        if (is_redundant(solver, literals[at])) continue;
        literals[kept] = literals[at];
        kept++;
    }
    solver->learnt.count = kept;
    while (solver->added.count) solver->seen[POP(solver->added)] = UNSEEN;
}
