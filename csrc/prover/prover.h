/* Exact MaxSAT on the clause-learning kernel: by cores, and by branch and bound. `state.h` has its inner workings.
 *
 * A model is *wanted* if it costs at most the target. Once a call has returned SOS_NO_MEMORY, the prover can only be
 * freed. All weights together, and the coefficients of each row, must be below 2 to the power of `sos_weight_bits`.
 */
#ifndef SOS_PROVER_H
#define SOS_PROVER_H

#include "cdcl/cdcl.h"

typedef struct {
    sos_cdcl_options kernel;
    int64_t core_conflicts;  /* after so many, the search for cores gives way to branch and bound */
    int32_t trial_conflicts; /* for each try to shrink a core or to raise its count */
    int32_t sampling_period; /* the branch and bound looks ahead at least once in so many nodes */
} sos_prover_options;

typedef struct {
    sos_weight lower;                           /* no wanted model costs less */
    sos_weight cost;                            /* of the best model, if `models` is positive */
    int64_t models;                             /* each cheaper than the last, in this solve */
    int64_t cores, local_cores, replayed, work; /* in all solves */
    int32_t is_closed;                          /* whether no wanted model is left */
    int32_t has_core;                           /* whether it has refuted the assumptions by the hard clauses alone */
    int32_t is_reusable;                        /* whether nothing that it has learnt rests on a target */
} sos_prover_standing;

typedef struct sos_prover sos_prover;

sos_prover_options sos_prover_defaults(void);
sos_prover *sos_prover_new(const sos_prover_options *options);
void sos_prover_free(sos_prover *prover);

/* The formula can change before the first solve, and between two if the prover is reusable. Variables that have been
 * declared keep their order in the kernel, which tends to help. Clause c is literals[starts[c] .. starts[c + 1]). */
int sos_prover_declare(sos_prover *prover, int32_t variables);
int sos_prover_add_hard(sos_prover *prover, int32_t count, const int32_t *starts, const int32_t *literals);

/* The weights are high * 2^62 + low, and may be 0. `high` may be null. */
int sos_prover_add_soft(sos_prover *prover, int32_t count, const int32_t *starts, const int32_t *literals,
                        const int64_t *low, const int64_t *high);

/* As in `sos_cdcl_add_row`. */
int sos_prover_add_row(sos_prover *prover, int32_t count, const int32_t *literals, const sos_weight *coefficients,
                       sos_weight limit);

/* Gives all soft clauses new weights, in the order in which they came. */
void sos_prover_reweigh(sos_prover *prover, const int64_t *low, const int64_t *high);

/* Starts a solve, in which only models of the assumptions count. One that must stay reusable makes no use of its
 * target, except to end. With `hasty_work`, it looks for no early model, and for so long takes its cores as they come.
 */
int sos_prover_begin(sos_prover *prover, int32_t count, const int32_t *assumptions, int stays_reusable,
                     int64_t hasty_work);

/* The search tries these values first. Those that are 0 leave it free. */
int sos_prover_prefer(sos_prover *prover, int32_t variables, const int8_t *values);

/* Goes on for about so much work, or until the solve is closed. `lower` is a bound that the caller knows. */
int sos_prover_run(sos_prover *prover, int64_t work, sos_weight lower, sos_weight target);

/* Only these two are safe on another thread. The first ends this run soon, and the second all of this solve at once. */
void sos_prover_pause(sos_prover *prover);
void sos_prover_cancel(sos_prover *prover);

/* If it has a core, lists those of this solve's assumptions that are in it, and returns their number. */
int32_t sos_prover_core(sos_prover *prover, int32_t count, const int32_t *assumptions, int32_t *core);

sos_prover_standing sos_prover_stand(const sos_prover *prover);
void sos_prover_model(const sos_prover *prover, int32_t variables, int8_t *values); /* the best */
sos_cdcl *sos_prover_kernel(sos_prover *prover);                                    /* for its counts and its trace */

#endif
