/* The vector kernels, compiled once for each instruction set and chosen at run time. */
#ifndef SOS_ISA_H
#define SOS_ISA_H

#include <stddef.h>

#include "simd/simd.h"

#if defined(__x86_64__) || defined(_M_X64)
#define SOS_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define SOS_ARM 1
#endif

enum {
    LANES = 16, /* floats in a vector, on every instruction set */
    PANEL = 4,  /* rows that an inversion eliminates at once */
};

static inline int32_t padded(int32_t count) { return (count + LANES - 1) / LANES * LANES; }

/* Unrolled first, a loop over lanes is no longer vectorised. */
#if defined(__GNUC__)
#define ROLLED _Pragma("GCC unroll 1")
#define INLINED __attribute__((always_inline))
#else
#define ROLLED
#define INLINED
#endif

struct sos_walk;
struct sos_annealer;
struct sos_propagation;

/* What a level adds to the sum of squares, for each value of its variable. */
typedef struct {
    float if_true, if_false;
} sos_squares;

typedef struct {
    int32_t lookup_bits;
    int (*walk_run)(struct sos_walk *walk, float radius, int64_t budget, int64_t *nodes);
    int (*batch_run)(struct sos_walk *walk, float radius, int64_t budget, int64_t *nodes);
    /* From signs[0 .. level), which have a vector of finite padding on either side. The walk must have seen the
     * same signs before `first_changed`, on its last visit to this level. */
    sos_squares (*level_squares)(struct sos_walk *walk, int32_t level, const float *signs, int32_t first_changed);
    float (*dot)(const float *a, const float *b, size_t stride);
    void (*add_multiple)(float *row, float factor, const float *other, size_t stride);
    /* result = the sum of factors[k] times row rows[k] */
    void (*combine)(const float *matrix, size_t stride, int32_t count, const int32_t *rows, const float *factors,
                    float *result);
    /* In place, for a size that is a multiple of PANEL. Returns log det, or NaN unless positive definite. */
    double (*invert)(float *matrix, size_t size, size_t stride);
    /* With c the signed sum of three rows of `images`, slopes += change c (c + factor means). Row 0 must be zero,
     * and be listed first. */
    void (*add_curvature)(float *slopes, float change, const float *images, size_t stride, const int32_t *rows,
                          const float *signs, float factor, const float *means);
    /* For the first LANES columns j, the largest (row[k] + matrix[k][j])^2 over k < count, then the same with -. */
    void (*widest_sums)(const float *row, const float *matrix, size_t stride, size_t count, float *squares);
    /* Makes a free literal true, and returns a falsified clause or NO_CONFLICT. The countdowns may be the same. */
    int32_t (*propagate)(struct sos_propagation *propagation, unsigned literal, int32_t reason, const uint64_t *before,
                         uint64_t *after);
    void (*sweep_narrow)(struct sos_annealer *annealer);
    void (*sweep_wide)(struct sos_annealer *annealer);
} sos_kernels;

extern const sos_kernels sos_kernels_portable, sos_kernels_neon, sos_kernels_avx2, sos_kernels_avx512;

/* Falls back to portable C if this processor lacks `isa`. */
const sos_kernels *sos_kernels_for(sos_isa isa);

#endif
