/* Included before every source: claims every instruction set, and has the compiler use none of them. */
#define __builtin_cpu_supports(feature) 1
#define target(features) unused
