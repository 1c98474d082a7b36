#include "checker.h"

#include <stdlib.h>
#include <string.h>

void check_gram(int32_t size, const int32_t *columns, int64_t *gram) {
    for (size_t i = 0; i < (size_t)size; i++)
        for (size_t j = 0; j <= i; j++, gram++) {
            int64_t sum = 0;
            for (size_t k = i; k < (size_t)size; k++) sum += (int64_t)columns[i * size + k] * columns[j * size + k];
            *gram = sum;
        }
}

typedef struct {
    check_problem p;
    int32_t prefix, length, *trail, assigned;
    int64_t *nodes, *room;
    int8_t *values, *survivors; /* values: +1, -1, or 0 while free */
    int32_t *rows;              /* each level's rows hold Lz for that level's assignment in `seen` */
    int8_t *seen;
} walk;

static int value_of(const walk *w, int32_t literal) { return literal > 0 ? w->values[literal] : -w->values[-literal]; }

/* Makes a literal true, with unit propagation. Returns 0 on a conflict. */
static int assume(walk *w, int32_t literal) {
    if (value_of(w, literal)) return value_of(w, literal) > 0;
    w->values[w->trail[w->assigned++] = abs(literal)] = literal > 0 ? 1 : -1;
    const check_lists with = w->p.clauses_with, clauses = w->p.clauses;
    const int32_t negation = w->p.variables - literal;
    for (int32_t at = with.starts[negation]; at < with.starts[negation + 1] && with.items[at] < w->p.hard; at++) {
        int32_t alive = 0, last = 0;
        for (int32_t i = clauses.starts[with.items[at]]; i < clauses.starts[with.items[at] + 1]; i++)
            if (value_of(w, clauses.items[i]) >= 0) alive++, last = clauses.items[i];
        if (alive == 0 || (alive == 1 && !assume(w, last))) return 0;
    }
    return 1;
}

/* The charges of the false clauses whose last variable is that of this true literal. */
static int64_t charges(const walk *w, int32_t literal) {
    const check_lists with = w->p.clauses_with, clauses = w->p.clauses;
    const int32_t negation = w->p.variables - literal;
    int64_t total = 0;
    for (int32_t at = with.starts[negation + 1] - 1; at >= with.starts[negation] && with.items[at] >= w->p.hard; at--) {
        int due = 1;
        for (int32_t i = clauses.starts[with.items[at]]; i < clauses.starts[with.items[at] + 1]; i++)
            due &= abs(clauses.items[i]) <= abs(literal) && value_of(w, clauses.items[i]) < 0;
        if (due) total += w->p.charges[with.items[at]];
    }
    return total;
}

/* Brings a level's rows up to date, one changed variable at a time, and returns the sum of their squares. */
static int64_t squares(walk *w, int32_t level) {
    const int32_t first = level ? w->p.row_ends[level - 1] : 0, end = w->p.row_ends[level];
    int8_t *seen = w->seen + (size_t)level * (size_t)(w->p.variables + 1);
    int32_t *restrict rows = w->rows;
    for (int32_t v = 1; v <= level; v++) {
        if (seen[v] == w->values[v]) continue;
        seen[v] = w->values[v];
        for (int32_t at = w->p.rows_with.starts[v]; at < w->p.rows_with.starts[v + 1]; at++) {
            const size_t j = (size_t)w->p.rows_with.items[at];
            if (j >= (size_t)end) break;
            const int32_t *restrict column = w->p.columns + j * (size_t)w->p.size;
            if (seen[w->p.basis[2 * j]] == seen[w->p.basis[2 * j + 1]]) /* the monomial has turned to +1 */
                for (int32_t i = first; i < end; i++) rows[i] += 2 * column[i];
            else
                for (int32_t i = first; i < end; i++) rows[i] -= 2 * column[i];
        }
    }
    int64_t total = 0;
    for (int32_t i = first; i < end; i++) total += (int64_t)rows[i] * rows[i];
    return total;
}

/* Levels up to `depth` are assigned, and have added up to `sum`. */
static int visit(walk *w, int32_t depth, int64_t sum) {
    if (sum > w->p.radius) return CHECK_DONE;
    if (depth == w->p.variables) {
        if (*w->room == 0) return CHECK_TOO_MANY_SURVIVORS;
        memcpy(w->survivors + (size_t)-- * w->room * (size_t)(depth + 1), w->values, (size_t)depth + 1);
        return CHECK_DONE;
    }
    if (--*w->nodes < 0) return CHECK_TOO_MANY_NODES;
    const int32_t level = depth + 1, assigned = w->assigned;
    /* Starting with the value that the level has last seen saves an update. */
    int32_t literal = w->seen[(size_t)level * (size_t)(w->p.variables + 2)] * level;
    int outcome = CHECK_DONE;
    for (int turn = 0; turn < 2 && outcome == CHECK_DONE; turn++, literal = -literal) {
        if (depth < w->length && (w->prefix >> depth & 1) != (literal > 0)) continue;
        if (assume(w, literal)) outcome = visit(w, level, sum + squares(w, level) + charges(w, literal));
        while (w->assigned > assigned) w->values[w->trail[--w->assigned]] = 0;
    }
    return outcome;
}

int check_enumerate(const check_problem *problem, int32_t prefix, int32_t length, int64_t *nodes, int64_t *room,
                    int8_t *survivors) {
    const size_t levels = (size_t)problem->variables + 1, size = (size_t)problem->size;
    walk w = {*problem,
              prefix,
              length,
              calloc(levels, sizeof(int32_t)),
              0,
              nodes,
              room,
              calloc(levels, 1),
              survivors,
              calloc(size + 1, sizeof(int32_t)),
              malloc(levels * levels)};
    int outcome = CHECK_NO_MEMORY;
    if (w.trail && w.values && w.rows && w.seen) {
        memset(w.seen, 1, levels * levels);
        for (size_t j = 0; j < size; j++)
            for (size_t i = j; i < size; i++) w.rows[i] += problem->columns[j * size + i];
        w.values[0] = 1;
        outcome = visit(&w, 0, squares(&w, 0));
    }
    free(w.trail);
    free(w.values);
    free(w.rows);
    free(w.seen);
    return outcome;
}
