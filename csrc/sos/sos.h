/* The semidefinite programs and their certificates. */
#ifndef SOS_SOS_H
#define SOS_SOS_H

#include "simd/simd.h"

/* Routines borrowed from SciPy. If they are NULL, the kernels of `isa` stand in, which suit only small matrices. */
typedef struct {
    void (*spotrf)(char *, int *, float *, int *, int *);
    void (*dlauum)(char *, int *, double *, int *, int *);
    sos_isa isa;
} sos_lapack;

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

/* The next three work on the rows from `top` to `bottom`, so that threads can share a matrix. */

/* dual += step (gram - cone), then adds cone - dual, unscaled, to `sums` by group. */
void sos_project_gather(const sos_table *table, const float *scale, const float *gram, const float *cone, float *dual,
                        float step, float *sums, int32_t top, int32_t bottom);

/* gram = cone - dual - scaled excess, then dual += step (gram - cone).
 * `cone` is overwritten by gram + dual, the input of the next cone step. */
void sos_project_apply(const sos_table *table, const float *scale, const float *excess, float *gram, float *cone,
                       float *dual, float step, int32_t top, int32_t bottom);

/* matrix = keep * matrix + weight * other */
void sos_blend(int32_t size, float keep, float *matrix, float weight, const float *other, int32_t top, int32_t bottom);

/* Copies the lower triangle onto the upper. */
void sos_mirror(int32_t size, float *matrix);

/* newton.c */

/* Hypermetric inequalities. An odd number of values +1 or -1 cannot sum to 0, so (s^2 - 1) / 2 >= 0 for such a sum s.
 *
 * A row of `terms` is one sum. It has SOS_MOST_TERMS + 1 entries: the constant, then literals of different variables,
 * or 0 for none. At most SOS_MOST_TERMS of them are not 0. The program subtracts each inequality's polynomial times its
 * multiplier. The first rows stand for hard clauses and hold with equality, so their multipliers may be negative. */
typedef struct {
    int32_t equalities, count, capacity;
    int32_t *terms;
    double *multipliers;
} sos_hypermetrics;

/* Linear forms, with a coefficient for the constant and for each variable. The first `equalities` are 0 on every
 * feasible assignment. Each other form y is from -1 to 1, and the program subtracts 1 - y^2 times its multiplier. */
typedef struct {
    int32_t equalities, count;
    const double *coefficients;
    double *multipliers; /* of the others, and never negative */
} sos_forms;

/* What the Newton method is to do, and how far it has come, so that a later call can go on. */
typedef struct {
    double mu;            /* the barrier parameter */
    double least_mu;      /* at which it starts and ends */
    double relief;        /* the share of the barrier that the late variables are spared */
    int32_t early;        /* the number of the others, with the constant */
    const int32_t *order; /* 0, the early variables, the late ones */
    double tolerance;     /* a round ends with a step that promises less */
    double decrease;      /* what the last step promised; infinity at first */
    double enough;        /* it stops at this bound */
    double bound;         /* the last one, in floating point */
    int32_t rounds;       /* of separation that are still to come */
    int32_t steps;        /* at most, in one call */
} sos_course;

/* Maximises the bound plus a barrier, over the Gram matrices of the linear basis that express the soft clauses of at
 * most two literals, less the hypermetric inequalities. `diagonal`, `sums` and `forms` hold the start and the result.
 * `matrices` gets three full ones: the Gram matrix, the moments, and mu times the former's inverse. The first lacks the
 * squares of the forms, and with those it is definite only where the equalities hold. Returns the number of steps,
 * SOS_NO_MEMORY, or SOS_FAILED if it finds no positive definite start. */
int sos_newton(sos_isa isa, const sos_clauses *clauses, const double *weights, sos_course *course, double *diagonal,
               sos_hypermetrics *sums, sos_forms *forms, float *matrices);

/* order.c */

/* Orders the variables of the linear basis: next comes the one that the earlier ones determine best. */
int sos_linear_order(sos_isa isa, int32_t size, const float *moments, int32_t *order);

/* certificate.c */

/* Writes the lower triangular L with L'L = gram[rows, rows], of a full gram. Fails unless that is positive
 * definite and L is finite. norms[0] is the largest 1-norm of a row, norms[1] the sum of squares. */
int sos_factor(const sos_lapack *lapack, int32_t size, const float *gram, const int32_t *rows, float *factor,
               double *norms);

/* Subtracts each inequality's polynomial from `residual` by group, times its multiple, which must not be negative. The
 * caller rules out overflow. Needs the whole linear basis. Returns SOS_FAILED if a row is not hypermetric. */
int sos_subtract_hypermetrics(const sos_table *table, int32_t count, const int32_t *terms, const int64_t *multiples,
                              int64_t *residual);

/* Scales and rounds `factor` to integers, and subtracts |Lz|^2 from `residual` by group, exactly.
 * Returns SOS_FAILED if the integers are too large for this or the decoder to be exact. */
int sos_subtract_squares(const sos_lapack *lapack, const sos_table *table, const int32_t *rows, double scale,
                         float *factor, int64_t *residual);

#endif
