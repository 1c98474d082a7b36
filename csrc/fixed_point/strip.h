/* A panel is DEPTH columns of a matrix, and a strip is LANES of its rows. A vector runs across a strip's rows. */
#ifndef SOS_STRIP_H
#define SOS_STRIP_H

#include "simd/isa.h"

enum { DEPTH = 96, PAIRS = DEPTH / 2 };

/* Row i is about units[i] times integers, whose norm is below 2^15.1. So no sum of products overflows 32 bits. */
typedef struct sos_strip {
    uint32_t pairs[PAIRS][LANES]; /* two neighbouring columns, the first in the low half */
    float units[LANES];
} sos_strip;

#endif
