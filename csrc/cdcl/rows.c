/* Linear rows, of which the bound on the cost is one. Each counts its true literals, and falsifies those whose
 * coefficients exceed its slack. Most reasons are never asked for, so they are worked out only then. */
#include "cdcl/kernel.h"

static int heavier_first(const void *left, const void *right) {
    const row_term *one = left, *other = right;
    if (one->coefficient != other->coefficient) return one->coefficient < other->coefficient ? 1 : -1;
    return one->literal - other->literal;
}

static void falsify_heavy_terms(cdcl *solver, linear_row *row) {
    const int32_t first = row->unchecked;
    for (; row->unchecked < row->end; row->unchecked++) {
        const row_term *term = solver->terms.items + row->unchecked;
        if (term->coefficient <= row->slack) break;
        if (solver->values[term->literal]) continue;
        cdcl_assign(solver, negate(term->literal), solver->level ? BY_ROW : BY_UNIT, solver->tallies.count - 1);
    }
    solver->counts.work += 1 + (row->unchecked - first) / 2;
}

void cdcl_begin_row(cdcl *solver) {
    const int32_t first = solver->terms.count;
    PUSH(solver, solver->rows, (linear_row){.first = first, .end = first, .unchecked = first});
}

void cdcl_add_term(cdcl *solver, int32_t literal, weight coefficient) {
    assert(coefficient > 0);
    cdcl_freeze(solver, variable_of(literal));
    cdcl_trace(solver, SOS_TRACE_TERM, (span){&literal, 1}, coefficient);
    PUSH(solver, solver->terms, (row_term){coefficient, literal, solver->rows.count - 1, 0});
}

int32_t cdcl_end_row(cdcl *solver, weight limit, int trace_kind) {
    cdcl_trace(solver, trace_kind, (span){0}, limit);
    cdcl_return_to_root(solver);
    const int32_t index = solver->rows.count - 1;
    linear_row *row = solver->rows.items + index;
    row_term *terms = solver->terms.items;
    row->slack = limit;
    for (int32_t at = row->first; at < solver->terms.count; at++) {
        if (solver->values[terms[at].literal] > 0) row->slack -= terms[at].coefficient;
        if (solver->values[terms[at].literal]) continue;
        terms[row->end] = terms[at];
        row->end++;
    }
    solver->terms.count = row->end;
    qsort(terms + row->first, (size_t)(row->end - row->first), sizeof *terms, heavier_first);
    for (int32_t at = row->first; at < row->end; at++) {
        terms[at].next = solver->first_terms[terms[at].literal];
        solver->first_terms[terms[at].literal] = at;
    }
    cdcl_tighten_row(solver, index, 0);
    return index;
}

void cdcl_add_row(cdcl *solver, span literals, const sos_weight *coefficients, sos_weight limit) {
    cdcl_begin_row(solver);
    for (int32_t at = 0; at < literals.count; at++)
        cdcl_add_term(solver, literals.items[at], weight_from(coefficients[at]));
    cdcl_end_row(solver, weight_from(limit), SOS_TRACE_ROW);
}

void cdcl_tighten_row(cdcl *solver, int32_t index, weight amount) {
    assert(amount >= 0);
    if (!cdcl_return_to_root(solver)) return;
    linear_row *row = solver->rows.items + index;
    row->slack -= amount;
    if (row->slack < 0)
        cdcl_refute(solver);
    else
        falsify_heavy_terms(solver, row);
}

/* What has been learnt from it stays. */
void cdcl_remove_last_row(cdcl *solver) {
    cdcl_backtrack(solver, 0);
    const linear_row row = POP(solver->rows);
    while (solver->terms.count > row.first) {
        const row_term term = POP(solver->terms);
        solver->first_terms[term.literal] = term.next;
    }
}

/* Returns the first `count` counted literals of a row, less the latest of those that fit into `spare` together. */
static span without_spare(cdcl *solver, const linear_row *row, int32_t count, weight spare) {
    assert(spare >= 0);
    if (spare < solver->terms.items[row->end - 1].coefficient) return (span){row->counted.items, count};
    solver->explanation.count = 0;
    for (int32_t at = count - 1; at >= 0; at--) {
        const weight coefficient = solver->terms.items[row->counted_terms.items[at]].coefficient;
        if (coefficient <= spare)
            spare -= coefficient;
        else
            PUSH(solver, solver->explanation, row->counted.items[at]);
    }
    solver->counts.work += count / 2;
    return span_of(solver->explanation);
}

int cdcl_count_in_rows(cdcl *solver, int32_t position) {
    const int32_t literal = solver->trail[position];
    for (int32_t index = solver->first_terms[literal]; index; index = solver->terms.items[index].next) {
        const row_term *term = solver->terms.items + index;
        linear_row *row = solver->rows.items + term->row;
        if (row->is_paused) continue;
        row->slack -= term->coefficient;
        if (solver->level) {
            PUSH(solver, row->counted, negate(literal));
            PUSH(solver, row->counted_terms, index);
            PUSH(solver, solver->tallies, (row_tally){row->slack, index, position, row->unchecked, row->counted.count});
        }
        if (row->slack < 0) {
            solver->conflict = without_spare(solver, row, row->counted.count, -row->slack - 1);
            solver->conflict_clause = NO_CLAUSE;
            return 0;
        }
        falsify_heavy_terms(solver, row);
    }
    return 1;
}

void cdcl_uncount(cdcl *solver) {
    while (solver->tallies.count && TOP(solver->tallies).position >= solver->assigned) {
        const row_tally tally = POP(solver->tallies);
        const row_term *term = solver->terms.items + tally.term;
        linear_row *row = solver->rows.items + term->row;
        assert(row->slack == tally.slack && row->counted.count == tally.counted);
        row->slack += term->coefficient;
        row->unchecked = tally.unchecked;
        row->counted.count--;
        row->counted_terms.count--;
    }
}

span cdcl_explain(cdcl *solver, int32_t literal) {
    const assignment_origin *origin = origin_of(solver, literal);
    if (origin->kind != BY_ROW) return reason_of(solver, literal);
    const row_term *terms = solver->terms.items;
    const row_tally *tally = solver->tallies.items + origin->reason;
    const int32_t row = terms[tally->term].row;
    int32_t falsified = solver->first_terms[negate(literal)];
    while (terms[falsified].row != row) falsified = terms[falsified].next;
    assert(falsified);
    const weight spare = terms[falsified].coefficient - tally->slack - 1;
    return without_spare(solver, solver->rows.items + row, tally->counted, spare);
}
