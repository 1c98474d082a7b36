/* Looks for another model at a cost that is known to be a lower bound, from where the last search has ended. In a
 * hitting-set loop, most calls need no more than that. All soft clauses must be units.
 *
 * After SOS_NO_MEMORY, it can only be freed. The weights must add up to less than 2^62.
 */
#ifndef SOS_SWAPPING_H
#define SOS_SWAPPING_H

#include "common/common.h"

typedef struct sos_swapper sos_swapper;

sos_swapper *sos_swapper_new(uint64_t seed);
void sos_swapper_free(sos_swapper *swapper);

int sos_swapper_declare(sos_swapper *swapper, int32_t variables);
int sos_swapper_add_hard(sos_swapper *swapper, int32_t count, const int32_t *starts, const int32_t *literals);
void sos_swapper_price(sos_swapper *swapper, int32_t count, const int32_t *units, const int64_t *weights); /* all */

/* Returns the cost of a model within the goal, or SOS_FAILED after about so much work. */
int64_t sos_swapper_run(sos_swapper *swapper, int64_t work, int64_t goal);
const int8_t *sos_swapper_values(const sos_swapper *swapper);

#endif
