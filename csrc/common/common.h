/* The types that all loops share. Python makes the decisions and owns every array passed in.
 *
 * Nothing here prints, aborts or keeps global state; assertions are compiled only by the checks.
 * Variables count from 1. A value is +1 (true), -1 (false) or 0 (free), and values[0] is +1.
 * A basis lists monomials as pairs (a, b) with a < b, where 0 stands for "no variable"; the constant
 * is (0, 0). Symmetric matrices are row-major, and only their lower triangles count unless a comment
 * says "full".
 */
#ifndef SOS_COMMON_H
#define SOS_COMMON_H

#include <stdint.h>

enum { SOS_OK = 0, SOS_NO_MEMORY = -1, SOS_FAILED = -2 };

enum { SOS_MOST_TERMS = 5 }; /* in a hypermetric inequality */

/* A resumable search has ended, has used up its budget, or has found something that the caller must look at. */
enum { SOS_ENUMERATION_DONE, SOS_ENUMERATION_PAUSED, SOS_ENUMERATION_LEAF };

/* Clause c is literals[starts[c] .. starts[c + 1]), with no variable twice. Hard clauses come first. */
typedef struct {
    int32_t variables, count, hard;
    int32_t *starts, *literals;
} sos_clauses;

#endif
