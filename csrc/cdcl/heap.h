/* The order of decisions in stable mode: a heap by scores that decay exponentially (Eén and Sörensson's VSIDS). */
#ifndef SOS_CDCL_HEAP_H
#define SOS_CDCL_HEAP_H

#include "cdcl/kernel.h"

static inline double score_at(const cdcl *solver, int32_t place) { return solver->scores[solver->heap[place]]; }

static inline void heap_put(cdcl *solver, int32_t variable, int32_t place) {
    solver->heap[place] = variable;
    solver->heap_places[variable] = place;
}

static inline void heap_sift_up(cdcl *solver, int32_t variable, int32_t place) {
    const double score = solver->scores[variable];
    for (; place > 1 && score_at(solver, place / 2) < score; place /= 2)
        heap_put(solver, solver->heap[place / 2], place);
    heap_put(solver, variable, place);
}

static inline void heap_include(cdcl *solver, int32_t variable) {
    if (solver->heap_places[variable]) return;
    solver->heap_count++;
    heap_sift_up(solver, variable, solver->heap_count);
}

static inline void heap_pop(cdcl *solver) {
    assert(solver->heap_count > 0);
    const int32_t top = solver->heap[1];
    const int32_t last = solver->heap[solver->heap_count];
    const double score = solver->scores[last];
    solver->heap_count--;
    int32_t place = 1;
    while (2 * place <= solver->heap_count) {
        int32_t child = 2 * place;
        if (child < solver->heap_count && score_at(solver, child + 1) > score_at(solver, child)) child++;
        if (score_at(solver, child) <= score) break;
        heap_put(solver, solver->heap[child], place);
        place = child;
    }
    heap_put(solver, last, place);
    solver->heap_places[top] = 0;
}

#endif
