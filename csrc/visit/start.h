/* A start's layout: its head, and then the three lists. All numbers are in local fields. */
#ifndef SOS_START_H
#define SOS_START_H

#include "common/support.h"
#include "visit/visit.h"

enum { TERMS_STRIDE = SOS_MOST_TERMS + 1 };

typedef struct {
    int32_t spins, equalities, sums;
    int32_t early; /* the levels that hold most of the decoder's tree */
    float most_strength;
} start_head;

/* Both of these lists are sorted by the root's numbers. */
typedef struct {
    int32_t variable, level;
    float diagonal;
} start_spin;

typedef struct {
    int32_t clause;
    float multiplier;
} start_equality;

typedef struct {
    int16_t terms[TERMS_STRIDE]; /* whose variables are places in the list of spins */
    float multiplier;
} start_sum;

/* Sets the order, the diagonal and the multipliers, and appends the inequalities to the program's equalities. */
int sos_start_read(sos_program *program, const sos_rest *rest, const uint32_t *start);

#endif
