/* Finds groups of terms of which at most one can be false, by propagation. All but the heaviest of a group are then
 * paid for at once, where cores would need a counter for each (Ignatiev, Morgado and Marques-Silva). */
#include "prover/state.h"

enum { FREE_WORK = 20000000, WORK_FOR_EACH_WORD = 20 };

static int is_open(const sos_prover *prover, int32_t literal) {
    return residual_of(prover, literal) && !prover->solver.values[literal];
}

/* Makes a term false, on level 1. If that fails, it is true for good, and this returns 0. */
static int probe(sos_prover *prover, int32_t literal) {
    cdcl *solver = &prover->solver;
    if (cdcl_probe(solver, negate(literal))) return 1;
    cdcl_undo_probes(solver, 0);
    cdcl_add_unit(solver, literal, SOS_TRACE_LEARNT);
    cdcl_return_to_root(solver);
    return 0;
}

/* Lists the terms that are true if this one is false. */
static void list_neighbours(sos_prover *prover, int32_t literal) {
    cdcl *solver = &prover->solver;
    prover->neighbours.count = 0;
    if (!is_open(prover, literal) || !probe(prover, literal)) return;
    for (int32_t position = solver->frames.items[1].start; position < solver->assigned; position++)
        if (residual_of(prover, solver->trail[position])) PUSH(solver, prover->neighbours, solver->trail[position]);
    cdcl_undo_probes(solver, 0);
}

/* The nearest in the formula's order is tried first, and so comes last. */
static void order_neighbours(sos_prover *prover, int32_t first) {
    cdcl *solver = &prover->solver;
    solver->keys.count = 0;
    for (int32_t at = 0; at < prover->neighbours.count; at++) {
        const int32_t literal = prover->neighbours.items[at];
        PUSH(solver, solver->keys, key_of(~(uint32_t)abs(literal - first), literal));
    }
    cdcl_sort_items(solver, &prover->neighbours);
}

static void grow_group(sos_prover *prover, int32_t first) {
    cdcl *solver = &prover->solver;
    list_neighbours(prover, first);
    order_neighbours(prover, first);
    prover->group.count = 0;
    PUSH(solver, prover->group, first);
    while (prover->neighbours.count && !solver->is_inconsistent) {
        const int32_t literal = POP(prover->neighbours);
        if (!is_open(prover, literal) || !probe(prover, literal)) continue;
        PUSH(solver, prover->group, literal);
        int32_t kept = 0;
        for (int32_t at = 0; at < prover->neighbours.count; at++) {
            prover->neighbours.items[kept] = prover->neighbours.items[at];
            kept += solver->values[prover->neighbours.items[at]] > 0;
        }
        solver->counts.work += prover->neighbours.count / 4;
        prover->neighbours.count = kept;
        cdcl_undo_probes(solver, 0);
    }
}

/* Brings the heaviest of the terms from this place on to it. */
static void select_heaviest(sos_prover *prover, int32_t place) {
    int32_t *group = prover->group.items;
    for (int32_t at = place + 1; at < prover->group.count; at++) {
        const int32_t literal = group[at];
        if (residual_of(prover, literal) <= residual_of(prover, group[place])) continue;
        group[at] = group[place];
        group[place] = literal;
    }
}

/* Returns a literal that is true if all literals of `clause` are false. */
static int32_t define_conjunction(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    const int32_t inputs = prover->clause.count;
    if (inputs == 1) return negate(prover->clause.items[0]);
    const int32_t conjunction = cdcl_new_literal(solver);
    PUSH(solver, prover->clause, conjunction);
    cdcl_add_clause(solver, span_of(prover->clause), SOS_TRACE_DEFINITION);
    for (int32_t at = 0; at < inputs; at++) {
        const int32_t converse[] = {negate(conjunction), negate(prover->clause.items[at])};
        cdcl_add_clause(solver, (span){converse, 2}, SOS_TRACE_WANTED);
    }
    return conjunction;
}

/* Each term pays the least residual up to it. Each step down of that is incurred if all terms up to it are true. */
void prover_pay_group(sos_prover *prover, int32_t index) {
    cdcl *solver = &prover->solver;
    finding *group = prover->findings.items + index;
    const span terms = terms_of(prover, group);
    int32_t *conjunctions = prover->finding_literals.items + group->middle;
    group->is_paid = 1;
    prover->clause.count = 0;
    weight amount = residual_of(prover, terms.items[0]);
    for (int32_t at = 0; amount; at++) {
        const weight next = at + 1 < terms.count ? lighter(amount, residual_of(prover, terms.items[at + 1])) : 0;
        prover_spend(prover, terms.items[at], amount);
        if (at > 0) prover->lower += amount;
        PUSH(solver, prover->clause, negate(terms.items[at]));
        if (next == amount) continue;
        if (!conjunctions[at]) conjunctions[at] = define_conjunction(prover);
        prover_charge(prover, conjunctions[at], amount - next);
        prover->clause.count = 0;
        PUSH(solver, prover->clause, negate(conjunctions[at]));
        amount = next;
    }
}

/* In the order of falling weights, each term pays all of its own. */
static void relax_group(sos_prover *prover) {
    for (int32_t place = 0; place < prover->group.count; place++) select_heaviest(prover, place);
    prover_pay_group(prover, prover_note_group(prover, span_of(prover->group)));
}

/* The terms with the fewest neighbours have the least choice, and go first: at the end of the schedule. */
static void schedule_terms(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    solver->keys.count = 0;
    for (int32_t index = prover->degrees.count - 1; index >= 1; index--) {
        const uint32_t degree = (uint32_t)prover->degrees.items[index];
        if (degree) PUSH(solver, solver->keys, key_of(~degree, prover->terms.items[index].literal));
    }
    cdcl_sort_items(solver, &prover->schedule);
    prover->degrees.count = 0;
}

static void count_neighbours(sos_prover *prover) {
    const int32_t index = prover->grouped_terms;
    prover->grouped_terms++;
    list_neighbours(prover, prover->terms.items[index].literal);
    EXTEND(&prover->solver, prover->degrees, index + 1);
    prover->degrees.items[index] = prover->neighbours.count;
}

void prover_begin_grouping(sos_prover *prover) {
    if (prover->hardened) prover->grouped_terms = 1;
    prover->hardened = 0;
    prover->grouping_work = 0;
    prover->schedule.count = 0;
    prover->stage = GROUPING;
}

void prover_group(sos_prover *prover) {
    cdcl *solver = &prover->solver;
    cdcl_retract(solver, 0);
    if (!cdcl_return_to_root(solver)) return;
    const int64_t started = solver->counts.work;
    const int64_t most_work = FREE_WORK + WORK_FOR_EACH_WORD * solver->given_words;
    if (prover->grouped_terms < prover->terms.count) {
        count_neighbours(prover);
        if (prover->grouping_work >= most_work / 2) prover->grouped_terms = prover->terms.count;
        if (prover->grouped_terms == prover->terms.count) schedule_terms(prover);
    } else if (prover->schedule.count && prover->grouping_work < most_work) {
        grow_group(prover, POP(prover->schedule));
        if (prover->group.count >= 2) relax_group(prover);
        prover->grouped_terms = prover->terms.count;
    } else {
        prover->fresh.count = 0;
        prover_begin_round(prover);
    }
    solver->counts.work++;
    prover->grouping_work += solver->counts.work - started;
}
