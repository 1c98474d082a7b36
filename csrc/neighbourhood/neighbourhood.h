/* Improves a model by clause learning within neighbourhoods of it. It proves nothing: the caller prices its models.
 *
 * The clauses and weights, one for each soft clause and below 2^62 in all, must outlive the search.
 */
#ifndef SOS_NEIGHBOURHOOD_H
#define SOS_NEIGHBOURHOOD_H

#include "common/common.h"

typedef struct sos_improver sos_improver;

sos_improver *sos_improver_new(const sos_clauses *clauses, const int64_t *weights, uint64_t seed);
void sos_improver_free(sos_improver *improver);

/* Goes on from this feasible assignment, which must not cost more than the last. */
void sos_improver_adopt(sos_improver *improver, const int8_t *values);

/* Works for so many steps of propagation, and writes the current model, if there is one. Returns 1 if there is, 0 if
 * not yet, SOS_FAILED if it seems that nothing is left to find, or SOS_NO_MEMORY. */
int sos_improver_run(sos_improver *improver, int64_t work, int8_t *values);

#endif
