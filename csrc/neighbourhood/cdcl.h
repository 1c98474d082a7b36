/* A small clause-learning solver that also propagates a bound on the cost.
 *
 * PySAT's solvers have no hook for such a bound, and cost a Python list for each model. Literals are indices: 2v for v
 * and 2v + 1 for its negation. The bound must never rise, since learnt clauses rest on it.
 */
#ifndef SOS_CDCL_H
#define SOS_CDCL_H

#include "common/literal_index.h"

/* A binary clause is not stored. Its watches have this in the place of a clause, and the other literal as blocker. */
enum { BINARY_CLAUSE = -1 };

typedef struct {
    int32_t blocker; /* another literal of the clause; while that is true, the clause need not be read */
    int32_t clause;
} cdcl_watch;

typedef struct {
    cdcl_watch *items;
    int32_t count, capacity;
} cdcl_watches;

/* A reason is a stored clause, one of these two, or for a binary clause BY_BOUND minus its other literal. */
enum { DECIDED = -1, BY_BOUND = -2 };

typedef struct {
    int32_t level;
    int32_t position; /* in the trail */
    int32_t reason;
} cdcl_origin;

enum { CDCL_UNKNOWN, CDCL_MODEL, CDCL_REFUTED };

typedef struct {
    /* The assignment. */
    int32_t variables;
    int8_t *value; /* by literal */
    int8_t *phase; /* by variable: the value that a decision gives it */
    int saves_phases;
    cdcl_origin *origin; /* by variable */
    int32_t *trail;      /* the true literals, in the order of their assignment */
    int32_t assigned;    /* the trail's length */
    int32_t propagated;  /* how much of the trail has had its watches visited */
    int32_t level;
    int32_t *level_ends; /* by level below the present one: the trail's length when the next was opened */

    /* The clauses. */
    cdcl_watches *watches; /* by literal: the clauses to visit when it becomes false */
    int32_t *store;        /* each clause is its length, its glue and its literals */
    int32_t stored, capacity;
    int32_t first_learnt; /* where the learnt clauses start in the store */
    int32_t learnt_count, most_learnt;

    /* The cost. */
    int64_t *penalty; /* by literal: what its being true costs */
    int32_t *costly;  /* the literals with a penalty, the heaviest first */
    int32_t costly_count;
    int32_t *incurred; /* those of them that are true, in the trail's order */
    int32_t incurred_count;
    int32_t checked;           /* how many of `costly` are known to be assigned */
    int32_t *checked_by_level; /* what that was when the next level was opened */
    int64_t cost, bound;

    /* The order of decisions. */
    double *activity, bump;
    int32_t *heap;       /* counts from 1, and holds at least the free variables, the most active on top */
    int32_t *heap_place; /* by variable, or 0 if it is not in the heap */
    int32_t heap_count;

    /* Conflict analysis. */
    int8_t *seen; /* by variable; all 0 between two analyses */
    int32_t *conflict, conflict_length;
    int32_t *learnt, *scratch;
    int64_t *level_stamp; /* by level: the last conflict whose learnt clause had a literal there */

    int64_t conflicts, work;
    int refuted, out_of_memory;
} cdcl;

/* The caller then sets `penalty` and `costly`, and adds the clauses. */
void cdcl_init(cdcl *solver, sos_arena *arena, int32_t variables);
void cdcl_release(cdcl *solver);

/* All clauses must be added before the first propagation. */
void cdcl_add(cdcl *solver, const int32_t *literals, int32_t length);

void cdcl_open_level(cdcl *solver);

/* The literal must be free. */
void cdcl_assign(cdcl *solver, int32_t literal, int32_t reason);
void cdcl_backtrack(cdcl *solver, int32_t level);

/* Returns 0 on a conflict. */
int cdcl_propagate(cdcl *solver);

/* Searches above the present level, whose literals stay. The `preferred` literals are decided first, in order, where
 * they are still free. CDCL_REFUTED means that no model within the bound has the present literals. */
int cdcl_search(cdcl *solver, const int32_t *preferred, int32_t preferred_count, int64_t most_conflicts);

/* Forgets the worse learnt clauses, if there are too many. The level must be 0, as the others move in the store. */
void cdcl_reduce(cdcl *solver);

#endif
