/* Depth-first sphere decoding, the cheaper child first. See decoder.h for the layout. */
#include <math.h>

#include "decoder.h"

KERNEL vector column(const float *columns, size_t index) { return vector_load(columns + index * LANES); }

/* The next state's constant column. `x` holds the block's four signs. */
KERNEL vector fold_constant(const vector *x, const float *state, const float *block) {
    const vector second = vector_madd(x[0], column(block, 0), column(state, 2));
    const vector third = vector_madd(x[1], column(block, 2), vector_madd(x[0], column(block, 1), column(state, 3)));
    vector fourth = vector_madd(x[1], column(block, 4), vector_madd(x[0], column(block, 3), column(state, 4)));
    fourth = vector_madd(x[2], column(block, 5), fourth);
    const vector early = vector_madd(x[1], second, vector_madd(x[0], column(state, 1), column(state, 0)));
    return vector_madd(x[3], fourth, vector_madd(x[2], third, early));
}

/* The next state's column for its variable j. */
KERNEL vector fold_linear(const vector *x, const float *state, const float *block, size_t j) {
    vector sum = column(state, 5 + j);
    for (size_t i = 0; i < 4; i++) sum = vector_madd(x[i], column(block, 6 + 4 * j + i), sum);
    return sum;
}

/* Successive visits to a level differ in its last few variables only, so just those blocks are folded again. */
KERNEL sos_squares quadratic_squares(sos_walk *walk, int32_t level, const float *signs, int32_t first_changed) {
    const sos_level layout = walk->decoder->levels[level];
    const int32_t stale_blocks = (level - first_changed + 3) / 4;
    vector if_true = vector_fill(0), if_false = if_true;
    for (size_t strip = 0; strip < (size_t)layout.strips; strip++) {
        const float *columns = layout.columns + strip * strip_length(layout.blocks);
        float *states = walk->states[level] + strip * state_start(layout.blocks);
        const float *state = stale_blocks == layout.blocks ? columns + block_start(layout.blocks + 1)
                                                           : states + state_start(stale_blocks);
        vector a = column(state, 0), b = column(state, 1); /* right as they are on level 1, which has no block */
        for (int32_t r = stale_blocks; r > 0; r--) {
            const float *block = columns + block_start(r), *four = signs + level - 4 * r;
            const vector x[4] = {vector_fill(four[0]), vector_fill(four[1]), vector_fill(four[2]),
                                 vector_fill(four[3])};
            a = fold_constant(x, state, block);
            b = fold_linear(x, state, block, 0);
            if (r == 1) break;
            float *next = states + state_start(r - 1);
            vector_store(next, a);
            vector_store(next + LANES, b);
            for (size_t j = 1; j < 4 * (size_t)r - 3; j++)
                vector_store(next + (1 + j) * LANES, fold_linear(x, state, block, j));
            state = next;
        }
        const vector plus = vector_madd(vector_fill(1), b, a), minus = vector_madd(vector_fill(-1), b, a);
        if_true = vector_madd(plus, plus, if_true);
        if_false = vector_madd(minus, minus, if_false);
    }
    return (sos_squares){vector_sum(if_true), vector_sum(if_false)};
}

KERNEL sos_squares level_squares(sos_walk *walk, int32_t level, const float *signs, int32_t first_changed) {
    const sos_decoder *decoder = walk->decoder;
    if (decoder->levels) return quadratic_squares(walk, level, signs, first_changed);
    const float a = dot(signs, decoder->rows + (size_t)level * (size_t)decoder->stride, (size_t)level);
    const float b = decoder->pivots[level];
    return (sos_squares){(a + b) * (a + b), (a - b) * (a - b)};
}

/* Hands a level's staleness on to the next, and returns it. */
static inline int32_t take_stale(int32_t *stale, int32_t level) {
    const int32_t first_changed = stale[level];
    if (first_changed < stale[level + 1]) stale[level + 1] = first_changed;
    stale[level] = level > 1 ? level - 1 : 1; /* the variable just above is new on every visit */
    return first_changed;
}

KERNEL int walk_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    const sos_decoder *decoder = walk->decoder;
    const size_t words = (size_t)decoder->guard.words;
    float *signs = walk->signs, *pending = walk->pending, sum = walk->at_leaf ? INFINITY : walk->sum;
    int32_t level = walk->depth;
    int64_t expanded = 0;
    int outcome = SOS_WALK_DONE;
    for (;;) {
        if (sum > radius) {
            while (pending[level] > radius) level--;
            if (level == 0) break;
            sum = pending[level];
            pending[level] = INFINITY;
            signs[level] = -signs[level];
        } else if (level == decoder->variables || expanded >= budget) {
            outcome = level == decoder->variables ? SOS_WALK_LEAF : SOS_WALK_PAUSED;
            break;
        } else {
            expanded++;
            level++;
            const sos_squares added = level_squares(walk, level, signs, take_stale(walk->stale, level));
            if (level > walk->prefix_length) {
                signs[level] = copysignf(1, added.if_false - added.if_true);
                pending[level] = sum + (added.if_true > added.if_false ? added.if_true : added.if_false);
                sum += added.if_true < added.if_false ? added.if_true : added.if_false;
            } else {
                signs[level] = walk->prefix >> (level - 1) & 1 ? 1 : -1;
                pending[level] = INFINITY;
                sum += signs[level] > 0 ? added.if_true : added.if_false;
            }
        }
        if (words && sum <= radius) {
            uint64_t *after = walk->false_literals + (size_t)level * words;
            float charged = 0;
            const int admitted =
                guard_admit(&decoder->guard, 2 * level + (signs[level] < 0), after - words, after, &charged);
            sum = admitted ? sum + charged : INFINITY;
        }
    }
    walk->depth = outcome == SOS_WALK_DONE ? -1 : level;
    walk->at_leaf = outcome == SOS_WALK_LEAF;
    walk->sum = sum;
    *nodes += expanded;
    return outcome;
}
