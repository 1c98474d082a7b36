/* The layouts of a triangular factor for sphere decoding. That of the linear basis is in blocks.h.
 *
 * The rows of level k are a + x_k b, where a and b depend on x_1 .. x_{k-1} only. Entries are integers and
 * a row's 1-norm is below 2^24, so a and b are exact in single precision, in any order of summation. Only
 * the squares and their sums are rounded, and the caller's radius allows for that. Batches round more; see narrow.h.
 */
#ifndef SOS_LAYOUT_H
#define SOS_LAYOUT_H

#include <assert.h>

#include "decoder/blocks.h"
#include "decoder/decoder.h"
#include "decoder/guard.h"
#include "decoder/narrow.h"
#include "simd/isa.h"

/* Quadratic bases: a vector runs across a level's rows.
 *
 * A column holds one monomial's coefficients in those rows, padded to `width`. Variables are folded in four at a
 * time: block r of level k is x_{k-4r} .. x_{k-4r+3}, and the blocks run from the highest r down to 1. State r is the
 * polynomial before block r, as its constant column and its 4r + 1 linear ones, so state 0 is (a, b).
 *
 * A block has a table for each choice of signs in which its last variable is true. The first column sums the block's
 * inner products, and the others its products with each later variable. The opposite choice negates those others.
 * The first block may reach below x_1, with zero coefficients. */
typedef struct sos_level {
    size_t width;
    int32_t blocks;
    float *columns;          /* blocks 1, 2, ..., then the first state */
    sos_narrow_level narrow; /* only in batches */
} sos_level;

/* A block's signs are four bits, with bit i set if its variable i is true. Half of the choices have a table. */
enum { CHOICES = 8, LAST_IS_TRUE = 8 };

/* These count columns. */
static inline size_t table_length(int32_t r) { return (size_t)(4 * r - 2); }
static inline size_t block_start(int32_t r) { return (size_t)(2 * CHOICES * (r - 1) * (r - 1)); }
static inline size_t state_start(int32_t r) { return (size_t)(2 * r * r); }

/* The block of `level` that holds an earlier level's variable. */
static inline int32_t block_holding(int32_t level, int32_t earlier) {
    assert(0 < earlier && earlier < level);
    return (level - earlier + BLOCK - 1) / BLOCK;
}

/* Successive nodes of a level differ in its last few variables only, so just these blocks are folded again. */
static inline int32_t stale_blocks(int32_t level, int32_t first_changed) {
    return first_changed < level ? block_holding(level, first_changed) : 1;
}

/* A queued node is its sum and its values, 64 to a word, with bit k - 1 set if x_k is true. A queue that is
 * short of a batch may get two batches of children. A batch must be long, since its first node has all of its blocks
 * folded, from tables that have left the cache. */
enum { BATCH = 4096, QUEUE = 3 * BATCH, WORD_BITS = 64 };

static inline int32_t words_at_depth(int32_t depth) { return depth / WORD_BITS + 1; }

typedef struct {
    int32_t depth, start, end;   /* where in which queue */
    int tries_true, tries_false; /* for the next variable */
} sos_batch;

/* The workspace for a batch. Node i has the children 2i, whose new variable is true, and 2i + 1. */
enum { MOST_CHILDREN = 2 * BATCH };
typedef struct {
    uint64_t values[MOST_CHILDREN];  /* by node, or by leaf: its last 64 */
    int32_t stale[MOST_CHILDREN];    /* likewise: the blocks to fold */
    uint32_t squares[MOST_CHILDREN]; /* by child: what it adds, in the level's units */
    float sums[MOST_CHILDREN];       /* by child */
    uint16_t survivors[MOST_CHILDREN + LANES];
} sos_expansion;

/* Blocks and batches are faster, but batches keep neither the guard's state nor the sides'. */
typedef enum { ON_ONE_PATH, IN_BATCHES, IN_BLOCKS } sos_traversal;

struct sos_decoder {
    sos_arena arena;
    const sos_kernels *kernels;
    int32_t variables;
    int32_t *order;        /* by level: its variable */
    float constant_square; /* the sum at the root */
    sos_guard guard;
    sos_sides sides;
    sos_traversal traversal;
    sos_level *levels; /* NULL for the linear basis, which has the fields below */
    int32_t stride;
    float *rows, *pivots; /* L without its diagonal, and the diagonal */
    sos_blocks blocks;
};

struct sos_enumerator {
    sos_arena arena;
    const sos_decoder *decoder;
    uint64_t prefix;
    int32_t prefix_length;
    int32_t depth;      /* where to go on; -1 once the enumerator is over */
    float *signs;       /* by level; signs[0] is 1, and a vector of zeros comes before it */
    float **states;     /* by level, for a quadratic basis */
    uint64_t *counters; /* of the sides: by level on one path, and by block and slot in blocks */

    /* On one path. */
    int at_leaf;              /* the leaf has been reported, so the enumerator resumes by backtracking */
    float sum;                /* of the squares and charges down to `depth` */
    float *pending;           /* by level: the sum with the other value, or infinity if that is done */
    uint64_t *false_literals; /* by level */
    int32_t *stale;           /* by level: the first variable to have changed since its last visit */

    /* In batches. By depth: the nodes waiting, as a queue of sums and one of each word. */
    int32_t *waiting;
    float **sums;
    uint64_t **words;
    sos_expansion *expansion;
    uint16_t *narrow_states; /* of the level that is being expanded */

    sos_stage *stages; /* in blocks: one for each, from 0 on */
};

/* Whether the prefix makes a level true. */
static inline int prefix_value(const sos_enumerator *enumerator, int32_t level) {
    assert(0 < level && level <= enumerator->prefix_length);
    return (enumerator->prefix >> (level - 1)) & 1;
}

#endif
