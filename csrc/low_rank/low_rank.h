/* The low-rank bound: the mixing method, which only steers, and the proof by bordering. */
#ifndef SOS_LOW_RANK_H
#define SOS_LOW_RANK_H

#include "local_search/local_search.h"

/* Wang, Chang and Kolter's mixing method. A spin has a unit vector of `rank` floats, a multiple of 16 up to 64.
 *
 * Turns the vectors of the spins from `first` to `end` against their fields, the sums of J v over their neighbours, and
 * writes those fields' lengths. Threads may take different spins at once: a stale neighbour only slows convergence. */
void sos_mix(sos_isa isa, const sos_ising *ising, int32_t rank, float momentum, int32_t first, int32_t end,
             int32_t sweeps, float *vectors, float *lengths);

/* Writes the inner product of each pair of spins. */
void sos_correlate(sos_isa isa, int32_t rank, const float *vectors, int32_t count, const int32_t *pairs,
                   float *products);

enum {
    SOS_BORDER = 32,                  /* rows by which a leading block grows */
    SOS_MOST_BORDERED_ROWS = 2000000, /* A sum of so many floats still has a useful bound on its error. */
};

/* Step k claims that a symmetric matrix's leading block of (k + 1) SOS_BORDER rows, or all that there are, is
 * semidefinite with diagonals[k] on its diagonal. */
typedef struct {
    const sos_ising *matrix; /* without a diagonal */
    double absolute_norm;    /* at least the spectral norm of its entries' absolute values */
    const double *diagonals; /* positive, and rising strictly */
    float relaxation;        /* It only steers. */
    int32_t most_sweeps;     /* in one step */
    int is_brief;            /* whether solutions have 16 bits, which is faster but may be too coarse */
    const int32_t *cancelled;
} sos_induction;

/* Proves that each claim from `first` to `end` follows from the one before it. Returns the first step that fails or is
 * cancelled, or else `end`. `solution` has SOS_BORDER floats for each row, and `marks` a byte: 0 before and after. */
int32_t sos_prove_steps(sos_isa isa, const sos_induction *induction, int32_t first, int32_t end, void *solution,
                        uint8_t *marks);

#endif
