/* The prover's entrances, and the loop over its stages. */
#include "prover/state.h"

sos_prover_options sos_prover_defaults(void) {
    return (sos_prover_options){
        .kernel = sos_cdcl_defaults(),
        .core_conflicts = INT64_MAX,
        .trial_conflicts = 100,
        .sampling_period = 100,
    };
}

static int start(sos_prover *prover, const sos_prover_options *options) {
    cdcl *solver = &prover->solver;
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_init(solver, &options->kernel);
    prover->options = *options;
    prover->cost_row = -1;
    prover->grouped_terms = 1;
    EXTEND(solver, prover->terms, 1);
    EXTEND(solver, prover->counters, 1);
    return SOS_OK;
}

sos_prover *sos_prover_new(const sos_prover_options *options) {
    sos_prover *prover = calloc(1, sizeof *prover);
    if (!prover || start(prover, options) == SOS_OK) return prover;
    sos_prover_free(prover);
    return NULL;
}

void sos_prover_free(sos_prover *prover) {
    pool_free(&prover->solver.pool);
    free(prover);
}

int sos_prover_declare(sos_prover *prover, int32_t variables) {
    if (setjmp(prover->solver.pool.escape)) return SOS_NO_MEMORY;
    prover_declare(prover, variables);
    return SOS_OK;
}

int sos_prover_add_hard(sos_prover *prover, int32_t count, const int32_t *starts, const int32_t *literals) {
    if (setjmp(prover->solver.pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        const span imported = prover_import(prover, literals + starts[clause], starts[clause + 1] - starts[clause]);
        cdcl_add_clause(&prover->solver, imported, SOS_TRACE_GIVEN);
    }
    return SOS_OK;
}

static weight weight_at(const int64_t *low, const int64_t *high, int32_t index) {
    return weight_from((sos_weight){low[index], high ? high[index] : 0});
}

int sos_prover_add_soft(sos_prover *prover, int32_t count, const int32_t *starts, const int32_t *literals,
                        const int64_t *low, const int64_t *high) {
    if (setjmp(prover->solver.pool.escape)) return SOS_NO_MEMORY;
    for (int32_t clause = 0; clause < count; clause++) {
        const weight cost = weight_at(low, high, clause);
        prover_add_soft(prover, literals + starts[clause], starts[clause + 1] - starts[clause], cost);
    }
    return SOS_OK;
}

int sos_prover_add_row(sos_prover *prover, int32_t count, const int32_t *literals, const sos_weight *coefficients,
                       sos_weight limit) {
    if (setjmp(prover->solver.pool.escape)) return SOS_NO_MEMORY;
    cdcl_add_row(&prover->solver, prover_import(prover, literals, count), coefficients, limit);
    return SOS_OK;
}

void sos_prover_reweigh(sos_prover *prover, const int64_t *low, const int64_t *high) {
    for (int32_t clause = 0; clause < prover->soft.count; clause++) {
        const weight cost = weight_at(low, high, clause);
        prover->is_cost_outdated |= cost != prover->soft.items[clause].cost;
        prover->soft.items[clause].cost = cost;
    }
}

int sos_prover_begin(sos_prover *prover, int32_t count, const int32_t *assumptions, int stays_reusable,
                     int64_t hasty_work) {
    assert(!prover->rests_on_target);
    if (setjmp(prover->solver.pool.escape)) return SOS_NO_MEMORY;
    prover_set_premises(prover, prover_import(prover, assumptions, count));
    if (prover->is_cost_outdated) prover_reset_cost(prover);
    prover_replay(prover);
    prover->known_lower = 0;
    prover->target = WEIGHT_LIMIT - 1;
    prover->stays_reusable = stays_reusable;
    prover->solver.is_cancelled = 0;
    prover->models = 0;
    prover->hasty_until = prover->solver.counts.work + hasty_work;
    prover->is_in_trial = 0;
    prover->threshold = hasty_work ? prover_first_threshold(prover) : WEIGHT_LIMIT; /* or a model comes first */
    prover_begin_grouping(prover);
    return SOS_OK;
}

int sos_prover_prefer(sos_prover *prover, int32_t variables, const int8_t *values) {
    cdcl *solver = &prover->solver;
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    cdcl_backtrack(solver, 0);
    for (int32_t variable = 1; variable <= variables && variable < prover->variables.count; variable++) {
        const int32_t own = prover->variables.items[variable];
        if (own && values[variable]) cdcl_prefer_phase(solver, true_index(own, values[variable]));
    }
    return SOS_OK;
}

static int is_refuted(const sos_prover *prover) {
    return prover->solver.is_inconsistent || prover->have_premises_failed;
}

static int is_closed(const sos_prover *prover) {
    return is_refuted(prover) || gap_of(prover) < 0 || prover->target < prover->known_lower;
}

static int has_had_enough_cores(const sos_prover *prover) {
    const int has_spent_budget = prover->solver.counts.conflicts >= prover->options.core_conflicts;
    return prover->stage == EXTRACTING && has_spent_budget && !prover->stays_reusable;
}

static void take_step(sos_prover *prover) {
    if (has_had_enough_cores(prover))
        prover_begin_branching(prover);
    else if (prover->stage == GROUPING)
        prover_group(prover);
    else if (prover->stage == EXTRACTING)
        prover_extract(prover);
    else if (prover->stage == MINIMISING)
        prover_minimise(prover);
    else if (prover->stage == EXHAUSTING)
        prover_exhaust(prover);
    else
        prover_branch(prover);
}

int sos_prover_run(sos_prover *prover, int64_t work, sos_weight lower, sos_weight target) {
    cdcl *solver = &prover->solver;
    if (setjmp(solver->pool.escape)) return SOS_NO_MEMORY;
    if (weight_from(lower) > prover->known_lower) prover->known_lower = weight_from(lower);
    prover->target = lighter(prover->target, weight_from(target));
    solver->is_paused = 0;
    solver->most_work = solver->counts.work + work;
    while (!is_closed(prover) && !is_out_of_work(solver)) take_step(prover);
    return SOS_OK;
}

void sos_prover_pause(sos_prover *prover) { prover->solver.is_paused = 1; }

void sos_prover_cancel(sos_prover *prover) { prover->solver.is_cancelled = 1; }

sos_prover_standing sos_prover_stand(const sos_prover *prover) {
    return (sos_prover_standing){
        .lower = parts_of(is_closed(prover) ? prover->target + 1 : prover->lower),
        .cost = parts_of(prover->best_cost),
        .models = prover->models,
        .cores = prover->cores,
        .local_cores = prover->local_cores,
        .replayed = prover->replayed,
        .work = prover->solver.counts.work,
        .is_closed = is_closed(prover),
        .has_core = is_refuted(prover) && !prover->rests_on_target,
        .is_reusable = !prover->rests_on_target,
    };
}

void sos_prover_model(const sos_prover *prover, int32_t variables, int8_t *values) {
    assert(prover->models > 0);
    values[0] = 1;
    for (int32_t variable = 1; variable <= variables; variable++) {
        const int32_t own = variable < prover->variables.count ? prover->variables.items[variable] : 0;
        values[variable] = own ? prover->best.items[own] : -1;
    }
}

int32_t sos_prover_core(sos_prover *prover, int32_t count, const int32_t *assumptions, int32_t *core) {
    cdcl *solver = &prover->solver;
    assert(is_refuted(prover) && !prover->rests_on_target);
    if (solver->is_inconsistent) return 0;
    int32_t length = 0;
    cdcl_mark(solver, span_of(prover->needs), 1);
    for (int32_t at = 0; at < count; at++) {
        const int32_t own = true_index(prover->variables.items[abs(assumptions[at])], assumptions[at] > 0 ? 1 : -1);
        if (!solver->marks[own]) continue;
        solver->marks[own] = 0;
        core[length] = assumptions[at];
        length++;
    }
    assert(length == prover->needs.count);
    return length;
}

sos_cdcl *sos_prover_kernel(sos_prover *prover) { return &prover->solver; }
