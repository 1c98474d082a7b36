/* A thread's place in the decoder's tree. The walking itself is in the kernels. */
#include <math.h>

#include "decoder/layout.h"

static void take_queues(sos_walk *walk, size_t levels) {
    size_t total = 0;
    for (size_t depth = 0; depth < levels; depth++) total += (depth / 64 + 1) * QUEUE;
    float *sums = TAKE(&walk->arena, float, QUEUE *levels);
    uint64_t *words = TAKE(&walk->arena, uint64_t, total);
    walk->waiting = TAKE(&walk->arena, int32_t, levels);
    walk->sums = TAKE(&walk->arena, float *, levels);
    walk->words = TAKE(&walk->arena, uint64_t *, levels);
    for (size_t depth = 0; depth < levels && !walk->arena.failed; depth++) {
        walk->sums[depth] = sums + depth * QUEUE;
        walk->words[depth] = words;
        words += (depth / 64 + 1) * QUEUE;
    }
}

static void take_path(sos_walk *walk, size_t levels) {
    walk->pending = TAKE(&walk->arena, float, levels);
    walk->false_literals = TAKE(&walk->arena, uint64_t, levels *(size_t)walk->decoder->guard.words);
    walk->stale = TAKE(&walk->arena, int32_t, levels + 1);
}

static void take_states(sos_walk *walk, size_t levels) {
    const sos_level *layouts = walk->decoder->levels;
    walk->states = TAKE(&walk->arena, float *, levels);
    for (size_t level = 1; level < levels && !walk->arena.failed; level++)
        walk->states[level] = TAKE(&walk->arena, float, state_start(layouts[level].blocks) * layouts[level].width);
}

sos_walk *sos_walk_new(const sos_decoder *decoder) {
    sos_walk *walk = calloc(1, sizeof *walk);
    if (!walk) return NULL;
    walk->decoder = decoder;
    walk->depth = -1;
    float *signs = TAKE(&walk->arena, float, LANES + padded(decoder->variables + BLOCK));
    if (decoder->manner == IN_BLOCKS)
        walk->stages = sos_arena_take_dirty(&walk->arena, (size_t)decoder->blocks.count + 1, sizeof *walk->stages);
    else
        (decoder->manner == IN_BATCHES ? take_queues : take_path)(walk, (size_t)decoder->variables + 1);
    if (decoder->levels) take_states(walk, (size_t)decoder->variables + 1);
    if (walk->arena.failed) {
        sos_walk_free(walk);
        return NULL;
    }
    walk->signs = signs + LANES;
    walk->signs[0] = 1;
    return walk;
}

void sos_walk_free(sos_walk *walk) {
    sos_arena_free(&walk->arena);
    free(walk);
}

void sos_walk_start(sos_walk *walk, uint64_t prefix, int32_t length) {
    const sos_decoder *decoder = walk->decoder;
    walk->prefix = prefix;
    walk->prefix_length = length;
    walk->depth = walk->at_leaf = 0;
    if (decoder->manner == IN_BLOCKS) {
        walk->stages->waiting = 1;
        walk->stages->children[0] = 0;
        walk->stages->sums[0] = decoder->constant_square;
    } else if (decoder->manner == IN_BATCHES) {
        for (int32_t depth = 0; depth <= decoder->variables; depth++) walk->waiting[depth] = depth == 0;
        walk->sums[0][0] = decoder->constant_square;
    } else {
        for (int32_t level = 1; level <= decoder->variables; level++) walk->stale[level] = 1;
        walk->sum = decoder->constant_square;
        walk->pending[0] = -INFINITY; /* stops the backtracking scan */
    }
}

int sos_walk_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes, int8_t *values) {
    const sos_decoder *decoder = walk->decoder;
    if (walk->depth < 0) return SOS_ENUMERATION_DONE;
    const int outcome = decoder->kernels->run[decoder->manner](walk, radius, budget, nodes);
    if (outcome == SOS_ENUMERATION_LEAF)
        for (int32_t level = 0; level <= decoder->variables; level++)
            values[decoder->order[level]] = (int8_t)walk->signs[level];
    return outcome;
}
