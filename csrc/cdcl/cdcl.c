/* The kernel's entrances, for those who want a SAT solver alone. */
#include "cdcl/kernel.h"

int32_t sos_weight_bits(void) { return WEIGHT_BITS; }

sos_cdcl_options sos_cdcl_defaults(void) {
    return (sos_cdcl_options){
        .restart_interval = 2,
        .reluctant_period = 256,
        .mode_interval = 1000,
        .rephase_interval = 1000,
        .reduce_interval = 500,
        .vivify_interval = 2000,
        .eliminate_delay = 5,
        .least_delay = 20000,
        .most_bytes = INT64_MAX,
    };
}

static int start(cdcl *solver, const sos_cdcl_options *options) {
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_init(solver, options);
    return SOS_OK;
}

sos_cdcl *sos_cdcl_new(const sos_cdcl_options *options) {
    cdcl *solver = calloc(1, sizeof *solver);
    if (!solver || start(solver, options) == SOS_OK) return solver;
    sos_cdcl_free(solver);
    return NULL;
}

void sos_cdcl_free(sos_cdcl *solver) {
    pool_free(&solver->pool);
    free(solver);
}

/* Returns the literals as indices, which are valid until the kernel next simplifies. */
static span import(cdcl *solver, const int32_t *literals, int32_t count) {
    solver->candidates.count = 0;
    for (int32_t at = 0; at < count; at++) {
        cdcl_reserve_variables(solver, abs(literals[at]));
        PUSH(solver, solver->candidates, literal_index(literals[at]));
    }
    return span_of(solver->candidates);
}

int sos_cdcl_add_clauses(sos_cdcl *solver, int32_t count, const int32_t *starts, const int32_t *literals) {
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        const span imported = import(solver, literals + starts[clause], starts[clause + 1] - starts[clause]);
        cdcl_add_clause(solver, imported, SOS_TRACE_GIVEN);
    }
    return SOS_OK;
}

int sos_cdcl_add_row(sos_cdcl *solver, int32_t count, const int32_t *literals, const sos_weight *coefficients,
                     sos_weight limit) {
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_add_row(solver, import(solver, literals, count), coefficients, limit);
    return SOS_OK;
}

int sos_cdcl_prefer(sos_cdcl *solver, int32_t variables, const int8_t *values) {
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_reserve_variables(solver, variables);
    cdcl_backtrack(solver, 0);
    for (int32_t variable = 1; variable <= variables; variable++)
        if (values[variable]) cdcl_prefer_phase(solver, true_index(variable, values[variable]));
    return SOS_OK;
}

int sos_cdcl_solve(sos_cdcl *solver, int32_t count, const int32_t *assumptions, int64_t work) {
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_set_assumptions(solver, import(solver, assumptions, count));
    solver->most_work = solver->counts.work + work;
    const int outcome = cdcl_solve(solver);
    if (outcome == SOS_SATISFIED) cdcl_extend_model(solver);
    return outcome;
}

void sos_cdcl_model(const sos_cdcl *solver, int32_t variables, int8_t *values) {
    values[0] = 1;
    for (int32_t variable = 1; variable <= variables; variable++)
        values[variable] = variable <= solver->variables ? solver->model[variable] : -1;
}

int32_t sos_cdcl_core(const sos_cdcl *solver, int32_t *literals) {
    for (int32_t at = 0; at < solver->core.count; at++) literals[at] = signed_literal(solver->core.items[at]);
    return solver->core.count;
}

const sos_cdcl_counts *sos_cdcl_counted(const sos_cdcl *solver) { return &solver->counts; }

const int64_t *sos_cdcl_take_trace(sos_cdcl *solver, int32_t *length) {
    *length = solver->trace.count;
    solver->trace.count = 0;
    return solver->trace.items;
}
