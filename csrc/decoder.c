/* Builds decoders and walks. The walking itself is in walk_kernel.h. */
#include "decoder.h"

#include <math.h>

static int is_linear(int32_t variables, int32_t size, const int32_t *basis) {
    for (int32_t row = 0; row < size; row++)
        if (basis[2 * row]) return 0;
    return size == variables + 1;
}

static void lay_out_linear(sos_decoder *decoder, size_t size, const float *factor) {
    const size_t stride = (size_t)(decoder->stride = padded((int32_t)size));
    decoder->rows = TAKE(&decoder->arena, float, size *stride);
    decoder->columns = TAKE(&decoder->arena, float, size *stride);
    decoder->pivots = TAKE(&decoder->arena, float, size);
    if (decoder->arena.failed) return;
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < i; j++)
            decoder->rows[i * stride + j] = decoder->columns[j * stride + i] = factor[i * size + j];
        decoder->pivots[i] = factor[i * size + i];
    }
}

static void lay_out_quadratic(sos_decoder *decoder, int32_t size, const int32_t *basis, const int32_t *level_of,
                              const float *factor) {
    int32_t *low = TAKE(&decoder->arena, int32_t, size), *high = TAKE(&decoder->arena, int32_t, size);
    decoder->levels = TAKE(&decoder->arena, sos_level, decoder->variables + 1);
    if (decoder->arena.failed) return;
    for (int32_t row = 0; row < size; row++) {
        const int32_t one = level_of[basis[2 * row]], two = level_of[basis[2 * row + 1]];
        low[row] = one < two ? one : two;
        high[row] = one < two ? two : one;
    }
    for (int32_t level = 1, end = high[0] == 0; level <= decoder->variables; level++) {
        const int32_t first = end;
        while (end < size && high[end] == level) end++;
        const size_t width = (size_t)(decoder->levels[level].width = padded(end - first));
        float *stages = decoder->levels[level].stages = TAKE(&decoder->arena, float, stage_start(level, level) * width);
        if (decoder->arena.failed) return;
        for (int32_t j = 0; j < end; j++) {
            float *column = stages + (stage_start(level, low[j]) + (size_t)(high[j] - low[j])) * width;
            for (int32_t row = j > first ? j : first; row < end; row++)
                column[row - first] = factor[(size_t)row * (size_t)size + (size_t)j];
        }
    }
}

sos_decoder *sos_decoder_new(sos_isa isa, const sos_clauses *clauses, const float *charges, const int32_t *order,
                             int32_t size, const int32_t *basis, const float *factor) {
    sos_decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) return NULL;
    const int32_t variables = decoder->variables = clauses->variables;
    decoder->kernels = sos_kernels_for(isa);
    decoder->constant_square = basis[1] == 0 ? factor[0] * factor[0] : 0;
    decoder->order = TAKE(&decoder->arena, int32_t, variables + 1);
    int32_t *level_of = TAKE(&decoder->arena, int32_t, variables + 1);
    if (!decoder->arena.failed) {
        for (int32_t level = 0; level <= variables; level++) level_of[decoder->order[level] = order[level]] = level;
        sos_guard_build(&decoder->guard, &decoder->arena, clauses, charges, level_of);
        if (is_linear(variables, size, basis))
            lay_out_linear(decoder, (size_t)size, factor);
        else
            lay_out_quadratic(decoder, size, basis, level_of, factor);
    }
    if (!decoder->arena.failed) return decoder;
    sos_decoder_free(decoder);
    return NULL;
}

void sos_decoder_free(sos_decoder *decoder) {
    sos_arena_free(&decoder->arena);
    free(decoder);
}

static void take_folded_stages(sos_walk *walk) {
    const sos_decoder *decoder = walk->decoder;
    walk->folded = TAKE(&walk->arena, float *, decoder->variables + 1);
    walk->stale = TAKE(&walk->arena, int32_t, decoder->variables + 2);
    for (int32_t level = 1; level <= decoder->variables && !walk->arena.failed; level++)
        walk->folded[level] =
            TAKE(&walk->arena, float, stage_start(level, level) * (size_t)decoder->levels[level].width);
}

sos_walk *sos_walk_new(const sos_decoder *decoder) {
    sos_walk *walk = calloc(1, sizeof *walk);
    if (!walk) return NULL;
    const size_t levels = (size_t)decoder->variables + 1;
    walk->decoder = decoder;
    walk->depth = -1;
    walk->signs = TAKE(&walk->arena, float, levels);
    walk->pending = TAKE(&walk->arena, float, levels);
    walk->false_literals = TAKE(&walk->arena, uint64_t, levels *(size_t)decoder->guard.words);
    if (decoder->levels)
        take_folded_stages(walk);
    else
        walk->partial = TAKE(&walk->arena, float, levels *LANES);
    if (!walk->arena.failed) return walk;
    sos_walk_free(walk);
    return NULL;
}

void sos_walk_free(sos_walk *walk) {
    sos_arena_free(&walk->arena);
    free(walk);
}

void sos_walk_start(sos_walk *walk, uint64_t prefix, int32_t length) {
    walk->prefix = prefix;
    walk->prefix_length = length;
    walk->depth = walk->at_leaf = 0;
    walk->sum = walk->decoder->constant_square;
    walk->signs[0] = 1;
    walk->pending[0] = -INFINITY; /* stops the backtracking scan */
    if (walk->stale)
        for (int32_t level = 1; level <= walk->decoder->variables; level++) walk->stale[level] = 1;
}

int sos_walk_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes, int8_t *values) {
    const sos_decoder *decoder = walk->decoder;
    if (walk->depth < 0) return SOS_WALK_DONE;
    const int outcome = decoder->kernels->walk_run(walk, radius, budget, nodes);
    if (outcome == SOS_WALK_LEAF)
        for (int32_t level = 0; level <= decoder->variables; level++)
            values[decoder->order[level]] = (int8_t)walk->signs[level];
    return outcome;
}
