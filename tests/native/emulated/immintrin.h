/* Stands in for the compiler's header, with SIMDe's portable C. */
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/fma.h>

/* What SIMDe 0.7 lacks. */
#define _mm_popcnt_u32 __builtin_popcount
typedef simde__mmask16 __mmask16;

#ifndef _mm512_reduce_add_ps
static inline float _mm512_reduce_add_ps(simde__m512 a) {
    float lanes[16], sum = 0;
    simde_mm512_storeu_ps(lanes, a);
    for (int lane = 0; lane < 16; lane++) sum += lanes[lane];
    return sum;
}
#endif

#ifndef _mm512_reduce_max_epi32
static inline int _mm512_reduce_max_epi32(simde__m512i a) {
    int32_t lanes[16];
    simde_mm512_storeu_si512(lanes, a);
    for (int lane = 1; lane < 16; lane++) lanes[0] = lanes[lane] > lanes[0] ? lanes[lane] : lanes[0];
    return lanes[0];
}
#endif

#ifndef _mm512_cvtepu16_epi32
static inline simde__m512i _mm512_cvtepu16_epi32(simde__m256i a) {
    uint16_t narrow[16];
    uint32_t wide[16];
    simde_mm256_storeu_si256(narrow, a);
    for (int lane = 0; lane < 16; lane++) wide[lane] = narrow[lane];
    return simde_mm512_loadu_si512(wide);
}
#endif

#ifndef _mm512_cvtepi32_epi16
static inline simde__m256i _mm512_cvtepi32_epi16(simde__m512i a) {
    uint16_t narrow[16];
    uint32_t wide[16];
    simde_mm512_storeu_si512(wide, a);
    for (int lane = 0; lane < 16; lane++) narrow[lane] = (uint16_t)wide[lane];
    return simde_mm256_loadu_si256(narrow);
}
#endif

#ifndef _mm512_cvtepi32_ps
static inline simde__m512 _mm512_cvtepi32_ps(simde__m512i a) {
    int32_t integers[16];
    float floats[16];
    simde_mm512_storeu_si512(integers, a);
    for (int lane = 0; lane < 16; lane++) floats[lane] = (float)integers[lane];
    return simde_mm512_loadu_ps(floats);
}
#endif

/* Its alias for this one takes the wrong arguments. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16 simde_mm512_madd_epi16
