/* Reads the plain lines of a file, which are nearly all. Python reads the others, and words every message. */
#ifndef SOS_READER_H
#define SOS_READER_H

#include "common/common.h"

/* plain.c: lines that are one whole clause each, with numbers within the limits. */

/* Clauses to be appended to a list that has `base` literals. `ends` are its new starts. */
typedef struct {
    int32_t base, count, length;
    int32_t *ends, *literals;
} sos_new_clauses;

typedef struct {
    int32_t weighted, most_variables;
    int32_t has_top;
    uint64_t top; /* a weight of at least this makes a clause hard */
    sos_new_clauses hard, soft;
    int64_t *weights;
} sos_reading;

/* Reads `size` bytes that end in a newline. Fails unless every line is plain; the caller then reads them word by word,
 * and names the cause if there is one. Each output needs room for size / 2 entries. */
int sos_read_plain(const char *text, int32_t size, sos_reading *reading);

/* numbers.c: lines of numbers, separated by blanks, by commas or by semicolons. */

/* A cell is sign * magnitude * 10^exponent, and its magnitude does not end in 0. Empty lines give no rows. */
typedef struct {
    int32_t rows, cells;
    int32_t *lines, *widths; /* by row; lines count from 0 */
    uint64_t *magnitudes;
    int16_t *exponents;
    int8_t *signs;
} sos_cells;

/* Reads `size` bytes that end in a newline, or fails as above. Each output needs room for size / 2 + 1 entries. */
int sos_read_numbers(const char *text, int32_t size, sos_cells *table);

#endif
