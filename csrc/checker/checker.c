/* A plain sphere decoder in integers. The assertions here hold for any proof, however damaged, that Python lets
 * through. */
#include "checker.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* The loops are plain C. Where the loader can choose between builds, one of them may use wider registers. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

WIDE void check_gram(int32_t size, const int32_t *columns, int64_t *gram) {
    assert(size >= 0);
    const size_t length = (size_t)size;
    for (size_t i = 0; i < length; i++) {
        int64_t *row = gram + i * (i + 1) / 2;
        for (size_t j = 0; j <= i; j++) {
            int64_t sum = 0;
            for (size_t k = i; k < length; k++) sum += (int64_t)columns[i * length + k] * columns[j * length + k];
            row[j] = sum;
        }
    }
}

/* State u of a level is its rows with the values of x_1 .. x_u put in. It is laid out like part u, or is one number if
 * the level has no products. Neighbouring nodes differ in their last variables only, so most states can be kept. */
typedef struct {
    check_problem problem;
    int32_t prefix, prefix_length;
    int8_t *values;     /* by level: +1, -1, or 0 while free */
    int32_t *trail;     /* the levels that have values, in the order in which they got them */
    int32_t assigned;   /* the length of the trail */
    int64_t clock;      /* counts the decisions */
    int64_t *set_at;    /* by level: when it was last decided */
    int64_t *folded_at; /* by level: when its states were last updated */
    int32_t **states;   /* by level */
    int64_t nodes_left;
    int8_t *survivors; /* filled from the last row to the first */
    int64_t free_rows;
} enumeration;

static int value_of(const enumeration *search, int32_t literal) {
    assert(literal != 0 && abs(literal) <= search->problem.variables);
    return literal > 0 ? search->values[literal] : -search->values[-literal];
}

/* Makes a literal true, with unit propagation. Returns 0 on a conflict. */
static int assume(enumeration *search, int32_t literal) {
    const int value = value_of(search, literal);
    if (value != 0) return value > 0;
    assert(search->assigned < search->problem.variables);
    search->trail[search->assigned] = abs(literal);
    search->assigned++;
    search->values[abs(literal)] = literal > 0 ? 1 : -1;

    const check_lists occurrences = search->problem.clauses_with;
    const check_lists clauses = search->problem.clauses;
    const int32_t negation = search->problem.variables - literal;
    for (int32_t at = occurrences.starts[negation]; at < occurrences.starts[negation + 1]; at++) {
        const int32_t clause = occurrences.items[at];
        if (clause >= search->problem.hard) break; /* The hard clauses come first. */
        int32_t not_false = 0;
        int32_t last_not_false = 0;
        for (int32_t i = clauses.starts[clause]; i < clauses.starts[clause + 1]; i++) {
            if (value_of(search, clauses.items[i]) < 0) continue;
            not_false++;
            last_not_false = clauses.items[i];
        }
        if (not_false == 0) return 0;
        if (not_false == 1 && !assume(search, last_not_false)) return 0;
    }
    return 1;
}

static void undo_to(enumeration *search, int32_t assigned) {
    assert(assigned <= search->assigned);
    while (search->assigned > assigned) {
        search->assigned--;
        search->values[search->trail[search->assigned]] = 0;
    }
}

/* Returns the charges of the false clauses whose last variable is that of this true literal. So each is charged once.
 */
static int64_t charges_due(const enumeration *search, int32_t literal) {
    assert(value_of(search, literal) > 0);
    const check_lists occurrences = search->problem.clauses_with;
    const check_lists clauses = search->problem.clauses;
    const int32_t negation = search->problem.variables - literal;
    int64_t total = 0;
    for (int32_t at = occurrences.starts[negation + 1] - 1; at >= occurrences.starts[negation]; at--) {
        const int32_t clause = occurrences.items[at];
        if (clause < search->problem.hard) break; /* The charged clauses come last. */
        assert(search->problem.charges[clause] >= 0);
        int is_due = 1;
        for (int32_t i = clauses.starts[clause]; i < clauses.starts[clause + 1]; i++) {
            const int32_t member = clauses.items[i];
            is_due &= abs(member) <= abs(literal) && value_of(search, member) < 0;
        }
        if (is_due) total += search->problem.charges[clause];
    }
    return total;
}

/* Returns the last of level k's states that is still right. The caller must update the later ones. */
static size_t begin_update(enumeration *search, size_t k) {
    assert(k >= 1 && search->set_at[0] == 0); /* so the loop ends at state 0 */
    size_t u = k - 1;
    while (search->set_at[u] > search->folded_at[k]) u--;
    search->folded_at[k] = search->clock;
    return u;
}

/* Updates the states of a level k without products. Writes its row's square if x_k is false, and if it is true. */
static void square_linear_row(enumeration *search, size_t k, int64_t squares[2]) {
    const int32_t *row = search->problem.levels[k].parts;
    int32_t *states = search->states[k];
    const size_t fresh = begin_update(search, k);
    int64_t value = fresh > 0 ? states[fresh] : row[k];
    for (size_t u = fresh + 1; u < k; u++) {
        assert(search->values[u] != 0);
        value += search->values[u] * row[u - 1];
        assert(INT32_MIN <= value && value <= INT32_MAX);
        states[u] = (int32_t)value;
    }
    const int64_t if_false = value - row[k - 1];
    const int64_t if_true = value + row[k - 1];
    squares[0] = if_false * if_false;
    squares[1] = if_true * if_true;
}

/* Returns its argument, in a way that tells the compiler that a vector loop needs no remainder. */
static inline size_t in_whole_vectors(size_t count) {
    assert(count % CHECK_LANES == 0);
    return count / CHECK_LANES * CHECK_LANES;
}

static inline void add_signed(int32_t *restrict to, const int32_t *from, int32_t sign, const int32_t *added,
                              size_t count) {
    assert(sign == 1 || sign == -1);
    const size_t end = in_whole_vectors(count);
    for (size_t i = 0; i < end; i++) to[i] = from[i] + sign * added[i];
}

static inline size_t columns_before_part(size_t k, size_t u) { return u * (2 * k + 3 - u) / 2; }

/* Updates the states of a level k with products. Writes the sum of its rows' squares if x_k is false, and if true. */
WIDE static void square_quadratic_rows(enumeration *search, size_t k, int64_t squares[2]) {
    const size_t width = (size_t)search->problem.levels[k].width;
    const int32_t *parts = search->problem.levels[k].parts;
    const size_t fresh = begin_update(search, k);
    const int32_t *state = (fresh > 0 ? search->states[k] : parts) + columns_before_part(k, fresh) * width;
    for (size_t u = fresh + 1; u < k; u++) {
        /* State u - 1 has the columns of x_u .. x_k and of 1. A value for x_u moves its products into the columns of
         * the later variables, and its own column into that of 1. */
        const size_t start = columns_before_part(k, u) * width;
        const size_t later_entries = (k - u) * width;
        const int32_t *later = state + width;
        int32_t *next = search->states[k] + start;
        add_signed(next, later, search->values[u], parts + start, later_entries);
        add_signed(next + later_entries, later + later_entries, search->values[u], state, width);
        state = next;
    }
    const int32_t *coefficients = state;
    const int32_t *constants = state + width;
    const size_t rows = in_whole_vectors(width);
    int64_t sum_if_false = 0, sum_if_true = 0;
    for (size_t i = 0; i < rows; i++) {
        const int32_t if_false = constants[i] - coefficients[i];
        const int32_t if_true = constants[i] + coefficients[i];
        sum_if_false += (int64_t)if_false * if_false;
        sum_if_true += (int64_t)if_true * if_true;
    }
    squares[0] = sum_if_false;
    squares[1] = sum_if_true;
}

static int list_survivor(enumeration *search) {
    assert(search->assigned == search->problem.variables);
    if (search->free_rows == 0) return CHECK_TOO_MANY_SURVIVORS;
    const size_t length = (size_t)search->problem.variables + 1;
    search->free_rows--;
    memcpy(search->survivors + (size_t)search->free_rows * length, search->values, length);
    return CHECK_DONE;
}

static int prefix_allows(const enumeration *search, int32_t depth, int32_t is_true) {
    return depth >= search->prefix_length || (search->prefix >> depth & 1) == is_true;
}

/* The levels up to `depth` have values, and their squares and charges add up to `sum`. */
static int visit(enumeration *search, int32_t depth, int64_t sum) {
    assert(sum >= 0);
    assert(depth <= search->assigned);
    if (sum > search->problem.radius) return CHECK_DONE;
    if (depth == search->problem.variables) return list_survivor(search);
    search->nodes_left--;
    if (search->nodes_left < 0) return CHECK_TOO_MANY_NODES;

    const int32_t level = depth + 1;
    int64_t squares[2];
    if (search->problem.levels[level].width == 1)
        square_linear_row(search, (size_t)level, squares);
    else
        square_quadratic_rows(search, (size_t)level, squares);

    const int32_t assigned = search->assigned;
    for (int32_t is_true = 0; is_true < 2; is_true++) {
        const int32_t literal = is_true ? level : -level;
        const int64_t with_squares = sum + squares[is_true];
        if (with_squares > search->problem.radius || !prefix_allows(search, depth, is_true)) continue;
        search->clock++;
        search->set_at[level] = search->clock;
        int outcome = CHECK_DONE;
        if (assume(search, literal)) outcome = visit(search, level, with_squares + charges_due(search, literal));
        undo_to(search, assigned);
        if (outcome != CHECK_DONE) return outcome;
    }
    return CHECK_DONE;
}

/* Returns 0 if memory runs out. The caller releases the arrays either way. */
static int allocate(enumeration *search) {
    const size_t levels = (size_t)search->problem.variables + 1;
    search->trail = calloc(levels, sizeof *search->trail);
    search->values = calloc(levels, sizeof *search->values);
    search->set_at = calloc(levels, sizeof *search->set_at);
    search->folded_at = calloc(levels, sizeof *search->folded_at);
    search->states = calloc(levels, sizeof *search->states);
    if (!search->trail || !search->values || !search->set_at || !search->folded_at || !search->states) return 0;
    for (size_t k = 1; k < levels; k++) {
        const size_t width = (size_t)search->problem.levels[k].width;
        assert(width == 1 || width % CHECK_LANES == 0);
        const size_t columns = width == 1 ? k : columns_before_part(k, k);
        const size_t entries = width * columns + 1; /* A level may have no rows, and malloc(0) may return NULL. */
        search->states[k] = malloc(entries * sizeof **search->states);
        if (!search->states[k]) return 0;
    }
    return 1;
}

static void release(enumeration *search) {
    if (search->states)
        for (int32_t k = 1; k <= search->problem.variables; k++) free(search->states[k]);
    free(search->states);
    free(search->folded_at);
    free(search->set_at);
    free(search->values);
    free(search->trail);
}

int check_enumerate(const check_problem *problem, int32_t prefix, int32_t length, int64_t *nodes, int64_t *room,
                    int8_t *survivors) {
    assert(0 <= length && length <= problem->variables && length < 31);
    assert(*room >= 0);
    enumeration search = {
        .problem = *problem,
        .prefix = prefix,
        .prefix_length = length,
        .nodes_left = *nodes,
        .survivors = survivors,
        .free_rows = *room,
    };
    int outcome = CHECK_NO_MEMORY;
    if (allocate(&search)) {
        search.values[0] = 1;
        outcome = visit(&search, 0, 0);
        assert(search.assigned == 0);
    }
    release(&search);
    *nodes = search.nodes_left;
    *room = search.free_rows;
    return outcome;
}
