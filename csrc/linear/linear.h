/* The exact parts of branch and cut. A simplex method only suggests a point and multipliers. Whatever those are, NaN
 * included, each bound, fixed column and cut that is derived here holds, as it is derived in integers.
 *
 * Columns are variables over 0 and 1, and count from 1. A `point` has a number for each. A row's coefficients and
 * limits add up to less than 2^40 in absolute value, except that a side without a limit has SOS_NO_LIMIT or minus that.
 * A row may be empty.
 */
#ifndef SOS_LINEAR_H
#define SOS_LINEAR_H

#include "formula/formula.h"

static const int64_t SOS_NO_LIMIT = 4611686018427387904;

/* Of columns[starts[p] .. starts[p + 1]), an odd number is true if is_odd[p], and otherwise an even number. */
typedef struct {
    int32_t count;
    int32_t *starts, *columns;
    int8_t *is_odd;
} sos_parities;

/* Column columns[e] says whether the vertices ends[2e] and ends[2e + 1] differ. */
typedef struct {
    int32_t vertices, count;
    int32_t *ends, *columns;
} sos_cut_graph;

/* The separators append to these rows, and drop a cut for which there is no room. */
typedef struct {
    sos_rows rows;
    int32_t most_rows, most_terms;
} sos_cuts;

/* Bounds */

/* Each assignment within the rows and the values costs at least floor / 2^shift. */
typedef struct {
    int64_t floor;
    int32_t shift, fixed;
} sos_dual_bound;

/* Sums the rows with rounded multipliers, after Neumaier and Shcherbina. Unless the bound exceeds the target, this then
 * fixes each column whose other value would make it do so, and lists those literals. The costs' absolute values add up
 * to less than 2^56, and the target is within 1 of that sum in absolute value. `reduced` is a workspace. */
void sos_certify_duals(int32_t columns, const int64_t *costs, const sos_rows *rows, const double *multipliers,
                       int64_t target, int8_t *values, int64_t *reduced, int32_t *literals, sos_dual_bound *bound);

/* Propagation */

typedef struct sos_propagator sos_propagator;

/* The rows and the parities must outlive it. It serves one thread. */
sos_propagator *sos_propagator_new(int32_t columns, const sos_rows *rows, const sos_parities *parities);
void sos_propagator_free(sos_propagator *propagator);

/* Extends the values by all that follows from these literals, which are true in them. With a count of -1, it looks at
 * every constraint. Returns SOS_OK, or SOS_FAILED on a conflict. */
int sos_propagate_rows(sos_propagator *propagator, int8_t *values, const int32_t *literals, int32_t count);

/* Propagates each free literal in turn, for so much work. One that fails is made false. Lists pairs of literals that
 * cannot both be true, and returns their number, or SOS_FAILED if there is no assignment at all. */
int32_t sos_probe(sos_propagator *propagator, int8_t *values, int64_t work, int32_t most_pairs, int32_t *pairs);

/* Parities */

/* A column that `is_spare` and in at most two parities only links those, as in a chain of XOR gates. This adds up the
 * linked parities into `merged`, whose arrays are as long as the given ones. `is_spare` is left true only for the
 * links. Each step is a link and the parity that determines it. Returns the number of steps. */
int32_t sos_merge_parities(int32_t columns, const sos_parities *given, int8_t *is_spare, sos_parities *merged,
                           int32_t *steps);

/* Gives the links their values. All columns must have some value. */
void sos_restore_links(const sos_parities *given, const int32_t *steps, int32_t count, int8_t *values);

/* Puts the vertices on sides that agree with the rounded point on a spanning forest, whose edges are taken in this
 * order. Vertex 0 gets -1. */
int sos_sides_of_forest(const sos_cut_graph *graph, const int32_t *order, const double *point, int8_t *sides);

/* Cliques */

typedef struct sos_conflicts sos_conflicts;

/* The graph of literals in which these pairs are the edges. Threads may share it. */
sos_conflicts *sos_conflicts_new(int32_t columns, int32_t count, const int32_t *pairs);
void sos_conflicts_free(sos_conflicts *conflicts);

/* Covers the edges by at-most-one rows. There must be room for a row and four terms for each edge. */
int sos_cover_by_cliques(const sos_conflicts *conflicts, int64_t work, sos_cuts *cuts);

/* Separation. Each returns SOS_OK or SOS_NO_MEMORY. The cuts hold for all assignments within `values`. */

int sos_separate_cliques(const sos_conflicts *conflicts, const double *point, int64_t work, sos_cuts *cuts);
int sos_separate_covers(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point,
                        sos_cuts *cuts);
int sos_separate_zero_halves(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point,
                             sos_cuts *cuts);

/* Makes a Gomory cut from each of `count` rows of a basis's inverse, which have a multiplier for each row. */
int sos_separate_gomory(int32_t columns, const sos_rows *rows, const int8_t *values, const double *point, int32_t count,
                        const double *multipliers, sos_cuts *cuts);

/* The first finds a cut whenever the point is outside some parity's polytope. The second tries sums of parities. */
int sos_separate_parities(int32_t columns, const sos_parities *parities, const double *point, sos_cuts *cuts);
int sos_separate_parity_sums(int32_t columns, const sos_parities *parities, const double *point, sos_cuts *cuts);

/* Searches from one vertex after another, starting at `*source`, where it leaves the next. */
int sos_separate_cycles(const sos_cut_graph *graph, const double *point, int64_t work, int32_t *source, sos_cuts *cuts);

/* Chooses rows that the point breaks, the deepest first, of which no two have a cosine above `most_parallel`. Returns
 * their number. */
int32_t sos_choose_rows(int32_t columns, const sos_rows *rows, const double *point, double least_depth,
                        double most_parallel, int32_t most, int32_t *chosen);

#endif
