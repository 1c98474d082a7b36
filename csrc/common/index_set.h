/* A set of small integers that can be added to, removed from and sampled in constant time. */
#ifndef SOS_INDEX_SET_H
#define SOS_INDEX_SET_H

#include <assert.h>

#include "common/support.h"

typedef struct {
    int32_t *members, count;
    int32_t *place; /* 1 + the position in `members`, or 0; sets that are always disjoint may share it */
} index_set;

static inline index_set set_new(sos_arena *arena, int32_t limit) {
    index_set set = {0};
    set.members = TAKE(arena, int32_t, limit);
    set.place = TAKE(arena, int32_t, limit);
    return set;
}

static inline int set_has(const index_set *set, int32_t item) { return set->place[item] != 0; }

static inline void set_add(index_set *set, int32_t item) {
    assert(!set_has(set, item));
    set->members[set->count] = item;
    set->count++;
    set->place[item] = set->count;
}

/* The last member takes the item's place. */
static inline void set_remove(index_set *set, int32_t item) {
    assert(set_has(set, item) && set->members[set->place[item] - 1] == item);
    set->count--;
    const int32_t moved = set->members[set->count];
    set->members[set->place[item] - 1] = moved;
    set->place[moved] = set->place[item];
    set->place[item] = 0;
}

static inline void set_clear(index_set *set) {
    for (int32_t at = 0; at < set->count; at++) set->place[set->members[at]] = 0;
    set->count = 0;
}

static inline int32_t set_sample(const index_set *set, uint64_t *random) {
    assert(set->count > 0);
    return set->members[random_below(random, set->count)];
}

#endif
