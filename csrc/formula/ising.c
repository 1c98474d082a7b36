/* The quadratic part of a cost as a weighted graph, in linear time. */
#include <assert.h>

#include "common/support.h"
#include "formula/formula.h"

enum { UNIT = 8 }; /* of the energy in one of the cost, so that a clause of three literals has integer terms */

static int64_t sign_of(int32_t literal) { return literal > 0 ? 1 : -1; }

static int32_t lower_of(int32_t one, int32_t two) { return abs(one) < abs(two) ? abs(one) : abs(two); }

static int32_t higher_of(int32_t one, int32_t two) { return abs(one) < abs(two) ? abs(two) : abs(one); }

/* Sets ends[v] to where the products whose lower variable is v start. The first places are left for the fields. */
static void make_room(const sos_clauses *clauses, int32_t longest, int64_t *ends) {
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const int32_t *literals = clauses->literals + clauses->starts[clause];
        const int32_t length = clause_length(clauses, clause);
        if (length > longest) continue;
        for (int32_t one = 0; one < length; one++)
            for (int32_t two = one + 1; two < length; two++) ends[lower_of(literals[one], literals[two])]++;
    }
    int64_t start = clauses->variables;
    for (int32_t variable = 1; variable <= clauses->variables; variable++) {
        const int64_t count = ends[variable];
        ends[variable] = start;
        start += count;
    }
}

/* A clause is false where the product of (1 - literal) / 2 is 1. Afterwards ends[v] is the end of v's products. */
static void expand_clauses(const sos_clauses *clauses, const int64_t *weights, int32_t longest, int64_t *ends,
                           sos_edges *edges) {
    for (int32_t variable = 1; variable <= clauses->variables; variable++) {
        edges->highers[variable - 1] = variable;
        edges->couplings[variable - 1] = 0;
    }
    ends[0] = clauses->variables;
    for (int32_t clause = clauses->hard; clause < clauses->count; clause++) {
        const int32_t *literals = clauses->literals + clauses->starts[clause];
        const int32_t length = clause_length(clauses, clause);
        if (length > longest) continue;
        const int64_t scaled = weights[clause - clauses->hard] * (UNIT >> length);
        edges->constant += scaled;
        for (int32_t one = 0; one < length; one++) {
            edges->couplings[abs(literals[one]) - 1] -= scaled * sign_of(literals[one]);
            for (int32_t two = one + 1; two < length; two++) {
                const int32_t lower = lower_of(literals[one], literals[two]);
                const int64_t at = ends[lower];
                ends[lower]++;
                edges->highers[at] = higher_of(literals[one], literals[two]);
                edges->couplings[at] = scaled * sign_of(literals[one]) * sign_of(literals[two]);
            }
        }
    }
}

/* Adds up each spin's products with the same partner, in place. `sums` is all zero, before and after. */
static void merge_products(int32_t variables, const int64_t *ends, int64_t *sums, sos_edges *edges) {
    int64_t start = 0;
    for (int32_t spin = 0; spin <= variables; spin++) {
        for (int64_t at = start; at < ends[spin]; at++) sums[edges->highers[at]] += edges->couplings[at];
        edges->degrees[spin] = 0;
        for (int64_t at = start; at < ends[spin]; at++) {
            const int32_t partner = edges->highers[at];
            if (!sums[partner]) continue;
            assert(edges->count <= at && partner > spin);
            edges->highers[edges->count] = partner;
            edges->couplings[edges->count] = sums[partner];
            edges->count++;
            edges->degrees[spin]++;
            sums[partner] = 0;
        }
        start = ends[spin];
    }
}

int sos_list_edges(const sos_clauses *clauses, const int64_t *weights, int32_t longest, sos_edges *edges) {
    assert(longest == 2 || longest == 3);
    sos_arena arena = {0};
    int64_t *ends = TAKE(&arena, int64_t, clauses->variables + 1);
    int64_t *sums = TAKE(&arena, int64_t, clauses->variables + 1);
    const int failed = arena.failed;
    if (!failed) {
        edges->count = 0;
        edges->constant = 0;
        make_room(clauses, longest, ends);
        expand_clauses(clauses, weights, longest, ends, edges);
        merge_products(clauses->variables, ends, sums, edges);
    }
    sos_arena_free(&arena);
    return failed ? SOS_NO_MEMORY : SOS_OK;
}

void sos_list_neighbours(int32_t spins, int32_t count, const int32_t *ends, int32_t *starts, int32_t *neighbours,
                         int32_t *edges) {
    memset(starts, 0, ((size_t)spins + 1) * sizeof *starts);
    for (int32_t at = 0; at < 2 * count; at++) starts[ends[at]]++;
    for (int32_t spin = 0; spin < spins; spin++) starts[spin + 1] += starts[spin];
    /* Each list is filled from its end, which so moves to its start. */
    for (int32_t at = 2 * count - 1; at >= 0; at--) {
        const int32_t spin = ends[at], other_end = ends[at ^ 1];
        starts[spin]--;
        neighbours[starts[spin]] = other_end;
        edges[starts[spin]] = at / 2;
    }
}
