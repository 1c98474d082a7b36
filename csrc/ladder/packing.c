#include "ladder/packing.h"

#include <assert.h>

static const word *set_at(const set_family *family, int32_t index) {
    return family->sets + (size_t)index * (size_t)family->words;
}

/* Returns the amount. */
static int32_t spend(packing *packed, const set_family *family, int32_t index) {
    int32_t members[MOST_MEMBERS];
    const int32_t size = list_members(set_at(family, index), family->words, members);
    int32_t amount = INT32_MAX;
    for (int32_t at = 0; at < size; at++)
        if (packed->residuals[members[at]] < amount) amount = packed->residuals[members[at]];
    assert(size > 0 && amount > 0 && packed->count < MOST_MEMBERS);
    for (int32_t at = 0; at < size; at++) {
        packed->residuals[members[at]] -= amount;
        if (!packed->residuals[members[at]]) include(packed->spent, members[at]);
    }
    packed->work += size;
    return amount;
}

static void add(packing *packed, const set_family *family, int32_t index) {
    const int32_t amount = family->common_price ? family->common_price : spend(packed, family, index);
    if (family->common_price) unite(packed->spent, set_at(family, index), family->words);
    packed->sets[packed->count] = index;
    packed->amounts[packed->count] = amount;
    packed->count++;
    packed->bound += amount;
    packed->work++;
}

static void refund(packing *packed, const set_family *family, int32_t place) {
    int32_t members[MOST_MEMBERS];
    const int32_t size = list_members(set_at(family, packed->sets[place]), family->words, members);
    for (int32_t at = 0; at < size; at++) {
        packed->residuals[members[at]] += packed->amounts[place];
        leave_out(packed->spent, members[at]);
    }
    packed->work += size;
}

/* The last packed set takes its place. */
static void withdraw(packing *packed, const set_family *family, int32_t place) {
    if (family->common_price)
        subtract(packed->spent, packed->spent, set_at(family, packed->sets[place]), family->words);
    else
        refund(packed, family, place);
    packed->bound -= packed->amounts[place];
    packed->count--;
    packed->sets[place] = packed->sets[packed->count];
    packed->amounts[place] = packed->amounts[packed->count];
}

static void fill(packing *packed, const set_family *family, const int32_t *order, int32_t skipped) {
    const int32_t count = family->count, words = family->words;
    for (int32_t at = 0; at < count; at++) {
        const int32_t index = order ? order[at] : at;
        if (meets(family->sets + index * words, packed->spent, words)) continue;
        if (packed->count < MOST_MEMBERS && index != skipped) add(packed, family, index);
    }
    packed->work += family->count * family->words / 8;
}

void pack(packing *packed, const set_family *family, const int32_t *order) {
    packed->bound = 0;
    packed->count = 0;
    if (!family->common_price)
        memcpy(packed->residuals, family->prices, ((size_t)family->variables + 1) * sizeof *family->prices);
    memcpy(packed->spent, family->free_of_charge, (size_t)family->words * sizeof(word));
    fill(packed, family, order, -1);
}

static void replace(packing *packed, const set_family *family, int32_t place) {
    const int32_t index = packed->sets[place];
    const int64_t bound = packed->bound;
    withdraw(packed, family, place);
    const int32_t count = packed->count;
    fill(packed, family, family->by_size, index);
    if (packed->count < MOST_MEMBERS && !meets(set_at(family, index), packed->spent, family->words))
        add(packed, family, index);
    if (packed->bound >= bound) return;
    while (packed->count > count) withdraw(packed, family, packed->count - 1);
    add(packed, family, index);
}

void repack(packing *packed, const set_family *family, int64_t budget) {
    for (int32_t place = packed->count - 1; place >= 0 && packed->bound <= budget; place--)
        replace(packed, family, place);
}
