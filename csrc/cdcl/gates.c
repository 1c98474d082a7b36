/* Finds the clauses that define a variable as a conjunction or as an if-then-else, which covers equivalences and
 * exclusive ors of two. Only they need to be resolved with the others (Eén and Biere). */
#include "cdcl/occurrences.h"

enum { MOST_TERNARY_SIDE = 30 };

static const stored_clause *member(const cdcl *solver, int side, int32_t at) {
    return clause_at(solver, solver->sides[side].items[at]);
}

static void move_to_gate(cdcl *solver, int side, int32_t at, int32_t gate_counts[2]) {
    int32_t *offsets = solver->sides[side].items;
    assert(at >= gate_counts[side]);
    const int32_t offset = offsets[at];
    offsets[at] = offsets[gate_counts[side]];
    offsets[gate_counts[side]] = offset;
    gate_counts[side]++;
}

/* Returns the other literal of a binary clause, or 0 for a longer one. */
static int32_t partner_in(const stored_clause *clause, int32_t literal) {
    return clause->size == 2 ? clause->literals[0] ^ clause->literals[1] ^ literal : 0;
}

static void mark_implied(cdcl *solver, int32_t output, int side, int8_t mark) {
    for (int32_t at = 0; at < solver->sides[!side].count; at++) {
        const int32_t implied = partner_in(member(solver, !side, at), negate(output));
        if (implied) solver->marks[implied] = mark;
    }
}

static int has_only_marked_inputs(const cdcl *solver, const stored_clause *clause, int32_t output) {
    for (int32_t at = 0; at < clause->size; at++)
        if (clause->literals[at] != output && !solver->marks[negate(clause->literals[at])]) return 0;
    return 1;
}

/* The output implies each input by a binary clause, and one clause on its own side says the converse. */
static int find_conjunction(cdcl *solver, int32_t output, int side, int32_t gate_counts[2]) {
    mark_implied(solver, output, side, 1);
    int32_t at = 0;
    while (at < solver->sides[side].count && !has_only_marked_inputs(solver, member(solver, side, at), output)) at++;
    mark_implied(solver, output, side, 0);
    if (at == solver->sides[side].count) return 0;

    const span converse = literals_of(member(solver, side, at));
    move_to_gate(solver, side, at, gate_counts);
    cdcl_mark(solver, converse, 1);
    for (at = 0; at < solver->sides[!side].count; at++) {
        const int32_t implied = partner_in(member(solver, !side, at), negate(output));
        if (implied && solver->marks[negate(implied)]) move_to_gate(solver, !side, at, gate_counts);
    }
    cdcl_mark(solver, converse, 0);
    return 1;
}

static int holds(const stored_clause *ternary, int32_t literal) {
    return ternary->literals[0] == literal || ternary->literals[1] == literal || ternary->literals[2] == literal;
}

static int32_t third_of(const stored_clause *ternary, int32_t one, int32_t other) {
    return ternary->literals[0] ^ ternary->literals[1] ^ ternary->literals[2] ^ one ^ other;
}

/* Under the condition, the output equals some literal. Writes the places of the two clauses that say so. */
static int find_branch(cdcl *solver, int32_t output, int32_t condition, int32_t places[2]) {
    for (places[0] = 0; places[0] < solver->sides[0].count; places[0]++) {
        const stored_clause *clause = member(solver, 0, places[0]);
        if (clause->size != 3 || !holds(clause, negate(condition))) continue;
        const int32_t input = negate(third_of(clause, output, negate(condition)));
        solver->counts.work += solver->sides[1].count / 4;
        for (places[1] = 0; places[1] < solver->sides[1].count; places[1]++) {
            const stored_clause *other = member(solver, 1, places[1]);
            if (other->size == 3 && holds(other, negate(condition)) && holds(other, input)) return 1;
        }
    }
    return 0;
}

static int find_if_then_else(cdcl *solver, int32_t output, int32_t gate_counts[2]) {
    if (solver->sides[0].count > MOST_TERNARY_SIDE || solver->sides[1].count > MOST_TERNARY_SIDE) return 0;
    for (int32_t at = 0; at < solver->sides[0].count; at++) {
        const stored_clause *clause = member(solver, 0, at);
        for (int32_t next = 0; clause->size == 3 && next < 3; next++) {
            const int32_t condition = clause->literals[next];
            int32_t then[2], otherwise[2];
            if (condition == output || !find_branch(solver, output, condition, then)) continue;
            if (!find_branch(solver, output, negate(condition), otherwise)) continue;
            for (int side = 0; side < 2; side++) {
                const int is_in_order = then[side] < otherwise[side];
                move_to_gate(solver, side, is_in_order ? then[side] : otherwise[side], gate_counts);
                move_to_gate(solver, side, is_in_order ? otherwise[side] : then[side], gate_counts);
            }
            return 1;
        }
    }
    return 0;
}

int cdcl_find_gate(cdcl *solver, int32_t variable, int32_t gate_counts[2]) {
    gate_counts[0] = 0;
    gate_counts[1] = 0;
    return find_conjunction(solver, positive_index(variable), 0, gate_counts) ||
           find_conjunction(solver, negative_index(variable), 1, gate_counts) ||
           find_if_then_else(solver, positive_index(variable), gate_counts);
}
