/* Prepares the rows for the decoder; see sides.h. */
#include "decoder/sides.h"

#include <assert.h>

/* The sum of the true variables' coefficients, times `sign`, is at most its lowest value plus `room`. */
typedef struct {
    const int64_t *coefficients;
    int64_t sign, room;
} side;

/* Returns the number of sides that can be broken. */
static size_t list_sides(const sos_dense_rows *rows, int32_t variables, side *sides) {
    size_t count = 0;
    for (int32_t row = 0; row < rows->count; row++) {
        const int64_t *coefficients = rows->coefficients + (size_t)row * (size_t)(variables + 1);
        int64_t lowest = 0;
        int64_t highest = 0;
        for (int32_t variable = 1; variable <= variables; variable++) {
            if (coefficients[variable] < 0)
                lowest += coefficients[variable];
            else
                highest += coefficients[variable];
        }
        assert(highest - lowest < INT64_C(1) << 30); /* So no counter carries into the next. */
        assert(lowest <= rows->least[row] && rows->least[row] <= rows->most[row] && rows->most[row] <= highest);
        if (rows->most[row] < highest) sides[count++] = (side){coefficients, 1, rows->most[row] - lowest};
        if (rows->least[row] > lowest) sides[count++] = (side){coefficients, -1, highest - rows->least[row]};
    }
    return count;
}

static void add_use(sos_sides *sides, size_t counter, int32_t literal, int64_t amount) {
    assert(amount >= 0);
    uint64_t *uses = sides->uses + (size_t)literal_index(literal) * sides->words;
    uses[counter / 2] += (uint64_t)amount << (counter % 2 * 32);
}

void sos_sides_build(sos_sides *sides, sos_arena *arena, const sos_dense_rows *rows, int32_t variables,
                     const int32_t *level_of) {
    if (rows->count == 0) return;
    side *listed = TAKE(arena, side, 2 * rows->count);
    if (arena->failed) return;
    const size_t count = list_sides(rows, variables, listed);
    const size_t words = (count + 1) / 2;
    const size_t all_words = (2 * (size_t)variables + 2) * words;
    sides->uses = TAKE(arena, uint64_t, all_words);
    if (arena->failed) return;
    sides->words = words;
    for (size_t at = 0; at < count; at++) {
        add_use(sides, at, 1, INT32_MAX - listed[at].room);
        add_use(sides, at, -1, INT32_MAX - listed[at].room);
        for (int32_t variable = 1; variable <= variables; variable++) {
            const int64_t coefficient = listed[at].sign * listed[at].coefficients[variable];
            if (coefficient > 0)
                add_use(sides, at, level_of[variable], coefficient);
            else
                add_use(sides, at, -level_of[variable], -coefficient);
        }
    }
}
