/* A clause-learning SAT solver with assumptions, cores and linear rows. `kernel.h` has its inner workings.
 *
 * Literals are signed variables. Once a call has returned SOS_NO_MEMORY, the solver can only be freed.
 */
#ifndef SOS_CDCL_H
#define SOS_CDCL_H

#include "common/common.h"

/* The intervals are in conflicts, and grow as the search goes on. The tests make them tiny. */
typedef struct {
    int32_t restart_interval; /* the least, in focused mode */
    int32_t reluctant_period; /* the unit of the restarts in stable mode */
    int32_t mode_interval;    /* the length of the first focused phase */
    int32_t rephase_interval;
    int32_t reduce_interval;
    int32_t vivify_interval;
    int32_t eliminate_delay; /* the work of the search, for each word of the formula, before the first elimination */
    int32_t least_delay;     /* a formula counts as having at least so many words */
    int32_t is_traced;       /* whether to keep a trace of all inferences */
    int64_t most_bytes;
} sos_cdcl_options;

/* Work is about the number of cache lines that have been touched. */
typedef struct {
    int64_t work, conflicts, decisions, propagations, restarts, reductions, vivified, eliminated, subsumed, restored;
} sos_cdcl_counts;

/* A number of up to `sos_weight_bits` bits: high * 2^62 + low, with 0 <= low < 2^62. */
typedef struct {
    int64_t low, high;
} sos_weight;

enum { SOS_UNDECIDED, SOS_SATISFIED, SOS_REFUTED };

/* The kinds of record in a trace. Each is its kind, the number of its literals, a weight, and the literals. */
enum {
    SOS_TRACE_GIVEN,      /* a clause of the formula */
    SOS_TRACE_DEFINITION, /* a clause that says when its last literal, which is new, must be true */
    SOS_TRACE_LEARNT,     /* a clause that follows by unit propagation */
    SOS_TRACE_TERM,       /* a literal of the next row, with its coefficient */
    SOS_TRACE_ROW,        /* the terms so far add up to at most this */
    SOS_TRACE_COST,       /* likewise, for the row of the cost, which replaces any earlier one */
    SOS_TRACE_LIMIT,      /* the cost's new limit */
    SOS_TRACE_NODE,       /* a look-ahead begins, without local cores */
    SOS_TRACE_LOCAL_CORE, /* a learnt clause, and the part of the cost that it accounts for */
    SOS_TRACE_BOUND,      /* a clause without which the local cores so far would exceed the limit */
    SOS_TRACE_TARGET,     /* from now on, clauses need only hold for models that cost at most this */
    SOS_TRACE_WANTED      /* a clause that holds for all such models */
};

typedef struct sos_cdcl sos_cdcl;

int32_t sos_weight_bits(void);
sos_cdcl_options sos_cdcl_defaults(void);

sos_cdcl *sos_cdcl_new(const sos_cdcl_options *options);
void sos_cdcl_free(sos_cdcl *solver);

/* Clause c is literals[starts[c] .. starts[c + 1]). */
int sos_cdcl_add_clauses(sos_cdcl *solver, int32_t count, const int32_t *starts, const int32_t *literals);

/* The true literals' coefficients add up to at most the limit. They are positive, and no variable occurs twice. */
int sos_cdcl_add_row(sos_cdcl *solver, int32_t count, const int32_t *literals, const sos_weight *coefficients,
                     sos_weight limit);

/* The search tries these values first. Those that are 0 leave it free. */
int sos_cdcl_prefer(sos_cdcl *solver, int32_t variables, const int8_t *values);

/* Returns SOS_UNDECIDED after so much work. Another call with the same assumptions goes on from there. */
int sos_cdcl_solve(sos_cdcl *solver, int32_t count, const int32_t *assumptions, int64_t work);

/* After SOS_SATISFIED, writes the values of the first variables. */
void sos_cdcl_model(const sos_cdcl *solver, int32_t variables, int8_t *values);

/* After SOS_REFUTED, writes the assumptions that cannot hold together, and returns their number. */
int32_t sos_cdcl_core(const sos_cdcl *solver, int32_t *literals);

const sos_cdcl_counts *sos_cdcl_counted(const sos_cdcl *solver);

/* Returns the records since the last call, which are valid until the solver next changes. */
const int64_t *sos_cdcl_take_trace(sos_cdcl *solver, int32_t *length);

#endif
