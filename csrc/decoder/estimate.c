/* Estimates the size of the decoder's tree by stochastic enumeration: a breadth-first search that thins each
 * level to a fixed population, and weighs a survivor by the inverse of its chance. The estimate is unbiased. */
#include "decoder/layout.h"

enum { SCRATCH_SLOT = 0, ROOT_SLOT = 1 };

typedef struct {
    double weight; /* the number of nodes that it stands for */
    float sum;
    float sign;   /* on its last level */
    int32_t slot; /* of its signs and false literals; a child shares its parent's until it has survived */
} path;

typedef struct {
    const sos_decoder *decoder;
    sos_enumerator *enumerator; /* only as a workspace */
    float radius;
    uint64_t random;
    size_t stride, words;     /* in a slot of signs, and of false literals */
    float *signs;             /* by slot */
    uint64_t *false_literals; /* by slot */
    uint64_t *counters;       /* of the sides, by slot */
    int32_t *users;           /* by slot: the children that survive there */
    int32_t *free_slots;
    int32_t free_count;
} population;

static float *signs_in(const population *paths, int32_t slot) { return paths->signs + (size_t)slot * paths->stride; }

static void release_slot(population *paths, int32_t slot) {
    assert(slot != SCRATCH_SLOT);
    paths->free_slots[paths->free_count] = slot;
    paths->free_count++;
}

static int32_t claim_slot(population *paths) {
    assert(paths->free_count > 0);
    paths->free_count--;
    return paths->free_slots[paths->free_count];
}

/* Adds a child's charges to its sum, and writes its false literals to a slot. Returns 0 on a conflict. */
static int admit(population *paths, path *child, int32_t level, int32_t into_slot) {
    if (!paths->words) return 1;
    const uint64_t *before = paths->false_literals + (size_t)child->slot * paths->words;
    uint64_t *after = paths->false_literals + (size_t)into_slot * paths->words;
    return guard_admit(&paths->decoder->guard, signed_level(level, child->sign), before, after, &child->sum);
}

static uint64_t *counters_in(const population *paths, int32_t slot) {
    return paths->counters + (size_t)slot * paths->decoder->sides.words;
}

static int is_within_sides(const population *paths, const path *child, int32_t level) {
    const sos_sides *sides = &paths->decoder->sides;
    if (!sides->words) return 1;
    return has_room_for(sides->words, counters_in(paths, child->slot),
                        used_by(sides, signed_level(level, child->sign)));
}

static void count_against_sides(population *paths, const path *child, int32_t level, int32_t into_slot) {
    const sos_sides *sides = &paths->decoder->sides;
    if (!sides->words) return;
    const uint64_t *uses = used_by(sides, signed_level(level, child->sign));
    add_uses(sides->words, counters_in(paths, child->slot), uses, counters_in(paths, into_slot));
}

static int is_in_tree(population *paths, path child, int32_t level) {
    if (child.sum > paths->radius || !is_within_sides(paths, &child, level)) return 0;
    if (!admit(paths, &child, level, SCRATCH_SLOT)) return 0;
    return child.sum <= paths->radius;
}

static int32_t first_difference(const float *signs, const float *previous, int32_t level) {
    int32_t first = 1;
    while (first < level - 1 && signs[first] == previous[first]) first++;
    return first;
}

/* Writes the children that are in the tree, still without their charges, and returns their number. */
static int32_t expand(population *paths, const path *parents, int32_t count, int32_t level, path *children) {
    int32_t born = 0;
    for (int32_t i = 0; i < count; i++) {
        const path *parent = parents + i;
        const float *signs = signs_in(paths, parent->slot);
        int32_t first_changed = 1;
        if (paths->decoder->levels && i > 0)
            first_changed = first_difference(signs, signs_in(paths, parents[i - 1].slot), level);
        const sos_squares added =
            paths->decoder->kernels->level_squares(paths->enumerator, level, signs, first_changed);
        for (int sign = 1; sign >= -1; sign -= 2) {
            const float sum = parent->sum + (sign > 0 ? added.if_true : added.if_false);
            const path child = {.weight = parent->weight, .sum = sum, .sign = (float)sign, .slot = parent->slot};
            children[born] = child;
            if (is_in_tree(paths, child, level)) born++;
        }
    }
    return born;
}

/* Paths with much of the radius left hold most of the tree, so they are favoured. */
static double importance(const population *paths, const path *child) {
    const double left = 1.05 - child->sum / (paths->radius + 1.0);
    return child->weight * left * left * left * left;
}

/* Systematic sampling, which keeps at most `samples`. */
static int32_t thin(population *paths, path *children, int32_t count, int32_t samples) {
    if (count <= samples) return count;
    double total = 0;
    for (int32_t i = 0; i < count; i++) total += importance(paths, &children[i]);
    double credit = random_unit(&paths->random);
    int32_t kept = 0;
    for (int32_t i = 0; i < count && kept < samples; i++) {
        const double share = samples * importance(paths, &children[i]) / total;
        const double chance = share < 1 ? share : 1;
        credit += chance;
        if (credit < 1) continue;
        credit -= 1;
        children[kept] = children[i];
        children[kept].weight /= chance;
        kept++;
    }
    return kept;
}

/* Gives each survivor a slot of its own. The last child of a path inherits its slot, and an earlier one gets a copy. */
static void settle(population *paths, const path *parents, int32_t parent_count, path *children, int32_t count,
                   int32_t level) {
    for (int32_t i = 0; i < count; i++) paths->users[children[i].slot]++;
    for (int32_t i = 0; i < parent_count; i++)
        if (paths->users[parents[i].slot] == 0) release_slot(paths, parents[i].slot);
    for (int32_t i = 0; i < count; i++) {
        path *child = children + i;
        int32_t slot = child->slot;
        assert(paths->users[slot] == 1 || paths->users[slot] == 2);
        paths->users[slot]--;
        if (paths->users[slot] > 0) {
            slot = claim_slot(paths);
            memcpy(signs_in(paths, slot), signs_in(paths, child->slot), (size_t)level * sizeof *paths->signs);
        }
        signs_in(paths, slot)[level] = child->sign;
        admit(paths, child, level, slot);
        count_against_sides(paths, child, level, slot);
        assert(child->sum <= paths->radius);
        child->slot = slot;
    }
}

/* `parents` and `children` are workspaces for twice `samples` paths. */
static void sample_levels(population *paths, int32_t samples, path *parents, path *children, double *widths) {
    for (int32_t slot = ROOT_SLOT + 1; slot <= samples; slot++) release_slot(paths, slot);
    signs_in(paths, ROOT_SLOT)[0] = 1;
    parents[0] = (path){.weight = 1, .sum = paths->decoder->constant_square, .sign = 1, .slot = ROOT_SLOT};
    int32_t count = parents[0].sum <= paths->radius ? 1 : 0;
    for (int32_t level = 1; level <= paths->decoder->variables; level++) {
        widths[level - 1] = 0;
        for (int32_t i = 0; i < count; i++) widths[level - 1] += parents[i].weight;
        const int32_t born = expand(paths, parents, count, level, children);
        const int32_t kept = thin(paths, children, born, samples);
        assert(kept <= samples);
        settle(paths, parents, count, children, kept, level);
        path *const spare = parents;
        parents = children;
        children = spare;
        count = kept;
    }
}

int sos_estimate(const sos_decoder *decoder, float radius, int32_t samples, uint64_t seed, double *widths) {
    assert(samples > 0);
    population paths = {.decoder = decoder, .radius = radius, .random = seed};
    paths.enumerator = sos_enumerator_new(decoder);
    if (!paths.enumerator) return SOS_NO_MEMORY;
    paths.stride = (size_t)padded(decoder->variables + 1);
    paths.words = (size_t)decoder->guard.words;

    sos_arena arena = {0};
    const size_t slots = (size_t)samples + 1;
    const size_t all_signs = slots * paths.stride;
    const size_t all_words = slots * paths.words;
    paths.signs = TAKE(&arena, float, all_signs);
    paths.false_literals = TAKE(&arena, uint64_t, all_words);
    const size_t all_counters = slots * decoder->sides.words;
    paths.counters = TAKE(&arena, uint64_t, all_counters);
    paths.users = TAKE(&arena, int32_t, slots);
    paths.free_slots = TAKE(&arena, int32_t, slots);
    path *parents = TAKE(&arena, path, 2 * slots);
    path *children = TAKE(&arena, path, 2 * slots);
    const int outcome = arena.failed ? SOS_NO_MEMORY : SOS_OK;
    if (outcome == SOS_OK) sample_levels(&paths, samples, parents, children, widths);
    sos_enumerator_free(paths.enumerator);
    sos_arena_free(&arena);
    return outcome;
}
