/* Loops over clauses and rows. */
#ifndef SOS_FORMULA_H
#define SOS_FORMULA_H

#include "common/common.h"

/* Row r says that least[r] <= the sum of the true variables' coefficients <= most[r]. Its terms are those from
 * starts[r] to starts[r + 1]: at least one, with no variable twice, and below 2^53 in all. */
typedef struct {
    int32_t count;
    int32_t *starts, *variables;
    int64_t *coefficients, *least, *most;
} sos_rows;

/* condition.c */

/* Extends `values` by unit propagation, and writes the clauses still open over renumbered variables: their own, and
 * the free ones that `needed` marks, unless that is NULL. origin[c] and kept[v] give old numbers. `falsified` lists
 * soft clauses, and its length is returned. Returns SOS_FAILED if a hard clause is falsified. Outputs need the capacity
 * of the input. */
int32_t sos_condition(const sos_clauses *clauses, int8_t *values, const int8_t *needed, sos_clauses *open,
                      int32_t *origin, int32_t *kept, int32_t *falsified);

/* price.c */

/* Returns whether a full assignment satisfies the hard clauses. If so, it writes the sums of the false soft clauses'
 * weights, each of which has `digits` entries. The caller rules out overflow. */
int sos_price(const sos_clauses *clauses, int32_t digits, const int64_t *weights, const int8_t *values, int64_t *sums);

/* components.c */

/* Labels each variable with the lowest variable of its component. */
void sos_label_components(const sos_clauses *clauses, const sos_rows *rows, int32_t *labels);

/* low_degree.c */

/* What is left of the clauses. A weight of 2^62 means hard. The arrays start as zeros; n is the number of variables. */
typedef struct {
    int8_t *alive;         /* by clause, the given ones and then up to 3 n new ones; never a unit clause */
    int32_t *pairs;        /* the new clauses' two literals */
    int64_t *pair_weights; /* 3 n */
    int64_t *unit_weights; /* by literal index: of all its unit clauses */
    int32_t *steps;        /* 4 n: a variable, two others or 0, and a bit for its value under each of theirs */
    int32_t pair_count, step_count;
    int64_t incurred;
} sos_elimination;

/* Variable v stays if frozen[v] is 1. The weights must add up to less than 2^62. No assignment's cost is more than
 * that, before or after. */
int sos_eliminate_low_degree(const sos_clauses *clauses, const int64_t *weights, const int8_t *frozen,
                             sos_elimination *out);

/* Gives the eliminated variables their best values. */
void sos_restore_low_degree(const sos_elimination *elimination, int8_t *values);

/* ising.c */

/* The energy is `constant` plus the sum of J s_i s_j over the edges, with s_0 = 1. They are sorted by the lower spin.
 */
typedef struct {
    int64_t count, constant;
    int32_t *degrees; /* by spin, the edges of which it is the lower end */
    int32_t *highers;
    int64_t *couplings;
} sos_edges;

/* Lists the terms of degree up to two of 8 times the soft clauses of up to `longest` literals, which is 2 or 3.
 * The edges need room for a field of each variable, and for each pair of literals in those clauses. */
int sos_list_edges(const sos_clauses *clauses, const int64_t *weights, int32_t longest, sos_edges *edges);

/* From the two ends of each of `count` edges, lists each spin's neighbours, and the edge to each. */
void sos_list_neighbours(int32_t spins, int32_t count, const int32_t *ends, int32_t *starts, int32_t *neighbours,
                         int32_t *edges);

/* clause_list.c. Clause c is literals[starts[c] .. starts[c + 1]), as its author wrote it. */

/* Returns the highest variable, or SOS_FAILED if a literal is 0 or has no negation. */
int32_t sos_highest_variable(int32_t length, const int32_t *literals);

/* Returns 1 if no clause is empty or has a variable twice, and otherwise 0. */
int sos_is_tidy(int32_t variables, int32_t count, const int32_t *starts, const int32_t *literals);

enum { SOS_TAUTOLOGY, SOS_KEPT, SOS_DROPPED_EMPTY };

/* Drops repeated literals and tautologies in place, and empty clauses if asked. Writes each clause's fate, which is
 * one of the above, and returns the new count. */
int32_t sos_tidy(int32_t variables, int32_t count, int32_t *starts, int32_t *literals, int drop_empty, int8_t *fates);

/* Lists up to `most` clauses that a full assignment falsifies, and returns their number. */
int32_t sos_falsified(int32_t count, const int32_t *starts, const int32_t *literals, const int8_t *values, int32_t most,
                      int32_t *falsified);

/* Writes the true literal of each variable, from 1 on. */
void sos_signed_literals(int32_t variables, const int8_t *values, int32_t *literals);

/* Writes `count` starts, each raised by `shift`. */
void sos_shift(int32_t count, const int32_t *starts, int32_t shift, int32_t *shifted);

/* survey.c, likewise */

typedef struct {
    int32_t used, torn; /* the variables that occur, and those that do with both signs */
    int32_t scopes;     /* the clauses' different sets of variables, as far as a hash tells them apart */
} sos_survey;

/* Stops counting scopes at `most_scopes`. */
int sos_survey_clauses(int32_t variables, int32_t count, const int32_t *starts, const int32_t *literals,
                       int64_t most_scopes, sos_survey *survey);

#endif
