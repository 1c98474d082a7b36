/* Sphere decoding in batches, from a queue for each depth. See layout.h. */
#include "decoder/linear_batch_kernel.h"
#include "decoder/quadratic_batch_kernel.h"

static inline sos_batch take_batch(sos_walk *walk, int32_t depth) {
    const int32_t end = walk->waiting[depth], size = walk->decoder->batch, start = end > size ? end - size : 0;
    const int32_t first_value = depth < walk->prefix_length ? !(walk->prefix >> depth & 1) : 0;
    walk->waiting[depth] = start;
    return (sos_batch){depth, start, end, first_value, depth < walk->prefix_length ? first_value : 1};
}

static inline int take_leaf(sos_walk *walk, float radius) {
    const int32_t depth = walk->decoder->variables, at = --walk->waiting[depth];
    const int32_t length = QUEUE_LENGTH(walk->decoder->batch);
    for (int32_t k = 0; k < depth; k++)
        walk->signs[k + 1] = walk->words[depth][k / WORD_BITS * length + at] >> k % WORD_BITS & 1 ? 1.f : -1.f;
    return walk->sums[depth][at] <= radius;
}

/* The deepest full queue goes next, which bounds all queues; failing that, the shallowest with any node.
 * No queue below `deepest` is full. */
static inline int32_t next_depth(const sos_walk *walk, int32_t deepest) {
    int32_t shallowest = -1;
    for (int32_t depth = deepest; depth >= 0; depth--) {
        if (walk->waiting[depth] >= walk->decoder->batch) return depth;
        if (walk->waiting[depth]) shallowest = depth;
    }
    return shallowest;
}

KERNEL int batch_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes) {
    const int32_t variables = walk->decoder->variables;
    for (const int64_t limit = *nodes + budget;; walk->depth++) {
        while (walk->waiting[variables])
            if (take_leaf(walk, radius)) return SOS_WALK_LEAF;
        int32_t depth = next_depth(walk, walk->depth);
        if (depth < 0) depth = next_depth(walk, variables);
        if ((walk->depth = depth) < 0) return SOS_WALK_DONE;
        if (*nodes >= limit) return SOS_WALK_PAUSED;
        const sos_batch batch = take_batch(walk, depth);
        *nodes += batch.end - batch.start;
        if (walk->decoder->levels)
            expand_quadratic(walk, batch, radius);
        else
            expand_linear(walk, batch, radius);
    }
}
