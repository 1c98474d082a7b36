#include "refuter/short_formula.h"

/* Units are summed up rather than kept. unit[0] collects the falsified weight. */
static void keep(sos_shortener *s, short_formula *to, short_clause clause) {
    const int is_unit = !clause.literals[1];
    s->unit[clause.literals[0]] += is_unit ? clause.weight : 0;
    to->clauses[to->count] = clause;
    to->count += !is_unit & (clause.weight > 0);
}

/* Takes out the units and the clauses that have changed, and returns their number. They are few. */
static int32_t take_touched(sos_shortener *s, short_formula *formula) {
    const uint8_t *is_set = s->is_set;
    short_clause *clauses = formula->clauses;
    uint16_t *places = s->places;
    size_t count = 0, end = (size_t)formula->count;
    for (size_t at = 0; at < end; at++) {
        const uint16_t *literals = clauses[at].literals;
        places[count] = (uint16_t)at;
        count += is_set[literals[0]] | is_set[literals[1]] | is_set[literals[2]] | is_set[literals[3]] |
                 (uint32_t)((literals[1] - 1) | (clauses[at].weight - 1)) >> 31;
    }
    for (size_t i = count; i--;) {
        s->touched[i] = clauses[places[i]];
        clauses[places[i]] = clauses[--end];
    }
    formula->count = (int32_t)end;
    if (formula->first_fresh > formula->count) formula->first_fresh = formula->count;
    return (int32_t)count;
}

static void drop_decided(sos_shortener *s, short_formula *to) {
    const uint8_t *is_true = to->is_true;
    for (const short_clause *at = s->touched, *end = at + take_touched(s, to); at < end; at++) {
        uint64_t packed = 0;
        unsigned satisfied = 0;
        for (int i = SHORT - 1; i >= 0; i--) {
            satisfied |= is_true[at->literals[i]];
            packed = is_true[at->literals[i] ^ 1] ? packed : packed << 16 | at->literals[i];
        }
        const short_clause rest = {
            {(uint16_t)packed, (uint16_t)(packed >> 16), (uint16_t)(packed >> 32), (uint16_t)(packed >> 48)},
            satisfied ? 0 : at->weight};
        keep(s, to, rest);
    }
}

static void wake(sos_shortener *s, const short_formula *from, short_formula *to) {
    const int32_t count = from->dormant_count;
    to->dormant_count = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t clause = from->dormant[i], *first = s->clauses->literals + s->clauses->starts[clause];
        const int32_t *end = first + clause_length(s->clauses, clause);
        int32_t length = 0, satisfied = 0;
        for (const int32_t *literal = first; literal < end; literal++) {
            satisfied |= to->is_true[literal_index(*literal)];
            length += !s->is_set[literal_index(*literal)];
        }
        to->dormant[to->dormant_count] = clause;
        to->dormant_count += !satisfied & (length > SHORT);
        if (satisfied | (length > SHORT)) continue;
        short_clause rest = {{0}, s->weights[clause]};
        for (uint16_t *next = rest.literals; first < end; first++)
            if (!s->is_set[literal_index(*first)]) *next++ = (uint16_t)literal_index(*first);
        keep(s, to, rest);
    }
}

/* Cancels opposite units, and lists the others as clauses. Returns whether any was too heavy to be false. */
static int settle_units(sos_shortener *s, short_formula *formula, int64_t slack) {
    int64_t *unit = s->unit;
    const int32_t first = formula->count;
    int32_t end = first;
    formula->paid += unit[0];
    for (size_t index = 2; index < s->indices; index += 2) {
        const size_t heavier = index + (unit[index] < unit[index + 1]);
        const int64_t excess = unit[heavier] - unit[heavier ^ 1];
        formula->paid += unit[heavier ^ 1];
        formula->clauses[end] = (short_clause){{(uint16_t)heavier}, (int32_t)(excess > slack ? slack + 1 : excess)};
        end += excess > 0;
    }
    formula->count = end;
    int forced = 0;
    for (const short_clause *at = formula->clauses + first; at < formula->clauses + end; at++)
        if (at->weight > slack - formula->paid) forced = formula->is_true[at->literals[0]] = 1;
    return forced;
}

void sos_shorten(sos_shortener *s, const short_formula *from, int64_t slack, short_formula *to) {
    to->paid = from->paid;
    to->first_fresh = to->count = from->count;
    memmove(to->clauses, from->clauses, (size_t)from->count * sizeof *to->clauses);
    do {
        for (size_t index = 2; index < s->indices; index += 2)
            s->is_set[index] = s->is_set[index + 1] = to->is_true[index] | to->is_true[index + 1];
        memset(s->unit, 0, s->indices * sizeof *s->unit);
        drop_decided(s, to);
        wake(s, from, to);
        from = to;
    } while (settle_units(s, to, slack) && to->paid <= slack);
}
