/* Lays a factor out for decoding; see layout.h. */
#include "decoder/layout.h"

static int is_linear(int32_t variables, int32_t size, const int32_t *basis) {
    for (int32_t row = 0; row < size; row++)
        if (basis[2 * row]) return 0;
    return size == variables + 1;
}

static void lay_out_linear(sos_decoder *decoder, size_t size, const float *factor) {
    decoder->stride = padded((int32_t)size);
    const size_t stride = (size_t)decoder->stride;
    const size_t entries = size * stride;
    decoder->rows = TAKE(&decoder->arena, float, entries);
    decoder->pivots = TAKE(&decoder->arena, float, size);
    if (decoder->arena.failed) return;
    for (size_t i = 0; i < size; i++) {
        memcpy(decoder->rows + i * stride, factor + i * size, i * sizeof *factor);
        decoder->pivots[i] = factor[i * size + i];
    }
    if (decoder->guard.watched.count) {
        decoder->traversal = ON_ONE_PATH;
        return;
    }
    decoder->traversal = IN_BLOCKS;
    sos_blocks_build(&decoder->blocks, &decoder->arena, decoder->variables, factor, &decoder->guard, &decoder->sides);
}

/* The level of a block's variable 0. */
static int32_t block_base(int32_t level, int32_t r) { return level - BLOCK * r; }

/* Enters the column of the constant, or of a single variable, in the first state. */
static void enter_linear(sos_level layout, int32_t level, int32_t variable_level, const float *column) {
    float *state = layout.columns + block_start(layout.blocks + 1) * layout.width;
    const int32_t index = variable_level ? 1 + variable_level - block_base(level, layout.blocks) : 0;
    assert(0 <= index && (size_t)index < table_length(layout.blocks + 1));
    memcpy(state + (size_t)index * layout.width, column, layout.width * sizeof *column);
}

static float sign_in_choice(size_t choice, int32_t place) {
    assert(0 <= place && place < BLOCK);
    return ((choice | LAST_IS_TRUE) >> place) & 1 ? 1.f : -1.f;
}

/* Adds the column of the product of levels low and high to each table of the block that holds low. */
static void enter_product(sos_level layout, int32_t level, int32_t low, int32_t high, const float *column) {
    assert(low < high && high <= level);
    const int32_t r = block_holding(level, low);
    const int32_t low_place = low - block_base(level, r);
    const int32_t high_place = high - block_base(level, r);
    const int is_inner = high_place < BLOCK;
    const size_t in_table = is_inner ? 0 : (size_t)(1 + high_place - BLOCK);
    assert(r <= layout.blocks && in_table < table_length(r));
    for (size_t choice = 0; choice < CHOICES; choice++) {
        float sign = sign_in_choice(choice, low_place);
        if (is_inner) sign *= sign_in_choice(choice, high_place);
        float *sums = layout.columns + (block_start(r) + choice * table_length(r) + in_table) * layout.width;
        for (size_t row = 0; row < layout.width; row++) sums[row] += sign * column[row];
    }
}

static sos_level allocate_level(sos_arena *arena, int32_t level, int32_t rows) {
    sos_level layout = {.width = (size_t)padded(rows), .blocks = stale_blocks(level, 1)};
    const size_t columns = block_start(layout.blocks + 1) + table_length(layout.blocks + 1);
    const size_t entries = columns * layout.width;
    layout.columns = TAKE(arena, float, entries);
    return layout;
}

static void lay_out_quadratic(sos_decoder *decoder, int32_t size, const int32_t *basis, const int32_t *level_of,
                              const float *factor) {
    int32_t *low = TAKE(&decoder->arena, int32_t, size); /* by row: the levels of its monomial's variables */
    int32_t *high = TAKE(&decoder->arena, int32_t, size);
    float *column = TAKE(&decoder->arena, float, padded(size));
    decoder->traversal = decoder->guard.words || decoder->sides.words ? ON_ONE_PATH : IN_BATCHES;
    decoder->levels = TAKE(&decoder->arena, sos_level, decoder->variables + 1);
    if (decoder->arena.failed) return;
    for (int32_t row = 0; row < size; row++) {
        const int32_t one = level_of[basis[2 * row]];
        const int32_t other = level_of[basis[2 * row + 1]];
        low[row] = one < other ? one : other;
        high[row] = one < other ? other : one;
        assert(row == 0 || high[row - 1] <= high[row]);
    }
    int32_t end = high[0] == 0 ? 1 : 0; /* The constant's row, if the basis has it, belongs to the root. */
    for (int32_t level = 1; level <= decoder->variables; level++) {
        const int32_t first = end;
        while (end < size && high[end] == level) end++;
        const sos_level layout = allocate_level(&decoder->arena, level, end - first);
        if (decoder->arena.failed) return;
        decoder->levels[level] = layout;
        memset(column, 0, layout.width * sizeof *column);
        for (int32_t j = 0; j < end; j++) {
            for (int32_t row = first; row < end; row++)
                column[row - first] = row < j ? 0 : factor[(size_t)row * (size_t)size + (size_t)j];
            if (low[j] == 0)
                enter_linear(layout, level, high[j], column);
            else
                enter_product(layout, level, low[j], high[j], column);
        }
        if (decoder->traversal != IN_BATCHES) continue;
        const float *rows = factor + (size_t)first * (size_t)size;
        const double error = decoder->levels[level - 1].narrow.error;
        decoder->levels[level].narrow =
            sos_narrow_level_build(&decoder->arena, &layout, rows, (size_t)(end - first), (size_t)size, error);
    }
    assert(end == size);
}

sos_decoder *sos_decoder_new(sos_isa isa, const sos_clauses *clauses, const sos_dense_rows *rows, const float *charges,
                             const int32_t *order, int32_t size, const int32_t *basis, const float *factor) {
    assert(size > 0 && order[0] == 0);
    sos_decoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) return NULL;
    const int32_t variables = clauses->variables;
    const int has_constant = basis[1] == 0;
    decoder->variables = variables;
    decoder->kernels = sos_kernels_for(isa);
    decoder->constant_square = has_constant ? factor[0] * factor[0] : 0;
    decoder->order = TAKE(&decoder->arena, int32_t, variables + 1);
    int32_t *level_of = TAKE(&decoder->arena, int32_t, variables + 1);
    if (!decoder->arena.failed) {
        for (int32_t level = 0; level <= variables; level++) {
            assert(0 <= order[level] && order[level] <= variables);
            assert(level_of[order[level]] == 0); /* No variable has two levels. */
            decoder->order[level] = order[level];
            level_of[order[level]] = level;
        }
        sos_guard_build(&decoder->guard, &decoder->arena, clauses, charges, level_of);
        sos_sides_build(&decoder->sides, &decoder->arena, rows, variables, level_of);
        if (is_linear(variables, size, basis))
            lay_out_linear(decoder, (size_t)size, factor);
        else
            lay_out_quadratic(decoder, size, basis, level_of, factor);
    }
    if (decoder->arena.failed) {
        sos_decoder_free(decoder);
        return NULL;
    }
    return decoder;
}

void sos_decoder_free(sos_decoder *decoder) {
    sos_arena_free(&decoder->arena);
    free(decoder);
}
