/* Kruskal's algorithm, in which each vertex knows whether it is on the side of its parent. */
#include "linear/cuts.h"

/* Returns the root, and leaves in `sides` whether the vertex is on the root's side (+1) or not (-1). */
static int32_t find_root(int32_t *parents, int8_t *sides, int32_t vertex) {
    int32_t root = vertex;
    int side = 1;
    for (; parents[root] != root; root = parents[root]) side *= sides[root];
    while (vertex != root) {
        const int32_t parent = parents[vertex];
        const int side_of_parent = side * sides[vertex];
        parents[vertex] = root;
        sides[vertex] = (int8_t)side;
        side = side_of_parent;
        vertex = parent;
    }
    return root;
}

int sos_sides_of_forest(const sos_cut_graph *graph, const int32_t *order, const double *point, int8_t *sides) {
    int32_t *parents = malloc((size_t)graph->vertices * sizeof *parents);
    if (!parents) return SOS_NO_MEMORY;
    for (int32_t vertex = 0; vertex < graph->vertices; vertex++) {
        parents[vertex] = vertex;
        sides[vertex] = 1;
    }
    for (int32_t at = 0; at < graph->count; at++) {
        const int32_t edge = order[at], one = graph->ends[2 * edge], two = graph->ends[2 * edge + 1];
        const int32_t first = find_root(parents, sides, one), second = find_root(parents, sides, two);
        if (first == second) continue;
        const int agreement = point[graph->columns[edge]] > 0.5 ? -1 : 1;
        const int32_t lower = first < second ? first : second, higher = first < second ? second : first;
        sides[higher] = (int8_t)(agreement * sides[one] * sides[two]);
        parents[higher] = lower;
    }
    assert(parents[0] == 0);
    for (int32_t vertex = 0; vertex < graph->vertices; vertex++) find_root(parents, sides, vertex);
    for (int32_t vertex = 0; vertex < graph->vertices; vertex++) sides[vertex] = (int8_t)-sides[vertex];
    free(parents);
    return SOS_OK;
}
