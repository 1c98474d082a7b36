/* Reads the lines of a table that hold only numbers. */
#include <assert.h>
#include <stddef.h>

#include "reader/characters.h"
#include "reader/reader.h"

enum {
    MOST_EXPONENT_DIGITS = 3,
    LONGEST_NUMBER = 400, /* which keeps its exponent within 16 bits */
};

typedef struct {
    uint64_t magnitude;
    int32_t digits;   /* in the magnitude */
    int32_t zeros;    /* that have been read after it, and are not in it yet */
    int32_t exponent; /* of ten */
} decimal;

/* Returns the end of the digits, or NULL if there are too many. */
static const char *read_digits(const char *at, decimal *number) {
    for (; is_digit(*at); at++) {
        if (*at == '0') {
            if (number->magnitude) number->zeros++;
            continue;
        }
        number->digits += number->zeros + 1;
        if (number->digits > MOST_DIGITS) return NULL;
        for (; number->zeros > 0; number->zeros--) number->magnitude *= 10;
        number->magnitude = 10 * number->magnitude + (uint64_t)(*at - '0');
    }
    return at;
}

/* Reads what follows the 'e'. Returns its end, or NULL. */
static const char *read_exponent(const char *at, decimal *number) {
    const int negative = *at == '-';
    if (*at == '-' || *at == '+') at++;
    const char *first = at;
    int32_t exponent = 0;
    for (; is_digit(*at) && at - first < MOST_EXPONENT_DIGITS; at++) exponent = 10 * exponent + (*at - '0');
    number->exponent += negative ? -exponent : exponent;
    return at > first ? at : NULL;
}

/* Appends a cell. Returns the end of its number, or NULL. One with leading zeros may be a name, and is not plain. */
static const char *read_cell(const char *at, sos_cells *table) {
    const char *first = at;
    const int negative = *at == '-';
    if (*at == '-' || *at == '+') at++;
    if (!is_digit(at[0]) || (at[0] == '0' && is_digit(at[1]))) return NULL;

    decimal number = {0};
    at = read_digits(at, &number);
    if (!at) return NULL;
    if (*at == '.') {
        const char *fraction = at + 1;
        at = read_digits(fraction, &number);
        if (!at) return NULL;
        number.exponent = -(int32_t)(at - fraction);
    }
    if (*at == 'e' || *at == 'E') {
        at = read_exponent(at + 1, &number);
        if (!at) return NULL;
    }
    if (at - first > LONGEST_NUMBER) return NULL;
    assert(INT16_MIN <= number.exponent + number.zeros && number.exponent + number.zeros <= INT16_MAX);

    table->magnitudes[table->cells] = number.magnitude;
    table->exponents[table->cells] = number.magnitude ? (int16_t)(number.exponent + number.zeros) : 0;
    table->signs[table->cells] = negative ? -1 : 1;
    table->cells++;
    return at;
}

/* Appends a row. Returns its newline, or NULL. With separators of two kinds, a comma may be a decimal one. */
static const char *read_row(const char *at, sos_cells *table) {
    char separator = 0;
    const int32_t first_cell = table->cells;
    for (;;) {
        const char *end = read_cell(at, table);
        if (!end) return NULL;
        at = after_blanks(end);
        if (*at == '\n') break;
        const char found = *at == ',' || *at == ';' ? *at : ' ';
        if (found == ' ' && at == end) return NULL;
        if (separator && found != separator) return NULL;
        separator = found;
        if (found != ' ') at = after_blanks(at + 1);
    }
    table->widths[table->rows] = table->cells - first_cell;
    return at;
}

int sos_read_numbers(const char *text, int32_t size, sos_cells *table) {
    table->rows = 0;
    table->cells = 0;
    if (size < 1 || text[size - 1] != '\n') return SOS_FAILED;
    const char *at = text;
    for (int32_t line = 0; at < text + size; line++) {
        at = after_blanks(at);
        if (*at != '\n') {
            at = read_row(at, table);
            if (!at) return SOS_FAILED;
            table->lines[table->rows] = line;
            table->rows++;
        }
        assert(*at == '\n');
        at++;
    }
    assert(table->cells <= size / 2);
    return SOS_OK;
}
