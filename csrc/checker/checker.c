#include "checker.h"

#include <stdlib.h>
#include <string.h>

/* The loops are plain C. Where the loader can choose between builds, one of them may use wider registers. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

WIDE void check_gram(int32_t size, const int32_t *columns, int64_t *gram) {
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
    int8_t *values, *survivors;         /* values: +1, -1, or 0 while free */
    int64_t clock, *set_at, *folded_at; /* by level: when it last got a value, and when its states were last updated */
    int32_t **states; /* by level: state u is its rows with x_1 .. x_u put in, laid out like part u or as one number */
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

/* Returns the last of level k's states that is still right. */
static size_t last_fresh_state(walk *w, size_t k) {
    size_t u = k - 1;
    while (w->set_at[u] > w->folded_at[k]) u--;
    w->folded_at[k] = w->clock;
    return u;
}

/* Updates the states of level k, and writes the sum of its rows' squares if x_k is false, and if it is true. */
static void square_linear_row(walk *w, size_t k, int64_t *squares) {
    const int32_t *row = w->p.levels[k].parts;
    int32_t *states = w->states[k];
    size_t u = last_fresh_state(w, k);
    int64_t value = u ? states[u] : row[k];
    for (u++; u < k; u++) states[u] = (int32_t)(value += w->values[u] * row[u - 1]);
    squares[0] = (value - row[k - 1]) * (value - row[k - 1]);
    squares[1] = (value + row[k - 1]) * (value + row[k - 1]);
}

static inline void add_signed(int32_t *restrict to, const int32_t *from, int32_t sign, const int32_t *added,
                              size_t count) {
    for (size_t i = 0; i < count / 8 * 8; i++) to[i] = from[i] + sign * added[i];
}

static inline size_t columns_before_part(size_t k, size_t u) { return u * (2 * k + 3 - u) / 2; }

/* Likewise. */
WIDE static void square_quadratic_rows(walk *w, size_t k, int64_t *squares) {
    const size_t width = (size_t)w->p.levels[k].width;
    const int32_t *parts = w->p.levels[k].parts;
    size_t u = last_fresh_state(w, k);
    const int32_t *state = (u ? w->states[k] : parts) + columns_before_part(k, u) * width;
    for (u++; u < k; u++) {
        const size_t start = columns_before_part(k, u) * width, constant = (k - u) * width;
        int32_t *next = w->states[k] + start;
        add_signed(next, state + width, w->values[u], parts + start, constant);
        add_signed(next + constant, state + width + constant, w->values[u], state, width);
        state = next;
    }
    int64_t if_false = 0, if_true = 0;
    for (size_t i = 0; i < width / 8 * 8; i++) {
        const int32_t less = state[width + i] - state[i], more = state[width + i] + state[i];
        if_false += (int64_t)less * less;
        if_true += (int64_t)more * more;
    }
    squares[0] = if_false, squares[1] = if_true;
}

/* Levels up to `depth` are assigned, and have added up to `sum`. */
static int visit(walk *w, int32_t depth, int64_t sum) {
    if (sum > w->p.radius) return CHECK_DONE;
    if (depth == w->p.variables) {
        if (*w->room == 0) return CHECK_TOO_MANY_SURVIVORS;
        memcpy(w->survivors + (size_t)--*w->room * (size_t)(depth + 1), w->values, (size_t)depth + 1);
        return CHECK_DONE;
    }
    if (--*w->nodes < 0) return CHECK_TOO_MANY_NODES;
    const int32_t level = depth + 1, assigned = w->assigned;
    int64_t squares[2];
    if (w->p.levels[level].width == 1)
        square_linear_row(w, (size_t)level, squares);
    else
        square_quadratic_rows(w, (size_t)level, squares);
    int outcome = CHECK_DONE;
    for (int32_t is_true = 0; is_true < 2 && outcome == CHECK_DONE; is_true++) {
        const int32_t literal = is_true ? level : -level;
        if (sum + squares[is_true] > w->p.radius || (depth < w->length && (w->prefix >> depth & 1) != is_true))
            continue;
        w->set_at[level] = ++w->clock;
        if (assume(w, literal)) outcome = visit(w, level, sum + squares[is_true] + charges(w, literal));
        while (w->assigned > assigned) w->values[w->trail[--w->assigned]] = 0;
    }
    return outcome;
}

int check_enumerate(const check_problem *problem, int32_t prefix, int32_t length, int64_t *nodes, int64_t *room,
                    int8_t *survivors) {
    const size_t levels = (size_t)problem->variables + 1;
    int64_t nodes_left = *nodes;
    walk w = {*problem, prefix, length, .nodes = &nodes_left, .room = room, .survivors = survivors};
    int ready = (w.trail = calloc(levels, sizeof *w.trail)) && (w.values = calloc(levels, 1)) &&
                (w.set_at = calloc(levels, sizeof *w.set_at)) && (w.folded_at = calloc(levels, sizeof *w.folded_at)) &&
                (w.states = calloc(levels, sizeof *w.states));
    for (size_t k = 1; ready && k < levels; k++) {
        const size_t width = (size_t)problem->levels[k].width;
        ready = (w.states[k] =
                     malloc((width * (width == 1 ? k : columns_before_part(k, k)) + 1) * sizeof **w.states)) != NULL;
    }
    if (ready) w.values[0] = 1;
    const int outcome = ready ? visit(&w, 0, 0) : CHECK_NO_MEMORY;
    *nodes = nodes_left;
    for (size_t k = 1; w.states && k < levels; k++) free(w.states[k]);
    void *const blocks[] = {w.trail, w.values, w.set_at, w.folded_at, w.states};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
    return outcome;
}
