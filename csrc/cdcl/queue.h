/* The order of decisions in focused mode: the variables of each conflict move to the end of a queue, where the next
 * decision is taken (Ryan's VMTF, with Biere and Fröhlich's stamps). */
#ifndef SOS_CDCL_QUEUE_H
#define SOS_CDCL_QUEUE_H

#include "cdcl/kernel.h"

/* The stamps below it are for variables that have never moved. */
enum { FIRST_MOVED_STAMP = 1 << 30 };

static inline void queue_remove(cdcl *solver, int32_t variable) {
    const queue_link link = solver->links[variable];
    if (link.earlier)
        solver->links[link.earlier].later = link.later;
    else
        solver->queue_first = link.later;
    if (link.later)
        solver->links[link.later].earlier = link.earlier;
    else
        solver->queue_last = link.earlier;
    if (solver->queue_cursor == variable) solver->queue_cursor = link.later ? link.later : link.earlier;
}

static inline void queue_append(cdcl *solver, int32_t variable) {
    assert(solver->queue_stamp < UINT32_MAX);
    solver->queue_stamp++;
    solver->links[variable] = (queue_link){.earlier = solver->queue_last, .stamp = solver->queue_stamp};
    if (solver->queue_last)
        solver->links[solver->queue_last].later = variable;
    else
        solver->queue_first = variable;
    solver->queue_last = variable;
    if (is_free(solver, variable) || !solver->queue_cursor) solver->queue_cursor = variable;
}

/* A new variable is decided after all others. */
static inline void queue_prepend(cdcl *solver, int32_t variable) {
    const uint32_t stamp = (uint32_t)(FIRST_MOVED_STAMP - variable);
    solver->links[variable] = (queue_link){.later = solver->queue_first, .stamp = stamp};
    if (solver->queue_first)
        solver->links[solver->queue_first].earlier = variable;
    else
        solver->queue_last = variable;
    solver->queue_first = variable;
    if (!solver->queue_cursor) solver->queue_cursor = variable;
}

static inline void queue_note_free(cdcl *solver, int32_t variable) {
    if (solver->links[variable].stamp > solver->links[solver->queue_cursor].stamp) solver->queue_cursor = variable;
}

static inline void queue_restamp(cdcl *solver) {
    solver->queue_stamp = FIRST_MOVED_STAMP;
    for (int32_t variable = solver->queue_first; variable; variable = solver->links[variable].later) {
        solver->queue_stamp++;
        solver->links[variable].stamp = solver->queue_stamp;
    }
}

/* Keeps the stamps from overflowing in so many calls of `queue_append`. */
static inline void queue_make_room(cdcl *solver, int32_t appended) {
    if (solver->queue_stamp >= UINT32_MAX - (uint32_t)appended) queue_restamp(solver);
}

#endif
