/* What the ladder needs of the refuter: a formula that changes between two searches, or grows during one. */
#ifndef SOS_GROWING_H
#define SOS_GROWING_H

#include "refuter/refuter.h"

/* The clauses may change later, but not their variables, and there must never be more than `room`. */
sos_refuter *sos_refuter_with_room(sos_isa isa, const sos_clauses *clauses, int32_t room);

/* Reads the clauses again, and ends any search. If it keeps ties, every assignment within the slack is a leaf. */
void sos_refuter_restate(sos_refuter *refuter, const int32_t *weights, int32_t slack, int keeps_ties);

/* Before a start. Returns 0 if the negation has been assumed. */
int sos_refuter_assume(sos_refuter *refuter, int32_t literal);

/* A search that keeps ties takes in a hard clause that has been appended, since that reopens nothing behind it. */
void sos_refuter_take_last_clause(sos_refuter *refuter);

/* These two are for the leaf that the last run has returned. */
int32_t sos_refuter_leaf_cost(const sos_refuter *refuter);
void sos_refuter_reopen_leaf(sos_refuter *refuter);

#endif
