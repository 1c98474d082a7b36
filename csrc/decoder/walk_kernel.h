/* Depth-first sphere decoding, the cheaper child first. See layout.h for the layout. */
#include <math.h>

#include "decoder/layout.h"

static inline unsigned true_bits(const float *four) {
    return (four[0] > 0) | (four[1] > 0) << 1 | (four[2] > 0) << 2 | (four[3] > 0) << 3;
}

KERNEL sos_squares level_squares(sos_walk *walk, int32_t level, const float *signs, int32_t first_changed) {
    const sos_decoder *decoder = walk->decoder;
    if (decoder->levels) {
        for (int32_t r = stale_blocks(level, first_changed); r > 1; r--)
            fold_block(decoder->levels[level], walk->states[level], r, true_bits(signs + level - 4 * r));
        return fold_last_block(decoder->levels[level], walk->states[level], true_bits(signs + level - 4));
    }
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
    int outcome = SOS_ENUMERATION_DONE;
    for (;;) {
        if (sum > radius) {
            while (pending[level] > radius) level--;
            if (level == 0) break;
            sum = pending[level];
            pending[level] = INFINITY;
            signs[level] = -signs[level];
        } else if (level == decoder->variables || expanded >= budget) {
            outcome = level == decoder->variables ? SOS_ENUMERATION_LEAF : SOS_ENUMERATION_PAUSED;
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
    walk->depth = outcome == SOS_ENUMERATION_DONE ? -1 : level;
    walk->at_leaf = outcome == SOS_ENUMERATION_LEAF;
    walk->sum = sum;
    *nodes += expanded;
    return outcome;
}
