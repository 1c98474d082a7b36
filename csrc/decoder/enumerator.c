/* A thread's place in the decoder's tree. The enumeration itself is in the kernels. */
#include <math.h>

#include "decoder/layout.h"

static void allocate_path(sos_enumerator *enumerator, int32_t levels) {
    const size_t words = (size_t)levels * (size_t)enumerator->decoder->guard.words;
    enumerator->pending = TAKE(&enumerator->arena, float, levels);
    enumerator->false_literals = TAKE(&enumerator->arena, uint64_t, words);
    enumerator->stale = TAKE(&enumerator->arena, int32_t, levels + 1);
    const size_t counters = (size_t)levels * enumerator->decoder->sides.words;
    enumerator->counters = TAKE(&enumerator->arena, uint64_t, counters);
}

static void allocate_queues(sos_enumerator *enumerator, int32_t levels) {
    sos_arena *arena = &enumerator->arena;
    const size_t sum_count = (size_t)levels * QUEUE;
    size_t word_count = 0;
    for (int32_t depth = 0; depth < levels; depth++) word_count += (size_t)words_at_depth(depth) * QUEUE;
    float *sums = TAKE(arena, float, sum_count);
    uint64_t *words = TAKE(arena, uint64_t, word_count);
    enumerator->waiting = TAKE(arena, int32_t, levels);
    enumerator->sums = TAKE(arena, float *, levels);
    enumerator->words = TAKE(arena, uint64_t *, levels);
    enumerator->expansion = sos_arena_take_dirty(arena, 1, sizeof *enumerator->expansion);
    const size_t narrow_entries = state_start(NARROW_BLOCKS + 1) * (size_t)padded(levels); /* No level is wider. */
    enumerator->narrow_states = TAKE(arena, uint16_t, narrow_entries);
    if (arena->failed) return;
    for (int32_t depth = 0; depth < levels; depth++) {
        enumerator->sums[depth] = sums;
        enumerator->words[depth] = words;
        sums += QUEUE;
        words += words_at_depth(depth) * QUEUE;
    }
}

static void allocate_stages(sos_enumerator *enumerator) {
    const size_t count = (size_t)enumerator->decoder->blocks.count + 1;
    enumerator->stages = sos_arena_take_dirty(&enumerator->arena, count, sizeof *enumerator->stages);
    const size_t counters = count * SLOTS * enumerator->decoder->sides.words;
    enumerator->counters = TAKE(&enumerator->arena, uint64_t, counters);
}

static void allocate_states(sos_enumerator *enumerator, int32_t levels) {
    if (!enumerator->decoder->levels) return;
    enumerator->states = TAKE(&enumerator->arena, float *, levels);
    if (enumerator->arena.failed) return;
    for (int32_t level = 1; level < levels; level++) {
        const sos_level layout = enumerator->decoder->levels[level];
        enumerator->states[level] = TAKE(&enumerator->arena, float, state_start(layout.blocks) * layout.width);
    }
}

sos_enumerator *sos_enumerator_new(const sos_decoder *decoder) {
    sos_enumerator *enumerator = calloc(1, sizeof *enumerator);
    if (!enumerator) return NULL;
    const int32_t levels = decoder->variables + 1;
    enumerator->decoder = decoder;
    enumerator->depth = -1;
    float *signs = TAKE(&enumerator->arena, float, LANES + padded(decoder->variables + BLOCK));
    switch (decoder->traversal) {
        case ON_ONE_PATH:
            allocate_path(enumerator, levels);
            break;
        case IN_BATCHES:
            allocate_queues(enumerator, levels);
            break;
        case IN_BLOCKS:
            allocate_stages(enumerator);
            break;
    }
    allocate_states(enumerator, levels);
    if (enumerator->arena.failed) {
        sos_enumerator_free(enumerator);
        return NULL;
    }
    enumerator->signs = signs + LANES;
    enumerator->signs[0] = 1;
    return enumerator;
}

void sos_enumerator_free(sos_enumerator *enumerator) {
    sos_arena_free(&enumerator->arena);
    free(enumerator);
}

void sos_enumerator_start(sos_enumerator *enumerator, uint64_t prefix, int32_t length) {
    assert(0 <= length && length <= WORD_BITS);
    const sos_decoder *decoder = enumerator->decoder;
    enumerator->prefix = prefix;
    enumerator->prefix_length = length;
    enumerator->depth = 0;
    enumerator->at_leaf = 0;
    switch (decoder->traversal) {
        case ON_ONE_PATH:
            for (int32_t level = 1; level <= decoder->variables; level++) enumerator->stale[level] = 1;
            enumerator->sum = decoder->constant_square;
            enumerator->pending[0] = -INFINITY; /* This sentinel stops the backtracking. */
            break;
        case IN_BATCHES:
            enumerator->waiting[0] = 1;
            for (int32_t depth = 1; depth <= decoder->variables; depth++) enumerator->waiting[depth] = 0;
            enumerator->sums[0][0] = decoder->constant_square;
            break;
        case IN_BLOCKS:
            enumerator->stages[0].waiting = 1;
            enumerator->stages[0].children[0] = 0;
            enumerator->stages[0].sums[0] = decoder->constant_square;
            break;
    }
}

int sos_enumerator_run(sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes, int8_t *values) {
    assert(radius < INFINITY); /* An infinite sum marks a node that is ruled out. */
    const sos_decoder *decoder = enumerator->decoder;
    if (enumerator->depth < 0) return SOS_ENUMERATION_DONE;
    const int outcome = decoder->kernels->run[decoder->traversal](enumerator, radius, budget, nodes);
    if (outcome != SOS_ENUMERATION_LEAF) return outcome;
    for (int32_t level = 0; level <= decoder->variables; level++) {
        assert(fabsf(enumerator->signs[level]) == 1);
        values[decoder->order[level]] = (int8_t)enumerator->signs[level];
    }
    return outcome;
}
