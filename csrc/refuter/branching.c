/* A literal's pressure sums its clauses' weights, each times the pressure to falsify its other literals. One round of
 * that recursion is done at each node, as look-ahead SAT solvers do several (Dubois and Dequen; Mijnders and others).
 */
#include "refuter/branching.h"

/* A prefix names branches, not values, so every machine that takes a slice must round the scores alike.
 * GCC has no such pragma, and is told by a flag. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

static const float BY_LENGTH[SHORT] = {1.5f, 2.5f, 1, 0.25f}, DORMANT = 0.08f;
static const float LEAST_PRESSURE = 0.2f; /* damps the recursion */
enum { SPARSE = 3 };                      /* clauses for each variable; with more, a literal is seldom harmless */

static void sum_pressures(sos_ranker *r, const short_formula *formula, const float *pressure) {
    float *sums = memset(r->sums, 0, r->given->indices * sizeof *sums);
    for (int32_t clause = 0; clause < formula->count; clause++) {
        const short_clause *at = formula->clauses + clause;
        const size_t a = at->literals[0], b = at->literals[1], c = at->literals[2], d = at->literals[3];
        float weight = (float)at->weight * BY_LENGTH[(b != 0) + (c != 0) + (d != 0)];
        const float x = pressure[a ^ 1], y = pressure[b ^ 1], z = pressure[c ^ 1];
        if (d) {
            sums[d] += weight * x * y * z;
            weight *= pressure[d ^ 1];
        }
        sums[a] += weight * y * z;
        sums[b] += weight * x * z;
        sums[c] += weight * x * y;
    }
    const sos_clauses *given = r->given->clauses;
    for (int32_t i = 0; i < formula->dormant_count; i++) {
        const int32_t clause = formula->dormant[i];
        const float weight = DORMANT * (float)r->given->weights[clause];
        for (int32_t at = given->starts[clause]; at < given->starts[clause + 1]; at++)
            sums[literal_index(given->literals[at])] += weight;
    }
}

/* A literal does no harm if its unit weighs as much as all clauses with its negation. */
static void set_harmless(sos_ranker *r, short_formula *formula) {
    int64_t *balance = memset(r->balances, 0, r->given->indices * sizeof *balance);
    for (const short_clause *at = formula->clauses; at < formula->clauses + formula->count; at++) {
        for (int i = 0; i < SHORT; i++) balance[at->literals[i] ^ 1] -= at->weight;
        balance[at->literals[0]] += at->literals[1] ? 0 : at->weight;
    }
    const sos_clauses *given = r->given->clauses;
    for (int32_t i = 0; i < formula->dormant_count; i++)
        for (int32_t at = given->starts[formula->dormant[i]]; at < given->starts[formula->dormant[i] + 1]; at++)
            balance[literal_index(given->literals[at]) ^ 1] -= r->given->weights[formula->dormant[i]];
    for (size_t index = 2; index < r->given->indices; index++)
        if (balance[index] >= 0 && !formula->is_true[index ^ 1]) formula->is_true[index] = 1;
}

unsigned sos_rank(sos_ranker *r, short_formula *formula, const sos_ranking *parent, sos_ranking *ranking) {
    if (formula->count < SPARSE * parent->count) set_harmless(r, formula);
    const float *sums = r->sums;
    sum_pressures(r, formula, parent->pressure);
    float total = 1e-9f;
    for (int32_t i = 0; i < parent->count; i++) total += sums[parent->candidates[i]] + sums[parent->candidates[i] ^ 1];
    const float scale = (1 - LEAST_PRESSURE) * 2 * (float)parent->count / total;
    for (size_t index = 2; index < r->given->indices; index++)
        ranking->pressure[index] = LEAST_PRESSURE + scale * sums[index];
    ranking->pressure[1] = 1; /* the padding's factor */

    const float *pressure = ranking->pressure;
    int32_t count = 0;
    for (int32_t i = 0; i < parent->count; i++) {
        const unsigned literal = parent->candidates[i];
        if (formula->is_true[literal] | formula->is_true[literal ^ 1]) continue;
        const float one = pressure[literal], two = pressure[literal ^ 1], score = one * two;
        int32_t at = count++;
        for (; at && r->scores[at - 1] < score; at--) {
            r->scores[at] = r->scores[at - 1];
            ranking->candidates[at] = ranking->candidates[at - 1];
        }
        r->scores[at] = score;
        ranking->candidates[at] = (uint16_t)(literal ^ (one > two));
    }
    ranking->count = count;
    return count ? ranking->candidates[0] ^ 1u : 0;
}
