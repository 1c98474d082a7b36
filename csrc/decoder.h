/* The layout of a triangular factor for sphere decoding.
 *
 * The rows of level k are a + x_k b, where a and b depend on x_1 .. x_{k-1} only. Entries are integers and
 * a row's 1-norm is below 2^24, so a and b are exact in single precision, in any order of summation. Only
 * the squares and their sums are rounded, and the caller's radius allows for that.
 */
#ifndef SOS_DECODER_H
#define SOS_DECODER_H

#include "guard.h"
#include "isa.h"

/* A level of a quadratic basis. A column holds one monomial's coefficient in each of the level's rows.
 * Stage 0 has the columns of 1, x_1 .. x_k; stage d >= 1 has a gap, then those of x_d x_{d+1} .. x_d x_k. */
typedef struct {
    int32_t width; /* floats in a column */
    float *stages;
} sos_level;

/* The columns before stage d of level k. */
static inline size_t stage_start(int32_t level, int32_t stage) {
    return triangle(level + 1) - triangle(level + 1 - stage);
}

struct sos_decoder {
    sos_arena arena;
    const sos_kernels *kernels;
    int32_t variables, *order;
    float constant_square;
    sos_guard guard;
    sos_level *levels; /* NULL for the linear basis, which has one row on each level, and the fields below */
    int32_t stride;
    float *rows, *columns, *pivots; /* L without its diagonal; the transpose; the diagonal */
};

struct sos_walk {
    sos_arena arena;
    const sos_decoder *decoder;
    uint64_t prefix;
    int32_t prefix_length;
    int32_t depth;            /* levels assigned; -1 once the walk is over */
    int at_leaf;              /* the leaf has been reported, so the walk resumes by backtracking */
    float sum;                /* of the squares and charges down to `depth` */
    float *signs;             /* by level; signs[0] is 1 */
    float *pending;           /* by level: the sum with the other value, or infinity if that is done */
    uint64_t *false_literals; /* by level */
    /* Quadratic: for each level, stage d is the polynomial left by fixing x_1 .. x_d, as its constant and
     * linear columns. Stages from stale[level] on are out of date. */
    float **folded;
    int32_t *stale;
    /* Linear: for each level, the sums so far of the rows in its vector of levels. */
    float *partial;
};

#endif
