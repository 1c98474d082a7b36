/* An inconsistent subset of the clauses has a false clause under every assignment, so disjoint ones add up to a lower
 * bound. Unit propagation and failed literals find them, as in Li, Manya and Planes's MaxSatz. A failed literal's
 * negation is propagated in turn, as in Kuegel's akmaxsat. */
#include "refuter/subsets.h"

#include <assert.h>

#include "refuter/propagation.h"

enum { WHOLE_TRAIL = -1 }; /* the place before the first */
enum { NO_REASON = 0 };    /* that of a probe, which is never read */

struct sos_subsets {
    const sos_kernels *kernels;
    sos_propagation propagation;
    short_formula *formula;
    size_t indices;             /* the length of an array by literal */
    int32_t most_clauses;       /* that the formula may grow to during this bound */
    int64_t subset_weight;      /* of the subsets that have not been rewritten */
    int32_t *residual;          /* by clause: the weight that no subset has used */
    uint64_t *first_countdowns; /* before any propagation; only clauses with residual weight are in play */
    uint64_t *trial_countdowns; /* during a probe */
    uint8_t *cannot_fail;       /* by literal */
    uint8_t *needed;            /* by literal: it is false, and a traced clause has it */
    uint16_t *members;          /* of the traced subset */
    uint64_t *is_member;
    uint16_t *refutations; /* of the failed literals: lists of clauses, each after its length */
    int32_t refutations_end;
    uint16_t *units; /* the unit clauses */
    int32_t unit_count, next_unit;
};

/* A reason is a clause. That of a failed literal's negation is negative instead, and says where its refutation is. */
static int32_t reason_for_refutation(int32_t place) { return -1 - place; }
static int32_t refutation_of_reason(int32_t reason) { return -1 - reason; }

static int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }

static uint64_t bit_of(int32_t clause) { return (uint64_t)1 << (uint32_t)clause % CLAUSES_IN_A_WORD; }
static size_t word_of(int32_t clause) { return (uint32_t)clause / CLAUSES_IN_A_WORD; }
static int32_t first_clause_in(uint64_t bits, size_t word) {
    return CLAUSES_IN_A_WORD * (int32_t)word + lowest_bit(bits);
}

static size_t words_for(int32_t clauses) {
    const size_t blocks = (size_t)clauses / (CLAUSES_IN_A_WORD * BLOCK_WORDS) + 1;
    return blocks * BLOCK_WORDS;
}

static int64_t lower_bound(const sos_subsets *subsets) { return subsets->formula->incurred + subsets->subset_weight; }

static int is_false(const sos_propagation *propagation, size_t literal) {
    return propagation->unless_false[literal] == FALSE_LITERAL;
}

sos_subsets *sos_subsets_new(sos_arena *arena, const sos_kernels *kernels, int32_t variables, int32_t capacity) {
    assert(capacity <= UINT16_MAX);
    const size_t words = words_for(capacity);
    const size_t indices = 2 * (size_t)variables + FIRST_LITERAL;
    sos_subsets *subsets = TAKE(arena, sos_subsets, 1);
    if (!subsets) return NULL;
    subsets->kernels = kernels;
    subsets->indices = indices;
    subsets->residual = TAKE(arena, int32_t, capacity);
    subsets->first_countdowns = TAKE(arena, uint64_t, 2 * words);
    subsets->trial_countdowns = TAKE(arena, uint64_t, 2 * words);
    subsets->is_member = TAKE(arena, uint64_t, words);
    subsets->cannot_fail = TAKE(arena, uint8_t, indices);
    subsets->needed = TAKE(arena, uint8_t, indices);
    subsets->members = TAKE(arena, uint16_t, capacity + 1);
    subsets->units = TAKE(arena, uint16_t, capacity);
    /* Each variable fails at most once on a trail, and its refutation has at most one clause for each variable. */
    subsets->refutations = TAKE(arena, uint16_t, (variables + 3) * (variables + 3));

    sos_propagation *propagation = &subsets->propagation;
    propagation->countdowns = TAKE(arena, uint64_t, 2 * words);
    propagation->holding = TAKE(arena, uint64_t, (indices * words));
    propagation->unless_false = TAKE(arena, uint16_t, indices);
    propagation->trail = TAKE(arena, uint16_t, variables + 2);
    propagation->reasons = TAKE(arena, int32_t, variables + 2);
    if (arena->failed) return NULL;
    for (size_t literal = FIRST_LITERAL; literal < indices; literal++)
        propagation->unless_false[literal] = (uint16_t)literal;
    return subsets;
}

/* Brings the clauses from `first` to `end` into play. They must share a word. */
static void enter_clauses(sos_subsets *subsets, int32_t first, int32_t end) {
    const size_t words = subsets->propagation.words;
    const size_t word = word_of(first);
    assert(first < end && word_of(end - 1) == word);
    assert(word < words);
    const short_clause *clauses = subsets->formula->clauses;
    uint64_t *holding = subsets->propagation.holding + word;
    int32_t *residual = subsets->residual;
    uint64_t entered = 0, have_second = 0, have_third = 0, have_fourth = 0;
    uint64_t bit = bit_of(first);
    for (int32_t clause = first; clause < end; clause++) {
        const uint16_t *literals = clauses[clause].literals;
        const size_t a = literals[0], b = literals[1], c = literals[2], d = literals[3];
        assert(a != FALSE_LITERAL && clauses[clause].weight > 0);
        residual[clause] = clauses[clause].weight;
        holding[a * words] |= bit;
        holding[b * words] |= bit; /* The padding's set is never read, so it may be written. */
        holding[c * words] |= bit;
        have_second |= b ? bit : 0;
        have_third |= c ? bit : 0;
        if (d) {
            holding[d * words] |= bit;
            have_fourth |= bit;
        }
        entered |= bit;
        bit <<= 1;
    }
    for (uint64_t units = entered & ~have_second; units; units &= units - 1) {
        subsets->units[subsets->unit_count] = (uint16_t)first_clause_in(units, word);
        subsets->unit_count++;
    }
    /* Clauses of one, two, three and four literals count down from 1, 1, 2 and 3. */
    subsets->first_countdowns[word] |= (entered & ~have_third) | have_fourth;
    subsets->first_countdowns[words + word] |= have_third;
}

static void add_clause(sos_subsets *subsets, size_t a, size_t b, size_t c, int32_t weight) {
    short_formula *formula = subsets->formula;
    const int32_t clause = formula->count;
    assert(clause < subsets->most_clauses);
    formula->clauses[clause] = (short_clause){{(uint16_t)a, (uint16_t)b, (uint16_t)c}, weight};
    formula->count++;
    enter_clauses(subsets, clause, clause + 1);
}

/* Takes weight from a clause for this bound only. A clause without any goes out of play. */
static void use_weight(sos_subsets *subsets, int32_t clause, int32_t weight) {
    assert(0 <= weight && weight <= subsets->residual[clause]);
    subsets->residual[clause] -= weight;
    const uint64_t is_used_up = subsets->residual[clause] == 0;
    const uint64_t still_in_play = ~(is_used_up << (uint32_t)clause % CLAUSES_IN_A_WORD);
    subsets->first_countdowns[word_of(clause)] &= still_in_play;
    subsets->first_countdowns[subsets->propagation.words + word_of(clause)] &= still_in_play;
}

/* Takes weight from a clause in the formula too, and so at all deeper nodes. */
static void remove_weight(sos_subsets *subsets, int32_t clause, int32_t weight) {
    assert(subsets->residual[clause] <= subsets->formula->clauses[clause].weight);
    subsets->formula->clauses[clause].weight -= weight;
    use_weight(subsets, clause, weight);
}

/* Given the clause (shared or other), looks for (shared or not other). Together they cost the same as (shared). */
static void merge_with_neighbour(sos_subsets *subsets, int32_t clause, size_t shared, size_t other, size_t last_word) {
    if (subsets->formula->count == subsets->most_clauses) return;
    const size_t words = subsets->propagation.words;
    const uint64_t *low = subsets->first_countdowns;
    const uint64_t *high = low + words;
    const uint64_t *with_shared = subsets->propagation.holding + shared * words;
    const uint64_t *with_opposite = subsets->propagation.holding + complement(other) * words;
    assert(last_word < words);
    for (size_t word = 0; word <= last_word; word++) {
        const uint64_t at_most_binary = low[word] & ~high[word];
        const uint64_t partners = with_shared[word] & with_opposite[word] & at_most_binary;
        if (!partners) continue;
        const int32_t partner = first_clause_in(partners, word);
        const int32_t weight = smaller(subsets->residual[clause], subsets->residual[partner]);
        remove_weight(subsets, clause, weight);
        remove_weight(subsets, partner, weight);
        add_clause(subsets, shared, FALSE_LITERAL, FALSE_LITERAL, weight);
        return;
    }
}

/* Neighbourhood resolution on the binary clauses that are new at this node. */
static void merge_neighbours(sos_subsets *subsets) {
    const int32_t count = subsets->formula->count;
    for (int32_t clause = subsets->formula->first_fresh; clause < count; clause++) {
        const uint16_t *literals = subsets->formula->clauses[clause].literals;
        const int is_binary = literals[1] != FALSE_LITERAL && literals[2] == FALSE_LITERAL;
        if (!is_binary) continue;
        for (int side = 0; side < 2 && subsets->residual[clause] > 0; side++)
            merge_with_neighbour(subsets, clause, literals[side], literals[1 - side], word_of(count));
    }
}

/* Shortens the trail. What follows from a literal that has not failed cannot fail either, so the undone literals are
 * marked. After a failure, the caller wipes those marks. */
static void undo_to(sos_subsets *subsets, int32_t assigned) {
    const sos_propagation propagation = subsets->propagation; /* Stores of bytes cannot alias a copy. */
    uint8_t *cannot_fail = subsets->cannot_fail;
    assert(0 <= assigned && assigned <= propagation.assigned);
    for (int32_t at = assigned; at < propagation.assigned; at++) {
        const size_t literal = propagation.trail[at];
        assert(is_false(&propagation, complement(literal)));
        propagation.unless_false[complement(literal)] = (uint16_t)complement(literal);
        cannot_fail[literal] = 1;
    }
    subsets->propagation.assigned = assigned;
}

static void mark_needed(sos_subsets *subsets, int32_t clause) {
    assert(0 <= clause && clause < subsets->formula->count);
    const short_clause copy = subsets->formula->clauses[clause];
    for (int i = 0; i < SHORT; i++) subsets->needed[copy.literals[i]] = 1;
}

/* Lists the conflict and those reasons after place `first` of the trail that lead to it, and returns their number.
 * All those reasons must be clauses. */
static int32_t trace_clauses(sos_subsets *subsets, int32_t conflict, int32_t first, uint16_t *list) {
    const sos_propagation propagation = subsets->propagation;
    uint8_t *needed = subsets->needed;
    memset(needed, 0, subsets->indices);
    mark_needed(subsets, conflict);
    for (int32_t at = propagation.assigned - 1; at > first; at--) {
        assert(propagation.reasons[at] >= 0);
        const uint8_t is_needed = needed[complement(propagation.trail[at])];
        const short_clause reason = propagation.clauses[propagation.reasons[at]];
        for (int i = 0; i < SHORT; i++) needed[reason.literals[i]] |= is_needed;
    }
    list[0] = (uint16_t)conflict;
    size_t count = 1;
    for (int32_t at = first + 1; at < propagation.assigned; at++) {
        const uint8_t is_needed = needed[complement(propagation.trail[at])];
        count = append_if_wanted(list, count, (size_t)propagation.reasons[at], is_needed);
    }
    return (int32_t)count;
}

/* Adds a clause to the `count` members, unless it is one already. Returns their new number. */
static inline size_t add_member(sos_subsets *subsets, size_t count, int32_t clause) {
    const size_t is_new = !(subsets->is_member[word_of(clause)] & bit_of(clause));
    subsets->is_member[word_of(clause)] |= bit_of(clause);
    mark_needed(subsets, clause);
    return append_if_wanted(subsets->members, count, (size_t)clause, is_new);
}

/* Makes members of all clauses that lead to a conflict, also through the refutations of failed literals. Returns their
 * number. */
static int32_t trace_through_refutations(sos_subsets *subsets, int32_t conflict) {
    const sos_propagation *propagation = &subsets->propagation;
    memset(subsets->needed, 0, subsets->indices);
    memset(subsets->is_member, 0, propagation->words * sizeof *subsets->is_member);
    size_t count = add_member(subsets, 0, conflict);
    for (int32_t at = propagation->assigned - 1; at >= 0; at--) {
        if (!subsets->needed[complement(propagation->trail[at])]) continue;
        const int32_t reason = propagation->reasons[at];
        if (reason >= 0) {
            count = add_member(subsets, count, reason);
            continue;
        }
        assert(refutation_of_reason(reason) < subsets->refutations_end);
        const uint16_t *refutation = subsets->refutations + refutation_of_reason(reason);
        for (int32_t i = 1; i <= refutation[0]; i++) count = add_member(subsets, count, refutation[i]);
    }
    return (int32_t)count;
}

static int32_t least_residual(const sos_subsets *subsets, int32_t members) {
    int32_t least = INT32_MAX;
    for (int32_t i = 0; i < members; i++) least = smaller(subsets->residual[subsets->members[i]], least);
    assert(members > 0 && least > 0);
    return least;
}

/* Takes the traced subset's least weight from each of its clauses, and adds it to this node's bound. */
static void count_subset(sos_subsets *subsets, int32_t members) {
    const int32_t weight = least_residual(subsets, members);
    for (int32_t i = 0; i < members; i++) use_weight(subsets, subsets->members[i], weight);
    subsets->subset_weight += weight;
}

/* A subset of k clauses is a tree if its k - 1 variables occur once with each sign, so that it has 2k - 2 literals.
 * It can be rewritten if no clause has four literals, and the formula has room for what replaces it. */
static int is_rewritable_tree(const sos_subsets *subsets, int32_t members) {
    int32_t second_literals = 0, third_literals = 0;
    unsigned any_fourth_literal = 0;
    for (int32_t i = 0; i < members; i++) {
        const uint16_t *literals = subsets->formula->clauses[subsets->members[i]].literals;
        second_literals += literals[1] ? 1 : 0;
        third_literals += literals[2] ? 1 : 0;
        any_fourth_literal |= literals[3];
    }
    const int is_tree = members + second_literals + third_literals == 2 * members - 2;
    const int32_t new_clauses = second_literals + 2 * third_literals;
    return !any_fourth_literal && is_tree && subsets->formula->count + new_clauses <= subsets->most_clauses;
}

/* A tree falsifies one clause, plus one for each true literal beyond a clause's first. That surplus is a few clauses
 * again, which replace the tree. Deeper nodes then inherit its weight as incurred, and need not find it again. */
static void rewrite_tree(sos_subsets *subsets, int32_t members) {
    const int32_t weight = least_residual(subsets, members);
    for (int32_t i = 0; i < members; i++) {
        const uint16_t *literals = subsets->formula->clauses[subsets->members[i]].literals;
        const size_t a = literals[0], b = literals[1], c = literals[2];
        assert(literals[3] == FALSE_LITERAL);
        remove_weight(subsets, subsets->members[i], weight);
        if (b) add_clause(subsets, complement(a), complement(b), FALSE_LITERAL, weight);
        if (c) {
            add_clause(subsets, complement(a), complement(c), FALSE_LITERAL, weight);
            add_clause(subsets, a, complement(b), complement(c), weight);
        }
    }
    subsets->formula->incurred += weight;
}

/* Propagates the unit clauses from an empty trail, and returns a falsified clause or NO_CONFLICT. They go one at a
 * time, which keeps the subsets small. Those that have just passed without a conflict go last. */
static int32_t propagate_units(sos_subsets *subsets) {
    sos_propagation *propagation = &subsets->propagation;
    undo_to(subsets, 0);
    subsets->refutations_end = 0;
    const uint64_t *before = subsets->first_countdowns;
    for (int32_t visits = subsets->unit_count; visits > 0; visits--) {
        if (subsets->next_unit >= subsets->unit_count) subsets->next_unit = 0;
        const int32_t clause = subsets->units[subsets->next_unit];
        const unsigned literal = subsets->formula->clauses[clause].literals[0];
        const int is_used_up = subsets->residual[clause] == 0;
        const int is_satisfied = is_false(propagation, complement(literal));
        if (!(is_used_up | is_satisfied)) {
            const int32_t conflict =
                subsets->kernels->propagate(propagation, literal, clause, before, propagation->countdowns);
            if (conflict != NO_CONFLICT) return conflict;
            before = propagation->countdowns;
        }
        subsets->next_unit++;
    }
    if (propagation->assigned == 0) memcpy(propagation->countdowns, before, 2 * propagation->words * sizeof *before);
    return NO_CONFLICT;
}

/* Finds subsets until the bound exceeds the slack, or the units propagate without a conflict. */
static void find_subsets_by_units(sos_subsets *subsets, int64_t slack) {
    while (lower_bound(subsets) <= slack) {
        const int32_t conflict = propagate_units(subsets);
        if (conflict == NO_CONFLICT) return;
        const int32_t members = trace_clauses(subsets, conflict, WHOLE_TRAIL, subsets->members);
        if (is_rewritable_tree(subsets, members))
            rewrite_tree(subsets, members);
        else
            count_subset(subsets, members);
    }
}

int64_t sos_subsets_begin(sos_subsets *subsets, short_formula *formula, int32_t room, int64_t slack) {
    assert(room >= 0 && formula->count + room <= formula->capacity);
    sos_propagation *propagation = &subsets->propagation;
    const size_t words = words_for(formula->count + smaller(room, SPARE_CLAUSES));
    propagation->words = words;
    propagation->clauses = formula->clauses;
    subsets->formula = formula;
    subsets->most_clauses = smaller(formula->count + room, CLAUSES_IN_A_WORD * (int32_t)words - 1);
    subsets->subset_weight = 0;
    subsets->unit_count = 0;
    subsets->next_unit = 0;
    memset(propagation->holding, 0, subsets->indices * words * sizeof *propagation->holding);
    memset(subsets->first_countdowns, 0, 2 * words * sizeof *subsets->first_countdowns);
    for (int32_t first = 0; first < formula->count; first += CLAUSES_IN_A_WORD)
        enter_clauses(subsets, first, smaller(first + CLAUSES_IN_A_WORD, formula->count));
    merge_neighbours(subsets);
    find_subsets_by_units(subsets, slack);
    return lower_bound(subsets);
}

/* Returns whether a free literal propagates to a conflict. If so, its refutation is added to the others. */
static int fails(sos_subsets *subsets, unsigned literal) {
    sos_propagation *propagation = &subsets->propagation;
    const int32_t place = propagation->assigned;
    const int32_t conflict = subsets->kernels->propagate(propagation, literal, NO_REASON, propagation->countdowns,
                                                         subsets->trial_countdowns);
    if (conflict != NO_CONFLICT) {
        uint16_t *refutation = subsets->refutations + subsets->refutations_end;
        const int32_t length = trace_clauses(subsets, conflict, place, refutation + 1);
        refutation[0] = (uint16_t)length;
        subsets->refutations_end += 1 + length;
    }
    undo_to(subsets, place);
    return conflict != NO_CONFLICT;
}

/* Probes the candidates in a cycle, and propagates the negation of each that fails. Returns the clause that such a
 * negation falsifies, or NO_CONFLICT after a whole cycle without a failure. */
static int32_t probe_until_conflict(sos_subsets *subsets, const uint16_t *candidates, int32_t count) {
    sos_propagation *propagation = &subsets->propagation;
    memset(subsets->cannot_fail, 0, subsets->indices);
    int32_t next = 0;
    for (int32_t since_failure = 0; since_failure < count; since_failure++) {
        const unsigned literal = candidates[next];
        const unsigned negation = (unsigned)complement(literal);
        next = next + 1 < count ? next + 1 : 0;
        const int is_set = is_false(propagation, literal) | is_false(propagation, negation);
        if (is_set | subsets->cannot_fail[literal]) continue;
        const int32_t reason = reason_for_refutation(subsets->refutations_end);
        if (!fails(subsets, literal)) continue;
        const int32_t conflict = subsets->kernels->propagate(propagation, negation, reason, propagation->countdowns,
                                                             propagation->countdowns);
        if (conflict != NO_CONFLICT) return conflict;
        since_failure = 0;
        memset(subsets->cannot_fail, 0, subsets->indices);
    }
    return NO_CONFLICT;
}

int64_t sos_subsets_probe(sos_subsets *subsets, int64_t slack, const uint16_t *candidates, int32_t count) {
    while (lower_bound(subsets) <= slack) {
        const int32_t conflict = probe_until_conflict(subsets, candidates, count);
        if (conflict == NO_CONFLICT) break;
        count_subset(subsets, trace_through_refutations(subsets, conflict));
        find_subsets_by_units(subsets, slack);
    }
    return lower_bound(subsets);
}

static int has_unit_heavier_than(const sos_subsets *subsets, int64_t gap) {
    int found = 0;
    for (int32_t i = 0; i < subsets->unit_count; i++) found |= subsets->residual[subsets->units[i]] > gap;
    return found;
}

/* The subsets cost their weight in any case, so a clause whose residual weight exceeds the gap is as good as hard.
 * With no gap, that is every clause in play, and the trail already holds what they imply. */
int32_t sos_subsets_force(sos_subsets *subsets, int64_t slack, uint8_t *is_true) {
    const sos_propagation *propagation = &subsets->propagation;
    const int64_t gap = slack - lower_bound(subsets);
    assert(gap >= 0);
    if (gap > 0) {
        if (!has_unit_heavier_than(subsets, gap)) return 0;
        for (int32_t clause = 0; clause < subsets->formula->count; clause++) {
            const int32_t residual = subsets->residual[clause];
            use_weight(subsets, clause, residual > gap ? 0 : residual);
        }
        propagate_units(subsets); /* These clauses are among those that have just propagated without a conflict. */
    }
    for (int32_t at = 0; at < propagation->assigned; at++) {
        assert(!is_true[complement(propagation->trail[at])]);
        is_true[propagation->trail[at]] = 1;
    }
    return propagation->assigned;
}
