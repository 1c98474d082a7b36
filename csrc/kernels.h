/* Instantiates every vector kernel. The including file defines KERNELS, the name of the table; KERNEL, the
 * function attributes; and `vector`, LANES floats with vector_load, _store, _fill, _madd (a * b + c) and _sum. */
#include "dense_kernel.h"
#include "walk_kernel.h"

const sos_kernels KERNELS = {walk_run, level_squares, dot, add_multiple, combine, invert};
