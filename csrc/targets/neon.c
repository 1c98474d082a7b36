#include "simd/isa.h"

#ifdef SOS_ARM
#define KERNELS sos_kernels_neon
#include "simd/neon.h"
/* Last, as it uses all of the above. */
#include "targets/kernels.h"
#endif
