/* The heaviest clique of a graph, by branch and bound with a colouring bound on bit sets (Tomita and Seki; San Segundo
 * and others). A vertex's weight may be split over several colours. All is in integers. */
#ifndef SOS_CLIQUE_H
#define SOS_CLIQUE_H

#include "common/common.h"

typedef struct sos_clique_search sos_clique_search;

/* Row v of `neighbours` is a set of (vertices + 63) / 64 words. Both arrays must outlive the search. The weights are
 * positive, and below 2^62 in all. */
sos_clique_search *sos_clique_new(int32_t vertices, const uint64_t *neighbours, const int64_t *weights);
void sos_clique_free(sos_clique_search *search);

/* Confines the search to the cliques whose highest vertex is this one. */
void sos_clique_start(sos_clique_search *search, int32_t highest);

/* Goes on until a clique heavier than `weight`, which it marks in `members`, or for `budget` nodes. Returns one of
 * SOS_ENUMERATION_LEAF, _PAUSED and _DONE. `weight` must not fall between two calls. */
int sos_clique_run(sos_clique_search *search, int64_t weight, int64_t budget, int64_t *nodes, int8_t *members);

#endif
