#include "simd/isa.h"

#ifdef SOS_X86
#define KERNELS sos_kernels_avx512
#include "simd/avx512.h"
/* Last, as it uses all of the above. */
#include "targets/kernels.h"
#endif
