/* Squares and inverses of large symmetric matrices, through products of 16-bit integers. x86 does twice as many of
 * those as of floats. Three or four digits are right, which suits an iteration, and nothing that decides. */
#ifndef SOS_FIXED_POINT_H
#define SOS_FIXED_POINT_H

#include "simd/simd.h"

/* The others may be called only where this holds. Their matrices are float32 lower triangles, in square arrays. */
int sos_has_fixed_point(sos_isa isa);

/* Writes one of `bands` parts of the square, which take equally long. */
int sos_fixed_square(sos_isa isa, int32_t size, const float *matrix, int32_t band, int32_t bands, float *square);

/* Inverts in place. Returns SOS_FAILED unless the matrix is safely positive definite. */
int sos_fixed_invert(sos_isa isa, int32_t size, float *matrix);

#endif
