/* The last blocks of a level in 16-bit integers, of which a vector instruction takes twice as many as of floats.
 *
 * Nearly all folding is in those blocks. Their tables, and the state before them, are scaled and rounded. The folding
 * is then exact modulo 2^16, and the level's sum of squares modulo 2^32. A number that wraps around only becomes
 * smaller, so it costs some pruning, but loses no assignment.
 *
 * The rounding moves the rows Lz down to a level by a vector of bounded length. By the triangle inequality, it is
 * enough to widen the sphere by that length. This suits a program with a barrier, in which every level adds
 * much to the sum. The leaves are measured again in floats. */
#ifndef SOS_NARROW_H
#define SOS_NARROW_H

#include <math.h>

#include "common/support.h"

enum { NARROW_BLOCKS = 3 }; /* With more, the wider sphere costs more than the folding saves. */

/* Added to a float below 2^22, this leaves the nearest integer in its last bits. */
#define ROUNDER 0x1.8p23f

typedef struct {
    int32_t blocks;    /* NARROW_BLOCKS, or all of a level that has fewer */
    uint16_t *columns; /* their tables, in the places that sos_level has them */
    float scale;       /* what the floats have been multiplied by */
    float square_unit; /* 1 / scale^2 */
    double error;      /* at least the length by which the rows down to this level are moved */
} sos_narrow_level;

struct sos_level;

/* `rows` are the level's `count` rows of the factor, which has `size` columns. `error` is that of the level before. */
sos_narrow_level sos_narrow_level_build(sos_arena *arena, const struct sos_level *level, const float *rows,
                                        size_t count, size_t size, double error);

/* A negative radius admits nothing, and stays so. */
static inline float widened_radius(const sos_narrow_level *level, float radius) {
    if (radius < 0) return radius;
    const double length = sqrt(radius) + level->error;
    return (float)(length * length * (1 + 0x1p-22));
}

#endif
