/* Finds the odd sums of three terms, or triangles, that a moment matrix violates most. */
#include <math.h>

#include "sos/hypermetrics.h"

enum { RANKS = 64, MOST_SHARING = 1 };

static const float LEAST_VIOLATION = 0.03f;

/* A side of a violated triangle. The third member is looked up only if it is needed. */
typedef struct {
    int32_t high, low; /* as they stand in the triangle, with `high` positive */
    int32_t next;      /* in the list of its rank, counting from 1 */
} candidate;

typedef struct {
    const float *moments;
    size_t size, stride;
    candidate *candidates;
    int32_t heads[RANKS];
    uint8_t *uses; /* by side: the new triangles that have it */
} finder;

/* With j's sign as s, the better sign of k violates the triangle by |Y_ik + s Y_jk| - s Y_ij - 1. */
static void rank_candidates(finder *f, const sos_kernels *kernels) {
    int32_t count = 0;
    for (size_t first = 0; first < f->size; first += LANES)
        for (size_t i = first + 1; i < f->size; i++) {
            const float *row = f->moments + i * f->stride;
            const size_t end = first + LANES < i ? first + LANES : i;
            float squares[2 * LANES];
            kernels->widest_sums(row, f->moments + first, f->stride, end - 1, squares);
            for (size_t j = first; j < end; j++) {
                const float alike = sqrtf(squares[j - first]) - row[j],
                            opposed = sqrtf(squares[LANES + j - first]) + row[j];
                const float violation = (alike > opposed ? alike : opposed) - 1;
                if (!(violation > LEAST_VIOLATION) || j < 2) continue;
                const int32_t rank = violation < 0.5f ? (int32_t)(2 * RANKS * violation) : RANKS - 1;
                f->candidates[++count] =
                    (candidate){(int32_t)i, (int32_t)j * (alike > opposed ? 1 : -1), f->heads[rank]};
                f->heads[rank] = count;
            }
        }
}

/* Writes the most violated triangle whose last two members are the side's, and returns its violation. */
static float complete(const finder *f, candidate side, int32_t *members) {
    const float *one = f->moments + (size_t)side.high * f->stride,
                *two = f->moments + (size_t)abs(side.low) * f->stride;
    const float sign = side.low > 0 ? 1 : -1;
    float widest = 0;
    int32_t third = 0;
    for (int32_t k = 0; k < abs(side.low); k++) {
        const float width = fabsf(one[k] + sign * two[k]);
        third = width > widest ? k : third;
        widest = width > widest ? width : widest;
    }
    const int32_t flip = one[third] + sign * two[third] > 0 ? -1 : 1;
    members[0] = third, members[1] = flip * side.low, members[2] = flip * side.high;
    return widest - sign * one[abs(side.low)] - 1;
}

static size_t side_of(const int32_t *members, int from, int to) {
    return triangle(abs(members[to])) + (size_t)abs(members[from]);
}

/* Triangles that share sides mend the same fault, so only the worst of them are taken. Sides that hold the constant
 * are too few to be rationed. */
static int admit(finder *f, const int32_t *members) {
    uint8_t *one = f->uses + side_of(members, 0, 1), *two = f->uses + side_of(members, 0, 2);
    uint8_t *three = f->uses + side_of(members, 1, 2);
    if (*one + *two + *three > MOST_SHARING) return 0;
    if (members[0]) ++*one, ++*two;
    ++*three;
    return 1;
}

void sos_add_triangles(sos_separator *s, int32_t end) {
    const size_t sides = triangle((int32_t)s->size);
    finder f = {.moments = s->moments, .size = s->size, .stride = s->stride};
    f.candidates = sos_arena_take_dirty(&s->arena, sides, sizeof *f.candidates);
    f.uses = TAKE(&s->arena, uint8_t, sides);
    if (s->arena.failed) return;
    rank_candidates(&f, s->kernels);
    for (int32_t rank = RANKS - 1; rank >= 0; rank--)
        for (int32_t at = f.heads[rank], members[3]; at && s->pool->count < end; at = f.candidates[at].next) {
            const float violation = complete(&f, f.candidates[at], members);
            if (violation * 2 * RANKS + 1 < (float)rank || !admit(&f, members)) continue;
            sos_sparse sum = {.count = 3};
            for (int k = 0; k < 3; k++) sum.index[k] = abs(members[k]), sum.factor[k] = members[k] < 0 ? -1.f : 1.f;
            sos_add_sum(s, &sum);
        }
}
