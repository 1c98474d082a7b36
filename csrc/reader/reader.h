/* Reads the plain lines of a formula: those that are one whole clause each, with numbers within the limits. */
#ifndef SOS_READER_H
#define SOS_READER_H

#include "common/common.h"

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

#endif
