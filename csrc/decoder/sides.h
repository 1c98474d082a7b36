/* What the decoder knows of the rows: it rejects a prefix that no completion can bring within one side of a row.
 *
 * Each literal uses up some of each side's room, and none gives any back. A side has a counter of 32 bits, two to a
 * word, which the first level raises to where its top bit is set just if the room has been exceeded. */
#ifndef SOS_SIDES_H
#define SOS_SIDES_H

#include "common/support.h"
#include "decoder/decoder.h"

typedef struct {
    size_t words;   /* of counters; 0 if no side can be broken */
    uint64_t *uses; /* by the literal index of a level: what it adds to the counters */
} sos_sides;

void sos_sides_build(sos_sides *sides, sos_arena *arena, const sos_dense_rows *rows, int32_t variables,
                     const int32_t *level_of);

static inline const uint64_t *used_by(const sos_sides *sides, int32_t index) {
    return sides->uses + (size_t)index * sides->words;
}

/* `before` and `after` may be the same. */
static inline void add_uses(size_t words, const uint64_t *before, const uint64_t *uses, uint64_t *after) {
    for (size_t word = 0; word < words; word++) after[word] = before[word] + uses[word];
}

static inline int has_room_for(size_t words, const uint64_t *counters, const uint64_t *uses) {
    const uint64_t top_bits = 0x8000000080000000u;
    uint64_t bits = 0;
    for (size_t word = 0; word < words; word++) bits |= counters[word] + uses[word];
    return (bits & top_bits) == 0;
}

#endif
