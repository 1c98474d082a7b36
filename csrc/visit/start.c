/* Hands a program's unknowns down the tree. They only steer. */
#include "visit/start.h"

#include <assert.h>

/* The early levels are those that hold this share of the decoder's nodes, and some more. */
static const double EARLY_NODES = 0.9;
enum { EARLY_MARGIN = 4 };

static int32_t active_inequalities(const sos_hypermetrics *sums) {
    int32_t count = 0;
    for (int32_t at = sums->equalities; at < sums->count; at++) count += sums->multipliers[at] > 0;
    return count;
}

size_t sos_start_words(const sos_program *program, int32_t variables) {
    const size_t bytes = sizeof(start_head) + (size_t)(variables + 1) * sizeof(start_spin) +
                         (size_t)program->sums.equalities * sizeof(start_equality) +
                         (size_t)active_inequalities(&program->sums) * sizeof(start_sum);
    return bytes / sizeof(uint32_t);
}

static int32_t early_levels(int32_t variables, const double *widths) {
    if (!widths) return variables + 1;
    double total = 0;
    for (int32_t level = 0; level < variables; level++) total += widths[level];
    int32_t last = 0;
    for (double sum = widths[0]; sum < EARLY_NODES * total && last + 1 < variables; sum += widths[last]) last++;
    return last + EARLY_MARGIN;
}

void sos_start_write(const sos_program *program, const sos_rest *rest, const int32_t *order, const double *widths,
                     double most_strength, uint32_t *start) {
    const sos_hypermetrics *pool = &program->sums;
    const int32_t variables = rest->clauses->variables;
    assert(variables < INT16_MAX);
    start_head *head = (start_head *)start;
    *head = (start_head){.spins = variables + 1,
                         .equalities = pool->equalities,
                         .sums = active_inequalities(pool),
                         .early = early_levels(variables, widths),
                         .most_strength = (float)(most_strength / program->field)};
    start_spin *spins = (start_spin *)(head + 1);
    for (int32_t level = 0; level <= variables; level++) {
        const int32_t own = order[level];
        spins[own] = (start_spin){rest->variables[own], level, (float)(program->diagonal[own] / program->field)};
    }
    start_equality *equalities = (start_equality *)(spins + head->spins);
    for (int32_t at = 0; at < pool->equalities; at++) {
        equalities[at].clause = rest->origin[program->equality_clauses[at]];
        equalities[at].multiplier = (float)(pool->multipliers[at] / program->field);
    }
    start_sum *sum = (start_sum *)(equalities + head->equalities);
    for (int32_t at = pool->equalities; at < pool->count; at++) {
        if (!(pool->multipliers[at] > 0)) continue;
        for (int32_t k = 0; k < TERMS_STRIDE; k++) sum->terms[k] = (int16_t)pool->terms[at * TERMS_STRIDE + k];
        sum->multiplier = (float)(pool->multipliers[at] / program->field);
        sum++;
    }
}

/* Writes each of the start's spins' number at this node, which is 0 if it is gone. */
static void read_spins(sos_program *program, const sos_rest *rest, int32_t count, const start_spin *spins,
                       int32_t *numbers, int32_t *by_level) {
    const int32_t variables = rest->clauses->variables;
    int32_t own = 0;
    for (int32_t at = 0; at < count && own <= variables; at++) {
        if (spins[at].variable != rest->variables[own]) continue;
        numbers[at] = own;
        by_level[spins[at].level] = own;
        program->diagonal[own] = spins[at].diagonal * program->field;
        own++;
    }
    assert(own == variables + 1); /* A node has no variable that those above it lack. */
    int32_t placed = 1;
    for (int32_t level = 1; level < count; level++)
        if (by_level[level]) program->order[placed++] = by_level[level];
}

static void read_equalities(sos_program *program, const sos_rest *rest, int32_t count, const start_equality *theirs) {
    int32_t at = 0;
    for (int32_t own = 0; own < program->sums.equalities; own++) {
        const int32_t clause = rest->origin[program->equality_clauses[own]];
        while (at < count && theirs[at].clause < clause) at++;
        if (at < count && theirs[at].clause == clause)
            program->sums.multipliers[own] = theirs[at].multiplier * program->field;
    }
}

/* Moves fixed variables into the constant; any value will do for one that is gone without one. A sum with fewer than
 * two variables left says nothing, and goes. */
static void read_sum(sos_program *program, const sos_rest *rest, const start_sum *sum, const start_spin *spins,
                     const int32_t *numbers) {
    sos_hypermetrics *pool = &program->sums;
    assert(pool->count < pool->capacity);
    int32_t *terms = pool->terms + pool->count * TERMS_STRIDE;
    int32_t literals = 0;
    memset(terms, 0, TERMS_STRIDE * sizeof *terms);
    terms[0] = sum->terms[0];
    for (int32_t k = 1; k < TERMS_STRIDE; k++) {
        if (!sum->terms[k]) continue;
        const int32_t place = abs(sum->terms[k]);
        const int32_t sign = sum->terms[k] > 0 ? 1 : -1;
        if (numbers[place])
            terms[++literals] = sign * numbers[place];
        else
            terms[0] += rest->values[spins[place].variable] < 0 ? -sign : sign;
    }
    pool->multipliers[pool->count] = sum->multiplier * program->field;
    pool->count += literals > 1;
}

int sos_start_read(sos_program *program, const sos_rest *rest, const uint32_t *start) {
    const start_head *head = (const start_head *)start;
    const start_spin *spins = (const start_spin *)(head + 1);
    const start_equality *equalities = (const start_equality *)(spins + head->spins);
    const start_sum *sums = (const start_sum *)(equalities + head->equalities);
    int32_t *numbers = calloc(2 * (size_t)head->spins, sizeof *numbers);
    if (!numbers) return SOS_NO_MEMORY;
    read_spins(program, rest, head->spins, spins, numbers, numbers + head->spins);
    read_equalities(program, rest, head->equalities, equalities);
    for (int32_t at = 0; at < head->sums; at++) read_sum(program, rest, sums + at, spins, numbers);
    free(numbers);
    return SOS_OK;
}
