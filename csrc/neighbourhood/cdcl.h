/* A small clause-learning solver that also propagates a bound on the cost.
 *
 * PySAT's solvers have no hook for such a bound, and cost a Python list for each model. Literals are indices: 2v for v
 * and 2v + 1 for its negation. The bound must never rise, since learnt clauses rest on it.
 */
#ifndef SOS_CDCL_H
#define SOS_CDCL_H

#include "common/support.h"

typedef struct {
    int32_t blocker, clause; /* a binary clause is its blocker alone, with a clause of -1 */
} cdcl_watch;

typedef struct {
    cdcl_watch *items;
    int32_t count, capacity;
} cdcl_watches;

typedef struct {
    int32_t level, position;
    int32_t reason; /* a clause, DECIDED, BY_BOUND, or for a binary clause BY_BOUND - its other literal */
} cdcl_origin;

enum { DECIDED = -1, BY_BOUND = -2 };
enum { CDCL_UNKNOWN, CDCL_MODEL, CDCL_REFUTED };

typedef struct {
    int32_t variables;
    int8_t *value; /* by literal */
    int8_t *phase; /* by variable: the value that a decision gives it */
    int saves_phases;
    cdcl_origin *origin;
    int32_t *trail, assigned, propagated, *level_starts, level;

    cdcl_watches *watches;                          /* by literal: the clauses to visit when it becomes false */
    int32_t *store, stored, capacity, first_learnt; /* each clause is its length, its glue and its literals */
    int32_t learnt_count, most_learnt;

    int64_t *penalty;                 /* by literal: what its being true costs */
    int32_t *costly, costly_count;    /* the literals with a penalty, the heaviest first */
    int32_t *paid, paid_count;        /* those of them that are true, in the trail's order */
    int32_t checked, *checked_before; /* how many of `costly` are known to be assigned; and that, by level */
    int64_t cost, bound;

    double *activity, bump;
    int32_t *heap, *heap_place, heap_count;
    int8_t *seen;
    int32_t *learnt, *scratch, *conflict, conflict_length;
    int64_t *level_stamp, conflicts, work;
    int refuted, out_of_memory;
} cdcl;

/* The caller then sets `penalty` and `costly`, and adds the clauses. */
void cdcl_init(cdcl *s, sos_arena *arena, int32_t variables);
void cdcl_release(cdcl *s);
void cdcl_add(cdcl *s, const int32_t *literals, int32_t length);

void cdcl_open_level(cdcl *s);
void cdcl_assign(cdcl *s, int32_t literal, int32_t reason);
void cdcl_backtrack(cdcl *s, int32_t level);

/* Returns 0 on a conflict. */
int cdcl_propagate(cdcl *s);

/* Searches above the present level, whose literals stay. `wishes` are decided first, in order, where still free.
 * CDCL_REFUTED means that no model within the bound has the present literals. */
int cdcl_search(cdcl *s, const int32_t *wishes, int32_t wish_count, int64_t conflicts);

/* At level 0: forgets the worse learnt clauses, if there are too many. */
void cdcl_reduce(cdcl *s);

#endif
