/* Small helpers that the C files share. */
#ifndef SOS_SUPPORT_H
#define SOS_SUPPORT_H

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "common/common.h"

/* Zeroed, 64-byte aligned allocations that are freed together. Check `failed` once, after the last. */
typedef struct {
    void *last;
    int failed;
} sos_arena;

void *sos_arena_take(sos_arena *arena, size_t count, size_t item_size);
void *sos_arena_take_dirty(sos_arena *arena, size_t count, size_t item_size); /* not zeroed */
void sos_arena_free(sos_arena *arena);

#define TAKE(arena, type, count) ((type *)sos_arena_take(arena, (size_t)(count), sizeof(type)))

/* Literals as array indices: 2v for v and 2v + 1 for its negation. */
static inline int32_t literal_index(int32_t literal) { return literal > 0 ? 2 * literal : 1 - 2 * literal; }

static inline int literal_value(const int8_t *values, int32_t literal) {
    return literal > 0 ? values[literal] : -values[-literal];
}

static inline int32_t clause_length(const sos_clauses *clauses, int32_t clause) {
    return clauses->starts[clause + 1] - clauses->starts[clause];
}

/* The clauses that hold the literal of index i are clauses[starts[i] .. starts[i + 1]). */
typedef struct {
    int32_t *starts, *clauses;
} sos_occurrences;

/* Covers the first `count` clauses. */
sos_occurrences sos_list_occurrences(sos_arena *arena, const sos_clauses *clauses, int32_t count);

/* Steele, Lea and Flood's SplitMix64. */
static inline uint64_t next_random(uint64_t *state) {
    *state += 0x9e3779b97f4a7c15u;
    uint64_t mixed = *state;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9u;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebu;
    return mixed ^ (mixed >> 31);
}

/* Scales 32 random bits by the limit, as Lemire does to save a division. */
static inline int32_t random_below(uint64_t *state, int32_t limit) {
    return (int32_t)(((next_random(state) >> 32) * (uint64_t)limit) >> 32);
}

/* Returns a number of at least 0 and below 1. */
static inline double random_unit(uint64_t *state) { return (double)(next_random(state) >> 11) * 0x1p-53; }

/* Where row i starts in a lower triangle packed by rows. */
static inline size_t triangle(int32_t i) { return (size_t)i * (size_t)(i + 1) / 2; }

/* Returns the index of the lowest set bit. The word must not be 0. */
#ifdef _MSC_VER
#include <intrin.h>
static inline int32_t lowest_bit(uint64_t word) {
    unsigned long index;
    _BitScanForward64(&index, word);
    return (int32_t)index;
}
#else
static inline int32_t lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#endif

#endif
