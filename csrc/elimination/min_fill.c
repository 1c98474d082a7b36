/* A greedy elimination order, with random ties. */
#include <math.h>

#include "common/support.h"
#include "elimination/elimination.h"

typedef struct {
    int32_t *items, count, capacity;
} neighbours;

typedef struct {
    int32_t variables, leaves, failed;
    neighbours *of;
    int64_t *mark, stamp, work;
    int32_t *fill;
    double *luck, *key; /* by variable; a tournament tree over the variables, with the least key at 1 */
} graph;

static void append(graph *g, int32_t variable, int32_t other) {
    neighbours *list = g->of + variable;
    if (list->count == list->capacity) {
        int32_t *items = realloc(list->items, (2 * (size_t)list->capacity + 4) * sizeof *items);
        g->failed |= !items;
        if (!items) return;
        list->items = items, list->capacity = 2 * list->capacity + 4;
    }
    list->items[list->count++] = other;
}

static void mark_neighbours(graph *g, int32_t variable) {
    g->mark[variable] = ++g->stamp;
    for (int32_t at = 0; at < g->of[variable].count; at++) g->mark[g->of[variable].items[at]] = g->stamp;
}

static void set_key(graph *g, int32_t variable, double key) {
    int32_t at = g->leaves + variable;
    for (g->key[at] = key; at /= 2;)
        g->key[at] = g->key[2 * at] < g->key[2 * at + 1] ? g->key[2 * at] : g->key[2 * at + 1];
}

static void rank(graph *g, int32_t variable) {
    set_key(g, variable, g->of[variable].count > SOS_MOST_WIDTH ? INFINITY : g->fill[variable] + g->luck[variable]);
}

static void count_fill(graph *g, int32_t variable) {
    const neighbours *list = g->of + variable;
    if (list->count <= SOS_MOST_WIDTH) {
        int32_t present = 0;
        mark_neighbours(g, variable);
        for (int32_t at = 0; at < list->count; at++) {
            const neighbours *other = g->of + list->items[at];
            for (int32_t i = 0; i < other->count; i++) present += g->mark[other->items[i]] == g->stamp;
            g->work += other->count;
        }
        g->fill[variable] = (list->count * list->count - present) / 2;
    }
    rank(g, variable);
}

static void eliminate(graph *g, int32_t variable) {
    const neighbours list = g->of[variable];
    set_key(g, variable, INFINITY);
    for (int32_t at = 0; at < list.count; at++) {
        neighbours *other = g->of + list.items[at];
        int32_t i = 0;
        while (other->items[i] != variable) i++;
        other->items[i] = other->items[--other->count];
    }
    for (int32_t at = 0; at < list.count; at++) {
        const int32_t one = list.items[at];
        mark_neighbours(g, one);
        for (int32_t later = at + 1; later < list.count; later++) {
            const int32_t two = list.items[later];
            if (g->mark[two] == g->stamp) continue;
            for (int32_t i = 0; i < g->of[two].count; i++) {
                const int32_t common = g->of[two].items[i];
                if (g->mark[common] == g->stamp) g->fill[common]--, rank(g, common);
            }
            append(g, one, two), append(g, two, one);
        }
    }
    for (int32_t at = 0; at < list.count; at++) count_fill(g, list.items[at]);
}

static void connect(graph *g, const sos_clauses *clauses, sos_occurrences lists) {
    for (int32_t variable = 1; variable <= g->variables; variable++) {
        g->mark[variable] = ++g->stamp;
        for (int32_t at = lists.starts[2 * variable]; at < lists.starts[2 * variable + 2]; at++)
            for (int32_t i = clauses->starts[lists.clauses[at]]; i < clauses->starts[lists.clauses[at] + 1]; i++) {
                const int32_t other = abs(clauses->literals[i]);
                if (g->mark[other] != g->stamp) g->mark[other] = g->stamp, append(g, variable, other);
            }
    }
}

static double find_order(graph *g, double most, int32_t *order) {
    const int64_t most_work = 100000000 + 2000 * (int64_t)g->variables; /* hubs can make it quadratic */
    double entries = 0;
    for (int32_t variable = 1; variable <= g->variables && g->work < most_work; variable++) count_fill(g, variable);
    for (int32_t step = 0; step < g->variables && !g->failed; step++) {
        if (g->key[1] == INFINITY || g->work >= most_work) return -1;
        int32_t at = 1;
        while (at < g->leaves) at = 2 * at + (g->key[2 * at + 1] < g->key[2 * at]);
        order[step] = at - g->leaves;
        if ((entries += ldexp(2, g->of[order[step]].count)) > most) return -1;
        eliminate(g, order[step]);
    }
    return entries;
}

double sos_min_fill(const sos_clauses *clauses, double noise, double most, uint64_t seed, int32_t *order) {
    sos_arena arena = {0};
    graph g = {.variables = clauses->variables, .leaves = 2};
    while (g.leaves <= g.variables) g.leaves *= 2;
    const sos_occurrences lists = sos_list_occurrences(&arena, clauses, clauses->count);
    g.of = TAKE(&arena, neighbours, g.leaves), g.mark = TAKE(&arena, int64_t, g.leaves);
    g.fill = TAKE(&arena, int32_t, g.leaves), g.luck = TAKE(&arena, double, g.leaves);
    g.key = TAKE(&arena, double, 2 * (size_t)g.leaves);
    double entries = 0;
    if (!(g.failed = arena.failed)) {
        for (int32_t at = 0; at < g.leaves; at++) g.luck[at] = noise * random_unit(&seed);
        for (int32_t at = 0; at < 2 * g.leaves; at++) g.key[at] = INFINITY;
        connect(&g, clauses, lists);
        if (!g.failed) entries = find_order(&g, most, order);
        for (int32_t variable = 1; variable <= g.variables; variable++) free(g.of[variable].items);
    }
    sos_arena_free(&arena);
    return g.failed ? SOS_NO_MEMORY - 1 : entries;
}
