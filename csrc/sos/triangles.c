/* Finds the triangle inequalities that a moment matrix Y violates most.
 *
 * A triangle has three members in rising order. Each is a row of Y, negated if its coefficient is -1. */
#include <assert.h>
#include <math.h>

#include "sos/hypermetrics.h"

enum {
    RANKS = 64,                 /* buckets by which the violations are sorted */
    RANKS_PER_UNIT = 2 * RANKS, /* No triangle is violated by much more than a half. */
    MOST_SHARING = 1,
};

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
} triangle_finder;

/* Lists each side (i, j) under the worst violation by an earlier third member k. With j's sign as s, the better sign of
 * k violates the triangle by |Y_ik + s Y_jk| - s Y_ij - 1. The kernel takes LANES values of j at once. */
static void rank_candidates(triangle_finder *finder, const sos_kernels *kernels) {
    int32_t count = 0;
    for (size_t first = 0; first < finder->size; first += LANES) {
        for (size_t i = first + 1; i < finder->size; i++) {
            const float *row = finder->moments + i * finder->stride;
            const size_t end = first + LANES < i ? first + LANES : i;
            float squares[2 * LANES];
            kernels->widest_sums(row, finder->moments + first, finder->stride, end - 1, squares);
            for (size_t j = first; j < end; j++) {
                const float alike = sqrtf(squares[j - first]) - row[j];
                const float opposed = sqrtf(squares[LANES + j - first]) + row[j];
                const float violation = (alike > opposed ? alike : opposed) - 1;
                if (!(violation > LEAST_VIOLATION) || j < 2) continue;
                const int32_t rank = violation < 0.5f ? (int32_t)(RANKS_PER_UNIT * violation) : RANKS - 1;
                const int32_t low = alike > opposed ? (int32_t)j : -(int32_t)j;
                count++;
                assert(0 <= rank && rank < RANKS);
                assert((size_t)count < triangle((int32_t)finder->size));
                finder->candidates[count] = (candidate){.high = (int32_t)i, .low = low, .next = finder->heads[rank]};
                finder->heads[rank] = count;
            }
        }
    }
}

/* Writes the most violated triangle whose last two members are the side's, and returns its violation. */
static float complete(const triangle_finder *finder, candidate side, int32_t *members) {
    const int32_t low = abs(side.low);
    assert(0 < low && low < side.high);
    const float *high_row = finder->moments + (size_t)side.high * finder->stride;
    const float *low_row = finder->moments + (size_t)low * finder->stride;
    const float sign = side.low > 0 ? 1 : -1;
    float widest = 0;
    int32_t third = 0;
    for (int32_t k = 0; k < low; k++) {
        const float width = fabsf(high_row[k] + sign * low_row[k]);
        third = width > widest ? k : third;
        widest = width > widest ? width : widest;
    }
    /* The first member may be row 0, which cannot carry a sign, so the other two are negated in its place. */
    const int32_t flip = high_row[third] + sign * low_row[third] > 0 ? -1 : 1;
    members[0] = third;
    members[1] = flip * side.low;
    members[2] = flip * side.high;
    return widest - sign * high_row[low] - 1;
}

static uint8_t *uses_of_side(const triangle_finder *finder, int32_t low, int32_t high) {
    assert(abs(low) < abs(high));
    return finder->uses + triangle(abs(high)) + (size_t)abs(low);
}

/* Triangles that share sides mend the same fault, so only the worst of them are taken. Sides that hold the constant
 * are too few to be rationed. */
static int claim_sides(triangle_finder *finder, const int32_t *members) {
    uint8_t *first = uses_of_side(finder, members[0], members[1]);
    uint8_t *second = uses_of_side(finder, members[0], members[2]);
    uint8_t *third = uses_of_side(finder, members[1], members[2]);
    if (*first + *second + *third > MOST_SHARING) return 0;
    if (members[0] != 0) {
        *first += 1;
        *second += 1;
    }
    *third += 1;
    return 1;
}

static void try_candidate(sos_separator *separator, triangle_finder *finder, candidate side, int32_t rank) {
    int32_t members[3];
    const float violation = complete(finder, side, members);
    /* The kernel also tries some k beyond j, so the side may owe its rank to a triangle that another side lists. */
    if (violation * RANKS_PER_UNIT + 1 < (float)rank) return;
    if (!claim_sides(finder, members)) return;
    sos_sparse sum = {.count = 3};
    for (int k = 0; k < 3; k++) {
        sum.index[k] = abs(members[k]);
        sum.factor[k] = members[k] < 0 ? -1.f : 1.f;
    }
    sos_add_hypermetric(separator, &sum);
}

void sos_add_triangles(sos_separator *separator, int32_t end) {
    assert(end <= separator->pool->capacity);
    const size_t sides = triangle((int32_t)separator->size);
    triangle_finder finder = {.moments = separator->moments, .size = separator->size, .stride = separator->stride};
    finder.candidates = sos_arena_take_dirty(&separator->arena, sides, sizeof *finder.candidates);
    finder.uses = TAKE(&separator->arena, uint8_t, sides);
    if (separator->arena.failed) return;
    rank_candidates(&finder, separator->kernels);
    for (int32_t rank = RANKS - 1; rank >= 0; rank--)
        for (int32_t at = finder.heads[rank]; at && separator->pool->count < end; at = finder.candidates[at].next)
            try_candidate(separator, &finder, finder.candidates[at], rank);
}
