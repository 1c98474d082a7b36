/* The prover's state, and what its files offer to each other.
 *
 * The cost is a sum of *terms*: literals that cost their weight if they are true. Each new variable is *defined*, by
 * clauses that say when it must be true. Give it the least value that they allow, and every wanted model meets all
 * clauses of the kernel, and costs `lower`, plus the residuals of its true terms, plus what is not exposed yet.
 */
#ifndef SOS_PROVER_STATE_H
#define SOS_PROVER_STATE_H

#include "cdcl/kernel.h"
#include "prover/prover.h"

typedef struct {
    weight residual; /* the part of its weight that no core has taken */
    int32_t literal;
    int32_t counter; /* of which it is the last exposed output, or 0 */
} cost_term;

typedef struct {
    weight cost;
    int32_t literal;    /* which is true if the clause is false */
    int32_t first, end; /* in `soft_literals`; a unit clause has none there */
} soft_clause;

/* A node of a totalizer. Its kth output must be true if k of its inputs are. */
typedef struct {
    weight cost;         /* of each true output from the second on */
    int32_t left, right; /* counters, or negated for an input literal */
    int32_t inputs;
    int32_t first_output; /* in `outputs`, where it has room for all */
    int32_t built;        /* the outputs that exist */
    int32_t exposed;      /* and the last that is a term */
} counter_node;

/* A core says that one of its terms is true, and a group that at most one is false. The terms lie in
 * `finding_literals` up to `middle`. After them come the premises that a core needs, or for each term of a group, a
 * literal that is true if all up to it are; 0 if there is none yet. */
typedef struct {
    int32_t first, middle, end;
    int32_t counter; /* of a core, once it has been relaxed */
    unsigned char is_group;
    unsigned char is_paid; /* whether the present cost has taken it into account */
} finding;

typedef struct {
    weight cost;
    int32_t finding;
} pending_core;

typedef enum { GROUPING, EXTRACTING, MINIMISING, EXHAUSTING, BRANCHING } prover_stage;

typedef struct {
    double mean, variance; /* of the slack at recent successes */
    double reach;          /* the deviations above that mean, up to which it looks ahead */
    double success;        /* the recent share */
    int32_t countdown;     /* to the next sample */
    int64_t successes, work;
} lookahead_policy;

struct sos_prover {
    cdcl solver;
    sos_prover_options options;
    prover_stage stage;

    /* The formula. */
    integers variables; /* the kernel's, by the caller's; 0 for one that has not occurred */
    STACK(soft_clause) soft;
    integers soft_literals;

    /* The cost. */
    STACK(cost_term) terms; /* from 1 */
    integers term_indices;  /* by literal, or 0 */
    weight lower, target;
    weight known_lower; /* from the caller */
    int stays_reusable, rests_on_target;
    int is_cost_outdated; /* by a change of the weights or the premises */

    /* The premises. */
    integers premises;
    STACK(int8_t) premise_marks; /* by literal */
    integers needs;              /* those of the last core */
    int have_premises_failed;

    /* What later solves can use. */
    STACK(finding) findings;
    integers finding_literals;
    int64_t replayed;

    /* The best model of this solve. */
    STACK(int8_t) best; /* by the kernel's variable */
    weight best_cost;
    int64_t models;

    /* Totalizers. */
    STACK(counter_node) counters; /* from 1 */
    integers outputs;

    /* At-most-one groups. */
    int32_t grouped_terms; /* the terms before this one have been looked at */
    integers degrees, neighbours, group;
    int64_t grouping_work;
    int32_t hardened; /* terms, since the groups were last looked for */

    /* Extraction. */
    weight threshold;  /* the least residual that is assumed */
    weight heaviest;   /* no free term's residual is larger */
    integers schedule; /* the terms of this round, in order */
    int32_t next;      /* in the schedule */
    integers places;   /* by assumed term: where it is in the schedule */
    STACK(pending_core) pending;
    integers outgrown; /* counters whose last exposed output has been in a core */
    integers fresh;    /* terms that exhaustion may find to be true */
    int64_t cores;

    /* Trials: calls that may be given up, to shrink a core or to raise its count. */
    int64_t hasty_until; /* the work before which there are none */
    int is_in_trial;
    int64_t trial_conflicts, trial_work; /* at which the present one is given up */
    integers assumed;
    integers core;       /* terms of which at least one is true */
    int32_t untried;     /* the first so many may still be dropped */
    int32_t vain_trials; /* since it last shrank by a hundredth */
    int64_t minimising_work, minimising_trials, dropped_terms, exhausting_work;

    /* Branch and bound. */
    int32_t cost_row; /* or -1 */
    weight row_target;
    STACK(weight) unused; /* by literal: the residual, less the present local cores */
    integers lookahead_order;
    integers used_terms, local_reasons; /* of the present local cores */
    integers explanation;
    int64_t local_cores;
    lookahead_policy policy;

    integers clause, members; /* scratch */
};

static inline int32_t term_index_of(const sos_prover *prover, int32_t literal) {
    return literal < prover->term_indices.count ? prover->term_indices.items[literal] : 0;
}

static inline cost_term *term_of(const sos_prover *prover, int32_t literal) {
    assert(term_index_of(prover, literal));
    return prover->terms.items + prover->term_indices.items[literal];
}

static inline weight residual_of(const sos_prover *prover, int32_t literal) {
    return prover->terms.items[term_index_of(prover, literal)].residual;
}

/* What a wanted model may cost beyond the lower bound. */
static inline weight gap_of(const sos_prover *prover) { return prover->target - prover->lower; }

static inline span terms_of(const sos_prover *prover, const finding *found) {
    return (span){prover->finding_literals.items + found->first, found->middle - found->first};
}

static inline int is_premise(const sos_prover *prover, int32_t literal) {
    return literal < prover->premise_marks.count && prover->premise_marks.items[literal];
}

/* Returns the value that the premises have been seen to give a literal, or 0. */
static inline int forced_value(const sos_prover *prover, int32_t literal) {
    const cdcl *solver = &prover->solver;
    return solver->values[literal] && level_of(solver, literal) <= prover->premises.count ? solver->values[literal] : 0;
}

/* An easy solve is over before better cores could pay for their trials. */
static inline int is_hasty(const sos_prover *prover) { return prover->solver.counts.work < prover->hasty_until; }

/* formula.c */

void prover_declare(sos_prover *prover, int32_t variables);
span prover_import(sos_prover *prover, const int32_t *literals, int32_t count); /* into `clause` */
void prover_add_soft(sos_prover *prover, const int32_t *literals, int32_t count, weight cost);
void prover_tie_soft_clauses(sos_prover *prover);
void prover_note_model(sos_prover *prover); /* which the kernel has just found */

/* objective.c */

void prover_charge(sos_prover *prover, int32_t literal, weight cost);
void prover_spend(sos_prover *prover, int32_t literal, weight amount); /* of its residual */
void prover_settle(sos_prover *prover, int32_t literal);               /* a term that the premises make true */
void prover_rest_on_target(sos_prover *prover);
void prover_harden(sos_prover *prover);
uint32_t prover_rank(weight amount); /* which never falls as the amount rises */

/* premises.c */

void prover_set_premises(sos_prover *prover, span literals);
int prover_return_to_premises(sos_prover *prover); /* undoes all later levels; returns 0 if the premises fail */
void prover_fix_premises(sos_prover *prover);      /* for good */

/* Moves the premises of the kernel's core to `needs`. Returns 0 if nothing is left, which closes the solve. */
int prover_split_core(sos_prover *prover);

/* findings.c */

int32_t prover_note_group(sos_prover *prover, span terms); /* returns its index */
void prover_learn_core(sos_prover *prover, span terms);    /* notes and pays one that has the present `needs` */
void prover_reset_cost(sos_prover *prover);                /* to that of the soft clauses */
void prover_replay(sos_prover *prover);                    /* pays all findings that apply */

/* totalizer.c */

void prover_relax(sos_prover *prover); /* the pending cores and the outgrown counters */
void prover_relax_core(sos_prover *prover, pending_core core);
void prover_expose_outgrown(sos_prover *prover);
void prover_expose_next(sos_prover *prover, int32_t counter);

/* trial.c */

enum { GIVEN_UP = SOS_REFUTED + 1 };

/* Assumes the premises, and that these terms are false, but for the one at the index `spared`. */
void prover_begin_trial(sos_prover *prover, span terms, int32_t spared, int64_t work);
int prover_continue_trial(sos_prover *prover); /* returns SOS_UNDECIDED if the run has ended first */

/* groups.c, core_guided.c, minimise.c, exhaust.c and branch.c.
 * Each stage's step does a bounded amount of work, and may change the stage. */

void prover_begin_grouping(sos_prover *prover);
void prover_group(sos_prover *prover);
void prover_pay_group(sos_prover *prover, int32_t index);
weight prover_first_threshold(const sos_prover *prover);
void prover_begin_round(sos_prover *prover);
void prover_extract(sos_prover *prover);
void prover_take_core(sos_prover *prover);
void prover_begin_minimising(sos_prover *prover);
void prover_minimise(sos_prover *prover);
void prover_exhaust(sos_prover *prover);
void prover_begin_branching(sos_prover *prover);
void prover_branch(sos_prover *prover);

/* lookahead.c and policy.c */

void prover_reset_lookahead(sos_prover *prover);
bound_outcome prover_look_ahead(void *context);
int prover_should_look_ahead(sos_prover *prover, double slack);
void prover_note_lookahead(sos_prover *prover, double slack, int has_succeeded, int64_t work);

#endif
