#include "simd/isa.h"

#define KERNELS sos_kernels_portable
#include "simd/portable.h"
/* Last, as it uses all of the above. */
#include "targets/kernels.h"
