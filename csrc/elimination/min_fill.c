/* A greedy elimination order, with random ties. The search can be paused after any variable. */
#include <assert.h>
#include <math.h>

#include "common/literal_index.h"
#include "elimination/elimination.h"

/* Hubs can make the counting of fill quadratic, so the search gives up after so many steps of it. */
enum { MOST_COUNTING = 100000000, MOST_COUNTING_BY_VARIABLE = 2000 };

typedef struct {
    int32_t *items, count, capacity;
} neighbours;

struct sos_min_fill {
    sos_arena arena;
    const sos_clauses *clauses;
    sos_occurrences occurrences;
    int32_t variables;
    int out_of_memory;
    int32_t connected, counted, eliminated; /* the variables that each of the three phases has done */
    neighbours *adjacent;
    int64_t *mark, stamp; /* a variable is marked while its entry equals the stamp */
    int64_t work;         /* all steps, which end a slice */
    int64_t counting;     /* those of them that counted fill, which end the search */
    double entries, most; /* of the tables */
    int32_t *fill;        /* by variable: the edges that are missing among its neighbours */
    double *noise;        /* by variable: what chance adds to that */
    /* A tournament tree. The key of variable v is at leaves + v, each inner node has the lesser of its two children's,
     * and the root is at 1. The key is infinite for a variable that is gone or has too many neighbours. */
    double *key;
    int32_t leaves;
};

static inline int is_marked(const sos_min_fill *graph, int32_t variable) {
    return graph->mark[variable] == graph->stamp;
}

static inline void mark_only(sos_min_fill *graph, int32_t variable) {
    graph->stamp++;
    graph->mark[variable] = graph->stamp;
}

static void append(sos_min_fill *graph, int32_t variable, int32_t other) {
    neighbours *list = graph->adjacent + variable;
    if (list->count == list->capacity) {
        const int32_t capacity = 2 * list->capacity + 4;
        int32_t *items = realloc(list->items, (size_t)capacity * sizeof *items);
        if (!items) {
            graph->out_of_memory = 1;
            return;
        }
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count] = other;
    list->count++;
}

static void mark_neighbours(sos_min_fill *graph, int32_t variable) {
    const neighbours *list = graph->adjacent + variable;
    mark_only(graph, variable);
    for (int32_t at = 0; at < list->count; at++) graph->mark[list->items[at]] = graph->stamp;
    graph->work += list->count;
}

static void set_key(sos_min_fill *graph, int32_t variable, double key) {
    const int32_t leaf = graph->leaves + variable;
    graph->key[leaf] = key;
    for (int32_t node = leaf / 2; node > 0; node /= 2) {
        const double left = graph->key[2 * node], right = graph->key[2 * node + 1];
        graph->key[node] = left < right ? left : right;
        graph->work++;
    }
}

static int32_t variable_of_least_key(const sos_min_fill *graph) {
    int32_t node = 1;
    while (node < graph->leaves) {
        const int32_t left = 2 * node, right = left + 1;
        node = graph->key[right] < graph->key[left] ? right : left;
    }
    return node - graph->leaves;
}

static void update_key(sos_min_fill *graph, int32_t variable) {
    const int is_too_wide = graph->adjacent[variable].count > SOS_MOST_WIDTH;
    set_key(graph, variable, is_too_wide ? INFINITY : graph->fill[variable] + graph->noise[variable]);
}

static int32_t count_marked(const sos_min_fill *graph, const neighbours *list) {
    int32_t count = 0;
    for (int32_t at = 0; at < list->count; at++)
        if (is_marked(graph, list->items[at])) count++;
    return count;
}

static void count_fill(sos_min_fill *graph, int32_t variable) {
    const neighbours *list = graph->adjacent + variable;
    if (list->count <= SOS_MOST_WIDTH) {
        /* An edge among the neighbours is met from both its ends. The variable itself is marked too, and so each
         * neighbour counts once more, as if it were adjacent to itself. */
        int32_t present = 0;
        mark_neighbours(graph, variable);
        for (int32_t at = 0; at < list->count; at++) {
            const neighbours *other = graph->adjacent + list->items[at];
            present += count_marked(graph, other);
            graph->work += other->count;
            graph->counting += other->count;
        }
        graph->fill[variable] = (list->count * list->count - present) / 2;
    }
    update_key(graph, variable);
}

static void remove_neighbour(sos_min_fill *graph, int32_t variable, int32_t gone) {
    neighbours *list = graph->adjacent + variable;
    int32_t at = 0;
    while (list->items[at] != gone) {
        at++;
        assert(at < list->count); /* every edge is listed at both its ends */
    }
    list->count--;
    list->items[at] = list->items[list->count];
    graph->work += at;
}

/* The neighbours of `one` must be marked. Each that `two` shares has one missing edge less around it. */
static void add_fill_edge(sos_min_fill *graph, int32_t one, int32_t two) {
    assert(is_marked(graph, one) && !is_marked(graph, two));
    for (int32_t at = 0; at < graph->adjacent[two].count; at++) {
        const int32_t common = graph->adjacent[two].items[at];
        if (!is_marked(graph, common)) continue;
        graph->fill[common]--;
        update_key(graph, common);
    }
    graph->work += graph->adjacent[two].count;
    append(graph, one, two);
    append(graph, two, one);
}

/* Removes the variable, and joins its neighbours into a clique. */
static void eliminate(sos_min_fill *graph, int32_t variable) {
    const neighbours list = graph->adjacent[variable];
    assert(list.count <= SOS_MOST_WIDTH);
    set_key(graph, variable, INFINITY);
    for (int32_t at = 0; at < list.count; at++) remove_neighbour(graph, list.items[at], variable);
    for (int32_t at = 0; at < list.count; at++) {
        mark_neighbours(graph, list.items[at]);
        for (int32_t later = at + 1; later < list.count; later++)
            if (!is_marked(graph, list.items[later])) add_fill_edge(graph, list.items[at], list.items[later]);
    }
    for (int32_t at = 0; at < list.count; at++) count_fill(graph, list.items[at]);
}

static void find_neighbours(sos_min_fill *graph, int32_t variable) {
    const sos_clauses *clauses = graph->clauses;
    mark_only(graph, variable);
    const int32_t end = graph->occurrences.starts[negative_index(variable) + 1];
    for (int32_t at = graph->occurrences.starts[positive_index(variable)]; at < end; at++) {
        const int32_t clause = graph->occurrences.clauses[at];
        for (int32_t place = clauses->starts[clause]; place < clauses->starts[clause + 1]; place++) {
            const int32_t other = abs(clauses->literals[place]);
            if (is_marked(graph, other)) continue;
            graph->mark[other] = graph->stamp;
            append(graph, variable, other);
        }
        graph->work += clause_length(clauses, clause);
    }
}

/* Returns whether the order is still within its limits. */
static int eliminate_next(sos_min_fill *graph, int32_t *order) {
    if (graph->key[1] == INFINITY) return 0;
    const int32_t variable = variable_of_least_key(graph);
    assert(1 <= variable && variable <= graph->variables);
    graph->entries += ldexp(2, graph->adjacent[variable].count);
    if (graph->entries > graph->most) return 0;
    order[graph->eliminated] = variable;
    graph->eliminated++;
    eliminate(graph, variable);
    return 1;
}

sos_min_fill *sos_min_fill_new(const sos_clauses *clauses, double noise, double most, uint64_t seed) {
    sos_min_fill *graph = calloc(1, sizeof *graph);
    if (!graph) return NULL;
    graph->clauses = clauses;
    graph->variables = clauses->variables;
    graph->most = most;
    graph->leaves = 2;
    while (graph->leaves <= graph->variables) graph->leaves *= 2;
    graph->occurrences = sos_list_occurrences(&graph->arena, clauses, clauses->count);
    graph->adjacent = TAKE(&graph->arena, neighbours, graph->leaves);
    graph->mark = TAKE(&graph->arena, int64_t, graph->leaves);
    graph->fill = TAKE(&graph->arena, int32_t, graph->leaves);
    graph->noise = TAKE(&graph->arena, double, graph->leaves);
    graph->key = TAKE(&graph->arena, double, 2 * (size_t)graph->leaves);
    if (graph->arena.failed) {
        sos_min_fill_free(graph);
        return NULL;
    }
    for (int32_t at = 0; at < graph->leaves; at++) graph->noise[at] = noise * random_unit(&seed);
    for (int32_t at = 0; at < 2 * graph->leaves; at++) graph->key[at] = INFINITY;
    return graph;
}

int sos_min_fill_run(sos_min_fill *graph, int64_t work, int32_t *order, double *entries) {
    const int64_t most_counting = MOST_COUNTING + MOST_COUNTING_BY_VARIABLE * (int64_t)graph->variables;
    const int64_t pause = graph->work + work;
    while (graph->eliminated < graph->variables) {
        if (graph->counting >= most_counting) return SOS_FAILED;
        if (graph->work >= pause) return SOS_ENUMERATION_PAUSED;
        if (graph->connected < graph->variables) {
            graph->connected++;
            find_neighbours(graph, graph->connected);
        } else if (graph->counted < graph->variables) {
            graph->counted++;
            count_fill(graph, graph->counted);
        } else if (!eliminate_next(graph, order)) {
            return SOS_FAILED;
        }
        if (graph->out_of_memory) return SOS_NO_MEMORY;
    }
    *entries = graph->entries;
    return SOS_ENUMERATION_DONE;
}

void sos_min_fill_free(sos_min_fill *graph) {
    for (int32_t variable = 1; variable <= graph->connected; variable++) free(graph->adjacent[variable].items);
    sos_arena_free(&graph->arena);
    free(graph);
}
