/* The linear basis, decoded four levels at a time: a vector runs across the 16 choices of a block's signs.
 *
 * Block b has the levels 4b - 3 .. 4b, and bit j of a choice is set if level 4b - 3 + j is true. Block 0 is the
 * constant, with the one choice 0. Four blocks make a group, whose 16 rows fill a vector as well. A node carries what
 * its choices have added to its group's rows, so only a group's first block has to look the whole path up.
 */
#ifndef SOS_BLOCKS_H
#define SOS_BLOCKS_H

#include <assert.h>

#include "decoder/guard.h"
#include "decoder/sides.h"
#include "simd/isa.h"

enum { BLOCK = 4, BLOCKS_IN_A_GROUP = LANES / BLOCK, SLOTS = 256 };

typedef struct {
    int32_t count;
    float *entries;   /* by group, block and choice: a vector of what it adds to the group's rows */
    uint64_t *allows; /* likewise, a bit for each choice of the group's blocks; NULL without hard clauses */
    float *own;       /* by block and row: a vector of what each of the block's choices adds */
    uint16_t *valid;  /* by block: the choices that break no hard clause by themselves */
    uint64_t *uses;   /* by block and choice: what it adds to the sides' counters */
} sos_blocks;

static inline int32_t first_level(int32_t block) { return BLOCK * block - (BLOCK - 1); }
static inline int32_t group_of(int32_t block) { return (block - 1) / BLOCKS_IN_A_GROUP; }
static inline int32_t place_in_group(int32_t block) { return (block - 1) % BLOCKS_IN_A_GROUP; }

/* Where a group has a block's choice 0. Group g lists the blocks 0 .. 4g + 4. */
static inline size_t first_choice(int32_t group, int32_t block) {
    assert(0 <= block && block <= BLOCKS_IN_A_GROUP * (group + 1));
    return ((size_t)group * (size_t)(2 * group + 3) + (size_t)block) * LANES;
}

/* The nodes that an enumerator has last expanded by one block, each in a slot. A node is named by its parent's slot
 * times LANES, plus its choice. Slots and children are in the tree's order. */
typedef struct {
    _Alignas(64) float rows[SLOTS][LANES];
    float sums[SLOTS * LANES]; /* by child */
    uint64_t allowed[SLOTS];
    uint16_t children[(SLOTS + 1) * LANES];
    size_t waiting; /* so many children are still to be expanded; the later ones are in the next stage's slots */
} sos_stage;

static inline size_t parent_slot(size_t node) { return node / LANES; }
static inline size_t choice_of(size_t node) { return node % LANES; }

/* The nodes that the next stage has in its slots. */
static inline const uint16_t *nodes_under(const sos_stage *stage) { return stage->children + stage->waiting; }

/* `factor` is full, of order variables + 1. Of the guard, only the binary clauses count. */
void sos_blocks_build(sos_blocks *blocks, sos_arena *arena, int32_t variables, const float *factor,
                      const sos_guard *guard, const sos_sides *sides);

#endif
