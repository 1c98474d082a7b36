/* Instantiates every vector kernel for one instruction set. The including file defines:
 *
 *   KERNELS, KERNEL       the name of the table, and the attributes of a function
 *   vector                LANES floats, with vector_load, _store, _fill, _add, _madd (a * b + c), _max and _sum
 *   vector_sums           the sums of two vectors
 *   vector_load_brief     and vector_store_brief, of the upper 16 bits of each lane
 *   vector_tagged_max     a maximum with positive lanes, whose last TAG_BITS bits are set to consecutive numbers
 *   vector_best_tag       the tag of the largest lane
 *   lanes_at_most         a bit for each lane that is at most a limit
 *   list_lanes            writes a number plus each chosen lane's, and counts them; it may write a whole vector
 *   transpose             as in isa.h
 *   count_down            clears some of 256 two-bit counters, lowers others, and marks those that expire
 *   shorts                LANES integers modulo 2^16, with shorts_load, _store, _add, _subtract and _multiply
 *   shorts_fill_pairs     repeats a 32-bit word, whose halves are equal
 *   shorts_from_last_bits the last 16 bits of LANES floats in memory
 *   square_sums           squares of signed shorts, summed modulo 2^32, with no_squares, add_squares and store_totals
 *   pair_products         only with PAIR_PRODUCTS: from `count` vectors of pairs of int16 in a and b, the LANES vectors
 *                         whose ith is `units` times the inner products of a's lane i with all lanes of b
 */
#include "simd/derived.h"
/* Each group of headers uses those before it. */
#include "decoder/fold_kernel.h"
#include "simd/dense_kernel.h"
/* This one uses the folding in floats. */
#include "decoder/narrow_kernel.h"
/* These are independent of each other. */
#include "decoder/batch_kernel.h"
#include "decoder/block_kernel.h"
#include "decoder/path_kernel.h"
#include "exhaustive/scan_kernel.h"
#include "low_rank/relaxation_kernel.h"
#include "refuter/propagation_kernel.h"
#include "sos/certificate_kernel.h"
#include "sos/newton_kernel.h"

#define SWEEP sweep_narrow
#define NUMBER int16_t
#include "local_search/sweep_kernel.h"
#define SWEEP sweep_wide
#define NUMBER float
#include "local_search/sweep_kernel.h"

#ifdef PAIR_PRODUCTS
#include "fixed_point/strip_kernel.h"
#endif

const sos_kernels KERNELS = {
    .run = {[ON_ONE_PATH] = path_run, [IN_BATCHES] = batch_run, [IN_BLOCKS] = block_run},
    .level_squares = level_squares,
    .dot = dot,
    .add_multiple = add_multiple,
    .combine = combine,
    .invert = invert,
    .factorise = factorise,
    .square_triangle = square_triangle,
    .transpose = transpose,
    .fill_hessian = fill_hessian,
    .descend = descend,
    .add_and_find_widest = add_and_find_widest,
    .widest_sums = widest_sums,
    .propagate = propagate,
    .sweep_narrow = sweep_narrow,
    .sweep_wide = sweep_wide,
    .scan_block = scan_block,
    .relax = relax,
    .measure_residual = measure_residual,
#ifdef PAIR_PRODUCTS
    .whiten_strip = whiten_strip,
    .round_strip = round_strip,
    .add_products = add_products,
#endif
};
