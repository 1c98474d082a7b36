/* Instantiates every vector kernel for one instruction set. The including file defines:
 *
 *   KERNELS, KERNEL       the name of the table, and the attributes of a function
 *   vector                LANES floats, with vector_load, _store, _fill, _madd (a * b + c), _max and _sum
 *   vector_add_lookups    adds, for each lane, entries of consecutive tables indexed by LOOKUP_BITS of its word
 *   lanes_at_most         a bit for each lane that is at most a limit
 *   lanes_matching        a bit for each word whose tested bits are as wanted
 *   keep_lanes            packs the chosen lanes and counts them; it may write a whole vector
 *   keep_words            likewise for words, with some bits set
 *   count_down            of 256 two-bit counters, clears some and lowers others; marks those that expire, and their
 * words
 */
#include "decoder/fold_kernel.h"
#include "simd/dense_kernel.h"
/* The others use the above. */
#include "decoder/batch_kernel.h"
#include "decoder/walk_kernel.h"
#include "refuter/propagation_kernel.h"
#include "sos/triangle_kernel.h"

#define SWEEP sweep_narrow
#define NUMBER int16_t
#include "local_search/sweep_kernel.h"
#define SWEEP sweep_wide
#define NUMBER float
#include "local_search/sweep_kernel.h"

const sos_kernels KERNELS = {LOOKUP_BITS,  walk_run,     batch_run, level_squares, dot,
                             add_multiple, combine,      invert,    add_curvature, widest_sums,
                             propagate,    sweep_narrow, sweep_wide};
