#include <stddef.h>

#include "reader/reader.h"

static const char *after_blanks(const char *at) {
    while (*at == ' ' || *at == '\t') at++;
    return at;
}

/* Returns the start of the next word or the newline, or NULL unless this word is digits of at most `most`. */
static const char *read_number(const char *at, uint64_t most, uint64_t *number) {
    const char *first = at;
    for (*number = 0; *at >= '0' && *at <= '9'; at++) {
        if (at - first >= 19) return NULL; /* which is as many digits as cannot overflow */
        *number = 10 * *number + (uint64_t)(*at - '0');
    }
    const char *next = after_blanks(at);
    return at > first && *number <= most && (next > at || *at == '\n') ? next : NULL;
}

/* Returns the start of the next line, or NULL. */
static const char *read_line(const char *at, sos_reading *reading) {
    uint64_t weight = 1, variable;
    const int marked = reading->weighted && at[0] == 'h' && after_blanks(at + 1) > at + 1;
    if (marked) at = after_blanks(at + 1);
    if (!marked && reading->weighted && !(at = read_number(at, UINT64_MAX, &weight))) return NULL;
    const int hard = marked || (reading->has_top && weight >= reading->top);
    sos_new_clauses *clauses = hard ? &reading->hard : &reading->soft;
    if (!hard && weight > INT64_MAX) return NULL;
    for (;;) {
        const int negative = *at == '-';
        if (!(at = read_number(at + negative, (uint64_t)reading->most_variables, &variable))) return NULL;
        if (!variable) break;
        clauses->literals[clauses->length++] = negative ? -(int32_t)variable : (int32_t)variable;
    }
    if (*at != '\n' || clauses->length > INT32_MAX - clauses->base) return NULL;
    if (!hard) reading->weights[clauses->count] = (int64_t)weight;
    clauses->ends[clauses->count++] = clauses->base + clauses->length;
    return at + 1;
}

int sos_read_plain(const char *text, int32_t size, sos_reading *reading) {
    reading->hard.count = reading->hard.length = reading->soft.count = reading->soft.length = 0;
    if (size < 1 || text[size - 1] != '\n') return SOS_FAILED;
    for (const char *at = text; at < text + size;)
        if (!(at = read_line(after_blanks(at), reading))) return SOS_FAILED;
    return SOS_OK;
}
