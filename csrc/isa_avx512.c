#include "isa.h"

#ifdef SOS_X86
#include <immintrin.h>

#define KERNELS sos_kernels_avx512
#ifdef _MSC_VER
#define KERNEL static inline
#else
#define KERNEL static inline __attribute__((target("avx512f,avx2,fma")))
#endif

typedef __m512 vector;

KERNEL vector vector_load(const float *from) { return _mm512_load_ps(from); }
KERNEL void vector_store(float *to, vector a) { _mm512_store_ps(to, a); }
KERNEL vector vector_fill(float value) { return _mm512_set1_ps(value); }
KERNEL vector vector_madd(vector a, vector b, vector c) { return _mm512_fmadd_ps(a, b, c); }
KERNEL float vector_sum(vector a) { return _mm512_reduce_add_ps(a); }

#include "kernels.h"
#endif
