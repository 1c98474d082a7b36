/* Bounded variable elimination: a variable's clauses give way to their resolvents, if those are hardly more (Eén and
 * Biere). The allowed growth rises each time that nothing is left to try (Nabeshima, Iwanuma and Inoue). */
#include "cdcl/occurrences.h"
#include "cdcl/queue.h"

enum { MOST_OCCURRENCES = 1000, MOST_RESOLVENT_SIZE = 100, MOST_GROWTH = 8, ROUNDS = 3, WORK_FOR_EACH_WORD = 40 };

static int64_t formula_size(const cdcl *solver) { return solver->given_words + solver->options.least_delay; }

/* An easy formula is solved before it would have been simplified. */
int cdcl_is_elimination_due(const cdcl *solver) {
    const int64_t round = solver->eliminations + 1;
    const int64_t delay = solver->options.eliminate_delay * formula_size(solver) * round * round;
    return solver->counts.work - solver->work_at_elimination > delay &&
           solver->counts.conflicts >= solver->due.eliminate;
}

static void connect(cdcl *solver, int32_t offset) {
    const stored_clause *clause = clause_at(solver, offset);
    const watch occurrence = {signature_of(clause), offset};
    for (int32_t at = 0; at < clause->size; at++)
        if (is_listed(solver, clause->literals[at])) PUSH(solver, solver->watches[clause->literals[at]], occurrence);
    if (!clause->has_subsumed) PUSH(solver, solver->subsumers, offset);
    solver->counts.work += clause->size;
}

static int is_satisfied(const cdcl *solver, const stored_clause *clause) {
    for (int32_t at = 0; at < clause->size; at++)
        if (solver->values[clause->literals[at]] > 0) return 1;
    return 0;
}

static void connect_all(cdcl *solver) {
    for (int32_t literal = positive_index(1); literal <= negative_index(solver->variables); literal++)
        solver->watches[literal].count = 0;
    for (int32_t offset = 0; offset < solver->store.count; offset = clause_after(solver, offset)) {
        const stored_clause *clause = clause_at(solver, offset);
        if (clause->is_learnt || clause->is_garbage) continue;
        if (is_satisfied(solver, clause))
            cdcl_discard(solver, offset);
        else
            connect(solver, offset);
    }
}

static void list_side(cdcl *solver, int32_t literal, integers *side) {
    watch_list *list = solver->watches + literal;
    side->count = 0;
    for (int32_t at = 0; at < list->count; at++) {
        const watch occurrence = list->items[at];
        const stored_clause *clause = clause_at(solver, occurrence.clause);
        if (!clause->is_garbage && is_satisfied(solver, clause)) cdcl_discard(solver, occurrence.clause);
        if (clause->is_garbage) continue;
        list->items[side->count] = occurrence;
        PUSH(solver, *side, occurrence.clause);
    }
    solver->counts.work += 1 + list->count;
    list->count = side->count;
}

/* The first clause's literals are marked. Appends the resolvent's size and literals to the `resolvents`, and returns
 * that size, or -1 for a tautology. */
static int32_t resolve(cdcl *solver, const stored_clause *first, const stored_clause *second, int32_t variable) {
    solver->counts.work += 1 + second->size / 4;
    for (int32_t at = 0; at < second->size; at++) {
        const int32_t literal = second->literals[at];
        if (solver->marks[negate(literal)] && variable_of(literal) != variable) return -1;
    }
    const int32_t start = solver->resolvents.count;
    PUSH(solver, solver->resolvents, 0);
    for (int32_t at = 0; at < first->size; at++) {
        const int32_t literal = first->literals[at];
        if (variable_of(literal) != variable && !solver->values[literal]) PUSH(solver, solver->resolvents, literal);
    }
    for (int32_t at = 0; at < second->size; at++) {
        const int32_t literal = second->literals[at];
        if (variable_of(literal) != variable && !solver->values[literal] && !solver->marks[literal])
            PUSH(solver, solver->resolvents, literal);
    }
    solver->resolvents.items[start] = solver->resolvents.count - start - 1;
    return solver->resolvents.items[start];
}

/* Returns 0 if they would be too many or too long. */
static int list_resolvents(cdcl *solver, int32_t variable) {
    const integers *sides = solver->sides;
    int32_t gate_counts[2];
    const int has_gate = cdcl_find_gate(solver, variable, gate_counts);
    int32_t allowed = sides[0].count + sides[1].count + solver->allowed_growth;
    solver->resolvents.count = 0;
    for (int32_t one = 0; one < sides[0].count && allowed >= 0; one++) {
        const stored_clause *first = clause_at(solver, sides[0].items[one]);
        const int is_of_gate = one < gate_counts[0];
        const int32_t start = is_of_gate ? gate_counts[1] : 0;
        const int32_t end = has_gate && !is_of_gate ? gate_counts[1] : sides[1].count;
        cdcl_mark(solver, literals_of(first), 1);
        for (int32_t other = start; other < end && allowed >= 0; other++) {
            const int32_t size = resolve(solver, first, clause_at(solver, sides[1].items[other]), variable);
            if (size >= 0) allowed = size > MOST_RESOLVENT_SIZE ? -1 : allowed - 1;
        }
        cdcl_mark(solver, literals_of(first), 0);
    }
    return allowed >= 0;
}

static void add_resolvents(cdcl *solver) {
    for (int32_t at = 0; at < solver->resolvents.count; at += 1 + solver->resolvents.items[at]) {
        const span literals = {solver->resolvents.items + at + 1, solver->resolvents.items[at]};
        cdcl_trace(solver, SOS_TRACE_LEARNT, literals, 0);
        if (literals.count == 0)
            cdcl_refute(solver);
        else if (literals.count == 1)
            cdcl_fix(solver, literals.items[0]);
        else
            connect(solver, cdcl_store_clause(solver, literals));
    }
}

static void remove_variable(cdcl *solver, int32_t variable) {
    for (int side = 0; side < 2; side++) {
        const int32_t pivot = side ? negative_index(variable) : positive_index(variable);
        for (int32_t at = 0; at < solver->sides[side].count; at++) {
            const int32_t offset = solver->sides[side].items[at];
            cdcl_save_removed(solver, clause_at(solver, offset), pivot);
            cdcl_discard(solver, offset);
        }
    }
    solver->flags[variable].is_eliminated = 1;
    solver->eliminated++;
    solver->counts.eliminated++;
    queue_remove(solver, variable);
}

static int is_candidate(const cdcl *solver, int32_t variable) {
    const variable_flags flags = solver->flags[variable];
    return !flags.is_frozen && !flags.is_eliminated && !flags.is_settled && is_free(solver, variable);
}

static void try_variable(cdcl *solver, int32_t variable) {
    list_side(solver, positive_index(variable), solver->sides);
    list_side(solver, negative_index(variable), solver->sides + 1);
    solver->flags[variable].is_settled = 1;
    if (solver->sides[0].count + solver->sides[1].count > MOST_OCCURRENCES) return;
    if (!list_resolvents(solver, variable)) return;
    add_resolvents(solver);
    remove_variable(solver, variable);
}

/* Those with the fewest pairs of clauses come first. */
static void list_candidates(cdcl *solver) {
    solver->keys.count = 0;
    for (int32_t variable = 1; variable <= solver->variables; variable++) {
        if (!is_candidate(solver, variable)) continue;
        const uint64_t positive = (uint64_t)solver->watches[positive_index(variable)].count;
        const uint64_t negative = (uint64_t)solver->watches[negative_index(variable)].count;
        const uint64_t pairs = positive * negative + positive + negative;
        PUSH(solver, solver->keys, key_of(pairs < UINT32_MAX ? (uint32_t)pairs : UINT32_MAX, variable));
    }
    cdcl_sort_keys(solver);
    solver->counts.work += solver->variables;
}

/* Returns whether it has tried all candidates. */
static int run_round(cdcl *solver, int64_t most_work) {
    list_candidates(solver);
    for (int32_t at = 0; at < solver->keys.count; at++) {
        if (solver->counts.work >= most_work || solver->is_inconsistent || is_stopped(solver)) return 0;
        const int32_t variable = item_of(solver->keys.items[at]);
        if (is_candidate(solver, variable)) try_variable(solver, variable);
        cdcl_subsume(solver, most_work);
    }
    return 1;
}

static void allow_more_growth(cdcl *solver) {
    if (solver->allowed_growth >= MOST_GROWTH) return;
    solver->allowed_growth = solver->allowed_growth ? 2 * solver->allowed_growth : 2;
    for (int32_t variable = 1; variable <= solver->variables; variable++) solver->flags[variable].is_settled = 0;
}

void cdcl_eliminate(cdcl *solver) {
    assert(solver->level == 0 && solver->propagated == solver->assigned);
    const int64_t work = WORK_FOR_EACH_WORD * formula_size(solver);
    connect_all(solver);
    cdcl_subsume(solver, solver->counts.work + work / 2);
    const int64_t most_work = solver->counts.work + work;
    int is_complete = 1;
    for (int round = 0; round < ROUNDS && is_complete; round++) is_complete = run_round(solver, most_work);
    if (is_complete) allow_more_growth(solver);
    cdcl_clean(solver);
    solver->eliminations++;
    solver->work_at_elimination = solver->counts.work;
    solver->due.eliminate = solver->counts.conflicts + solver->options.reduce_interval * solver->eliminations;
}
