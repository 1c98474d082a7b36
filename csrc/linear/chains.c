/* Parities are the vertices of a graph whose edges are the links. The sum over a component has no link left, unless one
 * is in a single parity, and then the component constrains nothing. A spanning tree gives the links their values. */
#include "linear/cuts.h"

typedef struct {
    const sos_parities *given;
    const int8_t *is_link;
    int32_t *ends; /* two for each link: its parities, counted from 1 */
    int8_t *is_reached, *is_in_sum;
    int32_t *queue, *steps, step_count;
} merger;

static void find_links(merger *m, int32_t columns, int8_t *is_spare) {
    const sos_parities *given = m->given;
    for (int32_t parity = 0; parity < given->count; parity++) {
        for (int32_t at = given->starts[parity]; at < given->starts[parity + 1]; at++) {
            int32_t *ends = m->ends + 2 * given->columns[at];
            if (ends[1]) is_spare[given->columns[at]] = 0;
            ends[ends[0] != 0] = parity + 1;
        }
    }
    for (int32_t column = 0; column <= columns; column++) {
        if (!m->ends[2 * column]) is_spare[column] = 0;
    }
}

static void add_step(merger *m, int32_t link, int32_t parity) {
    assert(m->step_count < m->given->count);
    m->steps[2 * m->step_count] = link;
    m->steps[2 * m->step_count + 1] = parity;
    m->step_count++;
}

/* Searches breadth first. Leaves the component in `queue`, and returns its size. */
static int32_t span_component(merger *m, int32_t root) {
    const sos_parities *given = m->given;
    int32_t size = 1;
    m->queue[0] = root;
    m->is_reached[root] = 1;
    for (int32_t next = 0; next < size; next++) {
        const int32_t parity = m->queue[next];
        for (int32_t at = given->starts[parity]; at < given->starts[parity + 1]; at++) {
            const int32_t column = given->columns[at];
            if (!m->is_link[column]) continue;
            const int32_t *ends = m->ends + 2 * column;
            const int32_t other = (ends[0] == parity + 1 ? ends[1] : ends[0]) - 1;
            if (other < 0 || m->is_reached[other]) continue;
            m->is_reached[other] = 1;
            m->queue[size++] = other;
            add_step(m, column, other);
        }
    }
    return size;
}

static void append_sum(merger *m, int32_t size, sos_parities *merged) {
    const sos_parities *given = m->given;
    int32_t end = merged->starts[merged->count];
    int is_odd = 0;
    for (int32_t member = 0; member < size; member++) {
        const int32_t parity = m->queue[member];
        is_odd ^= given->is_odd[parity];
        for (int32_t at = given->starts[parity]; at < given->starts[parity + 1]; at++) {
            m->is_in_sum[given->columns[at]] ^= 1;
        }
    }
    for (int32_t member = 0; member < size; member++) {
        const int32_t parity = m->queue[member];
        for (int32_t at = given->starts[parity]; at < given->starts[parity + 1]; at++) {
            const int32_t column = given->columns[at];
            if (!m->is_in_sum[column]) continue;
            assert(!m->is_link[column]);
            m->is_in_sum[column] = 0;
            merged->columns[end++] = column;
        }
    }
    merged->is_odd[merged->count] = (int8_t)is_odd;
    merged->count++;
    merged->starts[merged->count] = end;
}

int32_t sos_merge_parities(int32_t columns, const sos_parities *given, int8_t *is_spare, sos_parities *merged,
                           int32_t *steps) {
    sos_arena arena = {0};
    merger m = {.given = given, .is_link = is_spare, .steps = steps};
    m.ends = TAKE(&arena, int32_t, 2 * (size_t)columns + 2);
    m.is_reached = TAKE(&arena, int8_t, given->count);
    m.is_in_sum = TAKE(&arena, int8_t, columns + 1);
    m.queue = TAKE(&arena, int32_t, given->count);
    if (arena.failed) {
        sos_arena_free(&arena);
        return SOS_NO_MEMORY;
    }
    find_links(&m, columns, is_spare);
    for (int32_t column = 1; column <= columns; column++) {
        const int32_t parity = m.ends[2 * column] - 1;
        if (!is_spare[column] || m.ends[2 * column + 1] || m.is_reached[parity]) continue;
        add_step(&m, column, parity);
        span_component(&m, parity);
    }
    merged->count = 0;
    merged->starts[0] = 0;
    for (int32_t parity = 0; parity < given->count; parity++) {
        if (!m.is_reached[parity]) append_sum(&m, span_component(&m, parity), merged);
    }
    sos_arena_free(&arena);
    return m.step_count;
}

/* From the leaves to the roots, each parity is mended by the link to its parent. */
void sos_restore_links(const sos_parities *given, const int32_t *steps, int32_t count, int8_t *values) {
    for (int32_t step = count - 1; step >= 0; step--) {
        const int32_t link = steps[2 * step], parity = steps[2 * step + 1];
        int is_missed = given->is_odd[parity];
        for (int32_t at = given->starts[parity]; at < given->starts[parity + 1]; at++) {
            assert(values[given->columns[at]]);
            is_missed ^= values[given->columns[at]] > 0;
        }
        if (is_missed) values[link] = (int8_t)-values[link];
    }
}
