/* The proof checker's two loops. They share nothing with the solver, and use integers only.
 * The caller has ruled out overflow: see `_require_small` in pysat_sos/proof/leaf.py. */
#ifndef CHECKER_H
#define CHECKER_H

#include <stdint.h>

/* Lists of integers: list i is items[starts[i] .. starts[i + 1]). */
typedef struct {
    const int32_t *starts, *items;
} check_lists;

/* Variables are named by their levels, from 1. Row i of `columns` is column i of the lower triangular factor. */
typedef struct {
    int32_t variables, size, hard;
    const int32_t *columns;
    const int32_t *basis;     /* two levels for each row, with 0 for none */
    const int32_t *row_ends;  /* by level: the rows that depend on no later level */
    check_lists rows_with;    /* by level: the rows whose monomial has it, rising */
    check_lists clauses;      /* the hard ones, then the charged ones */
    check_lists clauses_with; /* by variables + literal */
    const int64_t *charges;   /* by clause */
    int64_t radius;
} check_problem;

enum { CHECK_DONE, CHECK_TOO_MANY_NODES, CHECK_TOO_MANY_SURVIVORS, CHECK_NO_MEMORY };

/* Writes the lower triangle of L'L, packed by rows. */
void check_gram(int32_t size, const int32_t *columns, int64_t *gram);

/* Lists, as rows of `survivors`, the assignments that satisfy the hard clauses and whose squares and charges add
 * up to at most the radius. Only those that start with the `length` bits of `prefix` count. `nodes` and `room` are
 * counted down. */
int check_enumerate(const check_problem *problem, int32_t prefix, int32_t length, int64_t *nodes, int64_t *room,
                    int8_t *survivors);

#endif
