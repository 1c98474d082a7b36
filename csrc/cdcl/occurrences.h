/* What the files of variable elimination share.
 *
 * Meanwhile no clause is watched. Each literal's list has all clauses that hold it and are not learnt, and in the
 * place of a blocker, each clause's signature. Garbage leaves the lists when they are next read. The lists of
 * frozen variables stay empty, as there may be one for each clause.
 */
#ifndef SOS_CDCL_OCCURRENCES_H
#define SOS_CDCL_OCCURRENCES_H

#include "cdcl/kernel.h"

static inline int is_listed(const cdcl *solver, int32_t literal) {
    return !solver->flags[variable_of(literal)].is_frozen;
}

/* A bit for each variable, of which several share one. */
static inline int32_t signature_of(const stored_clause *clause) {
    int32_t signature = 0;
    for (int32_t at = 0; at < clause->size; at++) signature |= 1 << variable_of(clause->literals[at]) % 31;
    return signature;
}

/* subsume.c. Compares each of the `subsumers` with the other clauses, until the work has reached the limit. */
void cdcl_subsume(cdcl *solver, int64_t most_work);

/* gates.c. The `sides` list the clauses with a variable's two literals. If some of them define it as a function of
 * others, moves those to the front of each side, and writes how many they are. Returns 0 if it finds none. */
int cdcl_find_gate(cdcl *solver, int32_t variable, int32_t gate_counts[2]);

#endif
