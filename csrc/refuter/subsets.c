/* Unit propagation and failed literals find the subsets (Li, Manya and Planes). A failed literal's negation is
 * propagated in turn, as in Kuegel's akmaxsat. */
#include "refuter/subsets.h"

#include "refuter/propagation.h"

/* The reason of a failed literal's negation is DERIVED less the place of its refutation in `supports`. */
enum { DERIVED = -1 };

struct sos_subsets {
    const sos_kernels *kernels;
    sos_propagation propagation;
    short_formula *formula;
    size_t indices;
    int32_t most_clauses;
    int64_t spent;              /* the weight of the subsets that have not been rewritten */
    int32_t *left;              /* by clause: the weight that no subset has used */
    uint64_t *first_countdowns; /* of the clauses with weight left */
    uint64_t *trial_countdowns;
    uint8_t *harmless; /* by literal: it is known not to fail */
    uint8_t *needed;   /* by literal: it is false, and a traced clause has it */
    uint16_t *members; /* of the traced subset */
    uint64_t *is_member;
    uint16_t *supports; /* lists of clauses, each after its length */
    int32_t supports_used;
    uint16_t *units; /* the unit clauses */
    int32_t unit_count, next_unit;
};

static size_t words_for(int32_t clauses) { return ((size_t)clauses / (64 * BLOCK_WORDS) + 1) * BLOCK_WORDS; }

sos_subsets *sos_subsets_new(sos_arena *arena, const sos_kernels *kernels, int32_t variables, int32_t capacity) {
    const size_t words = words_for(capacity), indices = 2 * (size_t)variables + 2;
    sos_subsets *s = TAKE(arena, sos_subsets, 1);
    if (!s) return NULL;
    sos_propagation *p = &s->propagation;
    s->kernels = kernels;
    s->indices = indices;
    s->left = TAKE(arena, int32_t, capacity);
    uint64_t **sets[] = {&p->countdowns, &s->first_countdowns, &s->trial_countdowns, &s->is_member};
    for (size_t i = 0; i < sizeof sets / sizeof *sets; i++) *sets[i] = TAKE(arena, uint64_t, 2 * words);
    s->harmless = TAKE(arena, uint8_t, indices);
    s->needed = TAKE(arena, uint8_t, indices);
    s->members = TAKE(arena, uint16_t, capacity + 1);
    s->units = TAKE(arena, uint16_t, capacity);
    s->supports = TAKE(arena, uint16_t, (variables + 3) * (variables + 3));
    p->holding = TAKE(arena, uint64_t, indices *words);
    p->unless_false = TAKE(arena, uint16_t, indices);
    p->trail = TAKE(arena, uint16_t, variables + 2);
    p->reasons = TAKE(arena, int32_t, variables + 2);
    for (size_t index = 2; index < indices && !arena->failed; index++) p->unless_false[index] = (uint16_t)index;
    return s;
}

static uint64_t bit_of(int32_t clause) { return (uint64_t)1 << (uint32_t)clause % 64; }
static size_t word_of(int32_t clause) { return (uint32_t)clause / 64; }

/* Indexes clauses that share a word. */
static void enter_clauses(sos_subsets *s, int32_t first, int32_t end) {
    const size_t words = s->propagation.words, word = word_of(first);
    uint64_t *holding = s->propagation.holding + word, bit = bit_of(first), all = 0, two = 0, three = 0, four = 0;
    const short_clause *clauses = s->formula->clauses;
    int32_t *left = s->left;
    for (int32_t clause = first; clause < end; clause++, all |= bit, bit <<= 1) {
        const size_t a = clauses[clause].literals[0], b = clauses[clause].literals[1], c = clauses[clause].literals[2],
                     d = clauses[clause].literals[3];
        left[clause] = clauses[clause].weight;
        holding[a * words] |= bit;
        holding[b * words] |= bit;
        holding[c * words] |= bit;
        two |= b ? bit : 0;
        three |= c ? bit : 0;
        if (d) holding[d * words] |= bit, four |= bit;
    }
    for (uint64_t rest = all & ~two; rest; rest &= rest - 1)
        s->units[s->unit_count++] = (uint16_t)(64 * (int32_t)word + lowest_bit(rest));
    s->first_countdowns[word] |= (all & ~three) | four;
    s->first_countdowns[words + word] |= three;
}

static void add_clause(sos_subsets *s, unsigned a, unsigned b, unsigned c, int32_t weight) {
    const int32_t clause = s->formula->count++;
    s->formula->clauses[clause] = (short_clause){{(uint16_t)a, (uint16_t)b, (uint16_t)c}, weight};
    enter_clauses(s, clause, clause + 1);
}

static void use_weight(sos_subsets *s, int32_t clause, int32_t weight, int for_good) {
    if (for_good) s->formula->clauses[clause].weight -= weight;
    const uint64_t others = ~((uint64_t)!(s->left[clause] -= weight) << (uint32_t)clause % 64);
    s->first_countdowns[word_of(clause)] &= others;
    s->first_countdowns[s->propagation.words + word_of(clause)] &= others;
}

/* (x or y) and (x or not y) cost the same as (x). */
static void merge_neighbours(sos_subsets *s) {
    const size_t words = s->propagation.words;
    const uint64_t *low = s->first_countdowns, *high = low + words;
    for (int32_t clause = s->formula->first_fresh, count = s->formula->count; clause < count; clause++) {
        const uint16_t *literals = s->formula->clauses[clause].literals;
        for (int side = 0; side < 2 && literals[1] && !literals[2] && s->left[clause]; side++) {
            const uint64_t *same = s->propagation.holding + literals[side] * words;
            const uint64_t *opposite = s->propagation.holding + (literals[!side] ^ 1u) * words;
            for (size_t word = 0; word <= word_of(count); word++) {
                const uint64_t partners = same[word] & opposite[word] & low[word] & ~high[word];
                if (!partners || s->formula->count == s->most_clauses) continue;
                const int32_t partner = 64 * (int32_t)word + lowest_bit(partners);
                const int32_t weight = s->left[clause] < s->left[partner] ? s->left[clause] : s->left[partner];
                use_weight(s, clause, weight, 1);
                use_weight(s, partner, weight, 1);
                add_clause(s, literals[side], 0, 0, weight);
                break;
            }
        }
    }
}

/* What a literal that has not failed implies cannot fail either. After a failure, the caller wipes those marks. */
static void undo_to(sos_subsets *s, int32_t assigned) {
    const sos_propagation p = s->propagation;
    uint8_t *harmless = s->harmless;
    for (int32_t at = assigned; at < p.assigned; at++) {
        const unsigned literal = p.trail[at];
        p.unless_false[literal ^ 1] = (uint16_t)(literal ^ 1);
        harmless[literal] = 1;
    }
    s->propagation.assigned = assigned;
}

static void mark_needed(sos_subsets *s, int32_t clause) {
    const short_clause copy = s->formula->clauses[clause];
    for (int i = 0; i < SHORT; i++) s->needed[copy.literals[i]] = 1;
}

/* Lists the conflict and those reasons after place `first` of the trail that lead to it, and returns their number.
 * No literal there may be derived. */
static int32_t trace_plain(sos_subsets *s, int32_t conflict, int32_t first, uint16_t *list) {
    const sos_propagation p = s->propagation;
    uint8_t *needed = memset(s->needed, 0, s->indices);
    mark_needed(s, list[0] = (uint16_t)conflict);
    for (int32_t at = p.assigned - 1; at > first; at--) {
        const uint8_t is_needed = needed[p.trail[at] ^ 1];
        const short_clause reason = p.clauses[p.reasons[at]];
        for (int i = 0; i < SHORT; i++) needed[reason.literals[i]] |= is_needed;
    }
    int32_t count = 1;
    for (int32_t at = first + 1; at < p.assigned; at++) {
        list[count] = (uint16_t)p.reasons[at];
        count += needed[p.trail[at] ^ 1];
    }
    return count;
}

/* Lists all clauses that lead to a conflict, through the refutations of failed literals. */
static int32_t trace_derived(sos_subsets *s, int32_t conflict) {
    const sos_propagation *p = &s->propagation;
    memset(s->needed, 0, s->indices);
    memset(s->is_member, 0, p->words * sizeof *s->is_member);
    mark_needed(s, conflict);
    s->members[0] = (uint16_t)conflict;
    s->is_member[word_of(conflict)] = bit_of(conflict);
    int32_t count = 1;
    for (int32_t at = p->assigned - 1; at >= 0; at--) {
        if (!s->needed[p->trail[at] ^ 1]) continue;
        const uint16_t plain[2] = {1, (uint16_t)p->reasons[at]};
        const uint16_t *list = p->reasons[at] < 0 ? s->supports + (DERIVED - p->reasons[at]) : plain;
        for (int32_t i = 1; i <= list[0]; i++) {
            mark_needed(s, s->members[count] = list[i]);
            count += !(s->is_member[word_of(list[i])] & bit_of(list[i]));
            s->is_member[word_of(list[i])] |= bit_of(list[i]);
        }
    }
    return count;
}

/* Takes the traced subset's least weight from each of its clauses.
 *
 * A subset of k clauses is a tree if its k - 1 variables occur once with each sign. It then falsifies one clause, plus
 * one for each true literal beyond a clause's first. That surplus is a few clauses again, so the tree is rewritten,
 * and deeper nodes inherit its weight as paid. */
static void spend_subset(sos_subsets *s, int32_t members, int may_be_tree) {
    int32_t least = INT32_MAX, seconds = 0, thirds = 0, fourths = 0;
    for (int32_t i = 0; i < members; i++) {
        const uint16_t *literals = s->formula->clauses[s->members[i]].literals;
        seconds += literals[1] != 0;
        thirds += literals[2] != 0;
        fourths |= literals[3];
        least = s->left[s->members[i]] < least ? s->left[s->members[i]] : least;
    }
    const int is_tree = may_be_tree && !fourths && seconds + thirds == members - 2 &&
                        s->formula->count + seconds + 2 * thirds <= s->most_clauses;
    if (!is_tree) {
        for (int32_t i = 0; i < members; i++) use_weight(s, s->members[i], least, 0);
        s->spent += least;
        return;
    }
    for (int32_t i = 0; i < members; i++) {
        const uint16_t *literals = s->formula->clauses[s->members[i]].literals;
        const unsigned a = literals[0], b = literals[1], c = literals[2];
        use_weight(s, s->members[i], least, 1);
        if (b) add_clause(s, a ^ 1, b ^ 1, 0, least);
        if (c) add_clause(s, a ^ 1, c ^ 1, 0, least);
        if (c) add_clause(s, a, b ^ 1, c ^ 1, least);
    }
    s->formula->paid += least;
}

/* Starts afresh. The units go one at a time, which keeps the subsets small. Those that have just passed go last. */
static int32_t propagate_units(sos_subsets *s) {
    sos_propagation *p = &s->propagation;
    undo_to(s, 0);
    s->supports_used = 0;
    const uint64_t *before = s->first_countdowns;
    for (int32_t visits = s->unit_count; visits > 0; visits--, s->next_unit++) {
        if (s->next_unit >= s->unit_count) s->next_unit = 0;
        const int32_t clause = s->units[s->next_unit];
        const unsigned literal = s->formula->clauses[clause].literals[0];
        if (!s->left[clause] | !p->unless_false[literal ^ 1]) continue;
        const int32_t conflict = s->kernels->propagate(p, literal, clause, before, p->countdowns);
        if (conflict != NO_CONFLICT) return conflict;
        before = p->countdowns;
    }
    if (!p->assigned) memcpy(p->countdowns, before, 2 * p->words * sizeof *before);
    return NO_CONFLICT;
}

static int64_t spend_unit_conflicts(sos_subsets *s, int64_t slack) {
    for (int32_t conflict; s->formula->paid + s->spent <= slack && (conflict = propagate_units(s)) != NO_CONFLICT;)
        spend_subset(s, trace_plain(s, conflict, -1, s->members), 1);
    return s->formula->paid + s->spent;
}

int64_t sos_subsets_begin(sos_subsets *s, short_formula *formula, int32_t room, int64_t slack) {
    sos_propagation *p = &s->propagation;
    const size_t words = p->words = words_for(formula->count + (room < SPARE_CLAUSES ? room : SPARE_CLAUSES));
    s->most_clauses = formula->count + room < 64 * (int32_t)words ? formula->count + room : 64 * (int32_t)words - 1;
    s->formula = formula;
    s->spent = s->unit_count = s->next_unit = 0;
    p->clauses = formula->clauses;
    memset(p->holding, 0, s->indices * words * sizeof *p->holding);
    memset(s->first_countdowns, 0, 2 * words * sizeof *s->first_countdowns);
    for (int32_t first = 0; first < formula->count; first += 64)
        enter_clauses(s, first, first + 64 < formula->count ? first + 64 : formula->count);
    merge_neighbours(s);
    return spend_unit_conflicts(s, slack);
}

/* Returns whether the literal fails. Its refutation is then the last of the supports. */
static int fails(sos_subsets *s, unsigned literal) {
    sos_propagation *p = &s->propagation;
    const int32_t before = p->assigned;
    const int32_t conflict = s->kernels->propagate(p, literal, 0, p->countdowns, s->trial_countdowns);
    if (conflict != NO_CONFLICT) {
        uint16_t *support = s->supports + s->supports_used;
        support[0] = (uint16_t)trace_plain(s, conflict, before, support + 1);
        s->supports_used += 1 + support[0];
    }
    undo_to(s, before);
    return conflict != NO_CONFLICT;
}

static int32_t probe_until_conflict(sos_subsets *s, const uint16_t *candidates, int32_t count) {
    sos_propagation *p = &s->propagation;
    memset(s->harmless, 0, s->indices);
    for (int32_t at = 0, since_failure = 0; since_failure < count; since_failure++, at = at + 1 < count ? at + 1 : 0) {
        const unsigned literal = candidates[at];
        if (!p->unless_false[literal] | !p->unless_false[literal ^ 1] | s->harmless[literal]) continue;
        const int32_t reason = DERIVED - s->supports_used;
        if (!fails(s, literal)) continue;
        const int32_t conflict = s->kernels->propagate(p, literal ^ 1, reason, p->countdowns, p->countdowns);
        if (conflict != NO_CONFLICT) return conflict;
        since_failure = 0;
        memset(s->harmless, 0, s->indices);
    }
    return NO_CONFLICT;
}

int64_t sos_subsets_probe(sos_subsets *s, int64_t slack, const uint16_t *candidates, int32_t count) {
    int64_t bound = s->formula->paid + s->spent;
    for (int32_t conflict; bound <= slack && (conflict = probe_until_conflict(s, candidates, count)) != NO_CONFLICT;) {
        spend_subset(s, trace_derived(s, conflict), 0);
        bound = spend_unit_conflicts(s, slack);
    }
    return bound;
}

/* The subsets cost their weight in any case, so a clause with more left than the gap is as good as hard. */
int32_t sos_subsets_force(sos_subsets *s, int64_t slack, uint8_t *is_true) {
    const int64_t gap = slack - s->formula->paid - s->spent;
    const sos_propagation *p = &s->propagation;
    if (gap > 0) {
        int any = 0;
        for (int32_t i = 0; i < s->unit_count; i++) any |= s->left[s->units[i]] > gap;
        if (!any) return 0;
        for (int32_t clause = 0; clause < s->formula->count; clause++)
            use_weight(s, clause, s->left[clause] > gap ? 0 : s->left[clause], 0);
        propagate_units(s);
    }
    for (int32_t at = 0; at < p->assigned; at++) is_true[p->trail[at]] = 1;
    return p->assigned;
}
