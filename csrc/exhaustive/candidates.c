/* Keeps the cheapest candidates of a scan, in a binary heap. */
#include <assert.h>

#include "exhaustive/search.h"

static void sift_up(sos_candidate *heap, int32_t hole, sos_candidate candidate) {
    while (hole > 0 && heap[(hole - 1) / 2].cost < candidate.cost) {
        heap[hole] = heap[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    heap[hole] = candidate;
}

static void replace_top(sos_candidate *heap, int32_t count, sos_candidate candidate) {
    int32_t hole = 0;
    while (hole < count / 2) {
        int32_t child = 2 * hole + 1;
        if (child + 1 < count && heap[child + 1].cost > heap[child].cost) child++;
        if (heap[child].cost <= candidate.cost) break;
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = candidate;
}

void sos_add_candidate(sos_scanner *scanner, sos_candidate candidate) {
    assert(candidate.cost <= scanner->limit);
    sos_scan *scan = scanner->scan;
    if (scan->count < scan->capacity) {
        sift_up(scan->candidates, scan->count, candidate);
        scan->count++;
    } else {
        replace_top(scan->candidates, scan->count, candidate);
    }
    if (scan->count == scan->capacity) scanner->limit = scan->candidates[0].cost - 1;
}

void sos_sort_candidates(sos_scan *scan) {
    for (int32_t last = scan->count - 1; last > 0; last--) {
        const sos_candidate costliest = scan->candidates[0];
        replace_top(scan->candidates, last, scan->candidates[last]);
        scan->candidates[last] = costliest;
    }
}
