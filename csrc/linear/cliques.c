/* At most one literal of a clique in the conflict graph is true. Cliques are grown greedily. */
#include "linear/cuts.h"

/* Its vertices are the literals' indices. No vertex is a neighbour of its own negation, so no clique has both. */
struct sos_conflicts {
    sos_arena arena;
    int32_t vertices;
    int32_t *starts, *neighbours;
};

static int32_t literal_of(int32_t vertex) { return vertex % 2 ? -(vertex / 2) : vertex / 2; }

static void drop_repeats(sos_conflicts *graph, int32_t *last_seen_from) {
    int32_t end = 0;
    for (int32_t vertex = 2; vertex < graph->vertices; vertex++) {
        const int32_t first = graph->starts[vertex];
        graph->starts[vertex] = end;
        for (int32_t at = first; at < graph->starts[vertex + 1]; at++) {
            const int32_t neighbour = graph->neighbours[at];
            if (last_seen_from[neighbour] == vertex) continue;
            last_seen_from[neighbour] = vertex;
            graph->neighbours[end++] = neighbour;
        }
    }
    graph->starts[graph->vertices] = end;
}

sos_conflicts *sos_conflicts_new(int32_t columns, int32_t count, const int32_t *pairs) {
    sos_conflicts draft = {.vertices = 2 * columns + 2};
    sos_conflicts *graph = TAKE(&draft.arena, sos_conflicts, 1);
    draft.starts = TAKE(&draft.arena, int32_t, draft.vertices + 1);
    draft.neighbours = TAKE(&draft.arena, int32_t, 2 * (size_t)count);
    int32_t *last_seen_from = TAKE(&draft.arena, int32_t, draft.vertices);
    if (draft.arena.failed) {
        sos_arena_free(&draft.arena);
        return NULL;
    }
    for (int32_t at = 0; at < 2 * count; at++) draft.starts[literal_index(pairs[at])]++;
    for (int32_t vertex = 1; vertex <= draft.vertices; vertex++) draft.starts[vertex] += draft.starts[vertex - 1];
    for (int32_t at = 2 * count - 1; at >= 0; at--) {
        const int32_t literal = pairs[at], partner = pairs[at ^ 1];
        assert(abs(literal) != abs(partner));
        const int32_t vertex = literal_index(literal);
        draft.starts[vertex]--;
        draft.neighbours[draft.starts[vertex]] = literal_index(partner);
    }
    drop_repeats(&draft, last_seen_from);
    *graph = draft;
    return graph;
}

void sos_conflicts_free(sos_conflicts *graph) { sos_arena_free(&graph->arena); }

/* Each candidate is a neighbour of all members. */
typedef struct {
    sos_arena arena;
    const sos_conflicts *graph;
    int32_t *members, size; /* literals */
    sos_ranked *candidates; /* vertices, the most wanted first */
    int32_t candidate_count;
    int64_t *stamps, stamp, work;
} growth;

static growth new_growth(const sos_conflicts *graph) {
    growth g = {.graph = graph};
    g.members = TAKE(&g.arena, int32_t, graph->vertices);
    g.candidates = TAKE(&g.arena, sos_ranked, graph->vertices);
    g.stamps = TAKE(&g.arena, int64_t, graph->vertices);
    return g;
}

static int finish(growth *g) {
    const int failed = g->arena.failed;
    sos_arena_free(&g->arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}

/* Makes the vertex a member, and returns the sum of the keys of the candidates that are left. */
static double admit(growth *g, int32_t vertex) {
    const sos_conflicts *graph = g->graph;
    g->members[g->size++] = literal_of(vertex);
    g->stamp++;
    for (int32_t at = graph->starts[vertex]; at < graph->starts[vertex + 1]; at++) {
        g->stamps[graph->neighbours[at]] = g->stamp;
    }
    g->work += graph->starts[vertex + 1] - graph->starts[vertex] + g->candidate_count;
    int32_t kept = 0;
    double keys = 0;
    for (int32_t at = 0; at < g->candidate_count; at++) {
        if (g->stamps[g->candidates[at].item] != g->stamp) continue;
        keys += g->candidates[at].key;
        g->candidates[kept++] = g->candidates[at];
    }
    g->candidate_count = kept;
    return keys;
}

static void mark_covered(growth *g, int8_t *is_covered) {
    const sos_conflicts *graph = g->graph;
    g->stamp++;
    for (int32_t member = 0; member < g->size; member++) g->stamps[literal_index(g->members[member])] = g->stamp;
    for (int32_t member = 0; member < g->size; member++) {
        const int32_t vertex = literal_index(g->members[member]);
        for (int32_t at = graph->starts[vertex]; at < graph->starts[vertex + 1]; at++) {
            if (g->stamps[graph->neighbours[at]] == g->stamp) is_covered[at] = 1;
        }
    }
}

/* Grows a clique around one of a vertex's edges, and prefers the neighbours whose edges are not yet covered. */
static void grow_around_edge(growth *g, int32_t vertex, int32_t edge, const int8_t *is_covered) {
    const sos_conflicts *graph = g->graph;
    g->candidate_count = 0;
    for (int covered = 0; covered <= 1; covered++) {
        for (int32_t at = graph->starts[vertex]; at < graph->starts[vertex + 1]; at++) {
            if (is_covered[at] == covered) g->candidates[g->candidate_count++].item = graph->neighbours[at];
        }
    }
    g->members[0] = literal_of(vertex);
    g->size = 1;
    admit(g, graph->neighbours[edge]);
    while (g->candidate_count) admit(g, g->candidates[0].item);
}

int sos_cover_by_cliques(const sos_conflicts *graph, int64_t work, sos_cuts *cuts) {
    const int32_t edge_ends = graph->starts[graph->vertices];
    assert(cuts->most_rows >= edge_ends / 2 && cuts->most_terms >= 2 * edge_ends);
    growth g = new_growth(graph);
    int8_t *is_covered = TAKE(&g.arena, int8_t, edge_ends);
    for (int32_t vertex = 2; vertex < graph->vertices && !g.arena.failed; vertex++) {
        for (int32_t edge = graph->starts[vertex]; edge < graph->starts[vertex + 1]; edge++) {
            if (is_covered[edge] || graph->neighbours[edge] < vertex) continue;
            if (g.work < work) {
                grow_around_edge(&g, vertex, edge, is_covered);
                const int32_t room = cuts->most_terms - cuts->rows.starts[cuts->rows.count];
                if (room - g.size >= edge_ends) { /* so that all edges would still fit, one by one */
                    sos_add_cut(cuts, g.size, g.members, NULL, 1);
                    mark_covered(&g, is_covered);
                    continue;
                }
            }
            const int32_t pair[] = {literal_of(vertex), literal_of(graph->neighbours[edge])};
            sos_add_cut(cuts, 2, pair, NULL, 1);
        }
    }
    return finish(&g);
}

/* Returns whether the point breaks the clique. If so, that is maximal, which makes the cut as strong as it can be. */
static int grow_heavy_clique(growth *g, int32_t seed, const double *point) {
    const sos_conflicts *graph = g->graph;
    double weight = literal_share(point, literal_of(seed)), within_reach = 0;
    int32_t positive = 0, last = graph->starts[seed + 1] - graph->starts[seed];
    g->candidate_count = last;
    g->work += last;
    for (int32_t at = graph->starts[seed]; at < graph->starts[seed + 1]; at++) {
        const int32_t vertex = graph->neighbours[at];
        const double share = literal_share(point, literal_of(vertex));
        if (share > INTEGRAL) {
            g->candidates[positive++] = (sos_ranked){share, vertex};
            within_reach += share;
        } else {
            g->candidates[--last] = (sos_ranked){0, vertex};
        }
    }
    sos_sort_ranked(g->candidates, positive);
    g->members[0] = literal_of(seed);
    g->size = 1;
    while (g->candidate_count && weight + within_reach > 1 + LEAST_VIOLATION) {
        weight += g->candidates[0].key;
        within_reach = admit(g, g->candidates[0].item);
    }
    return weight > 1 + LEAST_VIOLATION;
}

int sos_separate_cliques(const sos_conflicts *graph, const double *point, int64_t work, sos_cuts *cuts) {
    growth g = new_growth(graph);
    int8_t *is_in_cut = TAKE(&g.arena, int8_t, graph->vertices);
    for (int32_t seed = 2; seed < graph->vertices && g.work < work && !is_full(cuts) && !g.arena.failed; seed++) {
        if (is_in_cut[seed] || !(fractionality(point[seed / 2]) > INTEGRAL)) continue;
        if (!grow_heavy_clique(&g, seed, point)) continue;
        sos_add_cut(cuts, g.size, g.members, NULL, 1);
        for (int32_t member = 0; member < g.size; member++) is_in_cut[literal_index(g.members[member])] = 1;
    }
    return finish(&g);
}
