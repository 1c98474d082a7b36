/* Lays a factor out for decoding; see layout.h. */
#include "decoder/layout.h"

static int is_linear(int32_t variables, int32_t size, const int32_t *basis) {
    for (int32_t row = 0; row < size; row++)
        if (basis[2 * row]) return 0;
    return size == variables + 1;
}

static void lay_out_linear(sos_decoder *decoder, size_t size, const float *factor) {
    const size_t stride = (size_t)(decoder->stride = padded((int32_t)size));
    decoder->rows = TAKE(&decoder->arena, float, size *stride);
    decoder->pivots = TAKE(&decoder->arena, float, size);
    if (decoder->arena.failed) return;
    for (size_t i = 0; i < size; i++) {
        memcpy(decoder->rows + i * stride, factor + i * size, i * sizeof *factor);
        decoder->pivots[i] = factor[i * size + i];
    }
    if (decoder->guard.watched.count) return;
    decoder->manner = IN_BLOCKS;
    sos_blocks_build(&decoder->blocks, &decoder->arena, decoder->variables, factor, &decoder->guard);
}

/* Enters the column of the monomial of levels low and high. */
static void enter_column(sos_level layout, int32_t level, int32_t low, int32_t high, const float *column) {
    const int32_t r = low ? (level - low + 3) / 4 : layout.blocks;
    const int32_t i = low - (level - 4 * r), j = high - (level - 4 * r);
    if (!low) {
        float *state = layout.columns + block_start(r + 1) * layout.width;
        memcpy(state + (size_t)(high ? 1 + j : 0) * layout.width, column, layout.width * sizeof *column);
        return;
    }
    for (size_t choice = 0; choice < CHOICES; choice++) {
        const size_t is_false = ~(choice | 8), index = choice * table_length(r) + (size_t)(j < 4 ? 0 : j - 3);
        const float sign = (is_false >> i ^ (j < 4 ? is_false >> j : 0)) & 1 ? -1.f : 1.f;
        float *sums = layout.columns + (block_start(r) + index) * layout.width;
        for (size_t row = 0; row < layout.width; row++) sums[row] += sign * column[row];
    }
}

static void lay_out_quadratic(sos_decoder *decoder, int32_t size, const int32_t *basis, const int32_t *level_of,
                              const float *factor) {
    int32_t *low = TAKE(&decoder->arena, int32_t, size), *high = TAKE(&decoder->arena, int32_t, size);
    float *column = TAKE(&decoder->arena, float, padded(size));
    decoder->manner = decoder->guard.words ? ON_ONE_PATH : IN_BATCHES;
    decoder->levels = TAKE(&decoder->arena, sos_level, decoder->variables + 1);
    if (decoder->arena.failed) return;
    for (int32_t row = 0; row < size; row++) {
        const int32_t one = level_of[basis[2 * row]], two = level_of[basis[2 * row + 1]];
        low[row] = one < two ? one : two;
        high[row] = one < two ? two : one;
    }
    for (int32_t level = 1, end = high[0] == 0; level <= decoder->variables; level++) {
        const int32_t first = end, blocks = stale_blocks(level, 1);
        while (end < size && high[end] == level) end++;
        const size_t width = (size_t)padded(end - first), count = block_start(blocks + 1) + table_length(blocks + 1);
        decoder->levels[level] = (sos_level){width, blocks, TAKE(&decoder->arena, float, count *width)};
        if (decoder->arena.failed) return;
        memset(column, 0, width * sizeof *column);
        for (int32_t j = 0; j < end; j++) {
            for (int32_t row = first; row < end; row++)
                column[row - first] = row < j ? 0 : factor[(size_t)row * (size_t)size + (size_t)j];
            enter_column(decoder->levels[level], level, low[j], high[j], column);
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
