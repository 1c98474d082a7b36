/* Depth-first sphere decoding, the cheaper child first. See decoder.h for the layout. */
#include <math.h>

#include "decoder.h"

KERNEL void add_squares(vector a, vector b, vector *if_true, vector *if_false) {
    const vector plus = vector_madd(vector_fill(1), b, a), minus = vector_madd(vector_fill(-1), b, a);
    *if_true = vector_madd(plus, plus, *if_true);
    *if_false = vector_madd(minus, minus, *if_false);
}

KERNEL sos_squares row_squares(float a, float b) { return (sos_squares){(a + b) * (a + b), (a - b) * (a - b)}; }

/* Successive visits to a level differ in its last few variables only, so just those stages are redone. */
KERNEL sos_squares next_quadratic_squares(sos_walk *walk, int32_t level) {
    const sos_level *layout = &walk->decoder->levels[level];
    const size_t width = (size_t)layout->width;
    int32_t stage = walk->stale[level];
    if (stage < walk->stale[level + 1]) walk->stale[level + 1] = stage;
    walk->stale[level] = level > 1 ? level - 1 : 1; /* x_{level-1} is new on every visit */

    const size_t start = stage_start(level, stage) * width;
    size_t length = (size_t)(level + 1 - stage) * width;
    const float *products = layout->stages + start;
    float *to = walk->folded[level] + start;
    const float *from = stage == 1 ? layout->stages : to - length - width;
    for (; stage < level; stage++, from = to, to += length, products += length, length -= width) {
        const vector sign = vector_fill(walk->signs[stage]);
        size_t at = 0;
        for (; at < width; at += LANES)
            vector_store(to + at, vector_madd(sign, vector_load(from + width + at), vector_load(from + at)));
        for (; at < length; at += LANES)
            vector_store(to + at, vector_madd(sign, vector_load(products + at), vector_load(from + width + at)));
    }
    vector if_true = vector_fill(0), if_false = if_true;
    for (size_t at = 0; at < width; at += LANES)
        add_squares(vector_load(from + at), vector_load(from + width + at), &if_true, &if_false);
    return (sos_squares){vector_sum(if_true), vector_sum(if_false)};
}

KERNEL sos_squares next_linear_squares(sos_walk *walk, int32_t level) {
    const sos_decoder *decoder = walk->decoder;
    const size_t stride = (size_t)decoder->stride;
    const int32_t lane = level % LANES;
    const float *columns = decoder->columns + level - lane;
    float *partial = walk->partial + (size_t)level * LANES;
    vector sums = lane ? vector_load(partial - LANES) : vector_fill(0); /* level 0's stay zero */
    if (lane) {
        sums = vector_madd(vector_fill(walk->signs[level - 1]), vector_load(columns + (level - 1) * stride), sums);
    } else {
        vector odd = sums;
        for (int32_t j = 0; j < level; j += 2, columns += 2 * stride) {
            sums = vector_madd(vector_fill(walk->signs[j]), vector_load(columns), sums);
            odd = vector_madd(vector_fill(walk->signs[j + 1]), vector_load(columns + stride), odd);
        }
        sums = vector_madd(vector_fill(1), odd, sums);
    }
    vector_store(partial, sums);
    return row_squares(partial[lane], decoder->pivots[level]);
}

KERNEL int walk_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    const sos_decoder *decoder = walk->decoder;
    const size_t words = (size_t)decoder->guard.words;
    const int quadratic = decoder->levels != NULL;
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
            const sos_squares added =
                quadratic ? next_quadratic_squares(walk, level) : next_linear_squares(walk, level);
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

KERNEL sos_squares level_squares(const sos_decoder *decoder, int32_t level, const float *signs) {
    if (!decoder->levels) {
        const float *row = decoder->rows + (size_t)level * (size_t)decoder->stride;
        vector sums = vector_fill(0);
        for (int32_t j = 0; j < level; j += LANES)
            sums = vector_madd(vector_load(signs + j), vector_load(row + j), sums);
        return row_squares(vector_sum(sums), decoder->pivots[level]);
    }
    const size_t width = (size_t)decoder->levels[level].width;
    vector if_true = vector_fill(0), if_false = if_true;
    for (size_t at = 0; at < width; at += LANES) {
        const float *column = decoder->levels[level].stages + at;
        vector a = vector_fill(0), b = a;
        for (int32_t i = 0; i < level; i++, column += width) {
            vector inner = vector_load(column); /* the constant's column, or a gap of zeros */
            column += width;
            for (int32_t j = i + 1; j < level; j++, column += width)
                inner = vector_madd(vector_fill(signs[j]), vector_load(column), inner);
            a = vector_madd(vector_fill(signs[i]), inner, a);
            b = vector_madd(vector_fill(signs[i]), vector_load(column), b);
        }
        add_squares(a, b, &if_true, &if_false);
    }
    return (sos_squares){vector_sum(if_true), vector_sum(if_false)};
}
