/* Sorting runs for each conflict, where the library's calls of a comparison would tell. */
#include "cdcl/kernel.h"

enum { MOST_INSERTED = 40, RADIX = 256 };

static void sort_by_insertion(uint64_t *keys, int32_t count) {
    for (int32_t next = 1; next < count; next++) {
        const uint64_t key = keys[next];
        int32_t at = next;
        for (; at > 0 && keys[at - 1] >> 32 > key >> 32; at--) keys[at] = keys[at - 1];
        keys[at] = key;
    }
}

static void sort_by_byte(const uint64_t *keys, uint64_t *sorted, int32_t count, int shift) {
    int32_t starts[RADIX] = {0};
    for (int32_t at = 0; at < count; at++) starts[(keys[at] >> shift) % RADIX]++;
    int32_t total = 0;
    for (int digit = 0; digit < RADIX; digit++) {
        const int32_t with_digit = starts[digit];
        starts[digit] = total;
        total += with_digit;
    }
    for (int32_t at = 0; at < count; at++) {
        int32_t *start = starts + (keys[at] >> shift) % RADIX;
        sorted[*start] = keys[at];
        ++*start;
    }
}

void cdcl_sort_keys(cdcl *solver) {
    const int32_t count = solver->keys.count;
    uint64_t *keys = solver->keys.items;
    if (count <= MOST_INSERTED) {
        sort_by_insertion(keys, count);
        return;
    }
    RESERVE(solver, solver->spare_keys, count);
    uint64_t *spare = solver->spare_keys.items;
    uint64_t differing_bits = 0;
    for (int32_t at = 1; at < count; at++) differing_bits |= keys[at] ^ keys[0];
    for (int shift = 32; shift < 64; shift += 8) {
        if (!((differing_bits >> shift) % RADIX)) continue;
        sort_by_byte(keys, spare, count, shift);
        uint64_t *sorted = spare;
        spare = keys;
        keys = sorted;
    }
    if (keys != solver->keys.items) memcpy(solver->keys.items, keys, (size_t)count * sizeof *keys);
}

void cdcl_sort_items(cdcl *solver, integers *items) {
    cdcl_sort_keys(solver);
    RESERVE(solver, *items, solver->keys.count);
    items->count = solver->keys.count;
    for (int32_t at = 0; at < items->count; at++) items->items[at] = item_of(solver->keys.items[at]);
}
