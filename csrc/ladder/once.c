/* A tiny formula's solve is mostly calls from Python, so it gets a single one. */
#include "common/support.h"
#include "formula/formula.h"
#include "ladder/ladder.h"

static int weights_fit(int32_t count, const int64_t *weights) {
    int64_t total = 0;
    for (int32_t at = 0; at < count; at++) {
        if (weights[at] < 0 || weights[at] > SOS_LADDER_MOST_WEIGHT) return 0;
        total += weights[at];
    }
    return total <= SOS_LADDER_MOST_WEIGHT;
}

int64_t sos_ladder_solve_once(sos_isa isa, int32_t variables, int32_t hard, const int32_t *hard_starts,
                              const int32_t *hard_literals, int32_t soft, const int32_t *soft_starts,
                              const int32_t *soft_literals, const int64_t *weights, int64_t work, int8_t *values) {
    const int is_small =
        0 < variables && variables <= SOS_LADDER_MOST_VARIABLES && hard + soft <= SOS_LADDER_MOST_CLAUSES;
    if (!is_small || !weights_fit(soft, weights)) return SOS_FAILED;
    if (sos_is_tidy(variables, hard, hard_starts, hard_literals) != 1) return SOS_FAILED;
    if (sos_is_tidy(variables, soft, soft_starts, soft_literals) != 1) return SOS_FAILED;
    sos_ladder *ladder = sos_ladder_new(isa);
    if (!ladder) return SOS_FAILED;
    sos_ladder_declare(ladder, variables);
    const int has_run = sos_ladder_add_hard(ladder, hard, hard_starts, hard_literals) == SOS_OK &&
                        sos_ladder_add_soft(ladder, soft, soft_starts, soft_literals, weights) == SOS_OK &&
                        sos_ladder_begin(ladder, 0, NULL) == SOS_OK &&
                        sos_ladder_run(ladder, work, 0, SOS_LADDER_MOST_WEIGHT) == SOS_OK;
    const sos_ladder_standing *standing = sos_ladder_stand(ladder);
    const int64_t cost = has_run && standing->is_closed && standing->models ? standing->cost : SOS_FAILED;
    if (cost != SOS_FAILED) memcpy(values, standing->values, (size_t)variables + 1);
    sos_ladder_free(ladder);
    return cost;
}
