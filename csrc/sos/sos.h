/* The semidefinite programs and their certificates. */
#ifndef SOS_SOS_H
#define SOS_SOS_H

#include "simd/simd.h"

/* Routines borrowed from SciPy. */
typedef struct {
    void (*spotrf)(char *, int *, float *, int *, int *);
    void (*dlauum)(char *, int *, double *, int *, int *);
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

#endif
