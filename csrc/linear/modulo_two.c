#include "linear/modulo_two.h"

enum { MOST_FRACTIONAL = 4096 };
#define MOST_WEIGHT 0.95 /* a sum's cut is broken by half of what its weight lacks of 1 */

sos_equations sos_new_equations(sos_arena *arena, int32_t columns, const double *point, int32_t most) {
    sos_equations e = {.capacity = most < SOS_MOST_EQUATIONS ? most : SOS_MOST_EQUATIONS};
    e.places = TAKE(arena, int32_t, columns + 1);
    e.ranking = TAKE(arena, sos_ranked, columns);
    if (arena->failed) return e;
    for (int32_t column = 1; column <= columns; column++) {
        const double distance = fractionality(point[column]);
        if (distance > INTEGRAL) e.ranking[e.fractional++] = (sos_ranked){distance, column};
    }
    sos_sort_ranked(e.ranking, e.fractional);
    if (e.fractional > MOST_FRACTIONAL) e.fractional = MOST_FRACTIONAL;
    for (int32_t bit = 0; bit < e.fractional; bit++) e.places[e.ranking[bit].item] = bit + 1;

    e.column_words = (e.fractional + 63) / 64;
    e.words = e.column_words + (e.capacity + 63) / 64;
    e.bits = TAKE(arena, uint64_t, (size_t)(e.capacity + 1) * (size_t)e.words);
    e.is_odd = TAKE(arena, int8_t, e.capacity);
    e.is_pivot = TAKE(arena, int8_t, e.capacity);
    e.is_retired = TAKE(arena, int8_t, e.capacity);
    e.origins = TAKE(arena, int32_t, e.capacity);
    e.lengths = TAKE(arena, int32_t, e.capacity);
    e.slacks = TAKE(arena, double, e.capacity);
    e.members = TAKE(arena, int32_t, e.capacity);
    return e;
}

static uint64_t *bits_of(const sos_equations *e, int32_t equation) {
    return e->bits + (size_t)equation * (size_t)e->words;
}

static void toggle(uint64_t *bits, int32_t bit) { bits[bit / 64] ^= (uint64_t)1 << bit % 64; }

static int has(const uint64_t *bits, int32_t bit) { return bits[bit / 64] >> bit % 64 & 1; }

void sos_toggle_column(sos_equations *e, int32_t column) {
    if (e->places[column]) toggle(bits_of(e, e->count), e->places[column] - 1);
}

void sos_end_equation(sos_equations *e, int32_t origin, int is_odd, double slack) {
    uint64_t *bits = bits_of(e, e->count), any = 0;
    for (int32_t word = 0; word < e->column_words; word++) any |= bits[word];
    if (!(any || is_odd) || e->count == e->capacity) {
        memset(bits, 0, (size_t)e->column_words * sizeof *bits);
        return;
    }
    toggle(bits + e->column_words, e->count);
    e->origins[e->count] = origin;
    e->is_odd[e->count] = (int8_t)is_odd;
    e->lengths[e->count] = 1;
    e->slacks[e->count] = slack;
    e->count++;
}

static int is_promising(const sos_equations *e, int32_t equation, int may_flip) {
    int is_odd = e->is_odd[equation];
    if (!is_odd && !may_flip) return 0;
    const uint64_t *bits = bits_of(e, equation);
    double weight = e->slacks[equation];
    for (int32_t word = 0; word < e->column_words; word++) {
        for (uint64_t rest = bits[word]; rest && weight < MOST_WEIGHT; rest &= rest - 1) {
            const double distance = e->ranking[64 * word + lowest_bit(rest)].key;
            weight += is_odd ? distance : 1 - distance;
            is_odd = 1;
        }
    }
    return is_odd && weight < MOST_WEIGHT;
}

/* A sum that has given a cut retires, or its later sums would give much the same. */
static void inspect(sos_equations *e, int32_t equation, int may_flip, sos_sum_found *found, void *context) {
    if (!is_promising(e, equation, may_flip)) return;
    const uint64_t *given = bits_of(e, equation) + e->column_words;
    int32_t count = 0;
    for (int32_t word = 0; word < e->words - e->column_words; word++) {
        for (uint64_t rest = given[word]; rest; rest &= rest - 1) {
            e->members[count++] = e->origins[64 * word + lowest_bit(rest)];
        }
    }
    e->is_retired[equation] = 1;
    found(context, count, e->members);
}

/* Returns the tightest equation that has this bit, and of those the shortest; or -1. */
static int32_t choose_pivot(const sos_equations *e, int32_t bit) {
    int32_t best = -1;
    double least = INFINITY;
    for (int32_t equation = 0; equation < e->count; equation++) {
        if (e->is_pivot[equation] || e->is_retired[equation] || !has(bits_of(e, equation), bit)) continue;
        const double price = e->slacks[equation] + INTEGRAL * e->lengths[equation];
        if (price < least) {
            least = price;
            best = equation;
        }
    }
    return best >= 0 && e->slacks[best] < e->ranking[bit].key ? best : -1;
}

static void add_equation(sos_equations *e, int32_t equation, int32_t pivot) {
    uint64_t *sum = bits_of(e, equation);
    const uint64_t *added = bits_of(e, pivot);
    for (int32_t word = 0; word < e->words; word++) sum[word] ^= added[word];
    e->is_odd[equation] ^= e->is_odd[pivot];
    /* These two count twice what has cancelled, which errs on the safe side. */
    e->slacks[equation] += e->slacks[pivot];
    e->lengths[equation] += e->lengths[pivot];
    if (e->lengths[equation] > e->count) e->lengths[equation] = e->count;
}

void sos_find_odd_sums(sos_equations *e, int may_flip, sos_sum_found *found, void *context) {
    for (int32_t equation = 0; equation < e->count; equation++) inspect(e, equation, may_flip, found, context);
    for (int32_t bit = 0; bit < e->fractional; bit++) {
        const int32_t pivot = choose_pivot(e, bit);
        if (pivot < 0) continue;
        e->is_pivot[pivot] = 1;
        for (int32_t equation = 0; equation < e->count; equation++) {
            if (equation == pivot || e->is_retired[equation] || !has(bits_of(e, equation), bit)) continue;
            add_equation(e, equation, pivot);
            inspect(e, equation, may_flip, found, context);
        }
    }
}
