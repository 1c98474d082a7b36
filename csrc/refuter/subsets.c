/* Unit propagation and failed literals find the subsets (Li, Manya and Planes). A failed literal's negation is
 * propagated in turn, as in Kuegel's akmaxsat. Sets of clauses are bit sets, so propagation is a few word
 * operations a literal. */
#include "refuter/subsets.h"

#include "refuter/refuter.h"

enum { NO_CONFLICT = -1, PROBED = -1, DERIVED = -2 }; /* the last two are reasons */

struct sos_subsets {
    short_formula *formula;
    size_t words, indices;
    int32_t *left;                  /* by clause: the weight that no subset has used */
    uint64_t *holding;              /* by literal: its clauses */
    uint64_t *alive, *unit, *small; /* clauses with weight left; with one literal; with at most two */
    uint64_t *state, *saved;        /* unsatisfied clauses, then those that one more false literal makes unit */
    uint64_t *subset, *supports;    /* supports: by variable, the clauses that imply a derived literal */
    uint8_t *is_true, *harmless;    /* by literal; a harmless one is known not to fail */
    uint16_t *trail, *stack;
    int32_t *reason, assigned; /* reason: by variable */
    int uses_derived;
};

sos_subsets *sos_subsets_new(sos_arena *arena, int32_t variables, int32_t capacity) {
    const size_t words = (size_t)capacity / 64 + 1, indices = 2 * (size_t)variables + 2;
    sos_subsets *s = TAKE(arena, sos_subsets, 1);
    if (!s) return NULL;
    s->indices = indices;
    s->left = TAKE(arena, int32_t, capacity);
    s->holding = TAKE(arena, uint64_t, indices * words);
    s->supports = TAKE(arena, uint64_t, indices / 2 * words);
    uint64_t **sets[] = {&s->alive, &s->unit, &s->small, &s->state, &s->saved, &s->subset};
    for (size_t i = 0; i < sizeof sets / sizeof *sets; i++) *sets[i] = TAKE(arena, uint64_t, 2 * words);
    s->is_true = TAKE(arena, uint8_t, indices);
    s->harmless = TAKE(arena, uint8_t, indices);
    s->trail = TAKE(arena, uint16_t, indices);
    s->stack = TAKE(arena, uint16_t, capacity);
    s->reason = TAKE(arena, int32_t, indices / 2);
    return s;
}

static void enter_clause(sos_subsets *s, int32_t index) {
    const short_clause clause = s->formula->clauses[index];
    const size_t word = (size_t)index / 64;
    const uint64_t bit = (uint64_t)1 << (size_t)index % 64;
    for (int i = 0; i < 3; i++) s->holding[clause.literals[i] * s->words + word] |= bit;
    s->left[index] = clause.weight;
    s->alive[word] |= bit;
    s->unit[word] |= clause.literals[1] ? 0 : bit;
    s->small[word] |= clause.literals[2] ? 0 : bit;
}

static int32_t room(const sos_subsets *s) {
    const int32_t bits = 64 * (int32_t)s->words;
    return (bits < s->formula->capacity ? bits : s->formula->capacity) - s->formula->count;
}

static void add_clause(sos_subsets *s, unsigned first, unsigned second, int32_t weight) {
    s->formula->clauses[s->formula->count] = (short_clause){{(uint16_t)first, (uint16_t)second, 0}, weight};
    enter_clause(s, s->formula->count++);
}

static void use_weight(sos_subsets *s, int32_t clause, int32_t weight, int for_good) {
    if (for_good) s->formula->clauses[clause].weight -= weight;
    if (!(s->left[clause] -= weight)) s->alive[clause / 64] &= ~((uint64_t)1 << clause % 64);
}

/* (x or y) and (x or not y) cost the same as (x). */
static void merge_neighbours(sos_subsets *s) {
    for (int32_t clause = 0, count = s->formula->count; clause < count; clause++) {
        const uint16_t *literals = s->formula->clauses[clause].literals;
        for (int side = 0; side < 2 && literals[1] && !literals[2] && s->left[clause]; side++) {
            const uint64_t *same = s->holding + literals[side] * s->words;
            const uint64_t *opposite = s->holding + (literals[!side] ^ 1u) * s->words;
            for (size_t word = (size_t)clause / 64; word < s->words; word++) {
                const uint64_t partners = same[word] & opposite[word] & s->small[word] & s->alive[word];
                if (!partners || !room(s)) continue;
                const int32_t partner = 64 * (int32_t)word + lowest_bit(partners);
                const int32_t weight = s->left[clause] < s->left[partner] ? s->left[clause] : s->left[partner];
                use_weight(s, clause, weight, 1);
                use_weight(s, partner, weight, 1);
                add_clause(s, literals[side], 0, weight);
                break;
            }
        }
    }
}

static void undo_to(sos_subsets *s, int32_t assigned) {
    while (s->assigned > assigned) s->is_true[s->trail[--s->assigned]] = 0;
}

/* Makes a free literal true, and returns a falsified clause or NO_CONFLICT. */
static int32_t propagate(sos_subsets *s, unsigned literal, int32_t reason) {
    const size_t words = s->words;
    const short_clause *clauses = s->formula->clauses;
    uint64_t *open = s->state, *critical = s->state + words;
    uint8_t *is_true = s->is_true;
    uint16_t *trail = s->trail;
    int32_t head = s->assigned, assigned = head;
    is_true[trail[assigned++] = (uint16_t)literal] = 1;
    s->reason[literal / 2] = reason;
    for (; head < assigned; head++) {
        const uint64_t *satisfied = s->holding + trail[head] * words,
                       *shortened = s->holding + (trail[head] ^ 1u) * words;
        for (size_t word = 0; word < words; word++) {
            const uint64_t hit = shortened[word] & (open[word] &= ~satisfied[word]);
            uint64_t units = hit & critical[word];
            for (critical[word] |= hit; units; units &= units - 1) {
                const int32_t clause = 64 * (int32_t)word + lowest_bit(units);
                const uint16_t *three = clauses[clause].literals;
                /* At most one literal is not false. With none, this is the padding. */
                const unsigned last = (three[0] & (is_true[three[0] ^ 1] - 1u)) |
                                      (three[1] & (is_true[three[1] ^ 1] - 1u)) |
                                      (three[2] & (is_true[three[2] ^ 1] - 1u));
                if (!last) {
                    s->assigned = assigned;
                    return clause;
                }
                s->reason[last / 2] = is_true[last] ? s->reason[last / 2] : clause;
                trail[assigned] = (uint16_t)last;
                assigned += !is_true[last];
                is_true[last] = 1;
            }
        }
    }
    s->assigned = assigned;
    return NO_CONFLICT;
}

/* Sets `subset` to the clauses that lead to a conflict. */
static void trace(sos_subsets *s, int32_t conflict) {
    memset(s->subset, 0, s->words * sizeof *s->subset);
    uint64_t *through_derived = memset(s->subset + s->words, 0, s->words * sizeof *s->subset);
    int32_t height = 0;
    s->uses_derived = 0;
    s->subset[conflict / 64] |= (uint64_t)1 << conflict % 64;
    for (s->stack[height++] = (uint16_t)conflict; height;) {
        const uint16_t *literals = s->formula->clauses[s->stack[--height]].literals;
        for (int i = 0; i < 3 && literals[i]; i++) {
            const int32_t reason = s->reason[literals[i] / 2];
            if (reason == DERIVED) {
                const uint64_t *support = s->supports + literals[i] / 2 * s->words;
                for (size_t word = 0; word < s->words; word++) through_derived[word] |= support[word];
                s->uses_derived = 1;
            } else if (reason != PROBED && !(s->subset[reason / 64] >> reason % 64 & 1)) {
                s->subset[reason / 64] |= (uint64_t)1 << reason % 64;
                s->stack[height++] = (uint16_t)reason;
            }
        }
    }
    for (size_t word = 0; word < s->words; word++) s->subset[word] |= through_derived[word];
}

/* Takes the traced subset's least weight from each of its clauses, and returns what that adds to the bound beyond
 * `paid`. A chain of binary clauses between two units costs the same as that weight plus the chain with every
 * literal negated. It is rewritten so, which deeper nodes inherit. */
static int32_t spend_subset(sos_subsets *s) {
    int32_t members = 0, units = 0, least = INT32_MAX, is_chain = !s->uses_derived;
    for (size_t word = 0; word < s->words; word++) {
        is_chain &= !(s->subset[word] & ~s->small[word]);
        for (uint64_t rest = s->subset[word]; rest; rest &= rest - 1) {
            const int32_t clause = s->stack[members++] = (uint16_t)(64 * (int32_t)word + lowest_bit(rest));
            units += !s->formula->clauses[clause].literals[1];
            least = s->left[clause] < least ? s->left[clause] : least;
        }
    }
    is_chain &= units == 2 && members - units <= room(s);
    for (int32_t i = 0; i < members; i++) {
        const uint16_t *literals = s->formula->clauses[s->stack[i]].literals;
        use_weight(s, s->stack[i], least, is_chain);
        if (is_chain && literals[1]) add_clause(s, literals[0] ^ 1u, literals[1] ^ 1u, least);
    }
    s->formula->paid += is_chain ? least : 0;
    return is_chain ? 0 : least;
}

/* Starts afresh. The units go one at a time, which keeps the subsets small. */
static int32_t propagate_units(sos_subsets *s) {
    undo_to(s, 0);
    for (size_t word = 0; word < s->words; word++) {
        s->state[word] = s->alive[word];
        s->state[s->words + word] = s->small[word];
    }
    for (size_t word = 0; word < s->words; word++)
        for (uint64_t units; (units = s->unit[word] & s->state[word]);) {
            const int32_t clause = 64 * (int32_t)word + lowest_bit(units);
            const int32_t conflict = propagate(s, s->formula->clauses[clause].literals[0], clause);
            if (conflict != NO_CONFLICT) return conflict;
        }
    return NO_CONFLICT;
}

/* If the literal fails, its negation follows from the clauses that refute it, and is propagated. */
static int32_t probe(sos_subsets *s, unsigned literal, int *failed) {
    const int32_t before = s->assigned;
    for (size_t word = 0; word < 2 * s->words; word++) s->saved[word] = s->state[word];
    const int32_t conflict = propagate(s, literal, PROBED);
    if ((*failed = conflict != NO_CONFLICT)) {
        trace(s, conflict);
        memcpy(s->supports + literal / 2 * s->words, s->subset, s->words * sizeof *s->subset);
    } else {
        for (int32_t i = before; i < s->assigned; i++) s->harmless[s->trail[i]] = 1;
    }
    undo_to(s, before);
    uint64_t *const restored = s->saved;
    s->saved = s->state;
    s->state = restored;
    return *failed ? propagate(s, literal ^ 1u, DERIVED) : NO_CONFLICT;
}

static int32_t probe_until_conflict(sos_subsets *s, const uint16_t *candidates, int32_t count) {
    memset(s->harmless, 0, s->indices);
    for (int32_t at = 0, since_failure = 0; since_failure < count; since_failure++, at = at + 1 < count ? at + 1 : 0) {
        const unsigned literal = candidates[at];
        if (s->is_true[literal] | s->is_true[literal ^ 1] | s->harmless[literal]) continue;
        int failed;
        const int32_t conflict = probe(s, literal, &failed);
        if (conflict != NO_CONFLICT) return conflict;
        if (failed) {
            since_failure = 0;
            memset(s->harmless, 0, s->indices);
        }
    }
    return NO_CONFLICT;
}

int64_t sos_subsets_bound(sos_subsets *s, short_formula *formula, int64_t slack, const uint16_t *candidates,
                          int32_t candidate_count) {
    const int32_t most =
        formula->count + SPARE_CLAUSES < formula->capacity ? formula->count + SPARE_CLAUSES : formula->capacity;
    s->formula = formula;
    s->words = (size_t)most / 64 + 1;
    s->is_true[1] = 1;
    memset(s->holding, 0, s->indices * s->words * sizeof *s->holding);
    for (size_t word = 0; word < s->words; word++) s->alive[word] = s->unit[word] = s->small[word] = 0;
    for (int32_t clause = 0; clause < formula->count; clause++) enter_clause(s, clause);
    merge_neighbours(s);

    int64_t spent = 0;
    while (formula->paid + spent <= slack) {
        int32_t conflict = propagate_units(s);
        if (conflict == NO_CONFLICT) conflict = probe_until_conflict(s, candidates, candidate_count);
        if (conflict == NO_CONFLICT) break;
        trace(s, conflict);
        spent += spend_subset(s);
    }
    return formula->paid + spent;
}
