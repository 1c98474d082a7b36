/* Adds up a bucket's tables and clauses, and minimises over its variable, a block of rows at a time. */
#include <assert.h>

#include "common/support.h"
#include "elimination/elimination.h"

enum { BLOCK = 1 << SOS_BLOCK_BITS };

static inline int32_t block_rows(const sos_bucket *bucket) {
    return bucket->width < SOS_BLOCK_BITS ? 1 << bucket->width : BLOCK;
}

/* Moves the bits that the mask names together, at the low end. */
static inline int64_t extract_bits(int64_t bits, int64_t mask) {
    int64_t packed = 0;
    for (int64_t place = 1; mask; place *= 2) {
        const int64_t lowest = mask & -mask;
        if (bits & lowest) packed |= place;
        mask ^= lowest;
    }
    return packed;
}

/* Packs eight bytes of 0 or 1 into one. The product has a copy of byte i's bit at position 56 + i. */
static inline uint8_t packed_bits(const uint8_t *eight) {
    uint64_t word = 0;
    for (int at = 0; at < 8; at++) word |= (uint64_t)eight[at] << (8 * at);
    return (uint8_t)((word * 0x0102040810204080u) >> 56);
}

#define ENTRY int16_t
#define TYPED(name) name##_16
#include "elimination/block_kernel.h"

#define ENTRY int32_t
#define TYPED(name) name##_32
#include "elimination/block_kernel.h"

#define ENTRY int64_t
#define TYPED(name) name##_64
#include "elimination/block_kernel.h"

/* A table's index is the sum of a part from the block's number and a part from the row within the block. The second is
 * the same in all blocks. This returns it by table and row, or NULL without memory. */
static uint16_t *list_places(const sos_bucket *bucket) {
    const int32_t rows = block_rows(bucket);
    uint16_t *places = malloc(((size_t)bucket->table_count * (size_t)rows + 1) * sizeof *places);
    if (!places) return NULL;
    for (int32_t table = 0; table < bucket->table_count; table++) {
        const int64_t low_mask = bucket->table_masks[table] & (rows - 1);
        uint16_t *place = places + (size_t)table * (size_t)rows;
        for (int32_t row = 0; row < rows; row++) place[row] = (uint16_t)extract_bits(row, low_mask);
    }
    return places;
}

int sos_fill_bucket(const sos_bucket *bucket, int64_t first, int64_t end) {
    assert(bucket->entry_size == 2 || bucket->entry_size == 4 || bucket->entry_size == 8);
    assert(bucket->cap < INT64_C(1) << (8 * bucket->entry_size - 2));
    assert(0 <= first && end * block_rows(bucket) <= INT64_C(1) << bucket->width);
    uint16_t *places = list_places(bucket);
    if (!places) return SOS_NO_MEMORY;
    for (int64_t block = first; block < end; block++) {
        if (bucket->entry_size == 2)
            fill_block_16(bucket, places, block);
        else if (bucket->entry_size == 4)
            fill_block_32(bucket, places, block);
        else
            fill_block_64(bucket, places, block);
    }
    free(places);
    return SOS_OK;
}
