#include "clique/clique.h"
#include "common/support.h"

typedef struct {
    int64_t weight;          /* of the clique so far */
    int32_t vertex, waiting; /* its newest member; the branches left, or -1 before the colouring */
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
    uint64_t *uncoloured, *compatible;
    int32_t *colour;
    int64_t *residual;
};

/* A clique has at most one vertex of each colour. Lists the candidates whose bounds exceed `needed`. */
static int32_t colour_candidates(sos_clique_search *s, int64_t needed) {
    const size_t words = (size_t)s->words, row = (size_t)s->depth * (size_t)s->vertices;
    uint64_t *restrict uncoloured = s->uncoloured, *restrict compatible = s->compatible;
    memcpy(uncoloured, s->candidates + (size_t)s->depth * words, words * sizeof *uncoloured);
    int32_t listed = 0;
    for (int64_t bound = 0;;) {
        int32_t size = 0;
        int64_t least = INT64_MAX;
        for (size_t word = 0; word < words; word++) compatible[word] = uncoloured[word];
        for (size_t word = 0; word < words; word++)
            for (uint64_t bits = compatible[word]; bits;) {
                const int32_t vertex = s->colour[size++] = 64 * (int32_t)word + lowest_bit(bits);
                const uint64_t *adjacent = s->neighbours + (size_t)vertex * words;
                bits &= (bits - 1) & ~adjacent[word];
                for (size_t later = word + 1; later < words; later++) compatible[later] &= ~adjacent[later];
                least = s->residual[vertex] < least ? s->residual[vertex] : least;
            }
        if (!size) return listed;
        bound += least;
        for (int32_t at = 0; at < size; at++) {
            const int32_t vertex = s->colour[at];
            if (s->residual[vertex] -= least) continue;
            s->residual[vertex] = s->weights[vertex]; /* for the next node */
            uncoloured[vertex / 64] ^= UINT64_C(1) << vertex % 64;
            if (bound > needed) s->branches[row + (size_t)listed] = vertex, s->bounds[row + (size_t)listed++] = bound;
        }
    }
}

static void descend(sos_clique_search *s, int32_t vertex) {
    const size_t words = (size_t)s->words;
    uint64_t *candidates = s->candidates + (size_t)s->depth * words;
    candidates[vertex / 64] &= ~(UINT64_C(1) << vertex % 64);
    for (size_t word = 0; word < words; word++)
        candidates[words + word] = candidates[word] & s->neighbours[(size_t)vertex * words + word];
    s->frames[s->depth + 1] = (frame){s->frames[s->depth].weight + s->weights[vertex], vertex, -1};
    s->depth++;
}

void sos_clique_start(sos_clique_search *s, int32_t highest) {
    memset(s->candidates, 0, (size_t)s->words * sizeof *s->candidates);
    for (int32_t vertex = 0; vertex < highest; vertex++) s->candidates[vertex / 64] |= UINT64_C(1) << vertex % 64;
    s->depth = 0;
    descend(s, highest);
}

int sos_clique_run(sos_clique_search *s, int64_t weight, int64_t budget, int64_t *nodes, int8_t *members) {
    while (s->depth > 0) {
        frame *top = s->frames + s->depth;
        if (top->waiting < 0) {
            if (budget-- <= 0) return SOS_ENUMERATION_PAUSED;
            ++*nodes;
            top->waiting = colour_candidates(s, weight - top->weight);
            if (top->weight > weight) {
                memset(members, 0, (uint32_t)s->vertices);
                for (int32_t depth = 1; depth <= s->depth; depth++) members[s->frames[depth].vertex] = 1;
                return SOS_ENUMERATION_LEAF;
            }
        }
        const size_t at = (size_t)s->depth * (size_t)s->vertices + (size_t)top->waiting - 1;
        if (top->waiting-- && top->weight + s->bounds[at] > weight)
            descend(s, s->branches[at]);
        else
            s->depth--;
    }
    return SOS_ENUMERATION_DONE;
}

sos_clique_search *sos_clique_new(int32_t vertices, const uint64_t *neighbours, const int64_t *weights) {
    sos_arena arena = {0};
    const size_t words = ((size_t)vertices + 63) / 64, depths = (size_t)vertices + 2;
    sos_clique_search *handle = TAKE(&arena, sos_clique_search, 1);
    sos_clique_search s = {.vertices = vertices, .words = (int32_t)words, .neighbours = neighbours, .weights = weights};
    s.frames = TAKE(&arena, frame, depths), s.candidates = TAKE(&arena, uint64_t, depths *words);
    s.branches = TAKE(&arena, int32_t, depths *depths), s.bounds = TAKE(&arena, int64_t, depths *depths);
    s.uncoloured = TAKE(&arena, uint64_t, words), s.compatible = TAKE(&arena, uint64_t, words);
    s.colour = TAKE(&arena, int32_t, vertices), s.residual = TAKE(&arena, int64_t, vertices);
    if (arena.failed) return sos_arena_free(&arena), NULL;
    memcpy(s.residual, weights, (size_t)vertices * sizeof *weights);
    s.arena = arena;
    *handle = s;
    return handle;
}

void sos_clique_free(sos_clique_search *search) { sos_arena_free(&search->arena); }
