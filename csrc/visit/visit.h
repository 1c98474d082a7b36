/* A node of the branch and bound in the linear basis: its program, and for a plain node its whole visit. */
#ifndef SOS_VISIT_H
#define SOS_VISIT_H

#include <stddef.h>

#include "sos/sos.h"

/* What a node's decisions leave of the root's clauses, as sos_condition writes it. */
typedef struct {
    const sos_clauses *clauses;
    const double *weights; /* over their mean */
    const int8_t *values;  /* by the root's variables */
    const int32_t *variables, *origin;
} sos_rest;

/* program.c */

/* The arguments of sos_newton. The caller provides the arrays, and those of `sums` for its capacity. */
typedef struct {
    sos_course course;
    sos_hypermetrics sums;
    int32_t *order;
    double *diagonal;
    int32_t *equality_clauses; /* the hard clause for which each equality stands */
    float *matrices;
    double field;    /* the standard deviation of a local field: the unit in which parents and children are alike */
    double strength; /* the barrier parameter times the matrix's order */
} sos_program;

/* A *start* is what a program hands down to those below it: a string of 32-bit words, or NULL for none. */
int32_t sos_program_capacity(const sos_clauses *clauses, const uint32_t *start);

/* `rounds` counts only without a start. Returns SOS_OK or SOS_NO_MEMORY. */
int sos_program_begin(sos_program *program, const sos_rest *rest, const uint32_t *start, int32_t rounds);

/* Chooses a heavy variable whose value says most about the others, and returns its likelier literal. */
int32_t sos_program_branching_literal(const sos_program *program, int32_t variables);

/* start.c */

size_t sos_start_words(const sos_program *program, int32_t variables);

/* `order` is the decoder's, and `widths` are its tree's, or NULL. The children's barrier has at most that strength. */
void sos_start_write(const sos_program *program, const sos_rest *rest, const int32_t *order, const double *widths,
                     double most_strength, uint32_t *start);

/* plain.c */

/* What the visits of one search share. No clause has more than two literals, and the weights add up to less than 2^62.
 * Work is in nominal nanoseconds. */
typedef struct {
    sos_isa isa;
    const sos_clauses *clauses;
    const int64_t *weights;
    int32_t most_steps, samples;
    double fixed_work, work_per_cubed_row, work_per_squared_unknown; /* of a program */
    double node_work;                                                /* of the decoder */
    double patience; /* Branching is predicted to cost so many programs. */
    double overrun;  /* An enumeration is abandoned at this multiple of what it was allowed to cost. */
} sos_plain_search;

typedef struct {
    int64_t target;   /* the most that a wanted assignment costs */
    int64_t lower;    /* the node's bound, which the visit may raise */
    double allowance; /* the programs' worth of work that may go into that alone */
    uint64_t seed;
    int32_t literal; /* to branch on, in the root's numbers */
    uint32_t *start; /* for the children */
    size_t words, most_words;
    int32_t programs, steps, decodes, abandoned_decodes;
    int64_t nodes;
} sos_visit;

enum { SOS_VISIT_CLOSED, SOS_VISIT_BRANCHED, SOS_VISIT_UNDECIDED };

/* It leaves a node undecided if it meets a wanted assignment, or anything unusual. May return SOS_NO_MEMORY. */
int sos_visit_plainly(const sos_plain_search *search, int32_t depth, const int32_t *decisions, const uint32_t *start,
                      sos_visit *visit);

#endif
