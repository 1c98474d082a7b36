/* Bucket elimination, in integers. */
#ifndef SOS_ELIMINATION_H
#define SOS_ELIMINATION_H

#include "common/common.h"

enum { SOS_MOST_WIDTH = 34, SOS_BLOCK_BITS = 10 };

/* min_fill.c */

/* Looks for an order in which each variable adds few edges among its neighbours. `noise` is the most that chance adds
 * to that count, and `most` the table entries that the order may need. The clauses must outlive the search. */
typedef struct sos_min_fill sos_min_fill;
sos_min_fill *sos_min_fill_new(const sos_clauses *clauses, double noise, double most, uint64_t seed);
void sos_min_fill_free(sos_min_fill *search);

/* Writes more of `order` for about so many steps, and returns SOS_ENUMERATION_PAUSED; or SOS_ENUMERATION_DONE, with the
 * entries that the order needs. Returns SOS_FAILED once they exceed `most` or no variable is within SOS_MOST_WIDTH
 * neighbours. */
int sos_min_fill_run(sos_min_fill *search, int64_t work, int32_t *order, double *entries);

/* bucket.c */

/* A bucket's rows are numbers of width + 1 bits, one for each variable. The highest is that of the variable that goes.
 * A mask names the bits that a table or a clause depends on, and a table is indexed by those bits, in their order.
 * Entries have `entry_size` bytes: 2, 4 or 8. All costs are cut off at `cap`, twice which must fit an entry. */
typedef struct {
    int32_t width, entry_size, table_count, clause_count;
    int64_t cap;
    const void **tables;
    const int64_t *table_masks, *clause_masks;
    const int64_t *falsifying, *weights; /* by clause: the bits that make it false, and its cost, at most `cap` */
    void *least;                         /* for each row of the other variables, the lower of its two sums */
    uint8_t *choices;                    /* a bit for each such row, set if that is the sum with the variable true */
} sos_bucket;

/* Fills these blocks of 2^SOS_BLOCK_BITS rows, or the only one if there are fewer rows. */
int sos_fill_bucket(const sos_bucket *bucket, int64_t first, int64_t end);

#endif
