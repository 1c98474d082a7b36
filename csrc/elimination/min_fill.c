/* A greedy elimination order, with random ties. The search can be paused after any variable. */
#include <math.h>

#include "common/support.h"
#include "elimination/elimination.h"

typedef struct {
    int32_t *items, count, capacity;
} neighbours;

struct sos_min_fill {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences occurrences;
    int32_t variables, leaves, failed;
    int32_t connected, counted, eliminated; /* the variables that each of the three phases has done */
    neighbours *of;
    int64_t *mark, stamp;
    int64_t work;         /* all steps, which end a slice */
    int64_t counting;     /* those of them that counted fill, which end the search */
    double entries, most; /* of the tables */
    int32_t *fill;
    double *luck, *key; /* by variable; a tournament tree over the variables, with the least key at 1 */
};

typedef sos_min_fill graph;

static void append(graph *g, int32_t variable, int32_t other) {
    neighbours *list = g->of + variable;
    if (list->count == list->capacity) {
        int32_t *items = realloc(list->items, (2 * (size_t)list->capacity + 4) * sizeof *items);
        if (!items) {
            g->failed = 1;
            return;
        }
        list->items = items;
        list->capacity = 2 * list->capacity + 4;
    }
    list->items[list->count++] = other;
}

static void mark_neighbours(graph *g, int32_t variable) {
    g->mark[variable] = ++g->stamp;
    for (int32_t at = 0; at < g->of[variable].count; at++) g->mark[g->of[variable].items[at]] = g->stamp;
    g->work += g->of[variable].count;
}

static void set_key(graph *g, int32_t variable, double key) {
    int32_t at = g->leaves + variable;
    g->key[at] = key;
    for (at /= 2; at; at /= 2) {
        g->key[at] = g->key[2 * at] < g->key[2 * at + 1] ? g->key[2 * at] : g->key[2 * at + 1];
        g->work++;
    }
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
            g->counting += other->count;
        }
        g->fill[variable] = (list->count * list->count - present) / 2;
    }
    rank(g, variable);
}

static void remove_neighbour(graph *g, int32_t variable, int32_t gone) {
    neighbours *list = g->of + variable;
    int32_t at = 0;
    while (list->items[at] != gone) at++;
    list->count--;
    list->items[at] = list->items[list->count];
    g->work += at;
}

/* The neighbours of `one` must be marked. Each that `two` shares has one missing edge less around it. */
static void add_fill_edge(graph *g, int32_t one, int32_t two) {
    for (int32_t at = 0; at < g->of[two].count; at++) {
        const int32_t common = g->of[two].items[at];
        if (g->mark[common] != g->stamp) continue;
        g->fill[common]--;
        rank(g, common);
    }
    g->work += g->of[two].count;
    append(g, one, two);
    append(g, two, one);
}

static void eliminate(graph *g, int32_t variable) {
    const neighbours list = g->of[variable];
    set_key(g, variable, INFINITY);
    for (int32_t at = 0; at < list.count; at++) remove_neighbour(g, list.items[at], variable);
    for (int32_t at = 0; at < list.count; at++) {
        mark_neighbours(g, list.items[at]);
        for (int32_t later = at + 1; later < list.count; later++)
            if (g->mark[list.items[later]] != g->stamp) add_fill_edge(g, list.items[at], list.items[later]);
    }
    for (int32_t at = 0; at < list.count; at++) count_fill(g, list.items[at]);
}

static void find_neighbours(graph *g, int32_t variable) {
    const sos_clauses *clauses = g->clauses;
    g->mark[variable] = ++g->stamp;
    for (int32_t at = g->occurrences.starts[2 * variable]; at < g->occurrences.starts[2 * variable + 2]; at++) {
        const int32_t clause = g->occurrences.clauses[at];
        for (int32_t i = clauses->starts[clause]; i < clauses->starts[clause + 1]; i++) {
            const int32_t other = abs(clauses->literals[i]);
            if (g->mark[other] == g->stamp) continue;
            g->mark[other] = g->stamp;
            append(g, variable, other);
        }
        g->work += clause_length(clauses, clause);
    }
}

/* Returns whether the order is still within its limits. */
static int eliminate_next(graph *g, int32_t *order) {
    if (g->key[1] == INFINITY) return 0;
    int32_t at = 1;
    while (at < g->leaves) at = 2 * at + (g->key[2 * at + 1] < g->key[2 * at]);
    const int32_t variable = at - g->leaves;
    g->entries += ldexp(2, g->of[variable].count);
    if (g->entries > g->most) return 0;
    order[g->eliminated++] = variable;
    eliminate(g, variable);
    return 1;
}

sos_min_fill *sos_min_fill_new(const sos_clauses *clauses, double noise, double most, uint64_t seed) {
    graph *g = calloc(1, sizeof *g);
    if (!g) return NULL;
    g->clauses = clauses;
    g->variables = clauses->variables;
    g->most = most;
    g->leaves = 2;
    while (g->leaves <= g->variables) g->leaves *= 2;
    g->occurrences = sos_list_occurrences(&g->arena, clauses, clauses->count);
    g->of = TAKE(&g->arena, neighbours, g->leaves);
    g->mark = TAKE(&g->arena, int64_t, g->leaves);
    g->fill = TAKE(&g->arena, int32_t, g->leaves);
    g->luck = TAKE(&g->arena, double, g->leaves);
    g->key = TAKE(&g->arena, double, 2 * (size_t)g->leaves);
    if (g->arena.failed) {
        sos_min_fill_free(g);
        return NULL;
    }
    for (int32_t at = 0; at < g->leaves; at++) g->luck[at] = noise * random_unit(&seed);
    for (int32_t at = 0; at < 2 * g->leaves; at++) g->key[at] = INFINITY;
    return g;
}

int sos_min_fill_run(sos_min_fill *g, int64_t work, int32_t *order, double *entries) {
    const int64_t most_counting = 100000000 + 2000 * (int64_t)g->variables; /* hubs can make it quadratic */
    const int64_t pause = g->work + work;
    while (g->eliminated < g->variables) {
        if (g->counting >= most_counting) return SOS_FAILED;
        if (g->work >= pause) return SOS_ENUMERATION_PAUSED;
        if (g->connected < g->variables)
            find_neighbours(g, ++g->connected);
        else if (g->counted < g->variables)
            count_fill(g, ++g->counted);
        else if (!eliminate_next(g, order))
            return SOS_FAILED;
        if (g->failed) return SOS_NO_MEMORY;
    }
    *entries = g->entries;
    return SOS_ENUMERATION_DONE;
}

void sos_min_fill_free(sos_min_fill *g) {
    for (int32_t variable = 1; variable <= g->connected; variable++) free(g->of[variable].items);
    sos_arena_free(&g->arena);
    free(g);
}
