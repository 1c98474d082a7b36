#include "simd/isa.h"

#if defined(SOS_X86) && defined(_MSC_VER)
#include <intrin.h>

enum { EBX = 1, ECX = 2 };
enum { FMA = 1 << 12, OSXSAVE = 1 << 27 };            /* in ECX of CPUID's leaf 1 */
enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 }; /* in EBX of its leaf 7 */
enum { AVX512F = 1 << 16, AVX512BW = 1 << 30 };       /* likewise */
enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };          /* the registers that the operating system must save */

static int has_all(int bits, int wanted) { return (bits & wanted) == wanted; }

static int x86_supports(sos_isa isa) {
    int basic[4];
    int extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    const int saved_state = has_all(basic[ECX], OSXSAVE) ? (int)(_xgetbv(0) & 0xff) : 0;
    if (!has_all(extended[EBX], BMI1 | BMI2)) return 0;
    if (isa == SOS_AVX2)
        return has_all(basic[ECX], FMA) && has_all(extended[EBX], AVX2) && has_all(saved_state, YMM_STATE);
    return isa == SOS_AVX512 && has_all(extended[EBX], AVX512F | AVX512BW) && has_all(saved_state, ZMM_STATE);
}
#elif defined(SOS_X86)
static int x86_supports(sos_isa isa) {
    if (!__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2")) return 0;
    if (isa == SOS_AVX2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    return isa == SOS_AVX512 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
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
