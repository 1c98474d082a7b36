#include "simd/isa.h"

#if defined(SOS_X86) && defined(_MSC_VER)
#include <intrin.h>

static int x86_supports(sos_isa isa) {
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    const int has_fma = basic[2] >> 12 & 1, has_xgetbv = basic[2] >> 27 & 1;
    const unsigned long long saved_state = has_xgetbv ? _xgetbv(0) : 0;
    if (!(extended[1] >> 3 & 1) || !(extended[1] >> 8 & 1)) return 0; /* BMI and BMI2 */
    if (isa == SOS_AVX2) return has_fma && (extended[1] >> 5 & 1) && (saved_state & 0x06) == 0x06;
    return isa == SOS_AVX512 && (extended[1] >> 16 & 1) && (saved_state & 0xe6) == 0xe6;
}
#elif defined(SOS_X86)
static int x86_supports(sos_isa isa) {
    if (!__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2")) return 0;
    if (isa == SOS_AVX2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    return isa == SOS_AVX512 && __builtin_cpu_supports("avx512f");
}
#endif

const sos_kernels *sos_kernels_for(sos_isa isa) {
#if defined(SOS_X86)
    if (x86_supports(isa)) return isa == SOS_AVX512 ? &sos_kernels_avx512 : &sos_kernels_avx2;
#elif defined(SOS_ARM)
    if (isa == SOS_NEON) return &sos_kernels_neon;
#endif
    (void)isa;
    return &sos_kernels_portable;
}

int sos_isa_supported(sos_isa isa) { return isa == SOS_PORTABLE || sos_kernels_for(isa) != &sos_kernels_portable; }
