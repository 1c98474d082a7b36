/* The layouts of a triangular factor for sphere decoding.
 *
 * The rows of level k are a + x_k b, where a and b depend on x_1 .. x_{k-1} only. Entries are integers and
 * a row's 1-norm is below 2^24, so a and b are exact in single precision, in any order of summation. Only
 * the squares and their sums are rounded, and the caller's radius allows for that.
 */
#ifndef SOS_DECODER_H
#define SOS_DECODER_H

#include "guard.h"
#include "isa.h"

/* Quadratic bases: depth first, with a vector across rows.
 *
 * A strip is LANES rows of one level, and a column is a vector of one monomial's coefficients in them.
 * Variables are folded in four at a time: block r of level k is x_{k-4r} .. x_{k-4r+3}, and the blocks run
 * from the highest r down to 1. State r is the polynomial before block r, as its constant column and its 4r + 1
 * linear ones, so state 0 is (a, b). Block r has the columns of its six inner products, then four for each later
 * variable. The first block may reach below x_1, with zero columns. */
typedef struct {
    int32_t strips, blocks;
    float *columns; /* by strip: blocks 1, 2, ..., then the first state */
} sos_level;

static inline size_t block_start(int32_t r) { return (size_t)((8 * r - 6) * (r - 1)) * LANES; }
static inline size_t state_start(int32_t r) { return (size_t)(2 * r * r) * LANES; }
static inline size_t strip_length(int32_t blocks) { return block_start(blocks + 1) + (size_t)(4 * blocks + 2) * LANES; }

/* The linear basis: breadth first in batches, with a vector across nodes.
 *
 * A node is its sum and its values, WORD_BITS to a word, with bit k - 1 set if x_k is true. Row k is added up
 * from tables indexed by a few bits each. Binary hard clauses are tests on the words. */
enum { WORD_BITS = 30, BATCH = 128, QUEUE_LENGTH = 3 * BATCH + LANES };

typedef struct {
    uint32_t wanted, tested; /* a value is allowed if the tested bits are as wanted */
} sos_requirement;

static inline int32_t words_for(int32_t bits) { return (bits + WORD_BITS - 1) / WORD_BITS; }

struct sos_decoder {
    sos_arena arena;
    const sos_kernels *kernels;
    int32_t variables, *order;
    float constant_square;
    sos_guard guard;
    sos_level *levels; /* NULL for the linear basis, which has the fields below */
    int32_t stride;
    float *rows, *pivots;          /* L without its diagonal, and the diagonal */
    float **tables;                /* by level; NULL if longer clauses call for the depth-first walk */
    sos_requirement *requirements; /* by literal index and word; NULL without hard clauses */
};

struct sos_walk {
    sos_arena arena;
    const sos_decoder *decoder;
    uint64_t prefix;
    int32_t prefix_length;
    int32_t depth; /* where to go on; -1 once the walk is over */
    float *signs;  /* by level; signs[0] is 1, and a vector of zeros comes before it */

    /* Depth first. */
    int at_leaf;              /* the leaf has been reported, so the walk resumes by backtracking */
    float sum;                /* of the squares and charges down to `depth` */
    float *pending;           /* by level: the sum with the other value, or infinity if that is done */
    uint64_t *false_literals; /* by level */
    float **states;           /* by level, then strip */
    int32_t *stale;           /* by level: the first variable to have changed since its last visit */

    /* In batches. By depth: the nodes waiting, as QUEUE_LENGTH sums and then as many of each word. */
    int32_t *waiting;
    float **sums;
    uint32_t **words;
};

#endif
