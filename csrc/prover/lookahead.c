/* Bounds the cost below a node by *local cores*: terms that cannot all be false there, as propagation shows. If their
 * weights exceed the slack, the literals behind them are a conflict (Li and others' MaxCDCL; Coll and others). */
#include "prover/state.h"

void prover_reset_lookahead(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const linear_row *row = solver->rows.items + prover->cost_row;
    prover->unused.count = 0;
    EXTEND(solver, prover->unused, 2 * solver->variables + 2);
    prover->lookahead_order.count = 0;
    for (int32_t at = row->first; at < row->end; at++) {
        const row_term *term = solver->terms.items + at;
        prover->unused.items[term->literal] = term->coefficient;
        PUSH(solver, prover->lookahead_order, term->literal);
    }
}

/* Takes the weight of a local core from its `members`, and returns it. */
static weight take_local_core(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    weight *unused = prover->unused.items;
    const span members = span_of(prover->members);
    weight least = WEIGHT_LIMIT;
    for (int32_t at = 0; at < members.count; at++) least = lighter(least, unused[members.items[at]]);
    assert(0 < least && least < WEIGHT_LIMIT);
    for (int32_t at = 0; at < members.count; at++) {
        unused[members.items[at]] -= least;
        PUSH(solver, prover->used_terms, members.items[at]);
    }
    for (int32_t at = 0; at < solver->boundary.count; at++) {
        PUSH(solver, prover->local_reasons, solver->boundary.items[at]);
        if (solver->options.is_traced) PUSH(solver, prover->members, solver->boundary.items[at]);
    }
    cdcl_trace(solver, SOS_TRACE_LOCAL_CORE, span_of(prover->members), least);
    prover->local_cores++;
    return least;
}

/* Returns a term with unused weight that has become true from this position on, or 0. */
static int32_t incurred_from(const sos_prover *prover, int32_t position) {
    const cdcl *solver = &prover->solver;
    for (; position < solver->assigned; position++)
        if (prover->unused.items[solver->trail[position]]) return solver->trail[position];
    return 0;
}

/* Makes a term false. If that fails, lists the `members` and the `boundary` of a local core, and returns 0. */
static int probe(sos_prover *prover, int32_t literal, int32_t base) {
    cdcl *solver = &prover->solver;
    const int32_t start = solver->assigned;
    const int is_consistent = cdcl_probe(solver, negate(literal));
    const int32_t incurred = incurred_from(prover, start);
    if (is_consistent && !incurred) return 1;
    cdcl_find_causes(solver, incurred ? cdcl_explain(solver, incurred) : solver->conflict, base);
    prover->members.count = 0;
    if (incurred) PUSH(solver, prover->members, incurred);
    for (int32_t at = 0; at < solver->decisions.count; at++)
        PUSH(solver, prover->members, negate(solver->decisions.items[at]));
    return 0;
}

/* Returns the level to which the probes must be undone, as a term of theirs has no weight left. */
static int32_t last_useful_level(const sos_prover *prover) {
    const cdcl *solver = &prover->solver;
    int32_t level = solver->level - 1;
    for (int32_t at = 0; at < solver->decisions.count; at++) {
        const int32_t decision = solver->decisions.items[at];
        if (!prover->unused.items[negate(decision)] && level_of(solver, decision) <= level)
            level = level_of(solver, decision) - 1;
    }
    return level;
}

/* Returns what is left of the slack. */
static weight find_local_cores(sos_prover *prover, weight slack) {
    cdcl *solver = &prover->solver;
    const int32_t base = solver->level;
    const span order = span_of(prover->lookahead_order);
    prover->places.count = 0;
    for (int32_t next = 0; next < order.count && slack >= 0 && !is_stopped(solver);) {
        const int32_t literal = order.items[next];
        next++;
        if (solver->values[literal] || !prover->unused.items[literal]) continue;
        PUSH(solver, prover->places, next - 1);
        if (probe(prover, literal, base)) continue;
        slack -= take_local_core(prover);
        const int32_t level = last_useful_level(prover);
        cdcl_undo_probes(solver, level);
        prover->places.count = level - base;
        next = prover->places.items[level - base];
    }
    solver->counts.work += order.count / 4;
    cdcl_undo_probes(solver, base);
    return slack;
}

/* Lists as `explanation` the false literals that leave at most so much of the slack. The latest true terms are left out
 * while that has some to spare. */
static void explain(sos_prover *prover, weight spare) {
    cdcl *solver = &prover->solver;
    const linear_row *row = solver->rows.items + prover->cost_row;
    integers *reasons = &prover->explanation;
    reasons->count = 0;
    for (int32_t at = 0; at < prover->local_reasons.count; at++) {
        const int32_t literal = prover->local_reasons.items[at];
        if (solver->marks[literal]) continue;
        solver->marks[literal] = 1;
        PUSH(solver, *reasons, literal);
    }
    for (int32_t at = row->counted.count - 1; at >= 0; at--) {
        const weight coefficient = solver->terms.items[row->counted_terms.items[at]].coefficient;
        if (solver->marks[row->counted.items[at]]) continue;
        if (coefficient <= spare)
            spare -= coefficient;
        else
            PUSH(solver, *reasons, row->counted.items[at]);
    }
    cdcl_mark(solver, span_of(*reasons), 0);
    solver->counts.work += (prover->local_reasons.count + row->counted.count) / 4;
}

static void trace_implication(sos_prover *prover, int32_t implied) {
    if (!prover->solver.options.is_traced) return;
    PUSH(&prover->solver, prover->explanation, implied);
    cdcl_trace(&prover->solver, SOS_TRACE_BOUND, span_of(prover->explanation), 0);
    prover->explanation.count--;
}

/* Falsifies each term whose unused weight exceeds what is left. Returns whether there is one. */
static int harden_locally(sos_prover *prover, weight left) {
    cdcl *solver = &prover->solver;
    int32_t reason = -1;
    for (int32_t at = 0; at < prover->lookahead_order.count; at++) {
        const int32_t literal = prover->lookahead_order.items[at];
        if (solver->values[literal] || prover->unused.items[literal] <= left) continue;
        if (reason < 0) {
            explain(prover, 0);
            reason = cdcl_store_bound_reason(solver, span_of(prover->explanation));
        }
        trace_implication(prover, negate(literal));
        cdcl_assign(solver, negate(literal), solver->level ? BY_BOUND : BY_UNIT, reason);
    }
    return reason >= 0;
}

/* The terms of the local cores are likely to be in cores again, and so go first. They are marked. */
static void move_to_front(sos_prover *prover, span terms) {
    int32_t *order = prover->lookahead_order.items;
    int32_t end = prover->lookahead_order.count;
    for (int32_t at = end - 1; at >= 0; at--) {
        if (prover->solver.marks[order[at]]) continue;
        end--;
        order[end] = order[at];
    }
    assert(end == terms.count);
    for (int32_t at = 0; at < terms.count; at++) order[at] = terms.items[at];
}

/* Gives the terms their weights back. */
static void forget_local_cores(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    prover->members.count = 0;
    for (int32_t at = 0; at < prover->used_terms.count; at++) {
        const int32_t literal = prover->used_terms.items[at];
        if (solver->marks[literal]) continue;
        solver->marks[literal] = 1;
        prover->unused.items[literal] = residual_of(prover, literal);
        PUSH(solver, prover->members, literal);
    }
    move_to_front(prover, span_of(prover->members));
    cdcl_mark(solver, span_of(prover->members), 0);
    prover->used_terms.count = 0;
    prover->local_reasons.count = 0;
}

bound_outcome prover_look_ahead(void *context) {
    sos_prover *prover = context;
    cdcl *solver = &prover->solver;
    linear_row *row = solver->rows.items + prover->cost_row;
    if (row->unchecked == row->end || !prover_should_look_ahead(prover, (double)row->slack)) return BOUND_HOLDS;

    const int64_t started = solver->counts.work;
    cdcl_trace(solver, SOS_TRACE_NODE, (span){0}, 0);
    row->is_paused = 1;
    const weight left = find_local_cores(prover, row->slack);
    row->is_paused = 0;
    bound_outcome outcome = BOUND_HOLDS;
    if (left < 0) {
        explain(prover, -left - 1);
        cdcl_trace(solver, SOS_TRACE_BOUND, span_of(prover->explanation), 0);
        solver->conflict = span_of(prover->explanation);
        solver->conflict_clause = NO_CLAUSE;
        outcome = BOUND_CONFLICTS;
    } else if (harden_locally(prover, left)) {
        outcome = BOUND_IMPLIES;
    }
    forget_local_cores(prover);
    prover_note_lookahead(prover, (double)row->slack, left < 0, solver->counts.work - started);
    return outcome;
}
