/* Simplifies a node's formula. Most choices here are selections and not branches, since they cannot be predicted. */
#include "refuter/short_formula.h"

#include <assert.h>

enum { LITERAL_BITS = 16 };

/* Adds a clause to the formula, unless it has no weight. Unit and empty clauses are summed up instead. */
static void keep(sos_shortener *shortener, short_formula *formula, short_clause clause) {
    assert(clause.weight >= 0);
    assert(formula->count < formula->capacity);
    const int is_unit = clause.literals[1] == FALSE_LITERAL;
    const int is_listed = !is_unit & (clause.weight > 0);
    shortener->unit_weight[clause.literals[0]] += is_unit ? clause.weight : 0;
    formula->clauses[formula->count] = clause;
    formula->count += is_listed ? 1 : 0;
}

/* One sign bit tests both numbers, as only 0 turns negative when 1 is subtracted. */
static inline uint32_t is_unit_or_weightless(const short_clause *clause) {
    return (uint32_t)((clause->literals[1] - 1) | (clause->weight - 1)) >> 31;
}

static inline uint32_t has_set_variable(const short_clause *clause, const uint8_t *is_set) {
    const uint16_t *literals = clause->literals;
    return is_set[literals[0]] | is_set[literals[1]] | is_set[literals[2]] | is_set[literals[3]];
}

/* Returns a bit for each of these clauses that is a unit or has changed. */
static uint64_t find_touched(const short_clause *clauses, size_t count, const uint8_t *is_set) {
    assert(count <= CLAUSES_IN_A_WORD);
    uint64_t bits = 0;
    for (const short_clause *clause = clauses + count; clause > clauses;) {
        clause--;
        bits = 2 * bits + (has_set_variable(clause, is_set) | is_unit_or_weightless(clause));
    }
    return bits;
}

/* Moves the units and the clauses that have changed to `touched`, and returns their number. They are few. */
static size_t take_touched(sos_shortener *shortener, short_formula *formula) {
    const uint8_t *is_set = shortener->is_set;
    short_clause *clauses = formula->clauses;
    uint16_t *places = shortener->places;
    size_t end = (size_t)formula->count;
    size_t count = 0;
    for (size_t first = 0; first < end; first += CLAUSES_IN_A_WORD) {
        const size_t length = end - first < CLAUSES_IN_A_WORD ? end - first : CLAUSES_IN_A_WORD;
        for (uint64_t bits = find_touched(clauses + first, length, is_set); bits; bits &= bits - 1) {
            places[count] = (uint16_t)(first + (size_t)lowest_bit(bits));
            count++;
        }
    }
    /* Going backwards, the last clause that fills a gap is never one that has yet to be moved. */
    for (size_t remaining = count; remaining > 0; remaining--) {
        const size_t place = places[remaining - 1];
        assert(place < end);
        end--;
        shortener->touched[remaining - 1] = clauses[place];
        clauses[place] = clauses[end];
    }
    formula->count = (int32_t)end;
    if (formula->first_fresh > formula->count) formula->first_fresh = formula->count;
    return count;
}

/* Returns the clause without its false literals, and without weight if it is satisfied. The literals that stay are
 * shifted into one word, which closes the gaps between them. */
static inline short_clause without_false_literals(const short_clause *clause, const uint8_t *is_true) {
    uint64_t packed = 0;
    unsigned is_satisfied = 0;
    for (int i = SHORT - 1; i >= 0; i--) {
        const uint16_t literal = clause->literals[i];
        is_satisfied |= is_true[literal];
        packed = is_true[complement(literal)] ? packed : packed << LITERAL_BITS | literal;
    }
    short_clause rest;
    for (int i = 0; i < SHORT; i++) rest.literals[i] = (uint16_t)(packed >> i * LITERAL_BITS);
    rest.weight = is_satisfied ? 0 : clause->weight;
    return rest;
}

static void shorten_touched(sos_shortener *shortener, short_formula *formula) {
    const uint8_t *is_true = formula->is_true;
    const short_clause *touched = shortener->touched;
    const size_t count = take_touched(shortener, formula);
    for (size_t i = 0; i < count; i++) keep(shortener, formula, without_false_literals(&touched[i], is_true));
}

/* Returns the free literals of a given clause, which must be few enough. */
static short_clause free_part(const sos_shortener *shortener, int32_t clause) {
    const sos_clauses *given = shortener->clauses;
    short_clause rest = {.weight = shortener->weights[clause]};
    int length = 0;
    for (int32_t at = given->starts[clause]; at < given->starts[clause + 1]; at++) {
        const int32_t literal = literal_index(given->literals[at]);
        if (shortener->is_set[literal]) continue;
        assert(length < SHORT);
        rest.literals[length] = (uint16_t)literal;
        length++;
    }
    return rest;
}

/* Drops the dormant clauses that are satisfied, and brings those that have become short into the formula. */
static void wake_dormant(sos_shortener *shortener, const short_formula *from, short_formula *to) {
    const sos_clauses *given = shortener->clauses;
    const int32_t count = from->dormant_count;
    int32_t still_dormant = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t clause = from->dormant[i];
        int32_t free_literals = 0;
        int is_satisfied = 0;
        for (int32_t at = given->starts[clause]; at < given->starts[clause + 1]; at++) {
            const int32_t literal = literal_index(given->literals[at]);
            is_satisfied |= to->is_true[literal];
            free_literals += shortener->is_set[literal] ? 0 : 1;
        }
        const int is_long = free_literals > SHORT;
        const int stays_dormant = is_satisfied ? 0 : is_long;
        to->dormant[still_dormant] = clause;
        still_dormant += stays_dormant ? 1 : 0;
        if (!(is_satisfied | is_long)) keep(shortener, to, free_part(shortener, clause));
    }
    to->dormant_count = still_dormant;
}

/* Of two opposite units one is false, so the lighter one's weight is incurred. The excess is listed as a clause. */
static void list_units(const sos_shortener *shortener, short_formula *formula, int64_t slack) {
    const int64_t *unit_weight = shortener->unit_weight;
    int32_t count = formula->count;
    formula->incurred += unit_weight[FALSE_LITERAL];
    for (size_t positive = FIRST_LITERAL; positive < shortener->indices; positive += 2) {
        const size_t heavier = positive + (unit_weight[positive] < unit_weight[positive + 1] ? 1 : 0);
        const int64_t lighter_weight = unit_weight[complement(heavier)];
        const int64_t excess = unit_weight[heavier] - lighter_weight;
        assert(excess == 0 || !shortener->is_set[heavier]);
        assert(count < formula->capacity);
        formula->incurred += lighter_weight;
        formula->clauses[count] = (short_clause){{(uint16_t)heavier}, (int32_t)(excess > slack ? slack + 1 : excess)};
        count += excess > 0 ? 1 : 0;
    }
    formula->count = count;
}

/* Makes true each of the units from `first` on that is too heavy to be false. Returns whether there was any. */
static int force_heavy_units(short_formula *formula, int32_t first, int64_t slack) {
    const int64_t affordable = slack - formula->incurred;
    const short_clause *end = formula->clauses + formula->count;
    int has_forced = 0;
    for (const short_clause *unit = formula->clauses + first; unit < end; unit++) {
        assert(unit->literals[1] == FALSE_LITERAL);
        if (unit->weight <= affordable) continue;
        assert(!formula->is_true[complement(unit->literals[0])]);
        formula->is_true[unit->literals[0]] = 1;
        has_forced = 1;
    }
    return has_forced;
}

static void mark_set_variables(sos_shortener *shortener, const uint8_t *is_true) {
    uint8_t *is_set = shortener->is_set;
    const size_t indices = shortener->indices;
    for (size_t positive = FIRST_LITERAL; positive < indices; positive += 2) {
        assert(!(is_true[positive] && is_true[positive + 1]));
        const uint8_t has_value = is_true[positive] | is_true[positive + 1];
        is_set[positive] = has_value;
        is_set[positive + 1] = has_value;
    }
}

void sos_shorten(sos_shortener *shortener, const short_formula *from, int64_t slack, short_formula *to) {
    assert(slack >= 0);
    assert(from->count <= to->capacity);
    assert(!to->is_true[FALSE_LITERAL]);
    to->incurred = from->incurred;
    to->count = from->count;
    to->first_fresh = from->count;
    memmove(to->clauses, from->clauses, (size_t)from->count * sizeof *to->clauses);
    for (;;) {
        mark_set_variables(shortener, to->is_true);
        memset(shortener->unit_weight, 0, shortener->indices * sizeof *shortener->unit_weight);
        shorten_touched(shortener, to);
        wake_dormant(shortener, from, to);
        const int32_t first_unit = to->count;
        list_units(shortener, to, slack);
        const int has_forced = force_heavy_units(to, first_unit, slack);
        if (!has_forced || to->incurred > slack) return;
        from = to;
    }
}
