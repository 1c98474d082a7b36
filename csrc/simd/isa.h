/* The vector kernels, compiled once for each instruction set and chosen at run time. */
#ifndef SOS_ISA_H
#define SOS_ISA_H

#include <stddef.h>
#include <string.h>

#include "simd/simd.h"

#if defined(__x86_64__) || defined(_M_X64)
#define SOS_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define SOS_ARM 1
#endif

enum {
    LANES = 16,    /* floats in a vector, on every instruction set */
    TAG_BITS = 11, /* enough to number the rows of a linear basis */
    PANEL = 4,     /* rows that an inversion eliminates at once */
};

enum { TAG_MASK = (1 << TAG_BITS) - 1 };

/* Rounds up to whole vectors. */
static inline int32_t padded(int32_t count) { return (count + LANES - 1) / LANES * LANES; }

/* A brief float is a float's upper 16 bits, rounded: the bfloat16 format. The two halves of a vector of them are
 * interleaved, so that a shift and a mask widen it. */
static inline size_t brief_place(size_t at) { return at - at % LANES + at % (LANES / 2) * 2 + at % LANES / (LANES / 2); }

static inline float brief_entry(const uint16_t *row, size_t at) {
    const uint32_t bits = (uint32_t)row[brief_place(at)] << 16;
    float entry;
    memcpy(&entry, &bits, sizeof entry);
    return entry;
}

/* Unrolled first, a loop over lanes is no longer vectorised. */
#if defined(__GNUC__)
#define ROLLED _Pragma("GCC unroll 1")
#define UNROLLED _Pragma("GCC unroll 4")
#define WRITTEN_OUT _Pragma("GCC unroll 16")
#define INLINED __attribute__((always_inline))
#else
#define ROLLED
#define UNROLLED
#define WRITTEN_OUT
#define INLINED
#endif

#if defined(__GNUC__)
#define PREFETCH_LINE(address) __builtin_prefetch(address)
#else
#define PREFETCH_LINE(address) ((void)(address))
#endif

struct sos_enumerator;
struct sos_annealer;
struct sos_border;
struct sos_model;
struct sos_propagation;
struct sos_residual;
struct sos_scanner;
struct sos_strip;

/* A vector with few entries. */
typedef struct {
    int32_t count;
    int32_t index[SOS_MOST_TERMS];
    float factor[SOS_MOST_TERMS];
} sos_sparse;

/* What a level adds to the sum of squares, for each value of its variable. */
typedef struct {
    float if_true, if_false;
} sos_squares;

typedef struct {
    /* By the decoder's traversal; see sos_enumerator_run. */
    int (*run[3])(struct sos_enumerator *enumerator, float radius, int64_t budget, int64_t *nodes);
    /* From signs[0 .. level), which have a vector of finite padding on either side. The enumerator must have seen the
     * same signs before `first_changed`, on its last visit to this level. */
    sos_squares (*level_squares)(struct sos_enumerator *enumerator, int32_t level, const float *signs,
                                 int32_t first_changed);
    /* Reads whole vectors, even if `stride` ends within one. */
    float (*dot)(const float *a, const float *b, size_t stride);
    /* row += factor other */
    void (*add_multiple)(float *row, float factor, const float *other, size_t stride);
    /* result = the sum of factors[k] times row rows[k] */
    void (*combine)(const float *matrix, size_t stride, int32_t count, const int32_t *rows, const float *factors,
                    float *result);
    /* Gauss-Jordan elimination of the pivots from `first` to `end`; these and `size` are multiples of PANEL. The block
     * of all pivots eliminated so far then holds its inverse. Returns the log of their product, or NaN unless positive.
     */
    double (*invert)(float *matrix, size_t size, size_t stride, size_t first, size_t end);
    /* Overwrites an unpadded upper triangle by U with U'U equal to it. Returns whether it is positive definite. */
    int (*factorise)(float *matrix, size_t size);
    /* Overwrites an unpadded lower triangle L by that of L'L. */
    void (*square_triangle)(double *matrix, size_t size);
    /* Of unpadded matrices whose sides are multiples of LANES. */
    void (*transpose)(const float *matrix, size_t rows, size_t columns, float *result);
    /* Writes LANES columns of the Hessian, from the model's strip. */
    void (*fill_hessian)(const struct sos_model *model, size_t first);
    /* One sweep of coordinate descent over the model's unknowns below `end`. */
    void (*descend)(struct sos_model *model, size_t end);
    /* row += factor other. Returns the index of the largest absolute entry among those that `open` marks with 1. */
    int32_t (*add_and_find_widest)(float *row, float factor, const float *other, const float *open, size_t stride);
    /* For the first LANES columns j, the largest (row[k] + matrix[k][j])^2 over k < count, then the same with -. */
    void (*widest_sums)(const float *row, const float *matrix, size_t stride, size_t count, float *squares);
    /* Makes a free literal true, and returns a falsified clause or NO_CONFLICT. The countdowns may be the same. */
    int32_t (*propagate)(struct sos_propagation *propagation, unsigned literal, int32_t reason, const uint64_t *before,
                         uint64_t *after);
    void (*sweep_narrow)(struct sos_annealer *annealer);
    void (*sweep_wide)(struct sos_annealer *annealer);
    void (*scan_block)(struct sos_scanner *scanner);
    /* One sweep of over-relaxation. A row stays out of the support while no square of its residuals exceeds
     * `negligible`. Returns the sum of the squares of the residuals that it met. */
    float (*relax)(const struct sos_border *border, float relaxation, float negligible);
    void (*measure_residual)(const struct sos_border *border, struct sos_residual *residual);
    /* See fixed_point/strip_kernel.h. NULL on an instruction set without pair_products. */
    void (*whiten_strip)(const float *negated, float *columns);
    void (*round_strip)(const float *columns, struct sos_strip *strip);
    void (*add_products)(const struct sos_strip *strips, size_t last, size_t height, float *rows, size_t stride);
} sos_kernels;

extern const sos_kernels sos_kernels_portable, sos_kernels_neon, sos_kernels_avx2, sos_kernels_avx512;

/* Falls back to portable C if this processor lacks `isa`. */
const sos_kernels *sos_kernels_for(sos_isa isa);

#endif
