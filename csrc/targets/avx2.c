#include "simd/isa.h"

#ifdef SOS_X86
#define KERNELS sos_kernels_avx2
#include "simd/avx2.h"
/* Last, as it uses all of the above. */
#include "targets/kernels.h"
#endif
