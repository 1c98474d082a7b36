/* The proof checker's two loops. They share nothing with the solver, and use integers only.
 * The caller has ruled out overflow: see `_require_small` in pysat_sos/proof/leaf.py. */
#ifndef CHECKER_H
#define CHECKER_H

#include <stdint.h>

/* Lists of integers: list i is items[starts[i] .. starts[i + 1]). */
typedef struct {
    const int32_t *starts, *items;
} check_lists;

enum { CHECK_LANES = 8 }; /* the 32-bit integers in a vector */

/* The rows of Lz whose last variable is on one level k, as columns of `width` coefficients. Part 0 has those of
 * x_1 .. x_k and of 1. A row without products has width 1, and no more. Otherwise the width is a multiple of
 * CHECK_LANES, and each part u < k follows, with x_u x_{u+1} .. x_u x_k and an unused column. */
typedef struct {
    int32_t width;
    const int32_t *parts;
} check_level;

/* Variables are named by their levels, from 1. */
typedef struct {
    int32_t variables, hard;
    const check_level *levels;
    check_lists clauses;      /* the hard ones, then the charged ones */
    check_lists clauses_with; /* by variables + literal: its clauses, in rising order */
    const int64_t *charges;   /* by clause */
    int64_t radius;           /* less the squares of the constant rows */
} check_problem;

enum { CHECK_DONE, CHECK_TOO_MANY_NODES, CHECK_TOO_MANY_SURVIVORS, CHECK_NO_MEMORY };

/* Writes the lower triangle of L'L, packed by rows. Row i of `columns` is column i of the lower triangular L. */
void check_gram(int32_t size, const int32_t *columns, int64_t *gram);

/* Lists, as rows of `survivors`, the assignments that satisfy the hard clauses and whose squares and charges add
 * up to at most the radius. Only those that start with the `length` bits of `prefix` count. `nodes` and `room` are
 * counted down, and the survivors are the rows from `room` on. */
int check_enumerate(const check_problem *problem, int32_t prefix, int32_t length, int64_t *nodes, int64_t *room,
                    int8_t *survivors);

#endif
