/* The loops of pysat-sos. Python makes the decisions and owns every array passed in.
 *
 * Nothing here prints, aborts or keeps global state. Variables count from 1. A value is +1 (true),
 * -1 (false) or 0 (free), and values[0] is +1. A basis lists monomials as pairs (a, b) with a < b,
 * where 0 stands for "no variable"; the constant is (0, 0). Symmetric matrices are row-major, and
 * only their lower triangles count unless a comment says "full".
 */
#ifndef SOS_H
#define SOS_H

#include <stdint.h>

enum { SOS_OK = 0, SOS_NO_MEMORY = -1, SOS_FAILED = -2 };

/* Clause c is literals[starts[c] .. starts[c + 1]), with no variable twice. Hard clauses come first. */
typedef struct {
    int32_t variables, count, hard;
    int32_t *starts, *literals;
} sos_clauses;

/* Routines borrowed from SciPy. */
typedef struct {
    void (*spotrf)(char *, int *, float *, int *, int *);
    void (*dlauum)(char *, int *, double *, int *, int *);
} sos_lapack;

/* isa.c */

typedef enum { SOS_PORTABLE, SOS_NEON, SOS_AVX2, SOS_AVX512 } sos_isa;

int sos_isa_supported(sos_isa isa);

/* condition.c */

/* Extends `values` by unit propagation, and writes the clauses still open over renumbered variables.
 * origin[c] and kept[v] give old numbers. `falsified` lists soft clauses, and its length is returned.
 * Returns SOS_FAILED if a hard clause is falsified. Outputs need the capacity of the input. */
int32_t sos_condition(const sos_clauses *clauses, int8_t *values, sos_clauses *open, int32_t *origin, int32_t *kept,
                      int32_t *falsified);

/* local_search.c */

/* Tabu search from `values`, which ends as the best feasible assignment seen. `weights` has an entry
 * for each soft clause. Returns SOS_FAILED if no assignment seen was feasible. */
int sos_local_search(const sos_clauses *clauses, const double *weights, int8_t *values, int64_t flips, uint64_t seed,
                     const volatile int32_t *stop);

/* table.c */

/* Which monomial each entry of a Gram matrix contributes to. Group 0 is the constant. */
typedef struct {
    int32_t variables, size, groups;
    const int32_t *basis;
    int32_t *group;      /* by entry, the lower triangle packed by rows */
    int32_t *row_of;     /* by pair (a, b), the basis row or -1; full, of order variables + 1 */
    int32_t *pair_group; /* by pair (a, b), the group or -1; likewise */
} sos_table;

void sos_table_fill(sos_table *table);

/* Expands 2^length times each clause's indicator of being false into signed groups, the constant
 * first. A clause that the basis cannot express gets no terms. Needs room for 16 terms a clause. */
void sos_table_expand(const sos_table *table, const sos_clauses *clauses, int32_t *starts, int32_t *groups,
                      int8_t *signs);

/* projection.c. The iterates are scaled: entry (i, j) stands for scale[i] * scale[j] times itself. */

/* Adds, by group, the squared scales of all entries. */
void sos_group_norms(const sos_table *table, const float *scale, float *norms);

/* dual += step (gram - cone), then adds cone - dual, unscaled, to `sums` by group. */
void sos_project_gather(const sos_table *table, const float *scale, const float *gram, const float *cone, float *dual,
                        float step, float *sums);

/* gram = cone - dual - scaled excess, then dual += step (gram - cone).
 * `cone` is overwritten by gram + dual, the input of the next cone step. */
void sos_project_apply(const sos_table *table, const float *scale, const float *excess, float *gram, float *cone,
                       float *dual, float step);

/* matrix = keep * matrix + weight * other */
void sos_blend(int32_t size, float keep, float *matrix, float weight, const float *other);

/* Copies the lower triangle onto the upper. */
void sos_mirror(int32_t size, float *matrix);

/* newton.c, triangles.c */

/* Of three values +1 or -1, two are equal, so 1 + ab + ac + bc >= 0. A triangle's members name a, b and c: a variable
 * or 0 for the constant, then two literals, in rising order of their variables. The program subtracts each
 * triangle's polynomial times its multiplier. The first triangles stand for hard clauses, which make theirs 0,
 * and only the later ones need multipliers that are not negative. */
typedef struct {
    int32_t equalities, count, capacity;
    int32_t *members;
    double *multipliers;
} sos_triangles;

/* What the Newton method is to do, and how far it has come, so that a later call can go on. */
typedef struct {
    double mu;
    double tolerance; /* a round ends with a step that promises less */
    double decrease;  /* what the last step promised; infinity at first */
    int32_t rounds;   /* still to come, each with new triangles */
    int32_t steps;    /* at most, in one call */
} sos_course;

/* Maximises the bound plus mu log det M, over the Gram matrices of the linear basis that express the soft clauses of
 * at most two literals, less the triangles. `diagonal` and `triangles` hold the start and the result. Writes the
 * full Gram and moment matrices, and returns the number of steps. */
int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, sos_course *course, double *diagonal,
               sos_triangles *triangles, float *gram, float *moments);

/* order.c */

/* Orders the variables of the linear basis: next comes the one that the earlier ones determine best. */
int sos_linear_order(sos_isa isa, int32_t size, const float *moments, int32_t *order);

/* certificate.c */

/* Writes the lower triangular L with L'L = gram[rows, rows], of a full gram. Fails unless that is positive
 * definite and L is finite. norms[0] is the largest 1-norm of a row, norms[1] the sum of squares. */
int sos_factor(const sos_lapack *lapack, int32_t size, const float *gram, const int32_t *rows, float *factor,
               double *norms);

/* Scales and rounds `factor` to integers, and subtracts |Lz|^2 from `residual` by group, exactly.
 * Returns SOS_FAILED if the integers are too large for this or the decoder to be exact. */
int sos_subtract_squares(const sos_lapack *lapack, const sos_table *table, const int32_t *rows, double scale,
                         float *factor, int64_t *residual);

/* decoder.c, walk.c, estimate.c */

typedef struct sos_decoder sos_decoder; /* read-only once built, so threads may share it */
typedef struct sos_walk sos_walk;       /* one thread's place in the tree */

/* A longer hard clause cuts off too little to pay for its visits, and is left for the caller to check. */
enum { SOS_LONGEST_GUARDED = 8 };

enum { SOS_WALK_DONE, SOS_WALK_PAUSED, SOS_WALK_LEAF };

/* order[k] is the variable at level k. `basis` names the factor's rows, sorted by level. A soft clause
 * with a positive charge adds it to the sum of squares once falsified. Returns NULL without memory. */
sos_decoder *sos_decoder_new(sos_isa isa, const sos_clauses *clauses, const float *charges, const int32_t *order,
                             int32_t size, const int32_t *basis, const float *factor);
void sos_decoder_free(sos_decoder *decoder);

sos_walk *sos_walk_new(const sos_decoder *decoder);
void sos_walk_free(sos_walk *walk);

/* Confines the walk to assignments whose level k is true if bit k - 1 of `prefix` is set, for k <= length. */
void sos_walk_start(sos_walk *walk, uint64_t prefix, int32_t length);

/* Goes on until the next assignment, not known to be infeasible, whose rounded sum is at most `radius`, which it writes
 * to `values`, or until `budget` nodes have been expanded. Adds the nodes expanded to `nodes`. */
int sos_walk_run(sos_walk *walk, float radius, int64_t budget, int64_t *nodes, int8_t *values);

/* Estimates the number of nodes on each level, from a population of `samples` paths. */
int sos_estimate(const sos_decoder *decoder, float radius, int32_t samples, uint64_t seed, double *widths);

/* refuter.c, subsets.c */

/* Walks like the above, under a combinatorial bound. The clauses must outlive it, weights are at most
 * slack + 1 <= 2^30, and clauses and literals are few enough for 16-bit numbers. A prefix picks among the first
 * branches. Every assignment within the slack is matched by a leaf that costs no more. */
typedef struct sos_refuter sos_refuter;

sos_refuter *sos_refuter_new(const sos_clauses *clauses, const int32_t *weights, int32_t slack);
void sos_refuter_free(sos_refuter *refuter);
void sos_refuter_start(sos_refuter *refuter, uint64_t prefix, int32_t length);
int sos_refuter_run(sos_refuter *refuter, int32_t slack, int64_t budget, int64_t *nodes, int8_t *values);
double sos_refuter_estimate(sos_refuter *refuter, double mean_weight, int32_t dives, uint64_t seed);

#endif
