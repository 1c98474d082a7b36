/* Finds the triangle inequalities that a moment matrix violates most. */
#include "sos/triangles.h"

#include <math.h>

#include "sos/sos.h"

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
    int32_t *third; /* by side: one more than the first member of a known triangle that ends in it */
    uint8_t *uses;  /* by side: the new triangles that have it */
} finder;

static void drop_idle(sos_triangles *triangles) {
    int32_t kept = triangles->equalities;
    for (int32_t t = kept; t < triangles->count; t++) {
        if (!(triangles->multipliers[t] > 0)) continue;
        memmove(triangles->members + 3 * kept, triangles->members + 3 * t, 3 * sizeof *triangles->members);
        triangles->multipliers[kept++] = triangles->multipliers[t];
    }
    triangles->count = kept;
}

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
    if (*one + *two + *three > MOST_SHARING || f->third[side_of(members, 1, 2)] == members[0] + 1) return 0;
    if (members[0]) ++*one, ++*two;
    ++*three;
    return 1;
}

int32_t sos_renew_triangles(const sos_kernels *kernels, const float *moments, size_t size, size_t stride,
                            sos_triangles *triangles) {
    sos_arena arena = {0};
    const size_t sides = triangle((int32_t)size);
    finder f = {.moments = moments, .size = size, .stride = stride};
    f.candidates = TAKE(&arena, candidate, sides);
    f.third = TAKE(&arena, int32_t, sides);
    f.uses = TAKE(&arena, uint8_t, sides);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    drop_idle(triangles);
    const int32_t before = triangles->count;
    const int32_t end = before + (int32_t)size < triangles->capacity ? before + (int32_t)size : triangles->capacity;
    for (const int32_t *members = triangles->members; members < triangles->members + 3 * before; members += 3)
        f.third[side_of(members, 1, 2)] = members[0] + 1;
    rank_candidates(&f, kernels);
    for (int32_t rank = RANKS - 1; rank >= 0; rank--)
        for (int32_t at = f.heads[rank]; at && triangles->count < end; at = f.candidates[at].next) {
            int32_t *members = triangles->members + 3 * triangles->count;
            const float violation = complete(&f, f.candidates[at], members);
            if (violation * 2 * RANKS + 1 >= (float)rank && admit(&f, members))
                triangles->multipliers[triangles->count++] = 0;
        }
    sos_arena_free(&arena);
    return triangles->count - before;
}
