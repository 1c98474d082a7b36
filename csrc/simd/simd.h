/* The instruction sets. */
#ifndef SOS_SIMD_H
#define SOS_SIMD_H

#include "common/common.h"

typedef enum { SOS_PORTABLE, SOS_NEON, SOS_AVX2, SOS_AVX512 } sos_isa;

int sos_isa_supported(sos_isa isa);

#endif
