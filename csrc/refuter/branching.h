/* Which variable the refuter branches on, and which literals it probes. */
#ifndef SOS_BRANCHING_H
#define SOS_BRANCHING_H

#include "refuter/short_formula.h"

enum { NO_BRANCH = FALSE_LITERAL };

/* A node's ranking starts from its parent's. */
typedef struct {
    float *pressure;      /* by literal: how much its being false would hurt, with a mean of 1 */
    uint16_t *candidates; /* each free variable's more forcing literal; those with pressure on both sides first */
    int32_t count;
} sos_ranking;

typedef struct {
    const sos_shortener *given;
    float *sums, *scores; /* workspaces */
    int64_t *balances;
    int keeps_ties; /* whether every assignment within the slack must remain */
} sos_ranker;

/* Returns the literal to branch on, or NO_BRANCH once all variables are set. Unless it keeps ties, it first sets
 * each literal that some best assignment makes true, in the formula's `is_true` alone. */
unsigned sos_rank(sos_ranker *ranker, short_formula *formula, const sos_ranking *parent, sos_ranking *ranking);

#endif
