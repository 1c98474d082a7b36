/* A variable is *chosen* if it has its costly value, and *excluded* if it must keep the other. A hard clause is a *set*
 * to be hit once all its cheap literals are false. Until then it *waits*, and holds as long as nothing more is chosen.
 *
 * A node chooses a member of its smallest set in a child, and then excludes that member and is looked at again. */
#include "ladder/hitting.h"

#include <assert.h>

#include "cdcl/memory.h"
#include "ladder/packing.h"

enum { LARGEST_SORTED = 32 }; /* sets that are larger still count as equal */

typedef struct {
    int64_t cost;
    int32_t first; /* of its open clauses, which run to the next node's */
    int32_t known; /* the clauses that there were at its last visit */
    word chosen[MOST_WORDS], excluded[MOST_WORDS];
} search_node;

typedef enum { PRUNED, NARROWED, OPEN, LEAF } verdict;

struct sos_hitter {
    int32_t variables, words;
    int8_t costly_values[MOST_MEMBERS];
    int32_t prices[MOST_MEMBERS];
    int64_t least_price, mean_price, most_price;
    word free_of_charge[MOST_WORDS];
    STACK(word) clauses; /* of each, the variables of its costly literals, and then those of its cheap ones */
    int32_t clause_count, mixed_count;

    STACK(search_node) path;
    integers open;

    /* Of the node that is being visited. */
    STACK(word) sets; /* without the excluded */
    integers set_clauses, sizes, by_size, waiting;
    packing packings[2];

    int64_t work;
    memory_pool pool;
};

sos_hitter *sos_hitter_new(void) {
    sos_hitter *hitter = calloc(1, sizeof *hitter);
    if (hitter) hitter->pool.bytes_left = INT64_MAX;
    return hitter;
}

void sos_hitter_free(sos_hitter *hitter) {
    pool_free(&hitter->pool);
    free(hitter);
}

/* Returns what every assignment costs. */
static int64_t set_prices(sos_hitter *hitter, const sos_clauses *clauses, const int32_t *weights) {
    int32_t *prices = hitter->prices;
    int64_t least_cost = 0, total = 0;
    memset(prices, 0, ((size_t)hitter->variables + 1) * sizeof *prices);
    for (int32_t clause = 0; clause < clauses->count; clause++) {
        if (weights[clause] == HARD_WEIGHT) continue;
        assert(clause_length(clauses, clause) == 1);
        const int32_t literal = clauses->literals[clauses->starts[clause]];
        prices[abs(literal)] += literal < 0 ? weights[clause] : -weights[clause];
        least_cost += literal < 0 ? 0 : weights[clause];
    }
    memset(hitter->free_of_charge, 0, sizeof hitter->free_of_charge);
    hitter->least_price = INT32_MAX;
    hitter->most_price = 0;
    for (int32_t variable = 1; variable <= hitter->variables; variable++) {
        hitter->costly_values[variable] = prices[variable] < 0 ? -1 : 1;
        least_cost += prices[variable] < 0 ? prices[variable] : 0;
        prices[variable] = abs(prices[variable]);
        total += prices[variable];
        if (!prices[variable]) include(hitter->free_of_charge, variable);
        if (prices[variable] < hitter->least_price) hitter->least_price = prices[variable];
        if (prices[variable] > hitter->most_price) hitter->most_price = prices[variable];
    }
    hitter->mean_price = total / hitter->variables;
    return least_cost;
}

static void add_clause(sos_hitter *hitter, const int32_t *literals, int32_t count) {
    const int32_t first = hitter->clauses.count;
    EXTEND(hitter, hitter->clauses, first + 2 * hitter->words);
    int32_t cheap = 0;
    for (int32_t at = 0; at < count; at++) {
        const int is_cheap = literal_value(hitter->costly_values, literals[at]) < 0;
        include(hitter->clauses.items + first + (is_cheap ? hitter->words : 0), abs(literals[at]));
        cheap += is_cheap;
    }
    hitter->clause_count++;
    hitter->mixed_count += 0 < cheap && cheap < count;
}

int sos_hitter_add_hard(sos_hitter *hitter, const int32_t *literals, int32_t count) {
    if (setjmp(hitter->pool.escape)) return SOS_NO_MEMORY;
    add_clause(hitter, literals, count);
    return SOS_OK;
}

int sos_hitter_start(sos_hitter *hitter, const sos_clauses *clauses, const int32_t *weights) {
    assert(0 < clauses->variables && clauses->variables < MOST_MEMBERS);
    if (setjmp(hitter->pool.escape)) return SOS_NO_MEMORY;
    hitter->variables = clauses->variables;
    hitter->words = words_for(clauses->variables);
    hitter->clauses.count = hitter->path.count = hitter->open.count = 0;
    hitter->clause_count = hitter->mixed_count = 0;
    PUSH(hitter, hitter->path, (search_node){.cost = set_prices(hitter, clauses, weights)});
    for (int32_t clause = 0; clause < clauses->count; clause++)
        if (weights[clause] == HARD_WEIGHT)
            add_clause(hitter, clauses->literals + clauses->starts[clause], clause_length(clauses, clause));
    return SOS_OK;
}

double sos_hitter_pure_share(const sos_hitter *hitter) {
    return hitter->mixed_count ? 1 - (double)hitter->mixed_count / hitter->clause_count : 1;
}

static void choose(const sos_hitter *hitter, search_node *node, int32_t variable) {
    if (!has_member(node->chosen, variable)) node->cost += hitter->prices[variable];
    include(node->chosen, variable);
}

int sos_hitter_assume(sos_hitter *hitter, int32_t literal) {
    search_node *root = hitter->path.items;
    if (literal_value(hitter->costly_values, literal) > 0)
        choose(hitter, root, abs(literal));
    else
        include(root->excluded, abs(literal));
    return !meets(root->chosen, root->excluded, hitter->words);
}

static void take_new_clauses(sos_hitter *hitter, search_node *node) {
    for (; node->known < hitter->clause_count; node->known++) PUSH(hitter, hitter->open, node->known);
    const int32_t count = hitter->open.count - node->first + 1;
    RESERVE(hitter, hitter->sets, count * hitter->words);
    RESERVE(hitter, hitter->set_clauses, count);
    RESERVE(hitter, hitter->sizes, count);
    RESERVE(hitter, hitter->by_size, count);
    RESERVE(hitter, hitter->waiting, count);
}

/* Sorts the open clauses into sets and those that wait. A clause with one cheap literal left excludes its variable. */
static verdict gather(sos_hitter *hitter, search_node *node) {
    const int32_t words = hitter->words;
    int32_t sets = 0, waiting = 0;
    verdict outcome = OPEN;
    for (int32_t at = node->first; at < hitter->open.count; at++) {
        const int32_t clause = hitter->open.items[at];
        const word *costly = hitter->clauses.items + 2 * (size_t)words * (size_t)clause, *cheap = costly + words;
        if (meets(costly, node->chosen, words) || meets(cheap, node->excluded, words)) continue;
        word undecided[MOST_WORDS];
        const int32_t ways_out = meets(cheap, cheap, words) ? subtract(undecided, cheap, node->chosen, words) : 0;
        const int32_t size = subtract(hitter->sets.items + sets * words, costly, node->excluded, words);
        if (!size && !ways_out) return PRUNED;
        if (!ways_out) {
            hitter->set_clauses.items[sets] = clause;
            hitter->sizes.items[sets] = size < LARGEST_SORTED ? size : LARGEST_SORTED;
            sets++;
        } else if (size + ways_out > 1) {
            hitter->waiting.items[waiting++] = clause;
        } else {
            unite(node->excluded, undecided, words);
            outcome = NARROWED;
        }
    }
    hitter->set_clauses.count = sets;
    hitter->waiting.count = waiting;
    hitter->work += 8 + (hitter->open.count - node->first) * words / 2;
    return sets || outcome == NARROWED ? outcome : LEAF;
}

static void sort_sets(sos_hitter *hitter) {
    const int32_t count = hitter->set_clauses.count, *sizes = hitter->sizes.items;
    int32_t starts[LARGEST_SORTED + 2] = {0};
    for (int32_t set = 0; set < count; set++) starts[sizes[set] + 1]++;
    for (int32_t size = 1; size <= LARGEST_SORTED; size++) starts[size] += starts[size - 1];
    for (int32_t set = 0; set < count; set++) hitter->by_size.items[starts[sizes[set]]++] = set;
}

/* The packed sets go first, so that the next visit, and the child, start from the same packing. */
static void reorder_open(sos_hitter *hitter, const search_node *node, const packing *packed) {
    int32_t *clauses = hitter->set_clauses.items, *open = hitter->open.items;
    int32_t end = node->first;
    for (int32_t at = 0; at < packed->count + hitter->set_clauses.count; at++) {
        const int32_t set = at < packed->count ? packed->sets[at] : hitter->by_size.items[at - packed->count];
        if (clauses[set] < 0) continue;
        open[end++] = clauses[set];
        clauses[set] = -1;
    }
    for (int32_t at = 0; at < hitter->waiting.count; at++) open[end++] = hitter->waiting.items[at];
    hitter->open.count = end;
}

/* Takes out of `allowed` each variable that would add more to a packing's bound than the budget leaves. */
static void rule_out_dear(sos_hitter *hitter, const packing *packed, int64_t budget, word *allowed) {
    if (packed->bound + hitter->most_price <= budget) return;
    if (hitter->least_price == hitter->most_price) {
        intersect(allowed, packed->spent, hitter->words);
        return;
    }
    int32_t members[MOST_MEMBERS];
    const int32_t count = list_members(allowed, hitter->words, members);
    for (int32_t at = 0; at < count; at++)
        if (packed->bound + packed->residuals[members[at]] > budget) leave_out(allowed, members[at]);
    hitter->work += count / 2;
}

/* Excludes the members of the sets that are not allowed, or too dear. */
static verdict narrow(sos_hitter *hitter, search_node *node, word *allowed, int64_t budget) {
    const int32_t words = hitter->words;
    word all[MOST_WORDS] = {0}, others[MOST_WORDS];
    for (int32_t set = 0; set < hitter->set_clauses.count; set++) unite(all, hitter->sets.items + set * words, words);
    intersect(allowed, all, words);
    rule_out_dear(hitter, hitter->packings, budget, allowed);
    rule_out_dear(hitter, hitter->packings + 1, budget, allowed);
    if (!subtract(others, all, allowed, words)) return OPEN;
    unite(node->excluded, others, words);
    return NARROWED;
}

/* If the budget is for one variable, only those in all sets are allowed. Returns whether any is. */
static int find_allowed(const sos_hitter *hitter, int64_t budget, word *allowed) {
    const int32_t words = hitter->words;
    memset(allowed, 0xff, (size_t)words * sizeof *allowed);
    if (budget >= 2 * hitter->least_price) return 1;
    for (int32_t set = 0; set < hitter->set_clauses.count; set++)
        intersect(allowed, hitter->sets.items + set * words, words);
    return meets(allowed, allowed, words);
}

static verdict bound(sos_hitter *hitter, search_node *node, int64_t budget) {
    word allowed[MOST_WORDS];
    if (!find_allowed(hitter, budget, allowed)) return PRUNED;
    const set_family family = {
        .count = hitter->set_clauses.count,
        .words = hitter->words,
        .sets = hitter->sets.items,
        .by_size = hitter->by_size.items,
        .variables = hitter->variables,
        .prices = hitter->prices,
        .free_of_charge = hitter->free_of_charge,
        .common_price = hitter->least_price == hitter->most_price ? (int32_t)hitter->least_price : 0,
    };
    packing *inherited = hitter->packings, *fresh = inherited + 1;
    pack(inherited, &family, NULL);
    if (inherited->bound > budget) return PRUNED;
    sort_sets(hitter);
    pack(fresh, &family, family.by_size);
    packing *better = fresh->bound > inherited->bound ? fresh : inherited;
    if (better->bound < budget && budget - better->bound <= hitter->mean_price) repack(better, &family, budget);
    if (better->bound > budget) return PRUNED;
    reorder_open(hitter, node, better);
    return better->bound + hitter->most_price > budget ? narrow(hitter, node, allowed, budget) : OPEN;
}

static verdict visit(sos_hitter *hitter, search_node *node, int64_t limit) {
    if (node->cost > limit) return PRUNED;
    take_new_clauses(hitter, node);
    verdict outcome = NARROWED;
    while (outcome == NARROWED) {
        outcome = gather(hitter, node);
        if (outcome == OPEN) outcome = bound(hitter, node, limit - node->cost);
    }
    return outcome;
}

/* Returns the member of the smallest set that hits the most for its price. */
static int32_t branching_variable(sos_hitter *hitter) {
    const int32_t words = hitter->words, count = hitter->set_clauses.count;
    int32_t members[MOST_MEMBERS];
    const int32_t size = list_members(hitter->sets.items + hitter->by_size.items[0] * words, words, members);
    int32_t best = 0;
    int64_t best_hits = 0;
    for (int32_t at = 0; at < size; at++) {
        int64_t hits = 0;
        for (int32_t set = 0; set < count; set++) hits += has_member(hitter->sets.items + set * words, members[at]);
        if (at && hits * hitter->prices[best] <= best_hits * hitter->prices[members[at]]) continue;
        best = members[at];
        best_hits = hits;
    }
    hitter->work += size * count / 8;
    return best;
}

static void branch(sos_hitter *hitter) {
    const int32_t variable = branching_variable(hitter);
    search_node child = TOP(hitter->path);
    include(TOP(hitter->path).excluded, variable);
    choose(hitter, &child, variable);
    const int32_t first = child.first, count = hitter->open.count - first;
    child.first = hitter->open.count;
    RESERVE(hitter, hitter->open, (int64_t)child.first + count);
    memcpy(hitter->open.items + child.first, hitter->open.items + first, (size_t)count * sizeof(int32_t));
    hitter->open.count += count;
    PUSH(hitter, hitter->path, child);
}

static int search(sos_hitter *hitter, int64_t limit, int64_t most_work, int64_t *work, int64_t *nodes) {
    while (hitter->path.count) {
        if (*work >= most_work) return SOS_ENUMERATION_PAUSED;
        const verdict outcome = visit(hitter, &TOP(hitter->path), limit);
        if (outcome == OPEN) branch(hitter);
        if (outcome == PRUNED) hitter->open.count = POP(hitter->path).first;
        *nodes += 1;
        *work += 1 + hitter->work + hitter->packings[0].work + hitter->packings[1].work;
        hitter->work = hitter->packings[0].work = hitter->packings[1].work = 0;
        if (outcome == LEAF) return SOS_ENUMERATION_LEAF;
    }
    return SOS_ENUMERATION_DONE;
}

int sos_hitter_run(sos_hitter *hitter, int64_t limit, int64_t most_work, int64_t *work, int64_t *nodes) {
    if (setjmp(hitter->pool.escape)) return SOS_NO_MEMORY;
    return search(hitter, limit, most_work, work, nodes);
}

int64_t sos_hitter_leaf(const sos_hitter *hitter, int8_t *values) {
    const search_node *leaf = &TOP(hitter->path);
    values[0] = 1;
    for (int32_t variable = 1; variable <= hitter->variables; variable++) {
        const int8_t costly = hitter->costly_values[variable];
        values[variable] = has_member(leaf->chosen, variable) ? costly : (int8_t)-costly;
    }
    return leaf->cost;
}
