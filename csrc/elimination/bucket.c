/* Adds up a bucket's tables and clauses, and minimises over its variable, a block of rows at a time. */
#include "common/support.h"
#include "elimination/elimination.h"

enum { BLOCK = 1 << SOS_BLOCK_BITS };

static inline int32_t block_rows(const sos_bucket *bucket) {
    return bucket->width < SOS_BLOCK_BITS ? 1 << bucket->width : BLOCK;
}

/* Moves the bits that the mask names together, at the low end. */
static inline int64_t extract_bits(int64_t bits, int64_t mask) {
    int64_t packed = 0;
    for (int64_t place = 1; mask; mask &= mask - 1, place *= 2) packed |= bits & mask & -mask ? place : 0;
    return packed;
}

static inline uint8_t packed_bits(const uint8_t *eight) {
    uint64_t word = 0;
    for (int at = 0; at < 8; at++) word |= (uint64_t)eight[at] << 8 * at;
    return (uint8_t)(word * 0x0102040810204080u >> 56);
}

#define FILL_BLOCK fill_block_16
#define ENTRY int16_t
#include "elimination/block_kernel.h"
#define FILL_BLOCK fill_block_32
#define ENTRY int32_t
#include "elimination/block_kernel.h"
#define FILL_BLOCK fill_block_64
#define ENTRY int64_t
#include "elimination/block_kernel.h"

int sos_fill_bucket(const sos_bucket *bucket, int64_t first, int64_t end) {
    const int32_t rows = block_rows(bucket);
    uint16_t *places = malloc(((size_t)bucket->table_count * (size_t)rows + 1) * sizeof *places);
    if (!places) return SOS_NO_MEMORY;
    for (int32_t table = 0; table < bucket->table_count; table++)
        for (int32_t row = 0; row < rows; row++)
            places[(size_t)table * (size_t)rows + (size_t)row] =
                (uint16_t)extract_bits(row, bucket->table_masks[table] & (rows - 1));
    for (int64_t block = first; block < end; block++)
        (bucket->entry_size == 2   ? fill_block_16
         : bucket->entry_size == 4 ? fill_block_32
                                   : fill_block_64)(bucket, places, block);
    free(places);
    return SOS_OK;
}
