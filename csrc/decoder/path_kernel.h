/* Depth-first sphere decoding, the cheaper child first, as in Schnorr and Euchner's enumeration. See layout.h. */
#include <math.h>

#include "decoder/layout.h"

/* The signs of a block, as bits. */
static inline unsigned true_bits(const float *signs) {
    return (signs[0] > 0) | (signs[1] > 0) << 1 | (signs[2] > 0) << 2 | (signs[3] > 0) << 3;
}

KERNEL sos_squares level_squares(sos_enumerator *enumerator, int32_t level, const float *signs, int32_t first_changed) {
    const sos_decoder *decoder = enumerator->decoder;
    assert(0 < level && level <= decoder->variables);
    if (decoder->levels) {
        const sos_level *layout = decoder->levels + level;
        float *states = enumerator->states[level];
        for (int32_t r = stale_blocks(level, first_changed); r > 1; r--)
            fold_block(*layout, states, r, true_bits(signs + level - BLOCK * r));
        return fold_last_block(*layout, states, true_bits(signs + level - BLOCK));
    }
    const float a = dot(signs, decoder->rows + (size_t)level * (size_t)decoder->stride, (size_t)level);
    const float b = decoder->pivots[level];
    return (sos_squares){.if_true = (a + b) * (a + b), .if_false = (a - b) * (a - b)};
}

/* Hands a level's staleness on to the next, and returns it. */
static inline int32_t take_stale(int32_t *stale, int32_t level) {
    const int32_t first_changed = stale[level];
    assert(0 < first_changed && first_changed <= level);
    if (first_changed < stale[level + 1]) stale[level + 1] = first_changed;
    stale[level] = level > 1 ? level - 1 : 1; /* The variable just above is new on every visit. */
    return first_changed;
}

/* Gives a level its first value, and notes the sum with the other. Returns the new sum. */
KERNEL INLINED float enter_level(sos_enumerator *enumerator, int32_t level, float sum) {
    const int32_t first_changed = take_stale(enumerator->stale, level);
    const sos_squares added = level_squares(enumerator, level, enumerator->signs, first_changed);
    if (level > enumerator->prefix_length) {
        const float less = added.if_true < added.if_false ? added.if_true : added.if_false;
        const float more = added.if_true > added.if_false ? added.if_true : added.if_false;
        enumerator->signs[level] = copysignf(1, added.if_false - added.if_true);
        enumerator->pending[level] = sum + more;
        return sum + less;
    }
    const int is_true = prefix_value(enumerator, level);
    enumerator->signs[level] = is_true ? 1 : -1;
    enumerator->pending[level] = INFINITY;
    return sum + (is_true ? added.if_true : added.if_false);
}

/* Tells the guard of a level's value. Returns the sum with the new charges, or infinity on a conflict. */
KERNEL INLINED float guard_level(sos_enumerator *enumerator, int32_t level, float sum) {
    const sos_guard *guard = &enumerator->decoder->guard;
    uint64_t *after = enumerator->false_literals + (size_t)level * (size_t)guard->words;
    const uint64_t *before = after - guard->words;
    float charged = 0;
    if (!guard_admit(guard, signed_level(level, enumerator->signs[level]), before, after, &charged)) return INFINITY;
    return sum + charged;
}

/* Counts a level's value against the sides, and returns whether they all have room for it. */
KERNEL INLINED int count_level(sos_enumerator *enumerator, int32_t level) {
    const sos_sides *sides = &enumerator->decoder->sides;
    const uint64_t *uses = used_by(sides, signed_level(level, enumerator->signs[level]));
    uint64_t *after = enumerator->counters + (size_t)level * sides->words;
    const uint64_t *before = after - sides->words;
    add_uses(sides->words, before, uses, after);
    return has_room_for(sides->words, before, uses);
}

KERNEL int path_run(sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes) {
    const sos_decoder *decoder = enumerator->decoder;
    const int is_guarded = decoder->guard.words != 0;
    const int has_sides = decoder->sides.words != 0;
    float *signs = enumerator->signs;
    float *pending = enumerator->pending;
    float sum = enumerator->at_leaf ? INFINITY : enumerator->sum;
    int32_t level = enumerator->depth;
    int64_t expanded = 0;
    int outcome;
    assert(pending[0] == -INFINITY);
    for (;;) {
        if (sum > radius) {
            /* Backtrack to the last level whose other value lies within the sphere. */
            while (pending[level] > radius) level--;
            if (level == 0) {
                outcome = SOS_ENUMERATION_DONE;
                break;
            }
            assert(level > enumerator->prefix_length);
            sum = pending[level];
            pending[level] = INFINITY;
            signs[level] = -signs[level];
        } else if (level == decoder->variables) {
            outcome = SOS_ENUMERATION_LEAF;
            break;
        } else if (expanded >= budget) {
            outcome = SOS_ENUMERATION_PAUSED;
            break;
        } else {
            expanded++;
            level++;
            sum = enter_level(enumerator, level, sum);
        }
        if (has_sides && sum <= radius && !count_level(enumerator, level)) sum = INFINITY;
        if (is_guarded && sum <= radius) sum = guard_level(enumerator, level, sum);
    }
    enumerator->depth = outcome == SOS_ENUMERATION_DONE ? -1 : level;
    enumerator->at_leaf = outcome == SOS_ENUMERATION_LEAF;
    enumerator->sum = sum;
    *nodes += expanded;
    return outcome;
}
