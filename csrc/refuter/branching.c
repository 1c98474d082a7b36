/* A literal's pressure sums its clauses' weights, each times the pressure to falsify its other literals. One round of
 * that recursion is done at each node, as look-ahead SAT solvers do several (Dubois and Dequen; Mijnders and others).
 */
#include "refuter/branching.h"

#include <assert.h>

/* A prefix names branches, not values, so every machine that takes a slice must round the scores alike.
 * GCC has no such pragma, and is told by a flag. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

/* How much a unit of weight counts, in clauses of one to four literals and in longer ones. */
static const float FACTOR_BY_LENGTH[SHORT] = {1.5f, 2.5f, 1, 0.25f};
static const float DORMANT_FACTOR = 0.08f;

static const float LEAST_PRESSURE = 0.2f; /* damps the recursion */
static const float LEAST_TOTAL = 1e-9f;   /* keeps a formula without clauses from dividing by 0 */

enum { SPARSE = 3 }; /* clauses for each variable; with more, a literal is seldom dominant */

static int length_of(const short_clause *clause) {
    return 1 + (clause->literals[1] != 0) + (clause->literals[2] != 0) + (clause->literals[3] != 0);
}

/* Fills the ranker's sums with the next round's pressures, not yet scaled. */
static void sum_pressures(sos_ranker *ranker, const short_formula *formula, const float *pressure) {
    assert(pressure[complement(FALSE_LITERAL)] == 1); /* so the padding changes no product */
    float *sums = ranker->sums;
    memset(sums, 0, ranker->given->indices * sizeof *sums);
    for (int32_t i = 0; i < formula->count; i++) {
        const short_clause *clause = &formula->clauses[i];
        const size_t a = clause->literals[0], b = clause->literals[1], c = clause->literals[2], d = clause->literals[3];
        const float against_a = pressure[complement(a)];
        const float against_b = pressure[complement(b)];
        const float against_c = pressure[complement(c)];
        float weight = (float)clause->weight * FACTOR_BY_LENGTH[length_of(clause) - 1];
        if (d) {
            sums[d] += weight * against_a * against_b * against_c;
            weight *= pressure[complement(d)];
        }
        sums[a] += weight * against_b * against_c;
        sums[b] += weight * against_a * against_c;
        sums[c] += weight * against_a * against_b;
    }
    const sos_clauses *given = ranker->given->clauses;
    for (int32_t i = 0; i < formula->dormant_count; i++) {
        const int32_t clause = formula->dormant[i];
        const float weight = DORMANT_FACTOR * (float)ranker->given->weights[clause];
        for (int32_t at = given->starts[clause]; at < given->starts[clause + 1]; at++)
            sums[literal_index(given->literals[at])] += weight;
    }
}

/* The dominating unit clause rule: a literal may be made true if its unit clause weighs as much as all clauses with
 * its negation. That includes the pure literals. */
static void set_dominant_literals(sos_ranker *ranker, short_formula *formula) {
    const size_t indices = ranker->given->indices;
    int64_t *balances = ranker->balances;
    memset(balances, 0, indices * sizeof *balances);
    for (int32_t i = 0; i < formula->count; i++) {
        const short_clause *clause = &formula->clauses[i];
        const int is_unit = clause->literals[1] == FALSE_LITERAL;
        for (int at = 0; at < SHORT; at++) balances[complement(clause->literals[at])] -= clause->weight;
        balances[clause->literals[0]] += is_unit ? clause->weight : 0;
    }
    const sos_clauses *given = ranker->given->clauses;
    for (int32_t i = 0; i < formula->dormant_count; i++) {
        const int32_t clause = formula->dormant[i];
        for (int32_t at = given->starts[clause]; at < given->starts[clause + 1]; at++)
            balances[literal_index(-given->literals[at])] -= ranker->given->weights[clause];
    }
    for (size_t literal = FIRST_LITERAL; literal < indices; literal++)
        if (balances[literal] >= 0 && !formula->is_true[complement(literal)]) formula->is_true[literal] = 1;
}

/* Turns the sums into pressures whose mean over the literals of the parent's candidates is 1. */
static void scale_pressures(const sos_ranker *ranker, const sos_ranking *parent, float *pressure) {
    const float *sums = ranker->sums;
    float total = LEAST_TOTAL;
    for (int32_t i = 0; i < parent->count; i++) {
        const size_t literal = parent->candidates[i];
        total += sums[literal] + sums[complement(literal)];
    }
    const float scale = (1 - LEAST_PRESSURE) * 2 * (float)parent->count / total;
    for (size_t literal = FIRST_LITERAL; literal < ranker->given->indices; literal++)
        pressure[literal] = LEAST_PRESSURE + scale * sums[literal];
    pressure[complement(FALSE_LITERAL)] = 1;
}

/* Sorts the free variables by the product of their literals' pressures. The parent's order is nearly right, so
 * insertion is fastest. */
static void sort_candidates(sos_ranker *ranker, const uint8_t *is_true, const sos_ranking *parent,
                            sos_ranking *ranking) {
    const float *pressure = ranking->pressure;
    float *scores = ranker->scores;
    int32_t count = 0;
    for (int32_t i = 0; i < parent->count; i++) {
        const size_t literal = parent->candidates[i];
        const size_t negation = complement(literal);
        assert(FIRST_LITERAL <= literal && literal < ranker->given->indices);
        if (is_true[literal] | is_true[negation]) continue;
        const float score = pressure[literal] * pressure[negation];
        const size_t more_forcing = pressure[literal] > pressure[negation] ? negation : literal;
        int32_t at = count;
        while (at > 0 && scores[at - 1] < score) {
            scores[at] = scores[at - 1];
            ranking->candidates[at] = ranking->candidates[at - 1];
            at--;
        }
        scores[at] = score;
        ranking->candidates[at] = (uint16_t)more_forcing;
        count++;
    }
    ranking->count = count;
}

unsigned sos_rank(sos_ranker *ranker, short_formula *formula, const sos_ranking *parent, sos_ranking *ranking) {
    assert(ranking->candidates != parent->candidates);
    if (!ranker->keeps_ties && formula->count < SPARSE * parent->count) set_dominant_literals(ranker, formula);
    sum_pressures(ranker, formula, parent->pressure);
    scale_pressures(ranker, parent, ranking->pressure);
    sort_candidates(ranker, formula->is_true, parent, ranking);
    if (ranking->count == 0) return NO_BRANCH;
    return (unsigned)complement(ranking->candidates[0]); /* The less forcing side is likelier to hold a model. */
}
