/* Reads the lines of a CNF or WCNF file that are one whole clause each. */
#include <assert.h>
#include <stddef.h>

#include "reader/characters.h"
#include "reader/reader.h"

/* Returns the start of the next word or the newline, or NULL unless this word is a number of at most `most`. */
static const char *read_number(const char *at, uint64_t most, uint64_t *number) {
    const char *first = at;
    uint64_t value = 0;
    for (; is_digit(*at); at++) {
        if (at - first >= MOST_DIGITS) return NULL;
        value = 10 * value + (uint64_t)(*at - '0');
    }
    if (at == first || value > most) return NULL;
    if (!is_blank(*at) && *at != '\n') return NULL;
    *number = value;
    return after_blanks(at);
}

/* Appends the literals up to the closing 0. Returns what follows that, or NULL. */
static const char *read_literals(const char *at, int32_t most_variables, sos_new_clauses *clauses) {
    for (;;) {
        const int negative = *at == '-';
        const char *digits = negative ? at + 1 : at;
        uint64_t variable;
        at = read_number(digits, (uint64_t)most_variables, &variable);
        if (!at || variable == 0) return at;
        clauses->literals[clauses->length] = negative ? -(int32_t)variable : (int32_t)variable;
        clauses->length++;
    }
}

/* Returns the start of the next line, or NULL. */
static const char *read_line(const char *at, sos_reading *reading) {
    uint64_t weight = 1;
    const int marked_hard = reading->weighted && at[0] == 'h' && is_blank(at[1]);
    if (marked_hard)
        at = after_blanks(at + 1);
    else if (reading->weighted)
        at = read_number(at, UINT64_MAX, &weight);
    if (!at) return NULL;
    const int hard = marked_hard || (reading->has_top && weight >= reading->top);
    if (!hard && weight > INT64_MAX) return NULL;

    sos_new_clauses *clauses = hard ? &reading->hard : &reading->soft;
    at = read_literals(at, reading->most_variables, clauses);
    if (!at || *at != '\n') return NULL;
    if (clauses->length > INT32_MAX - clauses->base) return NULL;
    if (!hard) reading->weights[clauses->count] = (int64_t)weight;
    clauses->ends[clauses->count] = clauses->base + clauses->length;
    clauses->count++;
    return at + 1;
}

static void clear(sos_new_clauses *clauses) {
    assert(clauses->base >= 0);
    clauses->count = 0;
    clauses->length = 0;
}

int sos_read_plain(const char *text, int32_t size, sos_reading *reading) {
    clear(&reading->hard);
    clear(&reading->soft);
    if (size < 1 || text[size - 1] != '\n') return SOS_FAILED;
    const char *at = text;
    while (at < text + size) {
        at = read_line(after_blanks(at), reading);
        if (!at) return SOS_FAILED;
    }
    assert(at == text + size);
    return SOS_OK;
}
