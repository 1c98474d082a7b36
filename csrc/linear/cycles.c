/* A cut has an even number of each cycle's edges. Barahona and Mahjoub find the most broken such inequality through a
 * vertex as a shortest path in two copies of the graph: staying in a copy costs the edge's value, and crossing to the
 * other costs the rest to 1. By symmetry, the search needs to go only half of the way. */
#include "linear/cuts.h"

#define EDGE_PRICE 2e-4 /* so that short cycles win ties */
#define UNREACHED 2.0

/* Node 2v + c is vertex v in copy c. Arc a leaves the vertex ends[a], along the edge a / 2. */
typedef struct {
    const sos_cut_graph *graph;
    const double *point;
    int32_t *starts, *arcs;
    int8_t *is_removed;
    double *distances;
    int32_t *parents, *parent_edges; /* by node */
    int32_t *reached, reached_count;
    sos_ranked *heap;
    int32_t heap_size;
    int32_t *walk_nodes, *walk_literals, *places; /* `places` is by vertex, and 0 outside the walk */
    int64_t work;
} search;

static void push(search *s, int32_t node, double distance) {
    assert(s->heap_size <= 8 * s->graph->count);
    int32_t at = s->heap_size++;
    for (; at && s->heap[(at - 1) / 2].key > distance; at = (at - 1) / 2) s->heap[at] = s->heap[(at - 1) / 2];
    s->heap[at] = (sos_ranked){distance, node};
}

static sos_ranked pop(search *s) {
    const sos_ranked top = s->heap[0], last = s->heap[--s->heap_size];
    int32_t at = 0;
    for (int32_t child = 1; child < s->heap_size; child = 2 * at + 1) {
        if (child + 1 < s->heap_size && s->heap[child + 1].key < s->heap[child].key) child++;
        if (s->heap[child].key >= last.key) break;
        s->heap[at] = s->heap[child];
        at = child;
    }
    s->heap[at] = last;
    return top;
}

static void reach(search *s, int32_t node, double distance, int32_t parent, int32_t edge) {
    if (s->distances[node] == UNREACHED) s->reached[s->reached_count++] = node;
    s->distances[node] = distance;
    s->parents[node] = parent;
    s->parent_edges[node] = edge;
    push(s, node, distance);
}

/* Dijkstra's algorithm. Returns a node whose two copies are together less than 1 away, or -1. */
static int32_t find_meeting(search *s, int32_t source) {
    const sos_cut_graph *graph = s->graph;
    int32_t meeting = -1;
    double shortest = 1 - LEAST_VIOLATION;
    s->heap_size = 0;
    reach(s, 2 * source, 0, -1, -1);
    while (s->heap_size && 2 * s->heap[0].key < shortest) {
        const sos_ranked nearest = pop(s);
        const int32_t node = nearest.item;
        if (nearest.key > s->distances[node]) continue;
        s->work += 1 + s->starts[node / 2 + 1] - s->starts[node / 2];
        for (int32_t at = s->starts[node / 2]; at < s->starts[node / 2 + 1]; at++) {
            const int32_t edge = s->arcs[at] / 2, vertex = graph->ends[s->arcs[at] ^ 1];
            if (s->is_removed[vertex]) continue;
            const double share = s->point[graph->columns[edge]];
            for (int crosses = 0; crosses <= 1; crosses++) {
                const int32_t next = 2 * vertex + ((node % 2) ^ crosses);
                const double distance = nearest.key + fabs(crosses - share) + EDGE_PRICE;
                if (!(distance < shortest && distance < s->distances[next])) continue;
                reach(s, next, distance, node, edge);
                if (distance + s->distances[next ^ 1] < shortest) {
                    shortest = distance + s->distances[next ^ 1];
                    meeting = next;
                }
            }
        }
    }
    return meeting;
}

/* The literal that is true if the edge into this node is as the path has it. */
static int32_t literal_into(const search *s, int32_t node) {
    const int32_t column = s->graph->columns[s->parent_edges[node]];
    return (node ^ s->parents[node]) % 2 ? column : -column;
}

/* Writes a walk from the meeting vertex to the source and back, which ends in the other copy. Returns its edges. */
static int32_t trace_walk(search *s, int32_t meeting) {
    int32_t length = 0;
    for (int32_t node = meeting; s->parents[node] >= 0; node = s->parents[node]) {
        s->walk_nodes[length] = node;
        s->walk_literals[length] = literal_into(s, node);
        length++;
    }
    for (int32_t node = meeting ^ 1; s->parents[node] >= 0; node = s->parents[node]) length++;
    int32_t at = length;
    s->walk_nodes[at] = meeting ^ 1;
    for (int32_t node = meeting ^ 1; s->parents[node] >= 0; node = s->parents[node]) {
        at--;
        s->walk_nodes[at] = s->parents[node];
        s->walk_literals[at] = literal_into(s, node);
    }
    return length;
}

/* Drops the walk's even loops, until it meets an odd one. That is a simple cycle, and not all of its literals hold. */
static void add_odd_loop(search *s, int32_t length, sos_cuts *cuts) {
    int32_t depth = 0;
    for (int32_t at = 0; at <= length; at++) {
        const int32_t node = s->walk_nodes[at], place = s->places[node / 2] - 1;
        if (place >= 0 && s->walk_nodes[place] != node) {
            const int32_t count = depth - place;
            if (count > 2) sos_add_cut(cuts, count, s->walk_literals + place, NULL, count - 1);
            break;
        }
        assert(at < length);
        for (; place >= 0 && depth > place; depth--) s->places[s->walk_nodes[depth - 1] / 2] = 0;
        s->walk_nodes[depth] = node;
        s->walk_literals[depth] = s->walk_literals[at];
        depth++;
        s->places[node / 2] = depth;
    }
    for (int32_t at = 0; at < depth; at++) s->places[s->walk_nodes[at] / 2] = 0;
}

static void list_arcs(search *s) {
    const sos_cut_graph *graph = s->graph;
    for (int32_t arc = 0; arc < 2 * graph->count; arc++) s->starts[graph->ends[arc]]++;
    for (int32_t vertex = 1; vertex <= graph->vertices; vertex++) s->starts[vertex] += s->starts[vertex - 1];
    for (int32_t arc = 0; arc < 2 * graph->count; arc++) {
        s->starts[graph->ends[arc]]--;
        s->arcs[s->starts[graph->ends[arc]]] = arc;
    }
}

int sos_separate_cycles(const sos_cut_graph *graph, const double *point, int64_t work, int32_t *source,
                        sos_cuts *cuts) {
    const size_t nodes = 2 * (size_t)graph->vertices;
    sos_arena arena = {0};
    search s = {.graph = graph,
                .point = point,
                .starts = TAKE(&arena, int32_t, graph->vertices + 1),
                .arcs = TAKE(&arena, int32_t, 2 * (size_t)graph->count),
                .is_removed = TAKE(&arena, int8_t, graph->vertices),
                .distances = TAKE(&arena, double, nodes),
                .parents = TAKE(&arena, int32_t, nodes),
                .parent_edges = TAKE(&arena, int32_t, nodes),
                .reached = TAKE(&arena, int32_t, nodes),
                .heap = sos_arena_take_dirty(&arena, 8 * (size_t)graph->count + 1, sizeof(sos_ranked)),
                .walk_nodes = TAKE(&arena, int32_t, 2 * nodes + 1),
                .walk_literals = TAKE(&arena, int32_t, 2 * nodes),
                .places = TAKE(&arena, int32_t, graph->vertices)};
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    list_arcs(&s);
    for (size_t node = 0; node < nodes; node++) s.distances[node] = UNREACHED;
    for (int32_t tried = 0; tried < graph->vertices && s.work < work && !is_full(cuts); tried++) {
        const int32_t meeting = find_meeting(&s, *source);
        if (meeting >= 0) add_odd_loop(&s, trace_walk(&s, meeting), cuts);
        for (int32_t at = 0; at < s.reached_count; at++) s.distances[s.reached[at]] = UNREACHED;
        s.reached_count = 0;
        s.is_removed[*source] = 1; /* so that no cycle is found twice */
        *source = (*source + 1) % graph->vertices;
    }
    sos_arena_free(&arena);
    return SOS_OK;
}
