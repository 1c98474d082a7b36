#include <assert.h>

#include "clique/clique.h"
#include "common/support.h"

enum { WORD_BITS = 64, NOT_COLOURED = -1 };

typedef struct {
    int64_t weight;  /* of the clique so far */
    int32_t vertex;  /* its newest member */
    int32_t waiting; /* the branches that are left, or NOT_COLOURED */
} frame;

struct sos_clique_search {
    sos_arena arena;
    int32_t vertices, words, depth;
    const uint64_t *neighbours;
    const int64_t *weights;
    frame *frames;
    uint64_t *candidates; /* by depth: the vertices that are adjacent to the whole clique */
    int32_t *branches;    /* by depth: candidates, by rising bound */
    int64_t *bounds;      /* for each, on a clique of it and the candidates before it */

    /* The colouring of one node. */
    uint64_t *uncoloured; /* the candidates whose weight is not covered yet */
    uint64_t *compatible; /* those of them that are adjacent to no vertex of the present colour */
    int32_t *colour;      /* the vertices of the present colour */
    int64_t *residual;    /* by vertex: the weight that is still to be covered; all of it between two colourings */
};

static inline uint64_t bit_of(int32_t vertex) { return UINT64_C(1) << (vertex % WORD_BITS); }

static inline void add_vertex(uint64_t *set, int32_t vertex) { set[vertex / WORD_BITS] |= bit_of(vertex); }

static inline void remove_vertex(uint64_t *set, int32_t vertex) { set[vertex / WORD_BITS] &= ~bit_of(vertex); }

/* Greedily fills `colour` with uncoloured vertices of which no two are adjacent. Returns their number, and the least of
 * their residual weights. */
static inline int32_t next_colour(sos_clique_search *search, int64_t *least_residual) {
    const size_t words = (size_t)search->words;
    const uint64_t *restrict uncoloured = search->uncoloured;
    uint64_t *restrict compatible = search->compatible;
    int32_t size = 0;
    int64_t least = INT64_MAX;
    for (size_t word = 0; word < words; word++) compatible[word] = uncoloured[word];
    for (size_t word = 0; word < words; word++) {
        uint64_t bits = compatible[word];
        while (bits) {
            const int32_t vertex = WORD_BITS * (int32_t)word + lowest_bit(bits);
            const uint64_t *adjacent = search->neighbours + (size_t)vertex * words;
            search->colour[size] = vertex;
            size++;
            bits &= bits - 1; /* which drops the vertex itself */
            bits &= ~adjacent[word];
            for (size_t later = word + 1; later < words; later++) compatible[later] &= ~adjacent[later];
            if (search->residual[vertex] < least) least = search->residual[vertex];
        }
    }
    *least_residual = least;
    return size;
}

/* A clique has at most one vertex of each colour, so the colours' weights add up to a bound. This lists the candidates
 * whose bounds exceed `needed`, and returns their number. */
static int32_t colour_candidates(sos_clique_search *search, int64_t needed) {
    const size_t words = (size_t)search->words;
    int32_t *branches = search->branches + (size_t)search->depth * (size_t)search->vertices;
    int64_t *bounds = search->bounds + (size_t)search->depth * (size_t)search->vertices;
    memcpy(search->uncoloured, search->candidates + (size_t)search->depth * words, words * sizeof *search->uncoloured);
    int32_t listed = 0;
    int64_t bound = 0;
    for (;;) {
        int64_t colour_weight;
        const int32_t size = next_colour(search, &colour_weight);
        if (size == 0) return listed;
        assert(colour_weight > 0);
        bound += colour_weight;
        for (int32_t at = 0; at < size; at++) {
            const int32_t vertex = search->colour[at];
            search->residual[vertex] -= colour_weight;
            if (search->residual[vertex] > 0) continue;
            search->residual[vertex] = search->weights[vertex]; /* for the next node */
            remove_vertex(search->uncoloured, vertex);
            if (bound <= needed) continue;
            branches[listed] = vertex;
            bounds[listed] = bound;
            listed++;
        }
    }
}

/* Adds a vertex to the clique. It leaves this node's candidates, as the later branches are the cliques without it. */
static void descend(sos_clique_search *search, int32_t vertex) {
    const size_t words = (size_t)search->words;
    uint64_t *candidates = search->candidates + (size_t)search->depth * words;
    uint64_t *next_candidates = candidates + words;
    const uint64_t *adjacent = search->neighbours + (size_t)vertex * words;
    assert(search->depth < search->vertices && (candidates[vertex / WORD_BITS] & bit_of(vertex)));
    remove_vertex(candidates, vertex);
    for (size_t word = 0; word < words; word++) next_candidates[word] = candidates[word] & adjacent[word];
    const int64_t weight = search->frames[search->depth].weight + search->weights[vertex];
    search->frames[search->depth + 1] = (frame){weight, vertex, NOT_COLOURED};
    search->depth++;
}

void sos_clique_start(sos_clique_search *search, int32_t highest) {
    assert(0 <= highest && highest < search->vertices);
    memset(search->candidates, 0, (size_t)search->words * sizeof *search->candidates);
    for (int32_t vertex = 0; vertex <= highest; vertex++) add_vertex(search->candidates, vertex);
    search->depth = 0;
    descend(search, highest);
}

static void mark_members(const sos_clique_search *search, int8_t *members) {
    memset(members, 0, (uint32_t)search->vertices);
    for (int32_t depth = 1; depth <= search->depth; depth++) members[search->frames[depth].vertex] = 1;
}

/* Takes the waiting branch of the highest bound, or goes back if that cannot beat `weight`. */
static void branch_or_backtrack(sos_clique_search *search, int64_t weight) {
    frame *top = search->frames + search->depth;
    if (top->waiting > 0) {
        top->waiting--;
        const size_t at = (size_t)search->depth * (size_t)search->vertices + (size_t)top->waiting;
        if (top->weight + search->bounds[at] > weight) {
            descend(search, search->branches[at]);
            return;
        }
    }
    search->depth--;
}

int sos_clique_run(sos_clique_search *search, int64_t weight, int64_t budget, int64_t *nodes, int8_t *members) {
    while (search->depth > 0) {
        frame *top = search->frames + search->depth;
        if (top->waiting == NOT_COLOURED) {
            if (budget <= 0) return SOS_ENUMERATION_PAUSED;
            budget--;
            *nodes += 1;
            top->waiting = colour_candidates(search, weight - top->weight);
            if (top->weight > weight) {
                mark_members(search, members);
                return SOS_ENUMERATION_LEAF;
            }
        }
        branch_or_backtrack(search, weight);
    }
    return SOS_ENUMERATION_DONE;
}

sos_clique_search *sos_clique_new(int32_t vertices, const uint64_t *neighbours, const int64_t *weights) {
    sos_arena arena = {0};
    const size_t words = ((size_t)vertices + WORD_BITS - 1) / WORD_BITS;
    const size_t depths = (size_t)vertices + 2;
    sos_clique_search *handle = TAKE(&arena, sos_clique_search, 1);
    sos_clique_search search = {
        .vertices = vertices, .words = (int32_t)words, .neighbours = neighbours, .weights = weights};
    search.frames = TAKE(&arena, frame, depths);
    search.candidates = TAKE(&arena, uint64_t, (depths * words));
    search.branches = TAKE(&arena, int32_t, (depths * depths));
    search.bounds = TAKE(&arena, int64_t, (depths * depths));
    search.uncoloured = TAKE(&arena, uint64_t, words);
    search.compatible = TAKE(&arena, uint64_t, words);
    search.colour = TAKE(&arena, int32_t, vertices);
    search.residual = TAKE(&arena, int64_t, vertices);
    if (arena.failed) {
        sos_arena_free(&arena);
        return NULL;
    }
    memcpy(search.residual, weights, (size_t)vertices * sizeof *weights);
    search.arena = arena;
    *handle = search;
    return handle;
}

void sos_clique_free(sos_clique_search *search) { sos_arena_free(&search->arena); }
