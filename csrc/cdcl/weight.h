/* The integers of costs and rows. Floats of 53 bits become exact integers over a common power of two, and their sum
 * needs more than 64. A compiler without wider integers leaves such weights to other engines. */
#ifndef SOS_CDCL_WEIGHT_H
#define SOS_CDCL_WEIGHT_H

#include "cdcl/cdcl.h"

#ifdef __SIZEOF_INT128__
__extension__ typedef __int128 weight __attribute__((aligned(8))); /* so that structures need no padding */
enum { WEIGHT_BITS = 122 };
#else
typedef int64_t weight;
enum { WEIGHT_BITS = 61 };
#endif

#define WEIGHT_LIMIT ((weight)1 << WEIGHT_BITS)
#define HIGH_UNIT ((weight)1 << 62)

static inline weight weight_from(sos_weight parts) { return parts.high * HIGH_UNIT + parts.low; }

static inline sos_weight parts_of(weight value) {
    const weight low = value & (HIGH_UNIT - 1);
    return (sos_weight){.low = (int64_t)low, .high = (int64_t)((value - low) / HIGH_UNIT)};
}

static inline weight lighter(weight one, weight other) { return one < other ? one : other; }

#endif
