/* Takes the caller's formula in, and prices the kernel's models against it. */
#include "prover/state.h"

enum { LONGEST_TIED = 10 };

static int32_t kernel_variable(sos_prover *prover, int32_t variable) {
    cdcl *solver = &prover->solver;
    EXTEND(solver, prover->variables, (int64_t)variable + 1);
    if (!prover->variables.items[variable]) {
        cdcl_reserve_variables(solver, solver->variables + 1);
        prover->variables.items[variable] = solver->variables;
    }
    return prover->variables.items[variable];
}

void prover_declare(sos_prover *prover, int32_t variables) {
    for (int32_t variable = prover->variables.count ? prover->variables.count : 1; variable <= variables; variable++)
        kernel_variable(prover, variable);
}

span prover_import(sos_prover *prover, const int32_t *literals, int32_t count) {
    prover->clause.count = 0;
    for (int32_t at = 0; at < count; at++) {
        const int32_t variable = kernel_variable(prover, abs(literals[at]));
        PUSH(&prover->solver, prover->clause, true_index(variable, literals[at] > 0 ? 1 : -1));
    }
    return span_of(prover->clause);
}

/* A unit clause's term is its negation. Any other gets a new variable. */
void prover_add_soft(sos_prover *prover, const int32_t *literals, int32_t count, weight cost) {
    cdcl *solver = &prover->solver;
    assert(cost >= 0);
    const span imported = prover_import(prover, literals, count);
    soft_clause clause = {.cost = cost, .first = prover->soft_literals.count};
    if (count == 1) {
        clause.literal = negate(imported.items[0]);
    } else {
        for (int32_t at = 0; at < count; at++) PUSH(solver, prover->soft_literals, imported.items[at]);
        clause.literal = cdcl_new_literal(solver);
        PUSH(solver, prover->clause, clause.literal);
        cdcl_add_clause(solver, span_of(prover->clause), SOS_TRACE_DEFINITION);
    }
    clause.end = prover->soft_literals.count;
    PUSH(solver, prover->soft, clause);
    prover_charge(prover, clause.literal, cost);
}

/* Makes the term of a short clause false as soon as the clause is true, so that the search need not decide it. */
void prover_tie_soft_clauses(sos_prover *prover) {
    for (int32_t index = 0; index < prover->soft.count; index++) {
        const soft_clause *clause = prover->soft.items + index;
        if (clause->end - clause->first > LONGEST_TIED) continue;
        for (int32_t at = clause->first; at < clause->end; at++) {
            const int32_t pair[] = {negate(clause->literal), negate(prover->soft_literals.items[at])};
            cdcl_add_clause(&prover->solver, (span){pair, 2}, SOS_TRACE_WANTED);
        }
    }
}

static int is_falsified(const sos_prover *prover, const soft_clause *clause) {
    const cdcl *solver = &prover->solver;
    if (!is_true_in_model(solver, clause->literal)) return 0;
    for (int32_t at = clause->first; at < clause->end; at++)
        if (is_true_in_model(solver, prover->soft_literals.items[at])) return 0;
    return 1;
}

void prover_note_model(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    cdcl_extend_model(solver);
    weight cost = 0;
    for (int32_t index = 0; index < prover->soft.count; index++)
        if (is_falsified(prover, prover->soft.items + index)) cost += prover->soft.items[index].cost;
    solver->counts.work += prover->soft.count / 4;
    if (cost > prover->target) return;
    assert(cost >= prover->lower);
    EXTEND(solver, prover->best, solver->variables + 1);
    memcpy(prover->best.items, solver->model, (size_t)solver->variables + 1);
    prover->best_cost = cost;
    prover->target = cost - 1;
    prover->models++;
}
